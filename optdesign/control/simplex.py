"""The least sum of absolute amounts that makes a given change: a linear programme with a handful of rows.

A search solves some hundred thousand of these. HiGHS takes milliseconds to set each up, and this revised simplex method
takes microseconds in all.
"""

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign.core.arrays import Floats, Integers

# The cost of the slack columns that make the first basis, where each row's greatest entry is 1.
_SLACK_COST = 1e6
_MAX_PIVOTS = 200


def least_absolute_sum(columns: Floats, changes: Floats) -> tuple[Integers, Floats]:
    """Minimise the sum of |amount| such that the amounts of the columns add up to the change.

    Parameters
    ----------
    columns : ndarray, shape (problems, columns, rows)
    changes : ndarray, shape (problems, changes, rows)
        Each is solved on its own, with its problem's columns.

    Returns
    -------
    chosen, amounts : ndarray, shape (problems, changes, rows)
        The columns used, no more than there are rows, and how much of each. NaN if they cannot make the change.
    """
    scales = np.abs(columns).max(axis=1, keepdims=True)
    chosen, amounts = np.empty(changes.shape, dtype=np.int64), np.ascontiguousarray(changes / scales)
    _solve(np.ascontiguousarray(columns / scales), chosen, amounts)
    return chosen, amounts


@kernel
def _solve(columns: Floats, chosen: Integers, amounts: Floats) -> None:
    """`amounts` holds the changes on entry."""
    _, count, rows = columns.shape
    inverse, signs, prices, direction = np.empty((rows, rows)), np.empty(rows), np.empty(rows), np.empty(rows)
    for problem in range(amounts.shape[0]):
        for change in range(amounts.shape[1]):
            basis, levels, size = chosen[problem, change], amounts[problem, change], 0.0
            for row in range(rows):
                for k in range(rows):
                    inverse[row, k] = 0.0 if k != row else -1.0 if levels[row] < 0 else 1.0
                basis[row], signs[row], levels[row] = -1, 0.0, abs(levels[row])
                size += levels[row]
            for _ in range(_MAX_PIVOTS):
                for k in range(rows):
                    prices[k] = 0.0
                    for row in range(rows):
                        prices[k] += inverse[row, k] * (_SLACK_COST if basis[row] < 0 else 1.0)
                entering, best = -1, 1 + 1e-8
                for column in range(count):
                    worth = 0.0
                    for k in range(rows):
                        worth += prices[k] * columns[problem, column, k]
                    if abs(worth) > abs(best):
                        entering, best = column, worth
                if entering < 0:
                    break
                sign, leaving, step = np.sign(best), 0, np.inf
                for row in range(rows):
                    direction[row] = 0.0
                    for k in range(rows):
                        direction[row] += sign * inverse[row, k] * columns[problem, entering, k]
                    if direction[row] > 1e-11 and levels[row] < step * direction[row]:
                        leaving, step = row, levels[row] / direction[row]
                for k in range(rows):
                    inverse[leaving, k] /= direction[leaving]
                for row in range(rows):
                    if row != leaving:
                        levels[row] = max(levels[row] - step * direction[row], 0.0)
                        for k in range(rows):
                            inverse[row, k] -= direction[row] * inverse[leaving, k]
                basis[leaving], signs[leaving], levels[leaving] = entering, sign, step
            for row in range(rows):
                unmet = basis[row] < 0 and not levels[row] <= 1e-9 * size
                basis[row], levels[row] = max(basis[row], 0), np.nan if unmet else signs[row] * levels[row]
