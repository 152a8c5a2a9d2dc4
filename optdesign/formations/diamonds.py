"""Hughes's diamonds: two satellites in the reference plane, and two inclined ones between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.space import Range
from optdesign.dynamics.elements import true_to_eccentric_anomaly_rad
from optdesign.errors import InputError
from optdesign.formations.formation import Formation, NamedStart, Scale, from_vectors, heading, register


@dataclass(frozen=True)
class _FourSatellites(Formation):
    @classmethod
    def implied_satellites(cls, options: Mapping[str, Any]) -> int | None:
        return 4

    def __post_init__(self) -> None:
        if self.satellites != 4:
            raise InputError(
                f"[problem] satellites = {self.satellites}: a {self.name} has 4. "
                'For another count, use formation = "ring" or "free".'
            )


@register(rank=10)
@dataclass(frozen=True)
class Diamond(_FourSatellites):
    """Hughes's diamond, lon_km long and lat_km wide; its two inclined satellites meet twice an orbit"""

    name = "diamond"

    def ranges(self, scale: Scale) -> dict[str, Range]:
        return {
            "lon_km": Range(0, 2 * scale.dlambda_km),
            "lat_km": Range(0, 2 * scale.di_km),
            "diamond_e": Range(0, 2e-4),
        }

    def fixed(self) -> dict[str, float]:
        return {"diamond_e": 0.0}

    def scaling_variables(self) -> tuple[str, ...]:
        return "lon_km", "lat_km", "diamond_e"

    @classmethod
    def offered_starts(cls, satellites: int) -> list[NamedStart]:
        return [NamedStart(cls.name, rank=70, needs_along_track_offsets=True)] if satellites == 4 else []

    def place(self, values: Mapping[str, Floats]) -> Floats:
        a_km = values["a_km"][:, None]
        e = values["diamond_e"][:, None]
        longitude_rad = values["lon_km"][:, None] / a_km * np.array([0, 1, 0.5, 0.5])
        inclined = np.array([0, 0, 1, -1])
        node_rad = np.abs(inclined) * longitude_rad + inclined * np.pi / 2
        # Each perigee is at its node, and eccentricity leaves the true longitudes as they were.
        anomaly_rad = true_to_eccentric_anomaly_rad(longitude_rad - node_rad, e)
        dlambda_km = a_km * (node_rad + anomaly_rad - e * np.sin(anomaly_rad))
        node = np.exp(1j * node_rad)
        return from_vectors(dlambda_km, a_km * e * node, values["lat_km"][:, None] / 2 * np.abs(inclined) * node)


@register(rank=20)
@dataclass(frozen=True)
class FreeDiamond(_FourSatellites):
    """the diamond with Hughes's seven variables: the lead, and each inclined satellite's tilt, node and offset"""

    name = "free-diamond"

    def ranges(self, scale: Scale) -> dict[str, Range]:
        ranges = {"lon_km": Range(0, 2 * scale.dlambda_km)}
        for satellite in ("s3", "s4"):
            ranges[f"{satellite}_di_km"] = Range(0, scale.di_km)
            ranges[f"{satellite}_node_deg"] = Range(0, 360)
            # This stands for the argument of latitude, which must offset the node to within 1e-4 rad.
            ranges[f"{satellite}_dlambda_km"] = Range(-scale.dlambda_km, 2 * scale.dlambda_km)
        return ranges

    def scaling_variables(self) -> tuple[str, ...]:
        return "lon_km", "s3_di_km", "s3_dlambda_km", "s4_di_km", "s4_dlambda_km"

    @classmethod
    def offered_starts(cls, satellites: int) -> list[NamedStart]:
        return [NamedStart(cls.name, rank=80, needs_along_track_offsets=True)] if satellites == 4 else []

    def place(self, values: Mapping[str, Floats]) -> Floats:
        zero = np.zeros_like(values["lon_km"])
        dlambda_km = [zero, values["lon_km"], values["s3_dlambda_km"], values["s4_dlambda_km"]]
        di_km = [zero, zero, *(values[f"{each}_di_km"] * heading(values[f"{each}_node_deg"]) for each in ("s3", "s4"))]
        return from_vectors(np.stack(dlambda_km, axis=1), 0.0, np.stack(di_km, axis=1))
