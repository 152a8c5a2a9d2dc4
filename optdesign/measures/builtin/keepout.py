"""Angles between satellites, between links, and between a link and a sensor."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from optdesign._jit.compiling import kernel
from optdesign._jit.simd import LANES, lanes_less, where_less
from optdesign._jit.time_series import load_link, load_rtn_axes, load_vector, store_values, store_vector
from optdesign._jit.trigonometry import sin_cos
from optdesign._jit.vectors import angle_between_rad, squared_distance, unit
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.groups import end_of_origin, ordered_pairs, subsets
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.series import LinkAngle, Series, Signals

# Up to this, four terms of a series turn a chord into its angle to the last digit.
_SHORT_CHORD = 0.03


@dataclass(frozen=True)
class CentralAngle(Series):
    """Between each pair, seen from the planet's centre, in rad."""

    is_distance = True

    def groups(self, satellites: int) -> Integers:
        return subsets(satellites, 2)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return angles_at_origin_rad(signals.vectors[0], groups)


@dataclass(frozen=True)
class SightLineAngle(LinkAngle):
    """Between each two links that leave one satellite, in degrees."""

    def groups(self, satellites: int) -> Integers:
        return _corners(satellites)

    def squared_chords(self, signals: Signals, groups: Integers) -> Floats:
        return _corner_chords(signals.vectors[0], groups)


@dataclass(frozen=True)
class KeepoutAngle(LinkAngle):
    """Between a sensor's axis and each other satellite, in degrees. Its direction is among the design's variables."""

    sensor: str
    carriers: tuple[int, ...] | None
    needs = Needs(velocity=True)

    def groups(self, satellites: int) -> Integers:
        pairs = ordered_pairs(satellites)
        return pairs if self.carriers is None else pairs[np.isin(pairs[:, 0], self.carriers)]

    def squared_chords(self, signals: Signals, groups: Integers) -> Floats:
        angles_deg = np.array([signals.variables[f"{self.sensor}_{angle}_deg"] for angle in ("azimuth", "elevation")])
        return _chords_to_axis(signals.vectors[0], signals.vectors[1], groups, angles_deg)


def sensor_axis(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
    """Unit vectors in RTN. Azimuth runs from radial outward toward along-track, elevation toward the orbit normal."""
    azimuth_rad, elevation_rad = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation_rad)
    axis = np.empty((*np.broadcast(azimuth_rad, elevation_rad).shape, 3))
    axis[..., 0], axis[..., 1] = level * np.cos(azimuth_rad), level * np.sin(azimuth_rad)
    axis[..., 2] = np.sin(elevation_rad)
    return axis


def closed_form_keepout_deg(
    de_km: ArrayLike, di_km: ArrayLike, psi_deg: ArrayLike, azimuth_deg: ArrayLike, elevation_deg: ArrayLike
) -> Floats:
    """De Bruijn and Gill's alpha_min: the angle between a sensor's axis and the plane of a pair's relative orbit.

    It holds for linear motion about a circular orbit with no along-track offset. With de = 0 the path is a line, not a
    plane, and the result is NaN. The arguments broadcast together.
    """
    de, di, psi_rad = np.broadcast_arrays(np.asarray(de_km, float), np.asarray(di_km, float), np.radians(psi_deg))
    normal = np.stack([di * np.sin(psi_rad), -di / 2 * np.cos(psi_rad), np.where(de == 0, np.nan, de)], axis=-1)
    sine = np.abs(np.vecdot(sensor_axis(azimuth_deg, elevation_deg), normal)) / np.linalg.norm(normal, axis=-1)
    return np.asarray(np.degrees(np.arcsin(np.minimum(sine, 1))))


@lru_cache(maxsize=4)
def _corners(satellites: int) -> Integers:
    """Each satellite with each pair of the others."""
    others = subsets(satellites - 1, 2)
    return np.concatenate([np.insert(others + (others >= apex), 0, apex, axis=1) for apex in range(satellites)])


@kernel
def angles_at_origin_rad(vectors: Floats, pairs: Integers) -> Floats:
    designs, rows, _, samples = vectors.shape
    out, directions = np.empty((designs, len(pairs), samples)), np.empty((rows, 1, 3, LANES))
    used = np.zeros(rows, dtype=np.bool_)
    for member in pairs.flat:
        used[member] = True
    for design in range(designs):
        for t in range(0, samples, LANES):
            for row in range(rows):
                if used[row]:
                    store_vector(directions, row, 0, 0, unit(load_vector(vectors, design, row, t)))
            for pair in range(len(pairs)):
                one, other = (
                    load_vector(directions, pairs[pair, 0], 0, 0),
                    load_vector(directions, pairs[pair, 1], 0, 0),
                )
                square = squared_distance(one, other)
                angle_rad = np.sqrt(square) * (1 + square * (1 / 24 + square * (3 / 640 + square * (5 / 7168))))
                if lanes_less(_SHORT_CHORD**2, square):
                    angle_rad = where_less(_SHORT_CHORD**2, square, angle_between_rad(one, other), angle_rad)
                store_values(out, design, pair, t, angle_rad)
    return out


@kernel
def _corner_chords(position_km: Floats, corners: Integers) -> Floats:
    designs, rows, _, samples = position_km.shape
    out, directions = np.empty((designs, len(corners), samples)), np.empty((rows, 1, 3, LANES))
    used = np.empty(rows, dtype=np.bool_)
    end = 0
    while end < len(corners):
        first, end, apex = end, end_of_origin(corners, end), corners[end, 0]
        used[:] = False
        for corner in range(first, end):
            used[corners[corner, 1]] = used[corners[corner, 2]] = True
        for design in range(designs):
            for t in range(0, samples, LANES):
                for row in range(rows):
                    if used[row]:
                        store_vector(directions, row, 0, 0, unit(load_link(position_km, design, apex, row, t)))
                for corner in range(first, end):
                    one = load_vector(directions, corners[corner, 1], 0, 0)
                    other = load_vector(directions, corners[corner, 2], 0, 0)
                    store_values(out, design, corner, t, squared_distance(one, other))
    return out


@kernel
def _chords_to_axis(position_km: Floats, velocity_km_s: Floats, pairs: Integers, angles_deg: Floats) -> Floats:
    """`angles_deg` is [azimuth and elevation, design], as for `sensor_axis`."""
    out = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    azimuth_deg = elevation_deg = x = y = z = np.inf
    for design in range(out.shape[0]):
        if angles_deg[0, design] != azimuth_deg or angles_deg[1, design] != elevation_deg:
            azimuth_deg, elevation_deg = angles_deg[0, design], angles_deg[1, design]
            (y, x), (z, level) = sin_cos(math.radians(azimuth_deg)), sin_cos(math.radians(elevation_deg))
            x, y = level * x, level * y
        end = 0
        while end < len(pairs):
            first, end, origin = end, end_of_origin(pairs, end), pairs[end, 0]
            for t in range(0, out.shape[2], LANES):
                radial, along, normal = load_rtn_axes(position_km, velocity_km_s, design, origin, t)
                axis = radial * x + along * y + normal * z
                for pair in range(first, end):
                    direction = unit(load_link(position_km, design, origin, pairs[pair, 1], t))
                    store_values(out, design, pair, t, squared_distance(direction, axis))
    return out
