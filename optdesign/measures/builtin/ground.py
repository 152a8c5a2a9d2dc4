"""Positions as seen from a point on the turning Earth, and the keys of [target]."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from optdesign._jit.compiling import kernel
from optdesign._jit.time_series import get_vector, set_vector
from optdesign._jit.trigonometry import sin_cos
from optdesign._jit.vectors import dot, get_row, vector
from optdesign.core.arrays import Floats
from optdesign.core.validation import Number
from optdesign.dynamics.frames.study import study_to_earth_matrix
from optdesign.dynamics.planet import EARTH_SPIN_RAD_S
from optdesign.dynamics.propagators.model import Model
from optdesign.measures.measure import Parameter
from optdesign.measures.track import Track


def from_ground_km(track: Track, model: Model, latitude_deg: float, longitude_deg: float, radius_km: float) -> Floats:
    """Up, east and north of a point that turns with a spherical Earth."""
    turns_rad = math.radians(longitude_deg) + EARTH_SPIN_RAD_S * track.times_s
    matrix = np.ascontiguousarray(study_to_earth_matrix(model.epoch))
    return _turn(track.samples.position_km, matrix, turns_rad, math.radians(latitude_deg), float(radius_km))


@kernel
def _turn(position_km: Floats, matrix: Floats, turns_rad: Floats, latitude_rad: float, radius_km: float) -> Floats:
    out = np.empty_like(position_km)
    rise, level = math.sin(latitude_rad), math.cos(latitude_rad)
    to_x = get_row(matrix, 0)
    to_y = get_row(matrix, 1)
    to_z = get_row(matrix, 2)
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


LATITUDE = Parameter("latitude_deg", table="target", kind=Annotated[Number, Field(ge=-90, le=90)])
LONGITUDE = Parameter("longitude_deg", table="target", kind=Annotated[Number, Field(ge=-360, le=360)])
MIN_ELEVATION = Parameter("min_elevation_deg", 10.0, "target", Annotated[Number, Field(ge=0, lt=90)])
