"""Refinement intervals: short parts of one item's time series, which are resampled more finely.

A kernel reports a bracket, a range of samples in the array that it searched. `intervals_of` places brackets in the
whole track, and `refine` evaluates the series inside them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optdesign._jit.compiling import inlined, kernel, subroutine
from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.core.columns import Rows
from optdesign.measures.engine.groups import everyone
from optdesign.measures.engine.interpolation import interpolate
from optdesign.measures.engine.series import Signals


class Intervals(NamedTuple):
    """Refinement intervals. `owners` is [interval, (design, item, sector)]; `ends` are sample numbers in the track."""

    owners: Integers
    ends: Floats

    def only(self, kept: Booleans) -> "Intervals":
        return Intervals(self.owners[kept], self.ends[kept])


# Stands for the intervals of values whose rows are whole designs.
WHOLE_TRACK = Intervals(np.empty((0, 3), dtype=np.int64), np.empty((0, 2)))


def intervals_of(brackets: Integers, parents: Intervals, samples: int) -> Intervals:
    """The intervals of brackets [bracket, (row, item, sector, first sample, last sample)] in the rows `parents`."""
    intervals = Intervals(np.empty((len(brackets), 3), dtype=np.int64), np.empty((len(brackets), 2)))
    _locate_intervals(brackets, parents, samples, *intervals)
    return intervals


@kernel
def _locate_intervals(brackets: Integers, parents: Intervals, samples: int, owners: Integers, ends: Floats) -> None:
    for k in range(len(brackets)):
        row = brackets[k, 0]
        start = 0.0
        step = 1.0
        for column in range(3):
            owners[k, column] = parents.owners[row, column] if len(parents.owners) else brackets[k, column]
        if len(parents.owners):
            start, step = parents.ends[row, 0], (parents.ends[row, 1] - parents.ends[row, 0]) / (samples - 1)
        ends[k, 0], ends[k, 1] = start + brackets[k, 3] * step, start + brackets[k, 4] * step


@inlined
def add_bracket(brackets: Integers, used: int, row: int, item: int, sector: int, first: int, last: int) -> int:
    """Append a bracket after the `used` ones, and return their new count."""
    brackets[used, 0], brackets[used, 1], brackets[used, 2], brackets[used, 3], brackets[used, 4] = (
        row,
        item,
        sector,
        first,
        last,
    )
    return used + 1


@subroutine
def with_capacity(brackets: Integers, used: int, more: int) -> Integers:
    """Copy the `used` brackets to an array with space for at least `more` others."""
    larger = np.empty((2 * (used + more), brackets.shape[1]), dtype=np.int64)
    for k in range(used):
        for column in range(brackets.shape[1]):
            larger[k, column] = brackets[k, column]
    return larger


def noise_filter(intervals: Intervals, groups: Integers, items: int, samples: int) -> Booleans | None:
    """A mask of the intervals to refine, or None for all of them.

    A design has few local minima, corners and close passes. One with many more intervals shows rounding noise, and
    refining those would multiply them without end.
    """
    most = max(samples, 64) * (items + math.comb(groups.shape[1], 2))
    designs = intervals.owners[:, 0]
    if len(designs) <= most or (counts := np.bincount(designs)).max() <= most:
        return None
    return np.asarray(counts[designs] <= most)


def refine(
    values_of: Callable[[Signals, Integers], tuple[Floats, ...]],
    signals: Signals,
    groups: Integers,
    items: int,
    intervals: Intervals,
    points: int,
) -> tuple[Signals, tuple[Floats, ...]]:
    """Interpolate the signals at evenly spaced points in each interval, and evaluate them [interval, 1, point]."""
    owners, ends = intervals
    per_group = items // len(groups)
    designs = np.ascontiguousarray(owners[:, 0])
    members = groups.take(owners[:, 1] if per_group == 1 else owners[:, 1] // per_group, axis=0)

    def times_s() -> Floats:
        start_s, next_s = np.split(signals.times_s()[designs, :2], 2, axis=1)
        places = ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * (np.arange(points) / (points - 1))
        return np.asarray(start_s + (next_s - start_s) * places)

    vectors = tuple(interpolate(coarse, designs, members, ends, points) for coarse in signals.vectors)
    fine = Signals(vectors, times_s, Rows(signals.variables, designs))
    found = values_of(fine, everyone(groups.shape[1]))
    if per_group > 1:
        found = tuple(part[np.arange(len(designs)), owners[:, 1] % per_group][:, None] for part in found)
    return fine, found
