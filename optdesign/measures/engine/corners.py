"""Boole's rule at the corner that a distance has where two satellites pass close, corrected in closed form.

The square of a distance is smooth, so near a pass the distance is a hyperbola times a gentle factor. The rule's error
on that curve, whose integral is known, is its error on the distance. This costs far less than refining the pass.
"""

import math

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import load_at
from optdesign._jit.simd import LANES, lane_numbers, sum_of_lanes
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.quartics import fit_quartic, fourth_difference, shifted

# Three panels keep a corner four steps from either edge, where the rule is good again.
_WINDOW = 12
_WINDOW_WEIGHTS = np.array([14, 64, 24, 64, 28, 64, 24, 64, 28, 64, 24, 64, 14] + [0] * (LANES - _WINDOW - 1)) / 45
# The rule's greatest error on |x| cubed, which is the first term left out.
_CUBIC_ERROR = 0.2
# The error of a quartic's slope as a share of the fifth difference: amid its samples, and at their ends.
_SLOPE_ERROR, _END_SLOPE_ERROR = 0.035, 0.1
# What a correction may be out by, as a share of the limit on sixth differences: a fifth of an orbit's tolerance.
_ALLOWED_SHARE = 0.1


@inlined
def _hyperbola(squares: Floats, middle: int, minimum: int) -> tuple[float, float, float, float, float]:
    """From six squares, (x0, miss2, g0, g1, error): the distance is sqrt(miss2 + x^2) (g0 + g1 x), x steps past x0.

    Steps count from `minimum`. The error is that of the correction, and NaN if there is no such curve.
    """
    c0, c1, c2, c3, c4 = shifted(fit_quartic(squares, middle, 1.0), float(minimum - middle))
    # Split the quartic into (x^2 + u x + v)(a + b x + c4 x^2).
    a = c2
    b = c3
    u = 0.0
    v = 0.0
    change = 0.0
    for _ in range(4):
        per_a, last_u = 1 / a, u
        v = c0 * per_a
        u = (c1 - v * b) * per_a
        b = c3 - u * c4
        a, change = c2 - u * b - v * c4, abs(u - last_u)
    x0 = -0.5 * u
    a, b = a + x0 * (b + c4 * x0), b + 2 * c4 * x0
    g0, miss2 = np.sqrt(a), max(v - x0 * x0, 1e-12)
    fifth = abs(fourth_difference(squares, 1) - fourth_difference(squares, 0))
    place_error = change + (_SLOPE_ERROR if minimum == middle else _END_SLOPE_ERROR) * fifth * max(1, x0**4) / (2 * a)
    return x0, miss2, g0, 0.5 * b / g0, g0 * (_CUBIC_ERROR * (abs(c4) + 0.25 * b * b / a) / (2 * a) + place_error)


@inlined
def _correction(start: float, miss2: float, g0: float, g1: float) -> float:
    """The curve's integral less Boole's sum, over the window from x = `start`."""
    x, end = start + lane_numbers(), start + _WINDOW
    boole = sum_of_lanes(np.sqrt(miss2 + x * x) * (g0 + g1 * x) * load_at(_WINDOW_WEIGHTS, 0, LANES))
    first, last = math.sqrt(miss2 + start * start), math.sqrt(miss2 + end * end)
    below = first + start if start > 0 else miss2 / (first - start)
    above = last + end if end > 0 else miss2 / (last - end)
    even = 0.5 * (end * last - start * first + miss2 * math.log(above / below))
    return float(g0 * even + g1 * (last**3 - first**3) / 3 - boole)


@kernel
def correct_corners(distances: Floats, gain: float, brackets: Integers, limits: Floats, sums: Floats) -> int:
    """Correct `sums` [design] of values that hold `gain` times the distances.

    The brackets that still need refining are moved to the front, and their number is returned.
    """
    samples = distances.shape[2]
    squares = np.empty(6)
    kept = end = 0
    while end < len(brackets):
        first = end
        design = brackets[end, 0]
        item = brackets[end, 1]
        end += 1
        while (
            end < len(brackets)
            and brackets[end, 0] == design
            and brackets[end, 1] == item
            and brackets[end, 3] == brackets[end - 1, 4]
        ):
            end += 1
        minimum = low = brackets[first, 3]
        high = brackets[end - 1, 4]
        for t in range(low + 1, high + 1):
            minimum = t if distances[design, item, t] < distances[design, item, minimum] else minimum
        origin = min(max(minimum - 2, 0), samples - 6)
        for k in range(6):
            squares[k] = distances[design, item, origin + k] ** 2
        x0, miss2, g0, g1, error = _hyperbola(squares, min(max(minimum - origin, 2), 3), minimum - origin)
        if gain * error < _ALLOWED_SHARE * limits[design] and abs(x0) < 3:
            start = min(max(4 * (int(minimum + x0 + 4) // 4) - 8, 0), samples - 1 - _WINDOW)
            if start >= 0 and start <= low and high <= start + _WINDOW:
                sums[design] += gain * _correction(start - minimum - x0, miss2, g0, g1)
                continue
        for bracket in range(first, end):
            for column in range(brackets.shape[1]):
                brackets[kept, column] = brackets[bracket, column]
            kept += 1
    return kept
