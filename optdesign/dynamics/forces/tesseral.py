"""The tesseral and sectoral harmonics of EGM96 to degree and order 4, but for J22.

The solid harmonic of degree n and order m is r^n P_nm(sin latitude) exp(i m longitude). It is a polynomial in x, y and
z, and its gradient is a sum of those of degree n - 1 (Cunningham, 1970).
"""

import math

import numpy as np

from optdesign._jit.compiling import inlined
from optdesign._jit.simd import Lanes
from optdesign._jit.trigonometry import sin_cos
from optdesign._jit.vectors import Vector, components, dot, get_row, vector
from optdesign.core.arrays import Floats

# C and S by degree and order, fully normalised.
_EGM96 = {
    (2, 1): (-0.186987635955e-9, 0.119528012031e-8),
    (3, 1): (0.202998882184e-5, 0.248513158716e-6),
    (3, 2): (0.904627768605e-6, -0.619025944205e-6),
    (3, 3): (0.721072657057e-6, 0.141435626958e-5),
    (4, 1): (-0.536321616971e-6, -0.473440265853e-6),
    (4, 2): (0.350694105785e-6, 0.662671572540e-6),
    (4, 3): (0.990771803829e-6, -0.200928369177e-6),
    (4, 4): (-0.188560802735e-6, 0.308853169333e-6),
}


def _gradient_weights(degree: int) -> Floats:
    """The gradient of one degree's terms, as weights [part, axis] of the solid harmonics of the degree below.

    The parts are order 0, and then the real and the imaginary part of each further order.
    """
    weights = np.zeros((degree + 2, 3), dtype=complex)
    for order in range(1, degree + 1):
        c, s = _EGM96.get((degree, order), (0.0, 0.0))
        total = degree + order
        term = complex(c, -s) * math.sqrt(2 * (2 * degree + 1) * math.factorial(degree - order) / math.factorial(total))
        weights[order - 1] += term * total * (total - 1) * np.array([0.5, 0.5j, 0])
        weights[order] += term * total * np.array([0, 0, 1])
        weights[order + 1] += term * np.array([-0.5, 0.5j, 0])
    return np.array([weights[0].real, *(part for each in weights[1:degree] for part in (each.real, -each.imag))])


_SECOND, _THIRD, _FOURTH = (_gradient_weights(degree) for degree in (2, 3, 4))


@inlined
def _of_order(weights: Floats, order: int, real: Lanes, imaginary: Lanes) -> Vector:
    return real * get_row(weights, 2 * order - 1) + imaginary * get_row(weights, 2 * order)


@inlined
def tesseral_km_s2(position: Vector, greenwich_rad: Lanes, mu_km3_s2: float, radius_km: float) -> Vector:
    """The acceleration of these harmonics, on inertial axes, when Greenwich has this right ascension."""
    per_radius = 1 / np.sqrt(dot(position, position))
    sine, cosine = sin_cos(greenwich_rad)
    inertial_x, inertial_y, z = components(position * per_radius)
    x = cosine * inertial_x + sine * inertial_y
    y = cosine * inertial_y - sine * inertial_x
    radial, ratio, z2 = vector(x, y, z), radius_km * per_radius, z * z
    real, imaginary = x * x - y * y, 2 * x * y  # Of (x + iy)^2.
    second = z * get_row(_SECOND, 0) + _of_order(_SECOND, 1, x, y)
    third = (
        (1.5 * z2 - 0.5) * get_row(_THIRD, 0)
        + 3 * z * _of_order(_THIRD, 1, x, y)
        + _of_order(_THIRD, 2, 3 * real, 3 * imaginary)
    )
    fourth = (
        z * (2.5 * z2 - 1.5) * get_row(_FOURTH, 0)
        + (7.5 * z2 - 1.5) * _of_order(_FOURTH, 1, x, y)
        + 15 * z * _of_order(_FOURTH, 2, real, imaginary)
        + _of_order(_FOURTH, 3, 15 * (x * real - y * imaginary), 15 * (x * imaginary + y * real))
    )
    gradient = second + ratio * (third + ratio * fourth)
    # A degree's potential is its polynomial over r^(2n + 1), and the polynomial is radial . gradient / n (Euler).
    inward = dot(radial, 5 / 2 * second + ratio * (7 / 3 * third + 9 / 4 * ratio * fourth))
    scale_km_s2 = mu_km3_s2 * (ratio * per_radius) * (ratio * per_radius)
    fixed_x, fixed_y, north = components(scale_km_s2 * (gradient - inward * radial))
    return vector(cosine * fixed_x - sine * fixed_y, sine * fixed_x + cosine * fixed_y, north)
