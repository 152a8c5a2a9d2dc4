"""Sine, cosine and arctangent without branches or library calls, for plain numbers and for lanes."""

import math
from collections.abc import Callable

import numpy as np
from numba.extending import overload

from optdesign._jit.compiling import inlined
from optdesign._jit.simd import Lanes, has_lanes, where_less

# Pi in two parts; a whole multiple of the first is exact.
_PI_HIGH = 3.1415926218032837
_PI_LOW = 3.178650954705639e-08
_SINE_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_COSINE_SERIES = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_ARCTANGENT_SERIES = tuple((-1) ** k / (2 * k + 1) for k in range(9, -1, -1))
_TAN_PI_8 = math.tan(math.pi / 8)
_TAN_PI_16 = math.tan(math.pi / 16)
_TAN_3_PI_16 = math.tan(3 * math.pi / 16)


@inlined
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """The first ten terms by Horner's rule, written out because a loop would stop the caller from vectorising."""
    high = (((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]
    return ((((high * x + c[5]) * x + c[6]) * x + c[7]) * x + c[8]) * x + c[9]


@inlined
def sin_cos(angle_rad: Lanes) -> tuple[Lanes, Lanes]:
    """Sine and cosine by reduction to [-pi/2, pi/2] and Taylor series. Good to 1e-15 for angles up to 1e8 rad."""
    half_turns = np.rint(angle_rad * (1 / math.pi))
    reduced = (angle_rad - half_turns * _PI_HIGH) - half_turns * _PI_LOW
    sign = 1.0 - 2.0 * abs(half_turns - 2.0 * np.rint(0.5 * half_turns))
    square = reduced * reduced
    sine = reduced * (_polynomial(_SINE_SERIES, square) * square + 1.0)
    cosine = _polynomial(_COSINE_SERIES, square) * square + 1.0
    return sign * sine, sign * cosine


def library_sin_cos(angle_rad: Lanes) -> tuple[Lanes, Lanes]:
    """The C library's sine and cosine of a plain number. Lanes, for which it has none, get `sin_cos`."""
    return math.sin(angle_rad), math.cos(angle_rad)


@overload(library_sin_cos, inline="always")  # type: ignore[untyped-decorator]
def _choose_sin_cos(angle_rad: Lanes) -> Callable[..., tuple[Lanes, Lanes]]:
    def of_lanes(angle_rad: Lanes) -> tuple[Lanes, Lanes]:
        return sin_cos(angle_rad)

    return of_lanes if has_lanes(angle_rad) else library_sin_cos


@inlined
def angle_of(sine: Lanes, cosine: Lanes) -> Lanes:
    """atan2 for a sine that is not negative; the two need only be in proportion. NaN when both are 0."""
    abs_cosine = abs(cosine)
    low, high = where_less(abs_cosine, sine, abs_cosine, sine), where_less(abs_cosine, sine, sine, abs_cosine)
    upper, lower = _TAN_3_PI_16 * high, _TAN_PI_16 * high
    tangent = where_less(upper, low, 1.0, where_less(lower, low, _TAN_PI_8, 0.0))
    base = where_less(upper, low, math.pi / 4, where_less(lower, low, math.pi / 8, 0.0))
    reduced = (low - tangent * high) / (high + tangent * low)
    angle = base + reduced * _polynomial(_ARCTANGENT_SERIES, reduced * reduced)
    angle = where_less(abs_cosine, sine, math.pi / 2 - angle, angle)
    return where_less(cosine, 0.0, math.pi - angle, angle)
