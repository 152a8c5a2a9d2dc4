"""Angles between satellites, between links, and between a link and a sensor."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from optdesign.arrays import Floats, Integers
from optdesign.compiled import kernel
from optdesign.measures.reading import Needs, Series, Signals, ordered_pairs, subsets
from optdesign.measures.vectors import angle_between_rad, at, link, link_rtn

_DEG_PER_RAD = 180 / math.pi


@dataclass(frozen=True)
class CentralAngle(Series):
    """Between each pair, seen from the planet's centre, in rad."""

    def groups(self, satellites: int) -> Integers:
        return subsets(satellites, 2)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return angles_at_origin_rad(signals.vectors[0], groups)


@dataclass(frozen=True)
class SightLineAngle(Series):
    """Between each two links that leave one satellite, in degrees."""

    change_per_deg = 1.0

    def groups(self, satellites: int) -> Integers:
        return _corners(satellites)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return _corner_angles_deg(signals.vectors[0], groups)


@dataclass(frozen=True)
class KeepoutAngle(Series):
    """Between a sensor's axis and each other satellite, in degrees. Its direction is among the design's variables."""

    sensor: str
    carriers: tuple[int, ...] | None
    needs = Needs(velocity=True)
    change_per_deg = 1.0

    def groups(self, satellites: int) -> Integers:
        pairs = ordered_pairs(satellites)
        return pairs if self.carriers is None else pairs[np.isin(pairs[:, 0], self.carriers)]

    def values(self, signals: Signals, groups: Integers) -> Floats:
        axes = sensor_axis(*(signals.variables[f"{self.sensor}_{angle}_deg"] for angle in ("azimuth", "elevation")))
        return _angles_to_axis_deg(signals.vectors[0], signals.vectors[1], groups, axes)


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
    out = np.empty((len(vectors), len(pairs), vectors.shape[3]))
    for design in range(out.shape[0]):
        for pair in range(out.shape[1]):
            first, second = pairs[pair, 0], pairs[pair, 1]
            for t in range(out.shape[2]):
                out[design, pair, t] = angle_between_rad(at(vectors, design, first, t), at(vectors, design, second, t))
    return out


@kernel
def _corner_angles_deg(position_km: Floats, corners: Integers) -> Floats:
    out = np.empty((len(position_km), len(corners), position_km.shape[3]))
    for design in range(out.shape[0]):
        for corner in range(out.shape[1]):
            apex, first, second = corners[corner, 0], corners[corner, 1], corners[corner, 2]
            for t in range(out.shape[2]):
                one, other = link(position_km, design, apex, first, t), link(position_km, design, apex, second, t)
                out[design, corner, t] = angle_between_rad(one, other) * _DEG_PER_RAD
    return out


@kernel
def _angles_to_axis_deg(position_km: Floats, velocity_km_s: Floats, pairs: Integers, axes: Floats) -> Floats:
    out = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    for design in range(out.shape[0]):
        axis = axes[design, 0], axes[design, 1], axes[design, 2]
        for pair in range(out.shape[1]):
            origin, target = pairs[pair, 0], pairs[pair, 1]
            for t in range(out.shape[2]):
                seen = link_rtn(position_km, velocity_km_s, design, origin, target, t)
                out[design, pair, t] = angle_between_rad(axis, seen) * _DEG_PER_RAD
    return out
