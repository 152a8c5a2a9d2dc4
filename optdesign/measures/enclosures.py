"""The smallest fixed cone or circle that holds whole paths.

A ball grows toward the farthest point of the paths, found between samples, until none is outside. Only the few points
that hold the ball are kept, so a long span is flown again until a pass changes nothing.
"""

import math
from dataclasses import dataclass

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import inlined, kernel
from optdesign.measures.balls import BALL_SHAPE, centre_of, is_empty, radius_squared, reset, sizes_of, spoil, take_in
from optdesign.measures.circles import horizontal_km
from optdesign.measures.interpolation import lagrange_weights, stencil_start, weighted
from optdesign.measures.reading import Needs, Reading, Tally, ordered_pairs
from optdesign.measures.track import Track
from optdesign.measures.vectors import Vector, at, dot, length, link_rtn, minus, put, unit

_CONE_TOLERANCE_RAD = math.radians(1e-3)
_CIRCLE_TOLERANCE_KM = 1e-6
# A local search takes differences of its terms, so they are settled this much more finely.
_FINER = 1e-2
_MAX_STEPS = 200
_MAX_PASSES = 40
# The ball round unit vectors has its centre this near the origin when no open hemisphere holds them.
_NO_HEMISPHERE = 1e-6


@dataclass(frozen=True)
class PointingCone(Reading):
    """For each link, the half-angle in degrees of the smallest cone fixed in its satellite's frame that holds it."""

    @property
    def needs(self) -> Needs:
        return Needs(velocity=True)

    def start(self, designs: int, sectors: int) -> Tally:
        return _ConeTally(exact=sectors > 0)


@dataclass(frozen=True)
class FixedRadius(Reading):
    """The radius in km of the smallest circle, at rest beside the reference point, round all horizontal positions."""

    @property
    def needs(self) -> Needs:
        return Needs(velocity=True, reference=True)

    def start(self, designs: int, sectors: int) -> Tally:
        return _CircleTally(exact=sectors > 0)


class _BallTally(Tally):
    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self._balls = np.zeros((0, 0, *BALL_SHAPE))
        self._chunks = self._passes = 0
        # [design]: whether its balls may have let go of a point in an earlier chunk.
        self._unsettled, self._growing = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)

    def _prepare(self, designs: int, balls: int) -> None:
        if not self._balls.size:
            self._balls = np.zeros((designs, balls, *BALL_SHAPE))
            self._unsettled, self._growing = np.zeros(designs, dtype=np.int64), np.ones(designs, dtype=np.int64)

    def _note(self, grown: Integers) -> None:
        if self._chunks:
            self._unsettled |= grown
        self._chunks += 1

    def again(self) -> bool:
        self._growing, self._unsettled = self._unsettled, np.zeros_like(self._unsettled)
        self._chunks, self._passes = 0, self._passes + 1
        return bool(self._growing.any()) and self._passes < _MAX_PASSES


class _ConeTally(_BallTally):
    def add(self, track: Track) -> None:
        pairs = ordered_pairs(track.satellites)
        self._prepare(len(track.times_s), len(pairs))
        self._note(_grow_cones(*track.phase_space(), pairs, self._balls, self._growing, self._exact))

    def terms(self) -> Floats:
        radii, heights = sizes_of(self._balls)
        return np.asarray(np.degrees(np.arctan2(radii, np.where(heights < _NO_HEMISPHERE, 0.0, heights))))


class _CircleTally(_BallTally):
    def add(self, track: Track) -> None:
        self._prepare(len(track.times_s), 1)
        paths_km = horizontal_km(*track.phase_space(), track.satellites, track.satellites)
        tolerance_km = _CIRCLE_TOLERANCE_KM * (_FINER if self._exact else 1)
        self._note(_grow_circles(paths_km, self._balls, self._growing, tolerance_km))

    def terms(self) -> Floats:
        return sizes_of(self._balls)[0]


@inlined
def _point_between(paths: Floats, design: int, path: int, place: float, directions: bool) -> Vector:
    first = stencil_start(place, paths.shape[3])
    w = lagrange_weights(place - first)
    x, y = weighted(paths, design, path, 0, first, w), weighted(paths, design, path, 1, first, w)
    point = x, y, weighted(paths, design, path, 2, first, w)
    return unit(point) if directions else point


@kernel
def _climb(paths: Floats, design: int, path: int, t: int, centre: Vector, directions: bool) -> tuple[float, Vector]:
    """The farthest point from `centre` within a step of sample `t`, by parabolas through ever closer points."""
    low, high = max(t - 1.0, 0.0), min(t + 1.0, paths.shape[3] - 1.0)
    place, width = float(t), 0.5
    best, best_point = -1.0, centre
    for _ in range(12):
        place = min(max(place, low + width), high - width)
        before = here = after = 0.0
        for side in (-1.0, 0.0, 1.0):
            point = _point_between(paths, design, path, place + side * width, directions)
            before, here, after = here, after, dot(minus(point, centre), minus(point, centre))
            if after > best:
                best, best_point = after, point
        bend = 2 * here - before - after
        if abs(bend) + abs(after - before) < 1e-7 * best:
            break
        shift = 0.5 * (after - before) / bend if bend > 0 else math.copysign(1.0, after - before)
        place += width * min(max(shift, -1.0), 1.0)
        # Close in fast where the parabola is sure of its top, and slowly where the top may lie beyond its points.
        width *= 0.04 if abs(shift) < 0.5 and bend < 1e-2 * best else 0.45
    return best, best_point


@kernel
def _grow(
    paths: Floats, points: Floats, design: int, ball: Floats, tolerance: float, rival: float, doubt: float, gaps: Floats
) -> bool:
    """Grow `ball` round one design's paths; True if it grew. `points` are their samples, or the samples' directions.

    It gives up when the radius is sure to stay below `rival`, with `doubt` times its own uncertainty to spare.
    """
    directions, grown, between = rival >= 0, False, False
    samples = points.shape[3]
    if is_empty(ball):
        reset(ball, at(points, design, 0, 0))
    for _ in range(_MAX_STEPS):
        centre, radius = centre_of(ball), np.sqrt(radius_squared(ball))
        if not radius >= 0 or (directions and length(centre) < _NO_HEMISPHERE):
            break
        reach, farthest, unseen = -1.0, centre, 0.0
        for path in range(points.shape[1]):
            for t in range(samples):
                gap = minus(at(points, design, path, t), centre)
                gaps[t] = dot(gap, gap)
            for t in range(samples):
                here = gaps[t]
                if here < gaps[max(t - 1, 0)] or (t < samples - 1 and here <= gaps[t + 1]):
                    continue
                if here != here:
                    spoil(ball)
                    return False
                middle = min(max(t, 1), samples - 2)
                highest = here + 0.5 * abs(gaps[middle - 1] - 2 * gaps[middle] + gaps[middle + 1])
                unseen = max(unseen, highest)
                point = at(points, design, path, t)
                if between and highest > max(reach, radius * radius):
                    here, point = _climb(paths, design, path, t, centre, directions)
                if here > reach:
                    reach, farthest = here, point
        outside = np.sqrt(reach) - radius
        bound = np.sqrt(reach if between else unseen)
        if bound + doubt * (bound - radius) < rival:
            break
        settled = outside <= (tolerance * length(centre) if directions else tolerance)
        if not settled and take_in(ball, farthest):
            grown = True
        elif between:
            break
        else:
            between = True
    return grown


@kernel
def _grow_cones(
    position_km: Floats, velocity_km_s: Floats, pairs: Integers, balls: Floats, growing: Integers, each_link: bool
) -> Integers:
    """Unless `each_link`, only the widest cone is settled. The sine of a cone's half-angle is its ball's radius."""
    samples = position_km.shape[3]
    links, directions, gaps = np.empty((1, 1, 3, samples)), np.empty((1, 1, 3, samples)), np.empty(samples)
    tolerance, doubt = (_CONE_TOLERANCE_RAD * _FINER, 30.0) if each_link else (_CONE_TOLERANCE_RAD, 0.0)
    grown = np.zeros(len(balls), dtype=np.int64)
    for design in range(len(balls)):
        widest = 0.0
        for pair in range(len(pairs)):
            widest = max(widest, np.sqrt(radius_squared(balls[design, pair])))
        for pair in range(len(pairs) * growing[design]):
            ball, origin, target = balls[design, pair], pairs[pair, 0], pairs[pair, 1]
            undefined = 0
            for t in range(samples):
                seen = link_rtn(position_km, velocity_km_s, design, origin, target, t)
                put(links, 0, 0, t, seen)
                put(directions, 0, 0, t, unit(seen))
                undefined += not dot(seen, seen) > 0
            if undefined:
                spoil(ball)
            elif each_link or widest < 1 - _NO_HEMISPHERE**2:
                grown[design] |= _grow(links, directions, 0, ball, tolerance, widest, doubt, gaps)
                widest = max(widest, np.sqrt(radius_squared(ball)))
    return grown


@kernel
def _grow_circles(paths_km: Floats, balls: Floats, growing: Integers, tolerance_km: float) -> Integers:
    grown, gaps = np.zeros(len(balls), dtype=np.int64), np.empty(paths_km.shape[3])
    for design in range(len(balls)):
        if growing[design]:
            grown[design] = _grow(paths_km, paths_km, design, balls[design, 0], tolerance_km, -1.0, 0.0, gaps)
    return grown
