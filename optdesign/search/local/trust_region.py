"""Solves a minimax problem roughly, by linear programmes in a trust region (Madsen, 1975), with an exact penalty.

It needs no estimate of curvature, so it takes far fewer steps than SLSQP to come near an optimum that many terms pin
down, and more to reach its last digits. That suits a model which is itself approximate.
"""

import numpy as np
from scipy.optimize import linprog

from optdesign.core.arrays import Floats, Integers
from optdesign.search.local.minimax import MinimaxProblem

_FIRST_RADIUS, _MAX_RADIUS = 0.02, 0.2
_MAX_STEPS = 40
# These are in units of the objective's size. The penalty is raised if it proves too low to hold a limit.
_FIRST_PENALTY, _MAX_PENALTY = 4.0, 1e3
_CONVERGED = 2e-4
# A cost on moving keeps still the variables that no active term depends on.
_MOVE_COST = 1e-3
# A search stops when its gap to the incumbent is this many times what its next step promises.
_MAX_GAP_TO_GAIN = 50.0
# An excess below this, as a share of its limit, is left for `step_inside` to mend.
_SMALL_EXCESS = 2e-3


def descend_roughly(minimax: MinimaxProblem, incumbent: float) -> Floats:
    """A point near a local optimum, from `minimax.start`. `incumbent` is the best merit known, or infinity."""
    point, radius, penalty = minimax.start, _FIRST_RADIUS, _FIRST_PENALTY
    terms, jacobian = minimax.terms(point), minimax.jacobian(point)
    for _ in range(_MAX_STEPS):
        model = _LinearModel(minimax.owners, terms, jacobian, penalty)
        box = np.maximum(-point, -radius), np.minimum(1 - point, radius)
        step = model.best_step(terms, *box)
        merit = model.merit(terms)
        promised = merit - model.merit(terms + jacobian @ step)
        if promised * _MAX_GAP_TO_GAIN < merit - incumbent:
            break
        if promised < _CONVERGED * model.size:
            if terms[minimax.owners >= 0].max(initial=0) < _SMALL_EXCESS or penalty > _MAX_PENALTY:
                break
            penalty *= 10
            continue
        reached = minimax.terms(point + step)
        if merit - model.merit(reached) < 0.6 * promised:
            # A second-order correction, without which a curved limit would keep every step short.
            corrected = model.best_step(reached - jacobian @ step, *box)
            if model.merit(again := minimax.terms(point + corrected)) < model.merit(reached):
                step, reached = corrected, again
        gained = merit - model.merit(reached)
        if gained > 0:
            point = point + step
            terms, jacobian = reached, minimax.jacobian(point)
        if gained < 0.25 * promised:
            radius = 0.35 * np.abs(step).max()
        elif gained > 0.6 * promised:
            radius = min(2 * radius, _MAX_RADIUS)
    return np.asarray(np.clip(point, 0, 1))


class _LinearModel:
    """The terms to first order about a point. They come in groups: the objective's, and then each bound's."""

    def __init__(self, owners: Integers, terms: Floats, jacobian: Floats, penalty: float) -> None:
        self._groups = owners + 1
        self._firsts = np.flatnonzero(np.diff(self._groups, prepend=-1))
        self._jacobian = jacobian
        self._penalty = penalty
        largest = terms[self._groups == 0].argmax()
        # The slope gives a size to an objective that is near zero.
        self.size = max(abs(terms[largest]), 1e-3 * float(np.linalg.norm(jacobian[largest])), 1e-12)

    def merit(self, terms: Floats) -> float:
        """The objective, with a penalty for each bound's greatest excess."""
        greatest = np.maximum.reduceat(terms, self._firsts)
        return float(greatest[0] + self._penalty * self.size * np.maximum(greatest[1:], 0).sum())

    def best_step(self, terms: Floats, low: Floats, high: Floats) -> Floats:
        """The step between `low` and `high` that minimises the merit of `terms` plus their linear change."""
        scales = np.where(self._groups == 0, 1 / self.size, 1.0)
        terms, jacobian = terms * scales, self._jacobian * scales[:, None]
        # A term that stays below its group's floor throughout the region cannot count.
        reach = np.abs(jacobian) @ np.maximum(-low, high)
        floors = np.maximum.reduceat(terms - reach, self._firsts)
        floors[1:] = np.maximum(floors[1:], 0)
        rows = np.flatnonzero(terms + reach >= floors[self._groups])
        # The unknowns are the steps up, the steps down, and each group's greatest term.
        count, bounds = len(low), len(floors) - 1
        matrix = np.hstack([jacobian[rows], -jacobian[rows], -np.eye(1 + bounds)[self._groups[rows]]])
        costs = np.concatenate([np.full(2 * count, _MOVE_COST), [1.0], np.full(bounds, self._penalty)])
        ends = np.zeros((len(costs), 2))
        ends[2 * count, 0], ends[:, 1] = -np.inf, np.concatenate([high, -low, np.full(1 + bounds, np.inf)])
        found = linprog(costs, matrix, -terms[rows], bounds=ends, options={"presolve": False}).x
        return np.zeros(count) if found is None else np.asarray(found[:count] - found[count : 2 * count])
