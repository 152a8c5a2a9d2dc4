"""Exact gradients of distances and angles.

Each kernel takes positions [1, satellite, axis, time], groups, and weights [1, group, time], and adds the gradient of
the weighted sum of the values to an array like the positions.
"""

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.simd import LANES, Lanes, lanes_less
from optdesign._jit.time_series import load_link, load_values, load_vector, store_vector
from optdesign._jit.vectors import Vector, dot
from optdesign.core.arrays import Floats, Integers

# Added to a squared length, so that a distance or an angle of 0 has a gradient of 0.
_TINY = 1e-100


@inlined
def _add(gradient: Floats, satellite: int, t: int, change: Vector) -> None:
    store_vector(gradient, 0, satellite, t, load_vector(gradient, 0, satellite, t) + change)


@inlined
def _inverse_length(v: Vector) -> Lanes:
    return 1 / np.sqrt(dot(v, v) + _TINY)


@inlined
def _angle_gradient(moved: Vector, other: Vector) -> Vector:
    """The gradient, with respect to `moved`, of its angle in rad from `other`."""
    inverse = _inverse_length(moved)
    direction = moved * inverse
    # From the chord, which keeps its digits at a small angle.
    chord = direction - other * _inverse_length(other)
    away = chord - direction * dot(chord, direction)
    return away * (inverse * _inverse_length(away))


@kernel
def add_distances(position_km: Floats, pairs: Integers, weights: Floats, gradient: Floats) -> None:
    for pair in range(len(pairs)):
        origin, target = pairs[pair, 0], pairs[pair, 1]
        for t in range(0, weights.shape[2], LANES):
            weight = load_values(weights, 0, pair, t)
            if lanes_less(0.0, weight * weight):
                link_km = load_link(position_km, 0, origin, target, t)
                change = link_km * (weight * _inverse_length(link_km))
                _add(gradient, target, t, change)
                _add(gradient, origin, t, change * -1.0)


@kernel
def add_central_angles(vectors: Floats, pairs: Integers, weights: Floats, gradient: Floats) -> None:
    """Of the angle in rad between the two vectors of each pair."""
    for pair in range(len(pairs)):
        for t in range(0, weights.shape[2], LANES):
            weight = load_values(weights, 0, pair, t)
            if lanes_less(0.0, weight * weight):
                one, other = load_vector(vectors, 0, pairs[pair, 0], t), load_vector(vectors, 0, pairs[pair, 1], t)
                _add(gradient, pairs[pair, 0], t, _angle_gradient(one, other) * weight)
                _add(gradient, pairs[pair, 1], t, _angle_gradient(other, one) * weight)


@kernel
def add_corner_angles(position_km: Floats, corners: Integers, weights: Floats, gradient: Floats) -> None:
    """Of the angle in rad, at each triple's first satellite, between the links to the other two."""
    for corner in range(len(corners)):
        apex, first, second = corners[corner, 0], corners[corner, 1], corners[corner, 2]
        for t in range(0, weights.shape[2], LANES):
            weight = load_values(weights, 0, corner, t)
            if lanes_less(0.0, weight * weight):
                one, other = load_link(position_km, 0, apex, first, t), load_link(position_km, 0, apex, second, t)
                at_first, at_second = _angle_gradient(one, other) * weight, _angle_gradient(other, one) * weight
                _add(gradient, first, t, at_first)
                _add(gradient, second, t, at_second)
                _add(gradient, apex, t, (at_first + at_second) * -1.0)
