"""The free formation, whose variables are the relative elements themselves."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.columns import stacked
from optdesign.core.space import Range, Space
from optdesign.dynamics.relative import RELATIVE_NAMES
from optdesign.formations.formation import Formation, NamedStart, Scale, register
from optdesign.formations.random_shapes import nearby_shapes, random_shapes

FREE_ELEMENTS = RELATIVE_NAMES[1:]


@register(rank=60)
@dataclass(frozen=True)
class Free(Formation):
    """five relative elements for each satellite after the first, which sits at the reference"""

    name = "free"

    @cached_property
    def variable_names(self) -> tuple[str, ...]:
        """The variables in order of satellite and then of element, including the first satellite's."""
        return tuple(f"s{number}_{name}" for number in range(1, self.satellites + 1) for name in FREE_ELEMENTS)

    def ranges(self, scale: Scale) -> dict[str, Range]:
        extents_km = (scale.dlambda_km, scale.de_km, scale.de_km, scale.di_km, scale.di_km) * self.satellites
        return {name: Range(-extent, extent) for name, extent in zip(self.variable_names, extents_km, strict=True)}

    def fixed(self) -> dict[str, float]:
        # A lone satellite, placed among neighbours, would otherwise have nothing to choose.
        return dict.fromkeys(self.variable_names[: len(FREE_ELEMENTS)], 0.0) if self.satellites > 1 else {}

    def groups(self) -> dict[str, list[str]]:
        moving = self.variable_names[len(self.fixed()) :]
        return {name: list(moving[column :: len(FREE_ELEMENTS)]) for column, name in enumerate(FREE_ELEMENTS)}

    def place(self, values: Mapping[str, Floats]) -> Floats:
        columns = stacked(values, self.variable_names)
        relative_km = np.zeros((len(columns), self.satellites, 6))
        relative_km[:, :, 1:] = columns.reshape(-1, self.satellites, len(FREE_ELEMENTS))
        return relative_km

    def scaling_variables(self) -> tuple[str, ...]:
        return self.variable_names

    def accepts_start(self, start: NamedStart, space: Space) -> bool:
        if self.satellites < 2:
            return False
        return not start.needs_along_track_offsets or bool(self._columns(space, "dlambda_km"))

    def values_for(self, relative_km: Floats, others: Floats, space: Space, fixed: Mapping[str, float]) -> Floats:
        """Each design is shifted as a whole, so that the first satellite's fixed elements keep their values."""
        names = self.variable_names
        wanted_km = relative_km[:, :, 1:].copy()
        for column, name in enumerate(names[: len(FREE_ELEMENTS)]):
            if name in fixed:
                wanted_km[:, :, column] += fixed[name] - wanted_km[:, :1, column]
        free = [k for k, name in enumerate(names) if name in space.places]
        values = others.copy()
        values[:, [space.places[names[k]] for k in free]] = wanted_km.reshape(len(values), -1)[:, free]
        return values

    def offers_shapes(self) -> bool:
        return self.satellites > 1

    def draw_random_shapes(self, random: "np.random.Generator", count: int, space: Space) -> Floats:
        return random_shapes(random, count, self.satellites, self.extents_km(space))

    def extents_km(self, space: Space) -> Floats:
        """The largest along-track offset, e vector and i vector that the bounds allow, or 0 for any that is fixed."""
        bounds_km = np.maximum(np.abs(space.lower), np.abs(space.upper))
        parts = ("dlambda_km",), ("dex_km", "dey_km"), ("dix_km", "diy_km")
        return np.array([bounds_km[self._columns(space, *elements)].max(initial=0) for elements in parts])

    def draw_nearby_shapes(self, random: "np.random.Generator", count: int, relative_km: Floats) -> Floats:
        return nearby_shapes(random, count, relative_km)

    def _columns(self, space: Space, *elements: str) -> list[int]:
        """The columns of `space` that hold these elements, of any satellite."""
        stride = len(FREE_ELEMENTS)
        names = (name for element in elements for name in self.variable_names[FREE_ELEMENTS.index(element) :: stride])
        return [space.places[name] for name in names if name in space.places]
