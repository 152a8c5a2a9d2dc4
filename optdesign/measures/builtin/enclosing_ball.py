"""The minimum enclosing ball of a set of points. It gives circles in a plane, and cones round unit vectors.

The method is pivoting: add the farthest outside point, and find the new support set among the subsets of the old one.
A ball is an array [6, 3]: up to four support points, then the centre, then (radius squared, support size, 0).
"""

import numpy as np

from optdesign._jit.compiling import inlined, kernel, subroutine
from optdesign._jit.time_series import get_vector
from optdesign._jit.vectors import Vector, cross, dot, get_row, set_row, squared_distance
from optdesign.core.arrays import Floats, Integers

BALL_SHAPE = (6, 3)
_CENTRE, _SIZES = 4, 5


@inlined
def centre_of(ball: Floats) -> Vector:
    return get_row(ball, _CENTRE)


@inlined
def radius_squared(ball: Floats) -> float:
    return float(ball[_SIZES, 0])


@inlined
def is_empty(ball: Floats) -> bool:
    return bool(ball[_SIZES, 1] == 0)


@inlined
def reset(ball: Floats, point: Vector) -> None:
    """Shrink the ball to one point."""
    set_row(ball, 0, point)
    set_row(ball, _CENTRE, point)
    ball[_SIZES, 0], ball[_SIZES, 1] = 0.0, 1.0


@inlined
def mark_undefined(ball: Floats) -> None:
    """Give the ball a radius of NaN, which no added point changes."""
    ball[_SIZES, 0], ball[_SIZES, 1] = np.nan, 1.0


def sizes_of(balls: Floats) -> tuple[Floats, Floats]:
    """The radii of an array of balls, and the distances of their centres from the origin."""
    return np.sqrt(balls[..., _SIZES, 0]), np.linalg.norm(balls[..., _CENTRE, :], axis=-1)


@inlined
def _circumcentre(a: Vector, b: Vector, c: Vector, count: int) -> Vector:
    """The circumcentre of the origin and the first `count` of three points. Not finite if they are degenerate."""
    if count == 1:
        return a * 0.5
    normal = cross(a, b)
    if count == 2:
        return cross(b * dot(a, a) - a * dot(b, b), normal) * (0.5 / dot(normal, normal))
    total = cross(b, c) * dot(a, a) + cross(c, a) * dot(b, b) + normal * dot(c, c)
    return total * (0.5 / dot(normal, c))


@subroutine
def add_point(ball: Floats, point: Vector) -> bool:
    """Grow the ball to the smallest that encloses its support and an outside point. False if rounding prevents it."""
    support_size = int(ball[_SIZES, 1])
    best, best_subset, best_centre = np.inf, 0, point
    # The new support is the new point and some subset of the old support.
    for subset in range(1, min(1 << support_size, 15)):
        a = b = c = point
        count = 0
        for row in range(support_size):
            if subset >> row & 1:
                a, b, c = get_row(ball, row) - point, a, b
                count += 1
        offset = _circumcentre(a, b, c, count)
        centre, needed = point + offset, dot(offset, offset)
        for row in range(support_size):
            gap = get_row(ball, row) - centre
            needed = max(needed, dot(gap, gap))
        # Breaks ties in favour of the subset whose own circumsphere encloses the other points.
        needed += needed - dot(offset, offset)
        if needed < best:
            best, best_subset, best_centre = needed, subset, centre
    gap = point - best_centre
    if not dot(gap, gap) > radius_squared(ball):
        return False
    count = 0
    for row in range(support_size):
        if best_subset >> row & 1:
            set_row(ball, count, get_row(ball, row))
            count += 1
    set_row(ball, count, point)
    set_row(ball, _CENTRE, best_centre)
    ball[_SIZES, 0], ball[_SIZES, 1] = dot(gap, gap), count + 1
    return True


def enclosing_radii(points: Floats, groups: Integers) -> Floats:
    """The radius [design, group, time] of each group's minimum enclosing ball in [design, point, axis, time]."""
    return _enclose(points, groups, np.empty(BALL_SHAPE))


def enclosing_centre(points: Floats) -> Floats:
    """The centre of the minimum enclosing ball of points [point, axis]."""
    ball = np.empty(BALL_SHAPE)
    _enclose(np.array(points[None, :, :, None], order="C"), np.arange(len(points))[None], ball)
    return np.asarray(ball[_CENTRE])


@kernel
def _enclose(points: Floats, groups: Integers, ball: Floats) -> Floats:
    """Add the farthest point until none is outside. `ball` is the work space, and is left as the last ball."""
    radii = np.empty((len(points), len(groups), points.shape[3]))
    for design in range(radii.shape[0]):
        for group in range(radii.shape[1]):
            for t in range(radii.shape[2]):
                reset(ball, get_vector(points, design, groups[group, 0], t))
                while True:
                    # The sum is only there to catch a NaN, which no comparison would.
                    farthest = 0
                    greatest = 0.0
                    total = 0.0
                    for member in groups[group]:
                        square = squared_distance(get_vector(points, design, member, t), centre_of(ball))
                        total += square
                        if square > greatest:
                            farthest, greatest = member, square
                    if greatest <= radius_squared(ball) * (1 + 1e-12):
                        break
                    if not add_point(ball, get_vector(points, design, farthest, t)):
                        break
                radii[design, group, t] = np.sqrt(greatest) if total == total else np.nan
    return radii
