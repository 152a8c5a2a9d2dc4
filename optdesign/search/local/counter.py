"""Counts a task's evaluations, which are charged to its study's budget."""

from optdesign.core.arrays import Floats
from optdesign.problem.evaluator import Evaluator

# A pair's distance or angle has about two local minima an orbit, so a quarter of the span seldom holds two.
_SECTORS = 4


class EvaluationCounter:
    """An evaluator that counts the designs it is asked about."""

    def __init__(self, evaluator: Evaluator, count: list[int] | None = None) -> None:
        self.evaluator = evaluator
        self.goal = evaluator.goal
        self.space = evaluator.space
        self._count = [0] if count is None else count

    @property
    def evaluations(self) -> int:
        return self._count[0]

    def on(self, evaluator: Evaluator) -> "EvaluationCounter":
        """A counter for another evaluator that adds to the same total."""
        return EvaluationCounter(evaluator, self._count)

    def score(self, values: Floats) -> Floats:
        self._count[0] += len(values)
        return self.evaluator.score(values)

    def screen(self, values: Floats) -> Floats:
        """As `score`, but ignoring [errors], which is far quicker and good enough to choose among starts."""
        self._count[0] += len(values)
        return self.evaluator.score(values, nominal=True)

    def worst_errors(self, values: Floats) -> Floats:
        self._count[0] += 1
        return self.evaluator.worst_errors(values)

    def terms(self, values: Floats, scenarios: Floats | None) -> list[Floats]:
        self._count[0] += len(values)
        return self.evaluator.terms(values, _SECTORS, scenarios)
