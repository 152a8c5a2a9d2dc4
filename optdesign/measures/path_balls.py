"""Grows a ball toward the farthest point of some paths, found between samples, until none is outside."""

import math

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import inlined, kernel
from optdesign.lanes import LANES, lanes_less
from optdesign.measures.balls import centre_of, is_empty, radius_squared, reset, spoil, take_in
from optdesign.measures.interpolation import lagrange_weights, stencil_start, weighted
from optdesign.measures.runs import axes_run, link_run, put_vectors
from optdesign.measures.vectors import Vector, at, dot, length, minus, on_axes, put, unit

_CONE_TOLERANCE_RAD = math.radians(1e-3)
# A local search takes differences of its terms, so they are settled this much more finely.
FINER = 1e-2
# A link's direction is followed in turns no greater than this, down to this share of a step.
_GREATEST_TURN_RAD, _LEAST_STRIDE = 0.4, 1e-8
_MAX_STEPS = 200
# The ball round unit vectors has its centre this near the origin when no open hemisphere holds them.
NO_HEMISPHERE = 1e-6


@inlined
def _point_between(paths: Floats, design: int, path: int, place: float, directions: bool) -> Vector:
    first = stencil_start(place, paths.shape[3])
    point = weighted(paths, design, path, first, lagrange_weights(place - first))
    return unit(point) if directions else point


@kernel
def _climb(
    paths: Floats, design: int, path: int, places: Floats, t: int, centre: Vector, directions: bool
) -> tuple[float, Vector]:
    """The farthest point from `centre` next to `places[t]`, by parabolas through ever closer points."""
    low, place, high = places[max(t - 1, 0)], places[t], places[min(t + 1, len(places) - 1)]
    width = 0.5 * max(place - low, high - place)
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
    paths: Floats,
    places: Floats,
    points: Floats,
    design: int,
    ball: Floats,
    tolerance: float,
    rival: float,
    doubt: float,
    gaps: Floats,
) -> bool:
    """Grow `ball` round one design's paths; True if it grew. `points` are the paths, or their directions, at `places`.

    It gives up when the radius is sure to stay below `rival`, with `doubt` times its own uncertainty to spare.
    """
    directions, grown, between = rival >= 0, False, False
    samples = len(places)
    if is_empty(ball):
        reset(ball, at(points, design, 0, 0))
    for _ in range(_MAX_STEPS):
        centre, radius = centre_of(ball), np.sqrt(radius_squared(ball))
        if not radius >= 0 or (directions and length(centre) < NO_HEMISPHERE):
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
                    here, point = _climb(paths, design, path, places, t, centre, directions)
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


@inlined
def _turning(links: Floats, t: int) -> float:
    """The square of a link's move in one step, over that of its length at the nearer end."""
    before, after = at(links, 0, 0, t), at(links, 0, 0, t + 1)
    return dot(minus(after, before), minus(after, before)) / min(dot(before, before), dot(after, after))


@kernel
def _follow_close_passes(links: Floats, places: Floats, directions: Floats) -> int:
    """Fill in a link's directions, with more places between samples wherever it turns fast. Returns their number."""
    samples, count = links.shape[3], 0
    for t in range(samples):
        place, link = float(t), at(links, 0, 0, t)
        move_km = length(minus(at(links, 0, 0, min(t + 1, samples - 1)), link))
        while True:
            places[count] = place
            put(directions, 0, 0, count, unit(link))
            count += 1
            stride = max(_GREATEST_TURN_RAD * length(link) / move_km, _LEAST_STRIDE)
            if not place + stride < t + 1 or count + samples - t >= len(places):
                break
            place += min(stride, 0.5 * (t + 1 - place))
            link = _point_between(links, 0, 0, place, False)
    return count


@kernel
def grow_cones(
    position_km: Floats, velocity_km_s: Floats, pairs: Integers, balls: Floats, growing: Integers, each_link: bool
) -> Integers:
    """Unless `each_link`, only the widest cone is settled. The sine of a cone's half-angle is its ball's radius."""
    samples = position_km.shape[3]
    room = 8 * samples + 1000
    links, directions = np.empty((1, 1, 3, samples)), np.empty((1, 1, 3, room))
    even, uneven, gaps = np.arange(float(samples)), np.empty(room), np.empty(room)
    tolerance, doubt = (_CONE_TOLERANCE_RAD * FINER, 30.0) if each_link else (_CONE_TOLERANCE_RAD, 0.0)
    grown = np.zeros(len(balls), dtype=np.int64)
    for design in range(len(balls)):
        widest = 0.0
        for pair in range(len(pairs)):
            widest = max(widest, np.sqrt(radius_squared(balls[design, pair])))
        for pair in range(len(pairs) * growing[design]):
            ball, origin, target = balls[design, pair], pairs[pair, 0], pairs[pair, 1]
            undefined = 0
            for t in range(0, samples, LANES):
                axes = axes_run(position_km, velocity_km_s, design, origin, t)
                seen = on_axes(link_run(position_km, design, origin, target, t), axes)
                put_vectors(links, 0, 0, t, seen)
                put_vectors(directions, 0, 0, t, unit(seen))
                undefined |= ~lanes_less(0.0, dot(seen, seen)) & ((1 << min(samples - t, LANES)) - 1)
            if undefined:
                spoil(ball)
            elif each_link or widest < 1 - NO_HEMISPHERE**2:
                swift = 0
                for t in range(samples - 1):
                    swift += _turning(links, t) > _GREATEST_TURN_RAD**2
                places = uneven[: _follow_close_passes(links, uneven, directions)] if swift else even
                grown[design] |= _grow(links, places, directions, 0, ball, tolerance, widest, doubt, gaps)
                widest = max(widest, np.sqrt(radius_squared(ball)))
    return grown


@kernel
def grow_circles(paths_km: Floats, balls: Floats, growing: Integers, tolerance_km: float) -> Integers:
    grown, gaps = np.zeros(len(balls), dtype=np.int64), np.empty(paths_km.shape[3])
    places = np.arange(float(len(gaps)))
    for design in range(len(balls)):
        if growing[design]:
            grown[design] = _grow(paths_km, places, paths_km, design, balls[design, 0], tolerance_km, -1.0, 0.0, gaps)
    return grown
