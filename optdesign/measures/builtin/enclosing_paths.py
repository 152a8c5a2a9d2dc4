"""The minimum enclosing ball of continuous paths, for pointing cones and fixed circles.

The farthest point of the paths, found between samples by interpolation, is added to the ball until none is outside.
"""

import math

import numpy as np

from optdesign._jit.compiling import inlined, kernel, subroutine
from optdesign._jit.memory import load_at, store_at
from optdesign._jit.simd import LANES, first_lane, lanes_less
from optdesign._jit.time_series import get_vector, load_link, load_rtn_axes, load_vector, set_vector, store_vector
from optdesign._jit.vectors import Vector, dot, length, on_axes, squared_distance, unit
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.builtin.enclosing_ball import (
    BALL_SHAPE,
    add_point,
    centre_of,
    is_empty,
    mark_undefined,
    radius_squared,
    reset,
)
from optdesign.measures.engine.interpolation import lagrange_weights, stencil_start, weighted_sum
from optdesign.measures.engine.quartics import fit_quartic, quartic_argmin
from optdesign.measures.engine.reduction import Accumulator

_CONE_TOLERANCE_RAD = math.radians(1e-3)
# A local search takes differences of its terms, so they are converged to this share of the usual tolerance.
FINER = 1e-2
# A link's direction is followed in turns no greater than this, down to this share of a step.
_MAX_TURN_RAD, _MIN_STRIDE = 0.4, 1e-8
_MAX_STEPS = 200
# The enclosing ball of unit vectors has its centre this near the origin when no open hemisphere holds them.
NO_HEMISPHERE = 1e-6
_MAX_PASSES = 40


class BallAccumulator(Accumulator):
    """Keeps only the few points that support each ball, so a long span is fed again until a pass changes nothing."""

    def __init__(self, exact: bool) -> None:
        self.exact = exact
        self.balls = np.zeros((0, 0, *BALL_SHAPE))
        self._chunks = self._passes = 0
        # [design]: whether its balls may have let go of a point in an earlier chunk.
        self._unsettled = np.zeros(0, dtype=np.int64)
        self.growing = np.zeros(0, dtype=np.int64)

    def prepare(self, designs: int, balls: int) -> None:
        if not self.balls.size:
            self.balls = np.zeros((designs, balls, *BALL_SHAPE))
            self._unsettled = np.zeros(designs, dtype=np.int64)
            self.growing = np.ones(designs, dtype=np.int64)

    def record(self, grown: Integers) -> None:
        if self._chunks:
            self._unsettled |= grown
        self._chunks += 1

    def again(self) -> bool:
        self.growing = self._unsettled
        self._unsettled = np.zeros_like(self._unsettled)
        self._chunks = 0
        self._passes += 1
        return bool(self.growing.any()) and self._passes < _MAX_PASSES


@inlined
def _point_between(paths: Floats, design: int, path: int, place: float, directions: bool) -> Vector:
    """A path's point at `place`, a fractional sample number; as a unit vector if `directions`."""
    first = stencil_start(place, paths.shape[3])
    point = weighted_sum(paths, design, path, first, lagrange_weights(place - first))
    return unit(point) if directions else point


@subroutine
def _refine_maximum(
    paths: Floats,
    design: int,
    path: int,
    places: Floats,
    squares: Floats,
    t: int,
    centre: Vector,
    directions: bool,
    slack: float,
) -> tuple[float, Vector]:
    """The farthest point from `centre` next to `places[t]`, by successive parabolic interpolation.

    Its squared distance is within `slack` of the greatest. `squares` are the squared distances at the places.
    """
    low, place, high = places[max(t - 1, 0)], places[t], places[min(t + 1, len(places) - 1)]
    width, middle = 0.5 * max(place - low, high - place), min(max(t, 2), len(places) - 3)
    if len(places) == paths.shape[3]:
        quartic = fit_quartic(squares, middle, -1.0)
        if 50 * abs(quartic[4]) < quartic[2]:
            place, width = middle + quartic_argmin(quartic, place - middle, low - middle, high - middle), 0.01
    best, best_point = -1.0, centre
    for _ in range(12):
        place = min(max(place, low + width), high - width)
        before = here = after = 0.0
        for side in (-1.0, 0.0, 1.0):
            point = _point_between(paths, design, path, place + side * width, directions)
            before, here, after = here, after, dot(point - centre, point - centre)
            if after > best:
                best, best_point = after, point
        second_difference = 2 * here - before - after
        if abs(second_difference) + abs(after - before) < 1e-7 * best or (
            second_difference < 1e-3 * best
            and (after - before) ** 2 < second_difference * min(second_difference, 8 * slack)
        ):
            break
        shift = (
            0.5 * (after - before) / second_difference if second_difference > 0 else math.copysign(1.0, after - before)
        )
        place += width * min(max(shift, -1.0), 1.0)
        # Shrink fast if the vertex lies well inside the three points, and slowly if it may lie beyond them.
        width *= 0.04 if abs(shift) < 0.5 and second_difference < 1e-2 * best else 0.45
    return best, best_point


@inlined
def _list_local_maxima(
    points: Floats, design: int, path: int, samples: int, centre: Vector, squares: Floats, maxima: Integers
) -> int:
    """Fill in one path's squared distances from `centre`, and list the samples where they peak; -1 if one is NaN."""
    count = 0
    for t in range(0, samples, LANES):
        store_at(squares, t, squared_distance(load_vector(points, design, path, t), centre), LANES)
    for t in range(0, samples - 2, LANES):
        here, wanted = load_at(squares, t + 1, LANES), (1 << min(samples - 2 - t, LANES)) - 1
        if wanted & ~lanes_less(here, np.inf):
            return -1
        found = (
            wanted & lanes_less(load_at(squares, t + 2, LANES), here) & ~lanes_less(here, load_at(squares, t, LANES))
        )
        while found:
            maxima[count] = t + 1 + first_lane(found)
            count += 1
            found &= found - 1
    for t, beside in ((0, 1), (samples - 1, samples - 2)):
        if squares[t] >= squares[beside]:
            maxima[count] = t
            count += 1
    return count if squares[0] + squares[samples - 1] < np.inf else -1


@subroutine
def _grow(
    paths: Floats,
    places: Floats,
    points: Floats,
    design: int,
    ball: Floats,
    tolerance: float,
    incumbent: float,
    safety_factor: float,
    squares: Floats,
    maxima: Integers,
) -> tuple[bool, float]:
    """Grow `ball` to enclose one design's paths. `points` are the paths, or their directions, at `places`.

    Returns whether it grew, and an upper bound on its final radius, widened by `safety_factor` times the uncertainty.
    It stops early when that bound is below `incumbent`, the largest radius so far, which is negative unless the points
    are directions. With a `tolerance` of NaN it uses the samples only.
    """
    directions = incumbent >= 0
    grown = between = False
    samples = len(places)
    bound = np.inf
    if is_empty(ball):
        reset(ball, get_vector(points, design, 0, 0))
    for _ in range(_MAX_STEPS):
        centre, radius = centre_of(ball), np.sqrt(radius_squared(ball))
        if not radius >= 0 or (directions and length(centre) < NO_HEMISPHERE):
            break
        greatest, farthest = -1.0, centre
        upper_bound = 0.0
        allowed = tolerance * (length(centre) if directions else 1)
        for path in range(points.shape[1]):
            count = _list_local_maxima(points, design, path, samples, centre, squares, maxima)
            if count < 0:
                mark_undefined(ball)
                return False, np.nan
            for maximum in range(count):
                t = maxima[maximum]
                here, middle = squares[t], min(max(t, 1), samples - 2)
                highest = here + 0.5 * abs(squares[middle - 1] - 2 * squares[middle] + squares[middle + 1])
                upper_bound = max(upper_bound, highest)
                point = get_vector(points, design, path, t)
                if between and highest > max(greatest, radius * radius):
                    here, point = _refine_maximum(
                        paths, design, path, places, squares, t, centre, directions, radius * allowed / 2
                    )
                if here > greatest:
                    greatest, farthest = here, point
        outside = np.sqrt(greatest) - radius
        bound = np.sqrt(greatest if between else upper_bound)
        bound += safety_factor * (bound - radius)
        if bound < incumbent:
            break
        # Samples alone need only be enclosed as closely as they approximate the path.
        enough = allowed if between else np.sqrt(upper_bound) - np.sqrt(greatest)
        if outside > enough and add_point(ball, farthest):
            grown = True
        elif between or tolerance != tolerance:
            break
        else:
            between = True
    return grown, bound


@inlined
def _turns_fast(links: Floats) -> bool:
    """Whether in some step a link moves by more than the greatest turn times its length at the nearer end."""
    samples = links.shape[3]
    for t in range(0, samples - 1, LANES):
        before, after = load_vector(links, 0, 0, t), load_vector(links, 0, 0, t + 1)
        needed = squared_distance(before, after) * (1 / _MAX_TURN_RAD**2)
        fast = lanes_less(dot(before, before), needed) | lanes_less(dot(after, after), needed)
        if fast & ((1 << min(samples - 1 - t, LANES)) - 1):
            return True
    return False


@subroutine
def _resample_close_passes(links: Floats, places: Floats, directions: Floats) -> int:
    """Fill in a link's directions, with more places between samples wherever it turns fast. Returns their number."""
    samples, count = links.shape[3], 0
    for t in range(samples):
        place, link = float(t), get_vector(links, 0, 0, t)
        move_km = length(get_vector(links, 0, 0, min(t + 1, samples - 1)) - link)
        while True:
            places[count] = place
            set_vector(directions, 0, 0, count, unit(link))
            count += 1
            stride = max(_MAX_TURN_RAD * length(link) / move_km, _MIN_STRIDE)
            if not place + stride < t + 1 or count + samples - t >= len(places):
                break
            place += min(stride, 0.5 * (t + 1 - place))
            link = _point_between(links, 0, 0, place, False)
    return count


@kernel
def grow_cones(
    position_km: Floats, velocity_km_s: Floats, pairs: Integers, balls: Floats, growing: Integers, each_link: bool
) -> Integers:
    """Grow `balls` [design, pair] to enclose each link's directions in its observer's RTN frame, and flag changes.

    The sine of a cone's half-angle is its ball's radius. Designs whose `growing` is 0 are skipped. Unless `each_link`,
    only a design's widest cone is converged. The flags are [design].
    """
    samples = position_km.shape[3]
    capacity = 8 * samples + 1000
    links, directions = np.empty((1, 1, 3, samples)), np.zeros((1, 1, 3, capacity))
    even, uneven = np.arange(float(samples)), np.empty(capacity)
    squares = np.zeros(capacity + 2 * LANES)
    maxima = np.empty(capacity, dtype=np.int64)
    bounds = np.empty(len(pairs))
    tolerance, safety_factor = (_CONE_TOLERANCE_RAD * FINER, 30.0) if each_link else (_CONE_TOLERANCE_RAD, 0.0)
    grown = np.zeros(len(balls), dtype=np.int64)
    for design in range(len(balls)):
        widest = 0.0
        bounds[:] = np.inf
        for pair in range(len(pairs)):
            widest = max(widest, np.sqrt(radius_squared(balls[design, pair])))
        # The samples alone come first, and rule most links out.
        for turn in range(2 * len(pairs) * growing[design]):
            pair, own_tolerance = (turn, np.nan) if turn < len(pairs) else (turn - len(pairs), tolerance)
            if not bounds[pair] >= widest:
                continue
            ball = balls[design, pair]
            undefined = 0
            bounds[pair] = -1.0
            for t in range(0, samples, LANES):
                axes = load_rtn_axes(position_km, velocity_km_s, design, pairs[pair, 0], t)
                seen = on_axes(load_link(position_km, design, pairs[pair, 0], pairs[pair, 1], t), axes)
                store_vector(links, 0, 0, t, seen)
                store_vector(directions, 0, 0, t, unit(seen))
                undefined |= ~lanes_less(0.0, dot(seen, seen)) & ((1 << min(samples - t, LANES)) - 1)
            if undefined:
                mark_undefined(ball)
            elif each_link or widest < 1 - NO_HEMISPHERE**2:
                places = uneven[: _resample_close_passes(links, uneven, directions)] if _turns_fast(links) else even
                grew, bounds[pair] = _grow(
                    links, places, directions, 0, ball, own_tolerance, widest, safety_factor, squares, maxima
                )
                grown[design] |= grew
                widest = max(widest, np.sqrt(radius_squared(ball)))
    return grown


@kernel
def grow_circles(paths_km: Floats, balls: Floats, growing: Integers, tolerance_km: float) -> Integers:
    """Grow `balls` [design, 1] to enclose the paths of each `growing` design, and flag the designs whose ball grew."""
    grown = np.zeros(len(balls), dtype=np.int64)
    places = np.arange(float(paths_km.shape[3]))
    squares = np.zeros(len(places) + 2 * LANES)
    maxima = np.empty(len(places) + 2, dtype=np.int64)
    for design in range(len(balls)):
        if growing[design]:
            ball = balls[design, 0]
            grown[design] = _grow(paths_km, places, paths_km, design, ball, tolerance_km, -1.0, 0.0, squares, maxima)[0]
    return grown
