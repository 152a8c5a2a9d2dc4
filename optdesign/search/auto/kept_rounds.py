"""The `auto` strategy for a kept formation, where one flight costs as much as a whole search of the averaged model."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.search.auto.archives import Elites, Front
from optdesign.search.auto.corrected import CorrectedSearch
from optdesign.search.auto.starts import new_seed
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.sparse.choice import is_sparse
from optdesign.search.strategy import Task

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem

_EVALUATIONS_PER_VARIABLE = 80
_LEAST_EVALUATIONS, _MOST_EVALUATIONS = 800, 2500
_FLIGHTS, _LOCAL_FLIGHTS = 4, 2
_TASKS_PER_ROUND = 4
_HASTY_ROUNDS = 3
# The default budgets, in tasks, each of which is under a minute's work on two cores.
_DEFAULT_TASKS, _FRONT_TASKS, _COSTLY_TASKS = 4.0, 5.0, 2.0
_FEW_SATELLITES = 4
# A sparse search takes this many times the steps, each of which costs far less.
_SPARSE_STEPS = 6
_CANDIDATES_PER_TASK = 16


def default_kept_evaluations(problem: "FormationProblem") -> int:
    """The budget of a kept study that sets none."""
    is_costly = problem.evaluator.error_dimensions or len(problem.specification.names) > _FEW_SATELLITES
    tasks = _FRONT_TASKS if len(problem.goal.objectives) > 1 else _COSTLY_TASKS if is_costly else _DEFAULT_TASKS
    return round(tasks * _task_evaluations(problem) * (_SPARSE_STEPS if is_sparse(problem.specification) else 1))


def _task_evaluations(problem: "FormationProblem") -> int:
    return min(max(_EVALUATIONS_PER_VARIABLE * len(problem.space), _LEAST_EVALUATIONS), _MOST_EVALUATIONS)


class KeptAuto:
    """Rounds of corrected searches: for each objective's optimum, and into the widest gaps of a front.

    Parameters
    ----------
    problem, seed, start
        As for `Auto`.
    """

    def __init__(self, problem: "FormationProblem", seed: int, start: Outcome) -> None:
        self._goal = goal = problem.goal
        self._seed = seed
        self._evaluations = _task_evaluations(problem)
        self._elites = [Elites(Scalarisation.only(k, goal), goal, problem.space) for k in range(len(goal.objectives))]
        self._front = Front(goal, problem.space)
        self._round = -1
        self.tell([start])

    def ask(self) -> Sequence[Task]:
        random = np.random.default_rng([self._seed, self._round])
        objectives = len(self._elites)
        if not self._round:
            # A brief first search gives a result early, and a first correction to those that follow.
            return [self._for_end(random, self._elites[0], is_brief=True)]
        if self._round == 1:
            return [self._for_end(random, self._elites[k % objectives]) for k in range(max(objectives, 2))]
        if objectives == 1 or len(self._front.values) < 2:
            return [self._for_end(random, self._elites[k % objectives]) for k in range(_TASKS_PER_ROUND)]
        between = self._into_gaps(random, _TASKS_PER_ROUND + self._round)
        return [*between, self._for_end(random, self._elites[self._round % objectives])]

    def tell(self, outcomes: Sequence[Outcome]) -> None:
        self._round += 1
        values, measures = (
            np.vstack([each.values for each in outcomes]),
            np.vstack([each.measures for each in outcomes]),
        )
        self._front.add(values, measures)
        for elites in self._elites:
            elites.add(values, measures)

    def _for_end(self, random: Generator, elites: Elites, is_brief: bool = False) -> Task:
        known = Outcome(elites.values[:1], elites.measures[:1], 0)
        effort = (1, 1) if is_brief else (self._evaluations, _FLIGHTS)
        search = elites.scalarisation, elites.incumbent, new_seed(random), known
        return CorrectedSearch(*search, *effort, is_hasty=self._round < _HASTY_ROUNDS, tries_named=self._round == 1)

    def _into_gaps(self, random: Generator, count: int) -> list[Task]:
        """Searches between designs on the front, each as far from those and from the others as can be."""
        front = self._front
        candidates = front.scalarisations(random, _CANDIDATES_PER_TASK * count)
        weights = candidates[0][0].weights
        origins = weights * np.array([scalarisation.origin for scalarisation, _ in candidates])
        to_front = _distances(origins, weights * self._goal.costs(front.measures))
        gaps = to_front.min(axis=1)
        tasks: list[Task] = []
        for _ in range(count):
            chosen = int(gaps.argmax())
            gaps = np.minimum(gaps, _distances(origins, origins[[chosen]])[:, 0])
            # The nearest design on each side, since a front may be made of designs of several kinds.
            sides = np.sign(self._goal.costs(front.measures)[:, 0] * weights[0] - origins[chosen, 0])
            rows = np.unique([np.where(sides == side, to_front[chosen], np.inf).argmin() for side in (-1, 1)])
            scalarisation, known = candidates[chosen][0], Outcome(front.values[rows], front.measures[rows], 0)
            effort = self._evaluations // 4, _LOCAL_FLIGHTS
            tasks.append(CorrectedSearch(scalarisation, math.inf, new_seed(random), known, *effort, is_local=True))
        return tasks


def _distances(points: Floats, others: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points[:, None] - others, axis=2))
