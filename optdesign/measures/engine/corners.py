"""Boole's rule at the corner that a distance has where two satellites pass close, corrected in closed form.

The square of a distance is smooth, so near a pass the distance is a hyperbola times a gentle factor. The rule's error
on that curve, whose integral is known, is its error on the distance. This costs far less than refining the pass.
"""

import math

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import load_at, store_at
from optdesign._jit.simd import LANES, lane_numbers, sum_of_lanes, where_less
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
def _store_quartic(distances: Floats, minimum: int, squares: Floats, table: Floats, corner: int) -> None:
    """Put in a column of the table the quartic of the squares about `minimum`, and then the error of its slope."""
    origin = min(max(minimum - 2, 0), len(distances) - 6)
    for k in range(6):
        squares[k] = distances[origin + k] ** 2
    middle = min(max(minimum - origin, 2), 3)
    quartic = shifted(fit_quartic(squares, middle, 1.0), float(minimum - origin - middle))
    for power in range(5):
        table[power, corner] = quartic[power]
    fifth = abs(fourth_difference(squares, 1) - fourth_difference(squares, 0))
    table[5, corner] = (_SLOPE_ERROR if minimum - origin == middle else _END_SLOPE_ERROR) * fifth


@inlined
def _to_hyperbolas(table: Floats, first: int) -> None:
    """Replace LANES quartics by (x0, miss2, g0, g1, error): the distance is sqrt(miss2 + x^2) (g0 + g1 x), x past x0.

    The error is that of the correction, and NaN if there is no such curve.
    """
    row = table.shape[1]
    c0, c1, c2 = (
        load_at(table, first, LANES),
        load_at(table, row + first, LANES),
        load_at(table, 2 * row + first, LANES),
    )
    c3, c4 = load_at(table, 3 * row + first, LANES), load_at(table, 4 * row + first, LANES)
    # Split the quartic into (x^2 + u x + v)(a + b x + c4 x^2).
    a = c2
    b = c3
    u = v = change = 0 * lane_numbers()
    for _ in range(4):
        per_a, last_u = 1 / a, u
        v = c0 * per_a
        u = (c1 - v * b) * per_a
        b = c3 - u * c4
        a, change = c2 - u * b - v * c4, abs(u - last_u)
    x0 = -0.5 * u
    a, b = a + x0 * (b + c4 * x0), b + 2 * c4 * x0
    g0, miss2, reach = np.sqrt(a), v - x0 * x0, (x0 * x0) * (x0 * x0)
    place_error = change + load_at(table, 5 * row + first, LANES) * where_less(1, reach, reach, 1) / (2 * a)
    error = g0 * (_CUBIC_ERROR * (abs(c4) + 0.25 * b * b / a) / (2 * a) + place_error)
    for k, lanes in enumerate((x0, where_less(miss2, 1e-12, 1e-12, miss2), g0, 0.5 * b / g0, error)):
        store_at(table, k * row + first, lanes, LANES)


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
    # Each run of adjacent brackets is one corner. They are solved together, since each is a long chain of divisions.
    squares, table = np.empty(6), np.zeros((6, len(brackets) + LANES))
    minima, ends = np.empty(len(brackets), dtype=np.int64), np.empty(len(brackets), dtype=np.int64)
    corners = kept = end = 0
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
        own, minimum = distances[design, item], brackets[first, 3]
        least = own[minimum]
        for t in range(minimum + 1, brackets[end - 1, 4] + 1):
            minimum, least = (t, own[t]) if own[t] < least else (minimum, least)
        _store_quartic(own, minimum, squares, table, corners)
        minima[corners], ends[corners] = minimum, end
        corners += 1
    for corner in range(0, corners, LANES):
        _to_hyperbolas(table, corner)
    end = 0
    for corner in range(corners):
        first, end, minimum = end, ends[corner], minima[corner]
        design, low, high = brackets[first, 0], brackets[first, 3], brackets[end - 1, 4]
        x0, miss2, g0, g1, error = (
            table[0, corner],
            table[1, corner],
            table[2, corner],
            table[3, corner],
            table[4, corner],
        )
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
