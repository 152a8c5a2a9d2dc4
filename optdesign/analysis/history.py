"""A study's history classed as front, dominated or infeasible, and well-spread samples of it for plots."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optdesign.analysis.study_data import StudyData
from optdesign.core.arrays import Floats, Integers
from optdesign.store import Designs

FRONT, DOMINATED, INFEASIBLE = 0, 1, 2
_MOST_OFF_FRONT = 1000
# With one objective, the front is a set of exact ties.
_MOST_TIES = 50
_CANDIDATES = 8000
# Of variables and elements, in a sample.
_MOST_NUMBERS = 10_000_000


@dataclass(frozen=True)
class HistorySample:
    """Designs in falling order of importance, the best first, so that any leading part is a fair sample too."""

    designs: Designs
    # FRONT, DOMINATED or INFEASIBLE.
    kinds: Integers

    def __len__(self) -> int:
        return len(self.designs)

    def first(self, count: int) -> "HistorySample":
        """Return the `count` most important designs."""
        return HistorySample(self.designs.take(slice(count)), self.kinds[:count])


class History:
    """Every design's measures and class. The variables, of which there may be hundreds, are read only for a sample."""

    def __init__(self, study: StudyData) -> None:
        self.study = study
        self.goal = study.goal
        self.best = study.select(None)
        parts = [(block.evaluation, block.measures.copy()) for block in study.blocks()]
        # A design's number is its row plus 1. A study that is running may have grown since it was opened.
        count = max(study.stored.design_count, study.front.number.max())
        self.evaluation, self.measures = (np.concatenate(each)[:count] for each in zip(*parts, strict=True))
        self.violations = self.goal.violations(self.measures)
        self.scored = np.isfinite(self.measures).all(axis=1)
        self.kinds = np.where(self.violations > 0, INFEASIBLE, DOMINATED)
        self.kinds[study.front.number[: study.front_size] - 1] = FRONT

    @cached_property
    def counts(self) -> list[int]:
        """The numbers of front, dominated and infeasible designs, among those with finite measures."""
        return [int(count) for count in np.bincount(self.kinds[self.scored], minlength=3)]

    def sample(self, most: int, most_off_front: int = _MOST_OFF_FRONT) -> HistorySample:
        """Choose up to `most` well-spread designs: the best, the front, then up to `most_off_front` others.

        Designs with no score are left out, unless the best is one.
        """
        best = int(self.best.number[0]) - 1
        assert self.best.elements is not None
        most = min(most, _MOST_NUMBERS // (self.best.values.size + self.best.elements.size))
        rows = [np.flatnonzero((self.kinds == kind) & self.scored) for kind in (FRONT, DOMINATED, INFEASIBLE)]
        front = self._spread(rows[FRONT], most if len(self.goal.signs) > 1 else min(most // 4, _MOST_TIES))
        room = min(most - len(front), most_off_front)
        # Two dominated designs for each infeasible one, while both last.
        others = [self._spread(each, room) for each in rows[1:]]
        turns = np.concatenate([np.arange(len(others[0])) / 2, np.arange(len(others[1])) + 0.75])
        rest = np.concatenate(others)[np.argsort(turns, kind="stable")][:room]
        chosen = np.concatenate([[best], front[front != best], rest[rest != best]]).astype(np.int64)[:most]
        return HistorySample(self._designs(chosen), self.kinds[chosen])

    def _spread(self, rows: Integers, count: int) -> Integers:
        """Choose `count` of `rows` by farthest-point sampling in the space of scaled measures."""
        if count < 1 or not len(rows):
            return rows[:0]
        # Outliers would draw all the picks to themselves.
        measures = self.measures[rows]
        low, high = np.percentile(measures, [0, 100] if self.kinds[rows[0]] == FRONT else [2, 98], axis=0)
        points = np.clip((measures - low) / np.where(high > low, high - low, 1), -0.5, 1.5)
        costs = points[:, : len(self.goal.signs)] * self.goal.signs
        ends = np.concatenate([[self.violations[rows].argmin()], costs.argmin(axis=0)])
        kept = np.arange(len(rows))
        if len(rows) > 2 * max(count, _CANDIDATES):
            size = max(count, _CANDIDATES)
            nearest = np.argpartition(costs.sum(axis=1) + 1e3 * self.violations[rows], size // 2)[: size // 2]
            kept = np.unique(np.concatenate([ends, nearest, np.linspace(0, len(rows) - 1, size).astype(np.int64)]))
        # The order of finding separates designs whose measures tie.
        points = np.column_stack([points[kept], (0.01 if points.shape[1] > 1 else 1) * kept / len(rows)])
        return np.asarray(rows[kept[_farthest_first(points, np.searchsorted(kept, ends), count)]])

    def _designs(self, rows: Integers) -> Designs:
        """Read the designs at `rows` from the store. Elements are NaN for those off the front."""
        front = self.study.front
        numbers = rows + 1
        values = np.empty((len(rows), front.values.shape[1]))
        polished = np.zeros(len(rows), dtype=bool)
        for block in self.study.blocks():
            _, here, places = np.intersect1d(numbers, block.number, assume_unique=True, return_indices=True)
            values[here] = block.values[places]
            polished[here] = block.polished[places]
        designs = Designs(numbers, self.evaluation[rows], values, self.measures[rows], polished)
        assert front.elements is not None
        elements = np.full((len(rows), *front.elements.shape[1:]), np.nan)
        _, ours, theirs = np.intersect1d(numbers, front.number, return_indices=True)
        elements[ours] = front.elements[theirs]
        return replace(designs, elements=elements)


def _farthest_first(points: Floats, starts: Integers, count: int) -> Integers:
    """Order `count` points greedily: `starts`, then each time the point farthest from all those chosen."""
    columns = np.ascontiguousarray(points.T)
    gaps = np.full(len(points), np.inf)
    order = list(dict.fromkeys(starts.tolist()))[:count]
    for turn in range(min(count, len(points))):
        if turn == len(order):
            order.append(int(gaps.argmax()))
        np.minimum(gaps, np.square(columns - columns[:, order[turn], None]).sum(axis=0), out=gaps)
        gaps[order[turn]] = -1
    return np.array(order, dtype=np.int64)
