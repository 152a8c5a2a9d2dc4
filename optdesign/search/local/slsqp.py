"""SLSQP on "minimise t with every term of the aim below t", and the last small step back inside the constraints."""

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
# A search is dropped when its pace would need this many more stalls' worth of iterations to reach its rival.
_HOPELESS = 100.0
_PENALTY = 3.0


def descend(minimax: MinimaxProblem, incumbent: float) -> Floats:
    """A local optimum near the terrain's start. `incumbent` is the best merit known, or infinity."""
    point: Floats = minimax.start
    for _ in range(_MAX_ROUNDS):
        watched = _nearest_terms(minimax, point)
        point = _Slsqp(minimax, watched, point, incumbent).run()
        shortfalls = _shortfalls(minimax, point)
        # SLSQP's cost grows with its constraints, so it watches the nearest only; go again if another became the worst.
        if len(watched) == len(shortfalls) or np.delete(shortfalls, watched).max() < -1e-9:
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
    matrix, target = np.vstack([directions.T, gains]), np.eye(len(point) + 1)[-1]
    try:
        residual = matrix @ nnls(matrix, target)[0] - target
    except RuntimeError:
        return point
    return point if abs(residual[-1]) < 1e-9 else np.asarray(np.clip(point - residual[:-1] / residual[-1], 0, 1))


def _shortfalls(minimax: MinimaxProblem, point: Floats) -> Floats:
    """How near each term is to counting: 0 for the aim's largest, and for a constraint on its limit."""
    terms = minimax.terms(point)
    aimed = minimax.owners < 0
    largest = terms[aimed].max()
    return np.where(aimed, (terms - largest) / max(abs(largest), np.ptp(terms[aimed]) / 10, 1e-12), terms)


def _nearest_terms(minimax: MinimaxProblem, point: Floats) -> Integers:
    shortfalls = _shortfalls(minimax, point)
    most = 8 * len(point) + 40
    parts = (np.flatnonzero(minimax.owners == owner) for owner in np.unique(minimax.owners))
    return np.concatenate([np.sort(rows[np.argsort(-shortfalls[rows], kind="stable")[:most]]) for rows in parts])


class _Slsqp:
    def __init__(self, minimax: MinimaxProblem, watched: Integers, start: Floats, incumbent: float) -> None:
        self._minimax, self._start, self._incumbent = minimax, start, incumbent
        aimed = minimax.owners[watched] < 0
        self._aimed, self._limited = watched[aimed], watched[~aimed]
        # SLSQP's first step is minus the slope, so the aim is scaled to make that a modest share of the box.
        largest = self._aimed[minimax.terms(start)[self._aimed].argmax()]
        slope = float(np.linalg.norm(minimax.jacobian(start)[largest]))
        self._unit = max(5 * slope, 1e-2 * abs(minimax.terms(start)[largest]), 1e-12)
        self._trail: list[float] = []
        self._best = np.inf, start

    def run(self) -> Floats:
        minimax, count = self._minimax, len(self._start)
        cost_slope: Callable[[Floats], Floats]
        if len(self._aimed) == 1:
            rows, first = self._limited, self._start
            cost = lambda x: minimax.terms(x)[self._aimed[0]] / self._unit  # noqa: E731
            cost_slope = lambda x: minimax.jacobian(x)[self._aimed[0]] / self._unit  # noqa: E731
        else:
            rows = np.concatenate([self._aimed, self._limited])
            first = np.append(self._start, minimax.terms(self._start)[self._aimed].max() / self._unit)
            cost, cost_slope = (lambda x: x[-1]), (lambda x: np.eye(count + 1)[-1])
        aimed = minimax.owners[rows] < 0
        factors, by_t = np.where(aimed, -1 / self._unit, -1.0), aimed[:, None] * np.ones(len(first) - count)
        constraint = {
            "type": "ineq",
            "fun": lambda x: minimax.terms(x[:count])[rows] * factors + by_t @ x[count:],
            "jac": lambda x: np.hstack([minimax.jacobian(x[:count])[rows] * factors[:, None], by_t]),
        }
        self._watch(first)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = minimize(
                cost,
                first,
                jac=lambda x: np.ascontiguousarray(cost_slope(x)),
                method="SLSQP",
                bounds=[(0, 1)] * count + [(None, None)] * (len(first) - count),
                constraints=[constraint] if len(rows) else [],
                callback=self._watch,
                options={"maxiter": 100 + 4 * count, "ftol": 1e-12},
            )
        self._note(result.x)
        return self._best[1]

    def _note(self, x: Floats) -> tuple[float, float]:
        point = np.clip(np.nan_to_num(x[: len(self._start)]), 0, 1)
        terms = self._minimax.terms(point)
        merit, violation = terms[self._aimed].max(), max(terms[self._limited].max(initial=0), 0)
        penalised = merit + _PENALTY * violation * max(abs(merit), self._unit)
        if penalised < self._best[0]:
            self._best = penalised, point
        return self._best[0], merit

    def _watch(self, x: Any) -> None:
        best, merit = self._note(x)
        self._trail.append(best)
        if len(self._trail) > 2 * _STALL_ITERATIONS:
            recent = self._trail[-1 - _STALL_ITERATIONS] - best
            longer = self._trail[-1 - 2 * _STALL_ITERATIONS] - best
            settled = abs(merit - best) < 1e-4 * self._unit
            if (settled and recent < _CONVERGED * self._unit) or longer * _HOPELESS < best - self._incumbent:
                raise StopIteration
