"""Walker's parallel paths: equal relative ellipses whose centres are spaced along the track."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.space import Range
from optdesign.formations.formation import Formation, NamedStart, Scale, from_vectors, heading, register


@register(rank=40)
@dataclass(frozen=True)
class Parallel(Formation):
    """Walker's equal ellipses, spacing_km apart; alternate = true makes a W, fixed_ends = true stills the outer two"""

    name = "parallel"
    alternate: bool = False
    fixed_ends: bool = False

    def ranges(self, scale: Scale) -> dict[str, Range]:
        spacing_km = 1.5 * scale.dlambda_km / max(self.satellites - 1, 1)
        return {
            "spacing_km": Range(0, spacing_km),
            "de_km": Range(0, scale.de_km / 2),
            "di_km": Range(0, scale.di_km / 2),
            "perigee_deg": Range(0, 360),
            "phase_step_deg": Range(0, 360),
            # Added to the spacing of the first and the last satellite.
            "end_gap_km": Range(-spacing_km / 2, spacing_km / 2),
        }

    def fixed(self) -> dict[str, float]:
        return {"end_gap_km": 0.0}

    def scaling_variables(self) -> tuple[str, ...]:
        return "spacing_km", "de_km", "di_km", "end_gap_km"

    @classmethod
    def offered_starts(cls, satellites: int) -> list[NamedStart]:
        start = partial(NamedStart, cls.name, needs_along_track_offsets=True)
        starts = [start(rank=20)]
        if satellites >= 3:
            starts.append(start(rank=60, options={"alternate": True}))
            starts.append(start(rank=61, options={"fixed_ends": True}, freed_variables=("end_gap_km",)))
        return starts

    def place(self, values: Mapping[str, Floats]) -> Floats:
        order = np.arange(self.satellites)
        end = 1.0 * (order == self.satellites - 1) - (order == 0)
        dlambda_km = values["spacing_km"][:, None] * (order - order.mean()) + values["end_gap_km"][:, None] * end
        moving = end == 0 if self.fixed_ends else 1.0
        perigee = moving * heading(-values["phase_step_deg"][:, None] * order)
        node = perigee * heading(-values["perigee_deg"][:, None])
        if self.alternate:
            node *= (-1) ** (order + self.fixed_ends)
        return from_vectors(dlambda_km, values["de_km"][:, None] * perigee, values["di_km"][:, None] * node)
