"""Satellites against the turning Earth: a geostationary slot, and the view from a target."""

import math
from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.time_series import get_vector, set_vector
from optdesign._jit.trigonometry import sin_cos
from optdesign._jit.vectors import dot, vector
from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.frames.study import study_to_earth_matrix
from optdesign.dynamics.planet import EARTH_SPIN_RAD_S
from optdesign.dynamics.propagators.model import Model
from optdesign.measures.builtin.keepout import angles_at_origin_rad
from optdesign.measures.engine.groups import subsets
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.engine.weighting import Weight
from optdesign.measures.track import Track


@dataclass(frozen=True)
class SlotExcursion(Series):
    """Degrees of longitude, or of latitude, from the slot's centre, for the first `designed` satellites."""

    model: Model
    longitude_deg: float
    north_south: bool
    designed: int

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        return (_from_ground_km(track, self.model, 0.0, self.longitude_deg, 0.0),)

    def groups(self, satellites: int) -> Integers:
        return subsets(self.designed, 1)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        up, east, north = np.moveaxis(signals.vectors[0][:, groups[:, 0]], 2, 0)
        angle_rad = np.arctan2(north, np.hypot(up, east)) if self.north_south else np.arctan2(east, up)
        return np.asarray(np.degrees(np.abs(angle_rad)), order="C")


@dataclass(frozen=True)
class Perspective(Series):
    """While a target sees both of a pair: the weight of the angle between them, or 1 if there is no weight. Else 0."""

    model: Model
    latitude_deg: float
    longitude_deg: float
    min_elevation_deg: float
    weight: Weight | None
    # A low pass lasts minutes, and the angle changes fastest overhead.
    needs = Needs(density=8)

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        radius_km = self.model.planet.radius_km
        return (_from_ground_km(track, self.model, self.latitude_deg, self.longitude_deg, radius_km),)

    def groups(self, satellites: int) -> Integers:
        return subsets(satellites, 2)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return self.values_and_margins(signals, groups)[0]

    def values_and_margins(self, signals: Signals, groups: Integers) -> tuple[Floats, ...]:
        sights_km, least_sine = signals.vectors[0], math.sin(math.radians(self.min_elevation_deg))
        above_km = sights_km[:, :, 0] - least_sine * np.linalg.norm(sights_km, axis=2)
        both_above_km = np.minimum(above_km[:, groups[:, 0]], above_km[:, groups[:, 1]], order="C")
        in_view = np.heaviside(both_above_km, 1.0)
        if self.weight is None:
            return in_view, both_above_km
        weights, *margins = self.weight.apply(np.degrees(angles_at_origin_rad(sights_km, groups)))
        return in_view * weights, both_above_km, *margins


def _from_ground_km(track: Track, model: Model, latitude_deg: float, longitude_deg: float, radius_km: float) -> Floats:
    """Up, east and north of a point that turns with a spherical Earth."""
    turns_rad = math.radians(longitude_deg) + EARTH_SPIN_RAD_S * track.times_s
    matrix = np.ascontiguousarray(study_to_earth_matrix(model.epoch))
    return _turn(track.samples.position_km, matrix, turns_rad, math.radians(latitude_deg), float(radius_km))


@kernel
def _turn(position_km: Floats, matrix: Floats, turns_rad: Floats, latitude_rad: float, radius_km: float) -> Floats:
    out = np.empty_like(position_km)
    rise, level = math.sin(latitude_rad), math.cos(latitude_rad)
    to_x = vector(matrix[0, 0], matrix[0, 1], matrix[0, 2])
    to_y = vector(matrix[1, 0], matrix[1, 1], matrix[1, 2])
    to_z = vector(matrix[2, 0], matrix[2, 1], matrix[2, 2])
    for design in range(out.shape[0]):
        for satellite in range(out.shape[1]):
            for t in range(out.shape[3]):
                position = get_vector(position_km, design, satellite, t)
                x, y, z = dot(to_x, position), dot(to_y, position), dot(to_z, position)
                sine, cosine = sin_cos(turns_rad[design, t])
                outward, east = x * cosine + y * sine, y * cosine - x * sine
                local_km = vector(outward * level + z * rise - radius_km, east, z * level - outward * rise)
                set_vector(out, design, satellite, t, local_km)
    return out
