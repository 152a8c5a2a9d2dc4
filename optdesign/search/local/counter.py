"""Counts a task's evaluations, which are charged to its study's budget, and shows them to the task's watch."""

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.memory import free_bytes
from optdesign.problem.evaluator import Evaluator
from optdesign.search.local.watch import current_watch

# A pair's distance or angle has about two local minima an orbit, so a quarter of the span seldom holds two.
_SECTORS = 4
# A Jacobian's terms are copied a few times as they are signed, joined and differenced.
_BYTES_PER_TERM, _SMALL_BYTES = 32, 1e9


class EvaluationCounter:
    """An evaluator that counts the designs it is asked about.

    A stop is heard at each call, and keeps the best design that was asked about, on this evaluator or on a cheaper one.
    """

    def __init__(self, evaluator: Evaluator, count: list[int] | None = None) -> None:
        self.evaluator = evaluator
        self.goal = evaluator.goal
        self.space = evaluator.space
        self._count = [0] if count is None else count
        self._watch = current_watch(self._count)
        self._term_count = 0

    @property
    def evaluations(self) -> int:
        return self._count[0]

    def on(self, evaluator: Evaluator) -> "EvaluationCounter":
        """A counter for another evaluator that adds to the same total."""
        return EvaluationCounter(evaluator, self._count)

    def charge(self, evaluations: int = 1) -> None:
        """Count evaluations that are about to be made, here or on a model of the caller's own."""
        self._watch.check_stop()
        self._count[0] += evaluations

    def note_estimates(self, values: Floats, measures: Floats) -> None:
        """Show the watch designs that the caller's own model has scored."""
        self._watch.note_estimates(self.evaluator, values, measures)

    def score(self, values: Floats) -> Floats:
        return self._score(values, nominal=False)

    def screen(self, values: Floats) -> Floats:
        """As `score`, but ignoring [errors], which is far quicker and good enough to choose among starts."""
        return self._score(values, nominal=True)

    def worst_errors(self, values: Floats) -> Floats:
        self.charge()
        return self.evaluator.worst_errors(values)

    def terms(self, values: Floats, scenarios: Floats | None) -> list[Floats]:
        self.charge(len(values))
        needed = _BYTES_PER_TERM * self._term_count * len(values)
        # Memory that is merely promised would get the process killed later, with no message.
        if needed > _SMALL_BYTES and needed > free_bytes():
            raise MemoryError(f"a Jacobian would need {needed / 1e9:,.0f} GB")
        terms = self.evaluator.terms(values, _SECTORS, scenarios)
        self._term_count = sum(each[0].size for each in terms)
        # A lone design is a solver's iterate; a batch is the steps of a finite difference.
        if len(values) == 1:
            self._watch.note_iterate(self.evaluator, values, terms)
        return terms

    def _score(self, values: Floats, nominal: bool) -> Floats:
        parts = []
        for part in self._watch.slices(self.evaluator, values):
            self.charge(len(part))
            parts.append(self.evaluator.score(part, nominal=nominal))
            self._watch.note_scores(self.evaluator, part, parts[-1], nominal)
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
