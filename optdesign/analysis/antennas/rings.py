"""Rings of antennas for links whose direction circles the satellite.

A path is a link's unit vectors [time, axis] over one orbit. Times are counted in samples.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from optdesign.analysis.antennas.cones import Cone, smallest_cone
from optdesign.core.arrays import Floats
from optdesign.errors import InputError

_SAME_PATH_CHORD = math.radians(2)
_OFFSETS = 12


@dataclass(frozen=True)
class TrackingInterval:
    """The time during which an antenna tracks the satellite `target`."""

    target: str
    start: float
    end: float


@dataclass(frozen=True)
class Antenna:
    """A body-fixed antenna: the cone that it covers, and the links that it tracks in turn."""

    cone: Cone
    # All that it must point at.
    directions: Floats
    intervals: list[TrackingInterval]


def group_by_path(paths: Mapping[str, Floats]) -> list[dict[str, int]]:
    """Group the links that follow one path, by circular cross-correlation.

    Each group maps its links to their lags behind the leading link, which comes first.
    """
    groups: list[dict[str, int]] = []
    for target, path in paths.items():
        for group in groups:
            first = paths[next(iter(group))]
            match = np.fft.irfft(np.fft.rfft(path, axis=0) * np.fft.rfft(first, axis=0).conj(), axis=0).sum(axis=1)
            lag = int(match.argmax())
            if np.linalg.norm(np.roll(first, lag, axis=0) - path, axis=1).max() < _SAME_PATH_CHORD:
                group[target] = lag
                break
        else:
            groups.append({target: 0})
    return [_from_leader(group, len(paths[next(iter(group))])) for group in groups]


def ring_of(
    paths: Mapping[str, Floats], lags: Mapping[str, int], sizes: Iterable[int], overlap: float, limit_deg: float
) -> list[Antenna]:
    """Return the first ring among `sizes` that keeps within `limit_deg`, else the smallest within 1 deg of the best."""
    period = len(paths[next(iter(lags))])
    rings = []
    # An antenna serves one link at a time, and must be through with the last before the first comes round again.
    for size in (size for size in sizes if len(lags) * (period / size + overlap) <= period):
        rings.append(_best_placed(paths, lags, size, overlap))
        if _widest_deg(rings[-1]) <= limit_deg:
            return rings[-1]
    if not rings:
        raise InputError(
            f"antennas: a ring has no time to serve the links to {', '.join(lags)} in turn. Give a larger ring, or a "
            "shorter hand-over."
        )
    least_deg = min(map(_widest_deg, rings))
    return next(ring for ring in rings if _widest_deg(ring) <= least_deg + 1)


def turning_half_range_deg(path: Floats) -> float:
    """Return the half-range needed on a platform that turns evenly, once an orbit, about the pole of `path`."""
    pole = np.cross(path, np.roll(path, -1, axis=0)).sum(axis=0)
    pole /= np.linalg.norm(pole) or 1.0
    turn_rad = -2 * np.pi * np.arange(len(path))[:, None] / len(path)
    along = (path @ pole)[:, None] * pole
    return smallest_cone(
        along + (path - along) * np.cos(turn_rad) + np.cross(pole, path) * np.sin(turn_rad)
    ).half_angle_deg


def _from_leader(lags: dict[str, int], period: int) -> dict[str, int]:
    """The leader is the link that follows the longest gap."""
    ordered = np.sort(list(lags.values()))
    lead = int(ordered[np.diff(ordered, prepend=ordered[-1] - period).argmax()])
    return dict(sorted(((target, (lag - lead) % period) for target, lag in lags.items()), key=lambda each: each[1]))


def _widest_deg(ring: list[Antenna]) -> float:
    return max(antenna.cone.half_angle_deg for antenna in ring)


def _best_placed(paths: Mapping[str, Floats], lags: Mapping[str, int], size: int, overlap: float) -> list[Antenna]:
    """The ring whose hand-overs are so timed that its widest antenna is narrowest."""
    period = len(paths[next(iter(lags))])
    length = period / size + overlap
    # A link waits while the antenna serves the one ahead of it, and is taken early enough to free it for the first.
    starts: dict[str, float] = {}
    for place, (target, lag) in enumerate(lags.items()):
        earliest = max(starts.values(), default=-length) + length
        starts[target] = min(max(lag, earliest), period - (len(lags) - place) * length)

    def ring_at(offset: float) -> list[Antenna]:
        ring = []
        for first in offset + period * np.arange(size) / size:
            intervals = [
                TrackingInterval(target, first + start, first + start + length) for target, start in starts.items()
            ]
            directions = np.vstack([_path_segment(paths[each.target], each.start, each.end) for each in intervals])
            ring.append(Antenna(smallest_cone(directions), directions, intervals))
        return ring

    best = 0.0
    step = period / size / _OFFSETS
    for reach in (_OFFSETS // 2, 2, 2, 2, 2):
        best = min(best + step * np.arange(-reach, reach + 1), key=lambda at: round(_widest_deg(ring_at(at)), 3))
        step /= 3
    return ring_at(best)


def _path_segment(path: Floats, start: float, end: float) -> Floats:
    """Interpolate unit vectors along `path` from `start` to `end`, wrapping round the orbit."""
    places = np.linspace(start, end, 49)
    before = np.floor(places).astype(int)
    share = (places % 1)[:, None]
    points = path[before % len(path)] * (1 - share) + path[(before + 1) % len(path)] * share
    return np.asarray(points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12))
