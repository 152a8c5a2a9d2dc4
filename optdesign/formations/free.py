"""Every satellite with relative elements of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.space import Range
from optdesign.dynamics.relative import RELATIVE_NAMES
from optdesign.formations.formation import Formation, Scale

FREE_ELEMENTS = RELATIVE_NAMES[1:]


@dataclass(frozen=True)
class Free(Formation):
    """five relative elements for each satellite after the first, which sits at the reference"""

    name = "free"

    @cached_property
    def variable_names(self) -> tuple[str, ...]:
        """Satellite after satellite, the first included."""
        return tuple(f"s{number}_{name}" for number in range(1, self.satellites + 1) for name in FREE_ELEMENTS)

    def ranges(self, scale: Scale) -> dict[str, Range]:
        reaches_km = (scale.dlambda_km, scale.de_km, scale.de_km, scale.di_km, scale.di_km) * self.satellites
        return {name: Range(-reach, reach) for name, reach in zip(self.variable_names, reaches_km, strict=True)}

    def fixed(self) -> dict[str, float]:
        # A lone satellite, placed among neighbours, would otherwise have nothing to choose.
        return dict.fromkeys(self.variable_names[: len(FREE_ELEMENTS)], 0.0) if self.satellites > 1 else {}

    def groups(self) -> dict[str, list[str]]:
        moving = self.variable_names[len(self.fixed()) :]
        return {name: list(moving[column :: len(FREE_ELEMENTS)]) for column, name in enumerate(FREE_ELEMENTS)}

    def place(self, values: Mapping[str, Floats]) -> Floats:
        columns = np.array([values[name] for name in self.variable_names])
        relative_km = np.zeros((columns.shape[1], self.satellites, 6))
        relative_km[:, :, 1:] = columns.T.reshape(-1, self.satellites, len(FREE_ELEMENTS))
        return relative_km
