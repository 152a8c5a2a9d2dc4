"""Solves a minimax problem by SLSQP, in epigraph form: minimise t with every term of the objective at most t.

`step_inside` then repairs the small violations of constraints that SLSQP leaves.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize, nnls

from optdesign.core.arrays import Floats, Integers
from optdesign.search.local.minimax import MinimaxProblem

_MAX_ROUNDS = 6
_STALL_ITERATIONS = 6
_CONVERGED = 1e-9
# A search stops when its gap to the incumbent is this many times its gain over the last two stall windows.
_MAX_GAP_TO_GAIN = 100.0
_PENALTY = 3.0


def descend(minimax: MinimaxProblem, incumbent: float) -> Floats:
    """A local optimum near `minimax.start`. `incumbent` is the best merit known, or infinity."""
    point: Floats = minimax.start
    for _ in range(_MAX_ROUNDS):
        working_set = _working_set(minimax, point)
        point = _Slsqp(minimax, working_set, point, incumbent).run()
        activities = _activities(minimax, point)
        # SLSQP's cost grows with its constraints, so it gets only the nearly active ones. Repeat if it missed one.
        if len(working_set) == len(activities) or np.delete(activities, working_set).max() < -1e-9:
            break
    return point


def step_inside(minimax: MinimaxProblem, point: Floats, clearances: Floats) -> Floats:
    """The nearest point at which, to first order, each bound's terms are below 0 by its clearance."""
    terms = minimax.terms(point)
    rows = np.flatnonzero(minimax.owners >= 0)
    needed = terms[rows] + clearances[minimax.owners[rows]]
    near = np.argsort(-needed, kind="stable")[: 4 * len(point) + 20]
    # Lawson and Hanson's least-distance problem: the shortest step with directions @ step >= gains.
    directions = np.vstack([-minimax.jacobian(point)[rows[near]], np.eye(len(point)), -np.eye(len(point))])
    gains = np.concatenate([needed[near], -point, point - 1])
    matrix = np.vstack([directions.T, gains])
    target = np.eye(len(point) + 1)[-1]
    try:
        residual = matrix @ nnls(matrix, target)[0] - target
    except RuntimeError:
        return point
    return point if abs(residual[-1]) < 1e-9 else np.asarray(np.clip(point - residual[:-1] / residual[-1], 0, 1))


def _activities(minimax: MinimaxProblem, point: Floats) -> Floats:
    """How near each term is to being active: 0 for the objective's largest, and for a constraint on its limit."""
    terms = minimax.terms(point)
    in_objective = minimax.owners < 0
    largest = terms[in_objective].max()
    return np.where(in_objective, (terms - largest) / max(abs(largest), np.ptp(terms[in_objective]) / 10, 1e-12), terms)


def _working_set(minimax: MinimaxProblem, point: Floats) -> Integers:
    activities = _activities(minimax, point)
    max_terms = 8 * len(point) + 40
    parts = (np.flatnonzero(minimax.owners == owner) for owner in np.unique(minimax.owners))
    return np.concatenate([np.sort(rows[np.argsort(-activities[rows], kind="stable")[:max_terms]]) for rows in parts])


class _Slsqp:
    def __init__(self, minimax: MinimaxProblem, working_set: Integers, start: Floats, incumbent: float) -> None:
        self._minimax = minimax
        self._start = start
        self._incumbent = incumbent
        in_objective = minimax.owners[working_set] < 0
        self._objective_rows = working_set[in_objective]
        self._constraint_rows = working_set[~in_objective]
        # SLSQP's first step is minus the gradient, so the objective is scaled to keep it well inside the cube.
        largest = self._objective_rows[minimax.terms(start)[self._objective_rows].argmax()]
        gradient_norm = float(np.linalg.norm(minimax.jacobian(start)[largest]))
        self._unit = max(5 * gradient_norm, 1e-2 * abs(minimax.terms(start)[largest]), 1e-12)
        self._history: list[float] = []
        self._best = np.inf, start

    def run(self) -> Floats:
        minimax = self._minimax
        count = len(self._start)
        cost_gradient: Callable[[Floats], Floats]
        if len(self._objective_rows) == 1:
            rows = self._constraint_rows
            first = self._start
            cost = lambda x: minimax.terms(x)[self._objective_rows[0]] / self._unit  # noqa: E731
            cost_gradient = lambda x: minimax.jacobian(x)[self._objective_rows[0]] / self._unit  # noqa: E731
        else:
            rows = np.concatenate([self._objective_rows, self._constraint_rows])
            first = np.append(self._start, minimax.terms(self._start)[self._objective_rows].max() / self._unit)
            cost, cost_gradient = (lambda x: x[-1]), (lambda x: np.eye(count + 1)[-1])
        in_objective = minimax.owners[rows] < 0
        factors = np.where(in_objective, -1 / self._unit, -1.0)
        t_column = in_objective[:, None] * np.ones(len(first) - count)
        constraint = {
            "type": "ineq",
            "fun": lambda x: minimax.terms(x[:count])[rows] * factors + t_column @ x[count:],
            "jac": lambda x: np.hstack([minimax.jacobian(x[:count])[rows] * factors[:, None], t_column]),
        }
        self._callback(first)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = minimize(
                cost,
                first,
                jac=lambda x: np.ascontiguousarray(cost_gradient(x)),
                method="SLSQP",
                bounds=[(0, 1)] * count + [(None, None)] * (len(first) - count),
                constraints=[constraint] if len(rows) else [],
                callback=self._callback,
                options={"maxiter": 100 + 4 * count, "ftol": 1e-12},
            )
        self._record(result.x)
        return self._best[1]

    def _record(self, x: Floats) -> tuple[float, float]:
        """Keep the iterate if it is the best so far. Return the best penalised merit, and the iterate's merit."""
        point = np.clip(np.nan_to_num(x[: len(self._start)]), 0, 1)
        terms = self._minimax.terms(point)
        merit = terms[self._objective_rows].max()
        violation = max(terms[self._constraint_rows].max(initial=0), 0)
        penalised = merit + _PENALTY * violation * max(abs(merit), self._unit)
        if penalised < self._best[0]:
            self._best = penalised, point
        return self._best[0], merit

    def _callback(self, x: Any) -> None:
        """Stop the solver once it has converged, or is too slow to reach the incumbent."""
        best, merit = self._record(x)
        self._history.append(best)
        if len(self._history) > 2 * _STALL_ITERATIONS:
            recent = self._history[-1 - _STALL_ITERATIONS] - best
            longer = self._history[-1 - 2 * _STALL_ITERATIONS] - best
            settled = abs(merit - best) < 1e-4 * self._unit
            if (settled and recent < _CONVERGED * self._unit) or longer * _MAX_GAP_TO_GAIN < best - self._incumbent:
                raise StopIteration
