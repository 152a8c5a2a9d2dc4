"""The weights of Stormer's method, from the polynomial through the last ORDER accelerations.

Time is counted in steps from the newest point. A stride is the change of position over the last step, and a pull is an
acceleration times the step squared. With the pulls newest first, at any time `s`,

    position(s) = position + s * stride + sum(position_weights(s) * pulls)
"""

import math
from fractions import Fraction

import numpy as np
from numpy.polynomial import polynomial

from optdesign._jit.compiling import inlined
from optdesign._jit.memory import load, load_lanes, scratch_rows, store_lanes
from optdesign._jit.simd import LANES
from optdesign._jit.vectors import Vector
from optdesign.core.arrays import Floats

# One more would not be stable at 60 steps an orbit.
ORDER = 12
# The latest pulls and positions are kept in rings of this many rows: a power of two, and small enough to stay in cache.
RING = 32


def _twice_integrated_basis(age: int) -> list[Fraction]:
    """Rising coefficients of the Lagrange polynomial for the pull of this age, integrated twice from time 0."""
    others = [other for other in range(ORDER) if other != age]
    scale = math.prod(other - age for other in others)
    whole = polynomial.polyfromroots([-other for other in others])
    return [Fraction(0)] * 2 + [Fraction(int(c), scale * (k + 1) * (k + 2)) for k, c in enumerate(whole)]


def _value(coefficients: list[Fraction], s: int) -> Fraction:
    """In whole numbers, since the terms cancel by many digits far from 0."""
    common = math.lcm(*(c.denominator for c in coefficients))
    return Fraction(sum(c.numerator * (common // c.denominator) * s**k for k, c in enumerate(coefficients)), common)


def _slope(coefficients: list[Fraction]) -> list[Fraction]:
    return [k * c for k, c in enumerate(coefficients)][1:]


_FROM_VELOCITY = [_twice_integrated_basis(age) for age in range(ORDER)]
_FROM_VELOCITY_SLOPES = [_slope(each) for each in _FROM_VELOCITY]
_FROM_STRIDE = [[each[0], _value(each, -1), *each[2:]] for each in _FROM_VELOCITY]

# [age]: what one step adds to the stride, and what to add to the old stride for the new velocity times the step.
STEP_WEIGHTS = np.array([float(_value(each, 1)) for each in _FROM_STRIDE])
STEP_VELOCITY_WEIGHTS = np.array([float(_value(_slope(each), 1)) for each in _FROM_STRIDE])

# [steps back, age]: the same for the past, from a position and a velocity, which is how a flight starts.
PAST_WEIGHTS = np.array([[float(_value(each, -back)) for each in _FROM_VELOCITY] for back in range(ORDER)])
PAST_VELOCITY_WEIGHTS = np.array(
    [[float(_value(each, -back)) for each in _FROM_VELOCITY_SLOPES] for back in range(ORDER)]
)

# [position or velocity, power of s, age]: the weights between steps, one age to a lane.
_WEIGHT_POLYNOMIALS = np.zeros((2, ORDER + 2, LANES))
_WEIGHT_POLYNOMIALS[0, :, :ORDER] = np.array(_FROM_STRIDE, dtype=float).T
_WEIGHT_POLYNOMIALS[1, :-1, :ORDER] = np.array([_slope(each) for each in _FROM_STRIDE], dtype=float).T


@inlined
def plus_pulls(total: Vector, weights: Floats, pulls: Floats, newest: int) -> Vector:
    """The newest comes last, so that the rest of the sum need not wait for it."""
    for age in range(ORDER - 1, -1, -1):
        total += weights[age] * load(pulls, (newest - age) & (RING - 1))
    return total


@inlined
def between_steps(fraction: float, of_velocity: int, stride: Vector, pulls: Floats, newest: int) -> Vector:
    """The way from the newest position to that `fraction` of a step later; or the velocity there, times the step."""
    weights, highest = scratch_rows(1), (of_velocity + 1) * (ORDER + 2) - 1
    total = load_lanes(_WEIGHT_POLYNOMIALS, highest)
    for lower in range(1, ORDER + 2):
        total = total * fraction + load_lanes(_WEIGHT_POLYNOMIALS, highest - lower)
    store_lanes(weights, 0, total)
    return plus_pulls((1.0 if of_velocity else fraction) * stride, weights[0, 0], pulls, newest)
