"""De Bruijn and Gill's collocated satellites: one slot, shared by separating eccentricity and inclination vectors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.space import Range
from optdesign.formations.formation import Formation, NamedStart, Scale, from_vectors, heading, register


@register(rank=50)
@dataclass(frozen=True)
class Collocated(Formation):
    """i vectors di_km apart, layout = "line" or "square"; e vectors de_km apart, turned from them by psi_deg"""

    name = "collocated"
    layout: Literal["line", "square"] = "line"

    @classmethod
    def implied_satellites(cls, options: Mapping[str, Any]) -> int | None:
        return 4 if options.get("layout") == "square" else None

    def ranges(self, scale: Scale) -> dict[str, Range]:
        return {"psi_deg": Range(0, 360), "de_km": Range(0, scale.de_km), "di_km": Range(0, scale.di_km)}

    def scaling_variables(self) -> tuple[str, ...]:
        return "de_km", "di_km"

    @classmethod
    def offered_starts(cls, satellites: int) -> list[NamedStart]:
        starts = [NamedStart(cls.name, rank=30)]
        if satellites >= 3:
            starts.append(NamedStart(cls.name, rank=40, options={"layout": "square"}))
        return starts

    def place(self, values: Mapping[str, Floats]) -> Floats:
        width = 1 if self.layout == "line" else math.ceil(math.sqrt(self.satellites))
        row, column = np.divmod(np.arange(self.satellites), width)
        # Rows run back and forth, so that each satellite is next to the one before.
        grid = np.where(row % 2, width - 1 - column, column) + 1j * row
        grid -= complex(grid.real.max(), grid.imag.max()) / 2
        de_km = values["de_km"] * heading(values["psi_deg"])
        return from_vectors(0.0, de_km[:, None] * grid, values["di_km"][:, None] * grid)
