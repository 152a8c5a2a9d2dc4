"""The smallest ball round a set of points. It gives circles in a plane, and cones round unit vectors.

A ball is an array [6, 3]: up to four points that hold it, then its centre, then (radius squared, point count, 0).
It grows by taking in one outside point at a time.
"""

import numpy as np

from optdesign._jit.compiling import inlined, kernel, subroutine
from optdesign._jit.time_series import get_vector
from optdesign._jit.vectors import Vector, components, cross, dot, squared_distance, vector
from optdesign.core.arrays import Floats, Integers

BALL_SHAPE = (6, 3)
_CENTRE, _SIZES = 4, 5


@inlined
def _point(ball: Floats, row: int) -> Vector:
    return vector(ball[row, 0], ball[row, 1], ball[row, 2])


@inlined
def _set_point(ball: Floats, row: int, point: Vector) -> None:
    ball[row, 0], ball[row, 1], ball[row, 2] = components(point)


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
    _set_point(ball, 0, point)
    _set_point(ball, _CENTRE, point)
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
        return a * 0.5
    normal = cross(a, b)
    if count == 2:
        return cross(b * dot(a, a) - a * dot(b, b), normal) * (0.5 / dot(normal, normal))
    total = cross(b, c) * dot(a, a) + cross(c, a) * dot(b, b) + normal * dot(c, c)
    return total * (0.5 / dot(normal, c))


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
                a, b, c = _point(ball, row) - point, a, b
                count += 1
        offset = _circumcentre(a, b, c, count)
        centre, cover = point + offset, dot(offset, offset)
        for row in range(held):
            gap = _point(ball, row) - centre
            cover = max(cover, dot(gap, gap))
        # Of equal balls, the one that does not lean on a point which it fails to hold.
        cover += cover - dot(offset, offset)
        if cover < best:
            best, best_subset, best_centre = cover, subset, centre
    gap = point - best_centre
    if not dot(gap, gap) > radius_squared(ball):
        return False
    count = 0
    for row in range(held):
        if best_subset >> row & 1:
            _set_point(ball, count, _point(ball, row))
            count += 1
    _set_point(ball, count, point)
    _set_point(ball, _CENTRE, best_centre)
    ball[_SIZES, 0], ball[_SIZES, 1] = dot(gap, gap), count + 1
    return True


def enclosing_radii(points: Floats, groups: Integers) -> Floats:
    """The radius [design, group, time] of the minimum ball round each group of points [design, point, axis, time]."""
    return _enclose(points, groups, np.empty(BALL_SHAPE))


def enclosing_centre(points: Floats) -> Floats:
    """The centre of the minimum ball round points [point, axis]."""
    ball = np.empty(BALL_SHAPE)
    _enclose(np.array(points[None, :, :, None], order="C"), np.arange(len(points))[None], ball)
    return np.asarray(ball[_CENTRE])


@kernel
def _enclose(points: Floats, groups: Integers, ball: Floats) -> Floats:
    """Take in the farthest point until none is outside. `ball` is the work space, and is left as the last ball."""
    radii = np.empty((len(points), len(groups), points.shape[3]))
    for design in range(radii.shape[0]):
        for group in range(radii.shape[1]):
            for t in range(radii.shape[2]):
                reset(ball, get_vector(points, design, groups[group, 0], t))
                while True:
                    # The sum is only there to catch a NaN, which no comparison would.
                    farthest, greatest, total = 0, 0.0, 0.0
                    for member in groups[group]:
                        square = squared_distance(get_vector(points, design, member, t), centre_of(ball))
                        total += square
                        if square > greatest:
                            farthest, greatest = member, square
                    if greatest <= radius_squared(ball) * (1 + 1e-12):
                        break
                    if not take_in(ball, get_vector(points, design, farthest, t)):
                        break
                radii[design, group, t] = np.sqrt(greatest) if total == total else np.nan
    return radii
