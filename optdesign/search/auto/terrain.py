"""A question as a local search sees it: smooth terms and their slopes, in a unit box."""

from typing import TYPE_CHECKING

import numpy as np

from optdesign.arrays import Booleans, Floats
from optdesign.search.auto.aim import Aim

if TYPE_CHECKING:
    from optdesign.question.evaluator import Evaluator

# A pair's distance or angle dips about twice an orbit, so a quarter of the span seldom holds two dips.
_SECTORS = 4
_SLOPE_STEP = 2e-7
_UNSCORED_TERM = 1e3


class Meter:
    """An evaluator that counts the designs it is asked about."""

    def __init__(self, evaluator: "Evaluator", tally: list[int] | None = None) -> None:
        self.evaluator, self.goal, self.space = evaluator, evaluator.goal, evaluator.space
        self._tally = [0] if tally is None else tally

    @property
    def evaluations(self) -> int:
        return self._tally[0]

    def on(self, evaluator: "Evaluator") -> "Meter":
        """Another evaluator, on the same count."""
        return Meter(evaluator, self._tally)

    def score(self, values: Floats) -> Floats:
        self._tally[0] += len(values)
        return self.evaluator.score(values)

    def screen(self, values: Floats) -> Floats:
        """As `score`, but without errors, which is far quicker and serves to choose among starts."""
        self._tally[0] += len(values)
        return self.evaluator.score(values, nominal=True)

    def worst_errors(self, values: Floats) -> Floats:
        self._tally[0] += 1
        return self.evaluator.worst_errors(values)

    def terms(self, values: Floats, scenarios: Floats | None) -> list[Floats]:
        self._tally[0] += len(values)
        return self.evaluator.terms(values, _SECTORS, scenarios)


class Terrain:
    """Terms of the aim, of which the largest counts, and then terms of the constraints, which must not be above 0.

    "The least of many angles is at least 10" becomes one term for each pair of links and each part of the orbit, so
    that the search meets no corner where another angle becomes the least.
    """

    def __init__(self, meter: Meter, aim: Aim, start: Floats, movable: Booleans, scenarios: Floats | None) -> None:
        self._meter, self._aim, self._start, self._movable, self._scenarios = meter, aim, start, movable, scenarios
        allowed = [each.range_round(value) for each, value in zip(meter.space.variables, start, strict=True)]
        self._low = np.array([each.min for each in allowed])[movable]
        self._high = np.array([each.max for each in allowed])[movable]
        self._width = np.where(self._high > self._low, self._high - self._low, 1.0)
        self.start = np.clip((start[movable] - self._low) / self._width, 0, 1)
        self._recipes = list(meter.evaluator.gauge(meter.goal.measure_names).recipes.values())
        self._terms: tuple[bytes, Floats] | None = None
        self._slopes: tuple[bytes, Floats] | None = None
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

    def slopes(self, point: Floats) -> Floats:
        """[term, variable], by forward differences in one batch."""
        if self._slopes is None or self._slopes[0] != point.tobytes():
            steps = np.where(point > 0.5, -_SLOPE_STEP, _SLOPE_STEP)
            nudged = self._evaluate(point + np.diag(steps))
            self._slopes = point.tobytes(), ((nudged - self.terms(point)) / steps[:, None]).T
        return self._slopes[1]

    def _evaluate(self, points: Floats) -> Floats:
        goal, aim = self._meter.goal, self._aim
        terms = self._meter.terms(self.values(points), self._scenarios)
        parts, owners = [], []
        for objective in np.flatnonzero(aim.weights):
            costs = self._upward(terms, int(objective), goal.signs[objective])
            parts.append((costs - aim.origin[objective]) * aim.weights[objective])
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
        recipe, own = self._recipes[measure], terms[measure]
        if recipe.reduce == ("greatest" if sign > 0 else "least"):
            return sign * own.reshape(len(own), -1)
        return sign * recipe.value(own.reshape(-1, own.shape[2])).reshape(own.shape[:2])
