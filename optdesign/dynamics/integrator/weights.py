"""The weights of Stormer's method, from the polynomial through the last ORDER accelerations.

Time is counted in steps from the newest point. The backward difference is the change of position over the last step,
and a scaled acceleration is an acceleration times the step squared. With the newest first, at any time `s`,

    position(s) = position + s * backward_difference + sum(position_weights(s) * scaled_accelerations)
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
# Rows in the ring buffers of recent positions and scaled accelerations: a power of two, small enough to stay in cache.
RING_ROWS = 32


def _twice_integrated_basis(age: int) -> list[Fraction]:
    """Ascending coefficients of the Lagrange basis polynomial for `age` steps ago, integrated twice from time 0."""
    others = [other for other in range(ORDER) if other != age]
    scale = math.prod(other - age for other in others)
    whole = polynomial.polyfromroots([-other for other in others])
    return [Fraction(0)] * 2 + [Fraction(int(c), scale * (k + 1) * (k + 2)) for k, c in enumerate(whole)]


def _value(coefficients: list[Fraction], s: int) -> Fraction:
    """Evaluate a polynomial in exact integers, since the terms cancel by many digits far from 0."""
    common = math.lcm(*(c.denominator for c in coefficients))
    return Fraction(sum(c.numerator * (common // c.denominator) * s**k for k, c in enumerate(coefficients)), common)


def _derivative(coefficients: list[Fraction]) -> list[Fraction]:
    return [k * c for k, c in enumerate(coefficients)][1:]


_FROM_VELOCITY = [_twice_integrated_basis(age) for age in range(ORDER)]
_FROM_VELOCITY_DERIVATIVES = [_derivative(each) for each in _FROM_VELOCITY]
_FROM_DIFFERENCE = [[each[0], _value(each, -1), *each[2:]] for each in _FROM_VELOCITY]

# [age]: what one step adds to the backward difference, and what to add to the old difference to get the new velocity
# times the step.
STEP_WEIGHTS = np.array([float(_value(each, 1)) for each in _FROM_DIFFERENCE])
STEP_VELOCITY_WEIGHTS = np.array([float(_value(_derivative(each), 1)) for each in _FROM_DIFFERENCE])

# [steps back, age]: the same for the past, from a position and a velocity, which is how an integration starts.
PAST_WEIGHTS = np.array([[float(_value(each, -back)) for each in _FROM_VELOCITY] for back in range(ORDER)])
PAST_VELOCITY_WEIGHTS = np.array(
    [[float(_value(each, -back)) for each in _FROM_VELOCITY_DERIVATIVES] for back in range(ORDER)]
)

# [position or velocity, power of s, age]: the weights between steps, one age to a lane.
_WEIGHT_POLYNOMIALS = np.zeros((2, ORDER + 2, LANES))
_WEIGHT_POLYNOMIALS[0, :, :ORDER] = np.array(_FROM_DIFFERENCE, dtype=float).T
_WEIGHT_POLYNOMIALS[1, :-1, :ORDER] = np.array([_derivative(each) for each in _FROM_DIFFERENCE], dtype=float).T


@inlined
def add_weighted(total: Vector, weights: Floats, scaled_accelerations: Floats, newest: int) -> Vector:
    """Add to `total` the weighted sum of the last ORDER scaled accelerations, which end at ring index `newest`.

    The newest is added last, so that the rest of the sum need not wait for it.
    """
    for age in range(ORDER - 1, -1, -1):
        total += weights[age] * load(scaled_accelerations, (newest - age) & (RING_ROWS - 1))
    return total


@inlined
def interpolate_step(
    fraction: float, of_velocity: int, backward_difference: Vector, scaled_accelerations: Floats, newest: int
) -> Vector:
    """Interpolate the displacement from the newest position to `fraction` of a step later.

    If `of_velocity` is 1, give the velocity there times the step instead.
    """
    weights, highest = scratch_rows(1), (of_velocity + 1) * (ORDER + 2) - 1
    total = load_lanes(_WEIGHT_POLYNOMIALS, highest)
    for lower in range(1, ORDER + 2):
        total = total * fraction + load_lanes(_WEIGHT_POLYNOMIALS, highest - lower)
    store_lanes(weights, 0, total)
    return add_weighted(
        (1.0 if of_velocity else fraction) * backward_difference, weights[0, 0], scaled_accelerations, newest
    )
