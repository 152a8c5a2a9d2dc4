"""The smallest cone round a set of directions."""

from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.vectors import dot, minus
from optdesign.core.arrays import Floats
from optdesign.measures.builtin.enclosing_ball import BALL_SHAPE, centre_of, radius_squared, reset, take_in

_MAX_STEPS = 200
_NO_HEMISPHERE = 1e-4


@dataclass(frozen=True)
class Cone:
    axis: Floats
    # 90 where no open hemisphere holds the directions.
    half_angle_deg: float


def smallest_cone(directions: Floats) -> Cone:
    """From unit vectors [point, axis]. The smallest ball round them has its centre on the cone's axis."""
    centre = np.array(_ball_centre(np.ascontiguousarray(directions), np.zeros(BALL_SHAPE)))
    if (height := np.linalg.norm(centre)) < _NO_HEMISPHERE:
        return Cone(directions[0], 90.0)
    axis = centre / height
    chord = np.sqrt(np.square(directions - axis).sum(axis=1).max())
    return Cone(axis, min(90.0, float(np.degrees(2 * np.arcsin(min(chord / 2, 1.0))))))


@kernel
def _ball_centre(points: Floats, ball: Floats) -> tuple[float, float, float]:
    reset(ball, (points[0, 0], points[0, 1], points[0, 2]))
    for _ in range(_MAX_STEPS):
        centre, reach = centre_of(ball), radius_squared(ball) * (1 + 1e-10)
        farthest = centre
        for k in range(len(points)):
            point = points[k, 0], points[k, 1], points[k, 2]
            gap = minus(point, centre)
            if dot(gap, gap) > reach:
                reach, farthest = dot(gap, gap), point
        if farthest == centre or not take_in(ball, farthest):
            break
    return centre_of(ball)
