"""The smallest ball round a set of points. It gives circles in a plane, and cones round unit vectors.

A ball is an array [6, 3]: up to four points that hold it, then its centre, then (radius squared, point count, 0).
It grows by taking in one outside point at a time.
"""

import numpy as np

from optdesign._jit.compiling import inlined, subroutine
from optdesign._jit.vectors import Vector, cross, dot, minus, plus, times
from optdesign.core.arrays import Floats

BALL_SHAPE = (6, 3)
_CENTRE, _SIZES = 4, 5


@inlined
def _point(ball: Floats, row: int) -> Vector:
    return ball[row, 0], ball[row, 1], ball[row, 2]


@inlined
def centre_of(ball: Floats) -> Vector:
    return _point(ball, _CENTRE)


@inlined
def radius_squared(ball: Floats) -> float:
    return float(ball[_SIZES, 0])


@inlined
def is_empty(ball: Floats) -> bool:
    return bool(ball[_SIZES, 1] == 0)


@inlined
def reset(ball: Floats, point: Vector) -> None:
    """Shrink the ball to one point."""
    for row in (0, _CENTRE):
        ball[row, 0], ball[row, 1], ball[row, 2] = point
    ball[_SIZES, 0], ball[_SIZES, 1] = 0.0, 1.0


@inlined
def spoil(ball: Floats) -> None:
    """Mark the ball as undefined, for good."""
    ball[_SIZES, 0], ball[_SIZES, 1] = np.nan, 1.0


def sizes_of(balls: Floats) -> tuple[Floats, Floats]:
    """The radii of an array of balls, and the distances of their centres from the origin."""
    return np.sqrt(balls[..., _SIZES, 0]), np.linalg.norm(balls[..., _CENTRE, :], axis=-1)


@inlined
def _circumcentre(a: Vector, b: Vector, c: Vector, count: int) -> Vector:
    """Of the origin and the first `count` of three points. Not finite if they are too flat to have one."""
    if count == 1:
        return times(a, 0.5)
    normal = cross(a, b)
    if count == 2:
        return times(cross(minus(times(b, dot(a, a)), times(a, dot(b, b))), normal), 0.5 / dot(normal, normal))
    total = plus(plus(times(cross(b, c), dot(a, a)), times(cross(c, a), dot(b, b))), times(normal, dot(c, c)))
    return times(total, 0.5 / dot(normal, c))


@subroutine
def take_in(ball: Floats, point: Vector) -> bool:
    """Grow the ball to the smallest round its holding points and a point outside it. False if rounding stops that."""
    held = int(ball[_SIZES, 1])
    best, best_subset, best_centre = np.inf, 0, point
    # The new point holds the new ball, with some subset of the old holders.
    for subset in range(1, min(1 << held, 15)):
        a = b = c = point
        count = 0
        for row in range(held):
            if subset >> row & 1:
                a, b, c = minus(_point(ball, row), point), a, b
                count += 1
        offset = _circumcentre(a, b, c, count)
        centre, cover = plus(point, offset), dot(offset, offset)
        for row in range(held):
            gap = minus(_point(ball, row), centre)
            cover = max(cover, dot(gap, gap))
        # Of equal balls, the one that does not lean on a point which it fails to hold.
        cover += cover - dot(offset, offset)
        if cover < best:
            best, best_subset, best_centre = cover, subset, centre
    gap = minus(point, best_centre)
    if not dot(gap, gap) > radius_squared(ball):
        return False
    count = 0
    for row in range(held):
        if best_subset >> row & 1:
            ball[count, 0], ball[count, 1], ball[count, 2] = _point(ball, row)
            count += 1
    ball[count, 0], ball[count, 1], ball[count, 2] = point
    ball[_CENTRE, 0], ball[_CENTRE, 1], ball[_CENTRE, 2] = best_centre
    ball[_SIZES, 0], ball[_SIZES, 1] = dot(gap, gap), count + 1
    return True
