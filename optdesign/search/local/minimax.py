"""A question as a local search sees it: smooth terms and their slopes, in a unit box."""

import numpy as np

from optdesign.core.arrays import Booleans, Floats
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.local.scalarisation import Scalarisation

_SLOPE_STEP = 2e-7
_UNSCORED_TERM = 1e3


class MinimaxProblem:
    """Terms of the aim, of which the largest counts, and then terms of the constraints, which must not be above 0.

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
        self._counter, self._scalarisation, self._start, self._movable, self._scenarios = (
            counter,
            scalarisation,
            start,
            movable,
            scenarios,
        )
        allowed = [each.range_holding(value) for each, value in zip(counter.space.variables, start, strict=True)]
        self._low = np.array([each.min for each in allowed])[movable]
        self._high = np.array([each.max for each in allowed])[movable]
        self._width = np.where(self._high > self._low, self._high - self._low, 1.0)
        self.start = np.clip((start[movable] - self._low) / self._width, 0, 1)
        self._plans = list(counter.evaluator.engine(counter.goal.measure_names).plans.values())
        self._terms: tuple[bytes, Floats] | None = None
        self._jacobian: tuple[bytes, Floats] | None = None
        # For each term, the number of its bound, or -1 for the aim.
        self.owners = np.empty(0, dtype=np.int64)

    def values(self, points: Floats) -> Floats:
        values = np.tile(self._start, (len(points), 1))
        values[:, self._movable] = np.clip(self._low + points * self._width, self._low, self._high)
        return values

    def terms(self, point: Floats) -> Floats:
        if self._terms is None or self._terms[0] != point.tobytes():
            self._terms = point.tobytes(), self._evaluate(point[None])[0]
        return self._terms[1]

    def jacobian(self, point: Floats) -> Floats:
        """[term, variable], by forward differences in one batch."""
        if self._jacobian is None or self._jacobian[0] != point.tobytes():
            steps = np.where(point > 0.5, -_SLOPE_STEP, _SLOPE_STEP)
            nudged = self._evaluate(point + np.diag(steps))
            self._jacobian = point.tobytes(), ((nudged - self.terms(point)) / steps[:, None]).T
        return self._jacobian[1]

    def _evaluate(self, points: Floats) -> Floats:
        goal, scalarisation = self._counter.goal, self._scalarisation
        terms = self._counter.terms(self.values(points), self._scenarios)
        parts, owners = [], []
        for objective in np.flatnonzero(scalarisation.weights):
            costs = self._upward(terms, int(objective), goal.signs[objective])
            parts.append((costs - scalarisation.origin[objective]) * scalarisation.weights[objective])
            owners.append(-1)
        for number, bound in enumerate(goal.bounds):
            signed = self._upward(terms, goal.measure_names.index(bound.measure), bound.sign)
            parts.append((signed - bound.sign * bound.value) / bound.scale)
            owners.append(number)
        if not len(self.owners):
            self.owners = np.repeat(owners, [part.shape[1] for part in parts])
        joined = np.concatenate(parts, axis=1)
        joined[~np.isfinite(joined)] = _UNSCORED_TERM
        return joined

    def _upward(self, terms: list[Floats], measure: int, sign: float) -> Floats:
        """Terms whose largest is `sign` times the measure, in the worst scenario."""
        plan, own = self._plans[measure], terms[measure]
        if plan.reduce == ("greatest" if sign > 0 else "least"):
            return sign * own.reshape(len(own), -1)
        return sign * plan.value(own.reshape(-1, own.shape[2])).reshape(own.shape[:2])
