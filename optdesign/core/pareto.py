"""Compares designs: finds exact duplicates, groups equivalent local optima, and normalises objectives.

Relabelling the satellites, mirroring a formation or shifting it in time changes every variable and no measure, so
optima are compared by their objectives, not by their variables.
"""

from bisect import bisect_left

import numpy as np

from optdesign.core.arrays import Floats, Integers

ALIKE = 1e-3


def group_alike(costs: Floats) -> tuple[Integers, Integers]:
    """Group the rows of costs [design, objective] that agree to a thousandth. Return each group's best row and size."""
    # Near zero, a thousandth of the value itself would tell rounding errors apart.
    floor = ALIKE * np.median(np.abs(costs), axis=0) if len(costs) else 0.0
    representatives: list[int] = []
    counts: list[int] = []
    for row in np.argsort(costs[:, 0], kind="stable"):
        tolerance = ALIKE * np.maximum(np.abs(costs[row]), floor)
        first = bisect_left(
            representatives, costs[row, 0] - tolerance[0], key=lambda representative: costs[representative, 0]
        )
        alike = np.flatnonzero((np.abs(costs[representatives[first:]] - costs[row]) <= tolerance).all(axis=1))
        if len(alike):
            counts[first + alike[0]] += 1
        else:
            representatives.append(int(row))
            counts.append(1)
    return np.array(representatives, dtype=np.int64), np.array(counts, dtype=np.int64)


def first_of_each(table: Floats) -> Integers:
    """The indices of the rows that duplicate no earlier row, in order."""
    if not table.size:
        return np.arange(min(len(table), 1))
    # Sorting whole rows is slow, and one column without repeats settles the matter.
    if np.all(np.diff(np.sort(table[:, 0])) > 0):
        return np.arange(len(table))
    order = np.lexsort(table.T)
    ordered = table[order]
    return np.sort(order[np.concatenate([[True], (ordered[1:] != ordered[:-1]).any(axis=1)])])


def spread_to_unit(costs: Floats) -> Floats:
    """Each objective scaled from 0 at its best to 1 at its worst."""
    spread = np.ptp(costs, axis=0)
    return np.asarray((costs - costs.min(axis=0)) / np.where(spread > 0, spread, 1.0))
