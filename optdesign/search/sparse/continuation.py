"""Minimises a penalty at one softness after another, each from where the last ended."""

import math

from optdesign.core.arrays import Floats
from optdesign.problem.linear.model import LinearModel
from optdesign.problem.linear.placement import Placement
from optdesign.problem.linear.telling import Sampling
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.sparse.penalty import Penalty, Side

# A minimisation ends when a few iterations gain less than this share of the softness.
_CONVERGED = 1e-4
# Stiffer springs leave fewer terms to bear the forces, so they are tuned again after a few iterations until they hold.
_TUNING_ITERATIONS, _MOST_TUNINGS, _TUNED = 40, 4, 2.0
# A model with differenced terms is trusted within a radius, in spacings, and is anchored again after each step.
_MOST_RADIUS, _STEP_ITERATIONS, _WORTH_A_STEP = 1.0, 100, 0.1


class Continuation:
    """The linear model of a design on one sampling, and its penalty.

    Parameters
    ----------
    counter : EvaluationCounter
        Is charged for each step, and for each design that the model flies.
    placement : Placement
    point : ndarray
        Where to start.
    sampling : Sampling
    sides : list of Side
    softness : float
        That of the first springs.
    """

    def __init__(
        self,
        counter: EvaluationCounter,
        placement: Placement,
        point: Floats,
        sampling: Sampling,
        sides: list[Side],
        softness: float,
    ) -> None:
        wanted = [(side.name, side.sign) for side in sides]
        self.model = LinearModel(counter.evaluator, placement, point, sampling, wanted, counter.charge)
        self.penalty = Penalty(self.model, sides, softness, counter.charge)
        self.softness = softness
        self._radius = _MOST_RADIUS
        self.minimise(_TUNING_ITERATIONS)

    @property
    def point(self) -> Floats:
        """The placement's variables, as far as the search has come."""
        return self.penalty.unknowns[: len(self.model.placement.places)]

    def solve(self, softness: float, iterations: int) -> None:
        """Set the springs to this softness, and minimise."""
        self.softness = softness
        self.penalty.relist()
        for _ in range(_MOST_TUNINGS):
            if self.penalty.tune(softness) < _TUNED:
                break
            self.minimise(_TUNING_ITERATIONS)
        self.minimise(iterations)

    def minimise(self, iterations: int) -> None:
        """Minimise with the springs as they are."""
        if not self.model.is_local:
            self.penalty.minimise(iterations, _CONVERGED * self.softness)
            return
        for _ in range(math.ceil(iterations / _STEP_ITERATIONS)):
            if self._step(min(iterations, _STEP_ITERATIONS)) < _WORTH_A_STEP * self.softness:
                break

    def _step(self, iterations: int) -> float:
        """Take one step in the trust region, unless the true terms prove worse there. Returns the gain promised."""
        penalty, start, merit = self.penalty, self.penalty.unknowns, self.penalty.merit()
        promised = merit - penalty.minimise(iterations, _CONVERGED * self.softness, self._radius)
        self.model.anchor(penalty.unknowns)
        gained = merit - penalty.merit()
        if not gained > 0:
            penalty.unknowns = start
            self.model.anchor(start)
        if not gained > 0.25 * promised:
            self._radius = max(0.35 * self._radius, self.softness)
        elif gained > 0.75 * promised:
            self._radius = min(2 * self._radius, _MOST_RADIUS)
        return promised
