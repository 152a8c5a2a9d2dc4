"""Minimises a penalty at one softness after another, each from where the last ended."""

import math

import numpy as np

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
# A search is stuck if it breaks a limit by this share of it, and stiffer springs mend less than this share of that.
_FAR_OUTSIDE, _LEAST_MENDING = 0.5, 0.02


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

    Attributes
    ----------
    is_stuck : bool
        Whether it is far outside a limit, and comes no nearer.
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
        self._counter = counter
        self._sides = sides
        self._excess = math.inf
        self.is_stuck = False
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
            before = self._excess
            self.minimise(_TUNING_ITERATIONS)
            self.is_stuck = self._excess > _FAR_OUTSIDE and abs(self._excess - before) < _LEAST_MENDING * before
            if self.is_stuck:
                return
        self.minimise(iterations)

    def minimise(self, iterations: int) -> None:
        """Minimise with the springs as they are."""
        if self.model.is_local:
            for _ in range(math.ceil(iterations / _STEP_ITERATIONS)):
                if self._step(min(iterations, _STEP_ITERATIONS)) < _WORTH_A_STEP * self.softness:
                    break
        else:
            self.penalty.minimise(iterations, _CONVERGED * self.softness)
        self._note_progress()

    def _note_progress(self) -> None:
        """A large search takes long to reach its first flight, and a stop before then should not lose its gains."""
        signed = list(zip(self._sides, self.penalty.signed_measures().tolist(), strict=True))
        excesses = (side.weight * (value - side.origin) for side, value in signed if not side.is_objective)
        self._excess = max(excesses, default=0.0)
        known = {side.name: side.sign * value for side, value in signed}
        measures = np.array([[known.get(name, math.nan) for name in self._counter.goal.measure_names]])
        if np.isfinite(measures).all():
            self._counter.note_estimates(self.model.placement.values(self.point[None]), measures)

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
