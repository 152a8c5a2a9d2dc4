"""A problem restated for local search: a minimax problem of smooth terms, with their Jacobian, in the unit cube."""

import numpy as np

from optdesign.core.arrays import Booleans, Floats
from optdesign.measures.engine.plan import worst_of
from optdesign.problem.jacobian import forward_difference_jacobian
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.local.scalarisation import Scalarisation

_UNSCORED_TERM = 1e3


class MinimaxProblem:
    """Minimise the largest of the objective's terms, with each of the constraints' terms at most 0.

    "The least of many angles is at least 10" becomes one term for each pair of links and each part of the orbit, so
    that the search meets no corner where another angle becomes the least.
    """

    def __init__(
        self,
        counter: EvaluationCounter,
        scalarisation: Scalarisation,
        start: Floats,
        movable: Booleans,
        scenarios: Floats | None,
    ) -> None:
        self._counter = counter
        self._scalarisation = scalarisation
        self._start = start
        self._movable = movable
        self._scenarios = scenarios
        self._low, self._high = (each[movable] for each in counter.space.ends_holding(start))
        self._width = np.where(self._high > self._low, self._high - self._low, 1.0)
        self.start = np.clip((start[movable] - self._low) / self._width, 0, 1)
        self._plans = list(counter.evaluator.engine(counter.goal.measure_names).plans.values())
        self._terms: tuple[bytes, Floats] | None = None
        self._jacobian: tuple[bytes, Floats] | None = None
        # For each term, the number of its bound, or -1 for the objective.
        self.owners = np.empty(0, dtype=np.int64)

    def values(self, points: Floats) -> Floats:
        """The values [design, variable] at points of the unit cube, which spans the movable variables only."""
        values = np.tile(self._start, (len(points), 1))
        values[:, self._movable] = np.clip(self._low + points * self._width, self._low, self._high)
        return values

    def terms(self, point: Floats) -> Floats:
        """The objective's terms and then the constraints', at one point. The last result is cached."""
        if self._terms is None or self._terms[0] != point.tobytes():
            self._terms = point.tobytes(), self._evaluate(point[None])[0]
        return self._terms[1]

    def jacobian(self, point: Floats) -> Floats:
        """The derivatives [term, variable] of `terms`. The last result is cached."""
        if self._jacobian is None or self._jacobian[0] != point.tobytes():
            self._jacobian = point.tobytes(), forward_difference_jacobian(self._evaluate, point, self.terms(point))
        return self._jacobian[1]

    def _evaluate(self, points: Floats) -> Floats:
        goal = self._counter.goal
        scalarisation = self._scalarisation
        terms = self._counter.terms(self.values(points), self._scenarios)
        parts, owners = [], []
        for objective in np.flatnonzero(scalarisation.weights):
            costs = self._signed_terms(terms, int(objective), goal.signs[objective])
            parts.append((costs - scalarisation.origin[objective]) * scalarisation.weights[objective])
            owners.append(-1)
        for number, bound in enumerate(goal.bounds):
            signed = self._signed_terms(terms, goal.measure_names.index(bound.measure), bound.sign)
            parts.append((signed - bound.sign * bound.value) / bound.scale)
            owners.append(number)
        if not len(self.owners):
            self.owners = np.repeat(owners, [part.shape[1] for part in parts])
        joined = np.concatenate(parts, axis=1)
        joined[~np.isfinite(joined)] = _UNSCORED_TERM
        return joined

    def _signed_terms(self, terms: list[Floats], measure: int, sign: float) -> Floats:
        """Terms whose largest is `sign` times the measure, in the worst scenario."""
        plan, own = self._plans[measure], terms[measure]
        if plan.reduce == worst_of(sign):
            return sign * own.reshape(len(own), -1)
        return sign * plan.value(own.reshape(-1, own.shape[2])).reshape(own.shape[:2])
