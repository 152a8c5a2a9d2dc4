"""The terms of a least or greatest value, for the groups on a neighbour list."""

import math

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.memory import load_at
from optdesign._jit.simd import LANES, greatest_lane, lane_numbers, where_less
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.function_series import FunctionSeries
from optdesign.measures.gradients.cells import Cells, cell_edges
from optdesign.problem.linear.terms import SampledSeries, Terms

# A point in a plane touches six others, which makes three pairs for each.
_GROUPS_PER_SATELLITE = 3.5
# Fewer values than this cost less than the calls that work them out, so no list is made shorter.
_LEAST_VALUES = 4000
# A list that lasts fewer evaluations than this is made longer by the factor, and one that lasts long shorter.
_SHORT_LIFE, _LONG_LIFE, _GROWTH = 12, 60, 1.4


class ExtremeTerms(Terms):
    """A term for each cell of time of each listed group. The list holds the groups that are nearest to the extreme.

    As with Verlet's list in molecular dynamics, it is trusted while the listed groups have changed by less than the gap
    to the worst that was left out.
    """

    def __init__(self, sampled: SampledSeries, sign: float, stiffening: float = 1.0) -> None:
        self.stiffening = stiffening
        self._sampled = sampled
        self._sign = sign
        self._edges = self._tiled_edges = cell_edges(sampled.run_lengths)
        # Where each group is one satellite and a centre, only those at the edge of the formation matter.
        per_satellite = _GROUPS_PER_SATELLITE / stiffening
        self._least_length = math.ceil(max(per_satellite * sampled.satellites, _LEAST_VALUES / sampled.times_s.size))
        self._length = self._least_length
        first = sampled.series.values(sampled.signals, next(sampled.group_blocks()))
        self._in_squares = sign < 0
        self._is_users = isinstance(sampled.series, FunctionSeries)
        self._size = _size_of(np.fmax.reduce(sign * first[0], axis=1))
        self._list()

    def evaluate(self) -> Floats:
        self._age += 1
        self._values = self._sampled.series.values(self._sampled.signals, self.groups)
        self._terms = self._terms_of(self._values)
        return self._terms.reshape(-1)

    def pull_back(self, weights: Floats) -> None:
        self._sampled.pull_back(self.groups, self._cells(self._values).pull_back(self._values, self._terms, weights))

    def is_complete_above(self, level: float) -> bool:
        if self._horizon == -math.inf:
            return True
        change = np.fmax.reduce(np.abs(_greatest_of_rows(self._terms.reshape(len(self.groups), -1)) - self._worst))
        if not self._horizon + change > level:
            return True
        if self._age < _SHORT_LIFE:
            self._length = math.ceil(_GROWTH * self._length)
        self._list()
        return False

    def add_loads(self, forces: Floats, loads: Floats) -> None:
        of_members = np.repeat(forces.reshape(len(self.groups), -1).sum(axis=1), self.groups.shape[1])
        loads += np.bincount(self.groups.ravel(), of_members, len(loads))[: len(loads)]

    def relist(self) -> None:
        self._size = _size_of(_greatest_of_rows(self.evaluate().reshape(len(self.groups), -1)))
        if self._age > _LONG_LIFE:
            self._length = max(self._least_length, math.ceil(self._length / _GROWTH))
        self._list()

    def _list(self) -> None:
        """List the groups with the greatest terms, in their own order, and note the greatest term of the rest."""
        signals, kept_count, floor = self._sampled.signals, 0, -math.inf
        kept: list[tuple[Integers, Floats]] = []
        for block in self._sampled.group_blocks():
            values = self._sampled.series.values(signals, block)
            worst = _greatest_of_rows(self._terms_of(values).reshape(len(block), -1))
            kept.append((block[worst >= floor], worst[worst >= floor]))
            kept_count += len(kept[-1][1])
            if kept_count > 2 * (self._length + 1):
                kept, kept_count = [_greatest(kept, self._length + 1)], self._length + 1
                floor = kept[0][1].min()
        groups, worst = _greatest(kept, self._length + 1)
        self._horizon = float(worst.min()) if len(worst) > self._length else -math.inf
        self.groups, self._worst = _greatest([(groups, worst)], self._length)
        self._age = 0

    def _terms_of(self, values: Floats) -> Floats:
        if self._is_users:
            # A square would hide the sign of a value that is no distance.
            self._in_squares = self._in_squares and not (values < 0).any()
            # Here NaN marks a design that cannot be scored. In a built-in series it is a time that does not count.
            if np.isnan(values).any():
                return np.full(values.shape, np.nan)
        return self._cells(values).terms(values)

    def _cells(self, values: Floats) -> Cells:
        if self._tiled_edges.shape[1] < values.size:
            self._tiled_edges = np.tile(self._edges, values.shape[1])
        return Cells(self._tiled_edges, self._sign, self._in_squares, self._size)


def _size_of(worst: Floats) -> float:
    """The size of the values that matter, from each group's worst. The very worst may be a collision, of size 0."""
    counted = worst[np.isfinite(worst)]
    return (abs(float(np.quantile(counted, 0.9))) if len(counted) else 0.0) or 1.0


def _greatest(parts: list[tuple[Integers, Floats]], count: int) -> tuple[Integers, Floats]:
    """Of groups and their worst terms, the `count` with the greatest, in the order that they came."""
    groups, worst = np.concatenate([each for each, _ in parts]), np.concatenate([each for _, each in parts])
    chosen = np.sort(np.argsort(-worst, kind="stable")[:count])
    return groups[chosen], worst[chosen]


@kernel
def _greatest_of_rows(terms: Floats) -> Floats:
    """As `max(axis=1)`, which is slow for short rows."""
    rows, width = terms.shape
    out = np.empty(rows)
    for row in range(rows):
        greatest = lane_numbers() - np.inf
        for first in range(0, width, LANES):
            found = where_less(
                lane_numbers(), width - first, load_at(terms, row * width + first, width - first), -np.inf
            )
            greatest = where_less(greatest, found, found, greatest)
        out[row] = greatest_lane(greatest)
    return out
