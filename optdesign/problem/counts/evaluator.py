"""Scores designs of several counts, by handing each count's to the evaluator of that count."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.kept_evaluator import evaluator_for
from optdesign.problem.specification import CACHED_COUNTS, Specification


class CountEvaluator(Evaluator):
    """The evaluator of a problem with a range of counts. For terms or worst errors, ask `for_count` or `narrowed`."""

    def __init__(self, specification: Specification) -> None:
        super().__init__(specification)
        self._of_count = lru_cache(CACHED_COUNTS)(lambda count: evaluator_for(specification.for_count(count)))

    def for_count(self, count: int) -> Evaluator:
        return self._of_count(count)

    def slow_among(self, names: Iterable[str], values: Floats) -> list[str]:
        evaluator, own = self.narrowed(values)
        return evaluator.slow_among(names, own)

    def score(self, values: Floats, names: Iterable[str] | None = None, nominal: bool = False) -> Floats:
        """As for one count. A measure that does not apply to a design's count is NaN."""
        names = self.goal.measure_names if names is None else tuple(names)
        scores = np.full((len(values), len(names)), np.nan)
        for rows, evaluator, own in self._by_count(values):
            measures, context = evaluator.specification.measures, evaluator.specification.context
            columns = np.flatnonzero([not measures[name].obstacle(context) for name in names])
            scores[np.ix_(rows, columns)] = evaluator.score(own, [names[k] for k in columns], nominal)
        return scores

    def elements(self, values: Floats) -> Floats:
        """Each design's own satellites, then the neighbours, then rows of NaN up to the greatest count."""
        elements = np.full((len(values), len(self.specification.names), 6), np.nan)
        for rows, evaluator, own in self._by_count(values):
            elements[rows, : len(evaluator.specification.names)] = evaluator.elements(own)
        return elements

    def _by_count(self, values: Floats) -> Iterator[tuple[Integers, Evaluator, Floats]]:
        counts = self.specification.counts_of(values)
        for count in np.unique(counts):
            rows = np.flatnonzero(counts == count)
            yield rows, *self.narrowed(values[rows])
