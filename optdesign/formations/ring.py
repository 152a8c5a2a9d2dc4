"""Rings: satellites evenly spaced in phase on one relative ellipse, or on several nested ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import StrictInt

from optdesign.core.arrays import Floats
from optdesign.core.space import Range
from optdesign.errors import InputError
from optdesign.formations.formation import Formation, NamedStart, Scale, from_vectors, heading, register


@register(rank=30)
@dataclass(frozen=True)
class Ring(Formation):
    """evenly spaced round an ellipse lon_km long and lat_km wide; rings = [6, 12] nests several"""

    name = "ring"
    # From the innermost outward. `lon_km` and `lat_km` are those of the outermost.
    rings: tuple[StrictInt, ...] = ()

    @classmethod
    def implied_satellites(cls, options: Mapping[str, Any]) -> int | None:
        return sum(options.get("rings", ())) or None

    def __post_init__(self) -> None:
        if self.rings and (min(self.rings) < 1 or sum(self.rings) != self.satellites):
            raise InputError(
                f"[problem] rings = {list(self.rings)}: each ring needs a satellite, and together they must hold "
                f"satellites = {self.satellites}. Leave satellites out to have it counted."
            )

    def ranges(self, scale: Scale) -> dict[str, Range]:
        ranges = {"lon_km": Range(0, 4 * scale.de_km), "lat_km": Range(0, 2 * scale.di_km)}
        for ring in range(1, len(self.rings)):
            ranges |= {f"ring{ring}_size": Range(0, 1), f"ring{ring}_phase_deg": Range(-180, 180)}
        return ranges

    def fixed(self) -> dict[str, float]:
        inner = range(1, len(self.rings))
        return {f"ring{k}_size": k / len(self.rings) for k in inner} | {f"ring{k}_phase_deg": 0.0 for k in inner}

    def size_shares(self) -> tuple[float, ...]:
        counts = self.rings or (self.satellites,)
        return tuple((ring + 1) / len(counts) for ring, count in enumerate(counts) for _ in range(count))

    def scaling_variables(self) -> tuple[str, ...]:
        return "lon_km", "lat_km"

    @classmethod
    def offered_starts(cls, satellites: int) -> list[NamedStart]:
        starts = [NamedStart(cls.name, rank=10)]
        if satellites >= 5:
            for inner in sorted({1, satellites // 3, satellites // 2}):
                options = {"rings": [inner, satellites - inner]}
                starts.append(
                    NamedStart(cls.name, rank=50, options=options, freed_variables=("ring1_size", "ring1_phase_deg"))
                )
        return starts

    def place(self, values: Mapping[str, Floats]) -> Floats:
        counts = self.rings or (self.satellites,)
        perigees = []
        for ring, count in enumerate(counts, start=1):
            turn = np.ones(len(values["lon_km"]), dtype=complex)
            if ring < len(counts):
                turn = values[f"ring{ring}_size"] * heading(-values[f"ring{ring}_phase_deg"])
            perigees.append(turn[:, None] * heading(-360 * np.arange(count) / count))
        # Each perigee lies 90 deg past its node, so a satellite is lowest when it is farthest along the normal.
        perigee = np.concatenate(perigees, axis=1)
        return from_vectors(0.0, values["lon_km"][:, None] / 4 * perigee, values["lat_km"][:, None] / 2 * -1j * perigee)
