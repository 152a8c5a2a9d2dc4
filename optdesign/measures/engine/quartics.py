"""The quartic through five evenly spaced values, for kernels."""

from typing import TypeAlias

from optdesign._jit.compiling import inlined
from optdesign.core.arrays import Floats

# Coefficients from the constant up.
Quartic: TypeAlias = tuple[float, float, float, float, float]


@inlined
def fourth_difference(v: Floats, first: int) -> float:
    return float(v[first] + v[first + 4] - 4 * (v[first + 1] + v[first + 3]) + 6 * v[first + 2])


@inlined
def fit_quartic(v: Floats, middle: int, sign: float) -> Quartic:
    """The quartic through `sign` times five values, as a function of the steps from sample `middle`."""
    odd1, odd2 = v[middle + 1] - v[middle - 1], v[middle + 2] - v[middle - 2]
    c4 = sign * fourth_difference(v, middle - 2) / 24
    c2 = sign * (v[middle + 1] + v[middle - 1] - 2 * v[middle]) / 2 - c4
    return sign * v[middle], sign * (8 * odd1 - odd2) / 12, c2, sign * (odd2 - 2 * odd1) / 12, c4


@inlined
def value_at(c: Quartic, x: float) -> float:
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * c[4])))


@inlined
def shifted(c: Quartic, x: float) -> Quartic:
    """The coefficients of the same quartic with its origin moved to `x` (a Taylor shift)."""
    slope = c[1] + x * (2 * c[2] + x * (3 * c[3] + 4 * c[4] * x))
    half_curvature = c[2] + x * (3 * c[3] + 6 * c[4] * x)
    return value_at(c, x), slope, half_curvature, c[3] + 4 * c[4] * x, c[4]


@inlined
def quartic_argmin(c: Quartic, x: float, low: float, high: float) -> float:
    """Where the quartic is least between `low` and `high`, by three steps of Newton's method from `x`."""
    for _ in range(3):
        _value, slope, half_curvature, _c3, _c4 = shifted(c, x)
        if half_curvature > 0:
            x = min(max(x - 0.5 * slope / half_curvature, low), high)
    return x
