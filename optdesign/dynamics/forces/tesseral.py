"""The tesseral and sectoral harmonics of EGM96 to degree and order 4, but for J22, by Pines's method (1973)."""

import math

import numpy as np

from optdesign._jit.compiling import inlined
from optdesign._jit.simd import Lanes
from optdesign._jit.trigonometry import sin_cos
from optdesign._jit.vectors import Vector, components, dot, vector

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


def _unnormalised(degree: int, order: int) -> tuple[float, float]:
    factor = math.sqrt(2 * (2 * degree + 1) * math.factorial(degree - order) / math.factorial(degree + order))
    c, s = _EGM96[degree, order]
    return factor * c, factor * s


_CS21, _CS31, _CS32, _CS33, _CS41, _CS42, _CS43, _CS44 = (_unnormalised(*term) for term in _EGM96)


@inlined
def _harmonic(
    radial: Vector, degree: int, order: int, cs: tuple[float, float], power: tuple[Lanes, Lanes], a: Lanes, da: Lanes
) -> Vector:
    """One harmonic's acceleration, in units of mu / r^2 (R / r)^degree, at the unit vector `radial` = (x, y, z).

    `power` is (x + iy)^(order - 1). `a` and `da` are the Legendre polynomial's derivatives at z, of this order and of
    the next.
    """
    x, y, z = components(radial)
    along_x = cs[0] * power[0] + cs[1] * power[1]
    along_y = cs[1] * power[0] - cs[0] * power[1]
    wave = x * along_x + y * along_y
    gradient = vector(order * a * along_x, order * a * along_y, da * wave)
    return gradient - ((degree + order + 1) * a + z * da) * wave * radial


@inlined
def tesseral_km_s2(position: Vector, greenwich_rad: Lanes, mu_km3_s2: float, radius_km: float) -> Vector:
    """The acceleration of these harmonics, on inertial axes, when Greenwich has this right ascension."""
    per_radius = 1 / np.sqrt(dot(position, position))
    sine, cosine = sin_cos(greenwich_rad)
    inertial_x, inertial_y, z = components(position * per_radius)
    x = cosine * inertial_x + sine * inertial_y
    y = cosine * inertial_y - sine * inertial_x
    radial, ratio, z2 = vector(x, y, z), radius_km * per_radius, z * z
    one, square = (1.0, 0.0), (x * x - y * y, 2 * x * y)
    cube = (x * square[0] - y * square[1], x * square[1] + y * square[0])
    second = _harmonic(radial, 2, 1, _CS21, one, 3 * z, 3.0)
    third = (
        _harmonic(radial, 3, 1, _CS31, one, 7.5 * z2 - 1.5, 15 * z)
        + _harmonic(radial, 3, 2, _CS32, (x, y), 15 * z, 15.0)
        + _harmonic(radial, 3, 3, _CS33, square, 15.0, 0.0)
    )
    fourth = (
        _harmonic(radial, 4, 1, _CS41, one, z * (17.5 * z2 - 7.5), 52.5 * z2 - 7.5)
        + _harmonic(radial, 4, 2, _CS42, (x, y), 52.5 * z2 - 7.5, 105 * z)
        + _harmonic(radial, 4, 3, _CS43, square, 105 * z, 105.0)
        + _harmonic(radial, 4, 4, _CS44, cube, 105.0, 0.0)
    )
    scale_km_s2 = mu_km3_s2 * (ratio * per_radius) * (ratio * per_radius)
    fixed_x, fixed_y, north = components(scale_km_s2 * (second + ratio * (third + ratio * fourth)))
    return vector(cosine * fixed_x - sine * fixed_y, sine * fixed_x + cosine * fixed_y, north)
