"""pymoo's algorithms as strategies."""

import copy
import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymoo.util
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.errors import InputError
from optdesign.search.adapters.restarts import RestartingStrategy
from optdesign.search.randomness import seeded
from optdesign.search.strategy import SearchProblem

POPULATION = 100
# A population this narrow, as a fraction of the box, has nothing more to find.
_COLLAPSED = 1e-9


class PymooSearch(RestartingStrategy):
    """Runs copies of `template`. The study's seed and budget replace its own."""

    restart_interval = 20_000

    def __init__(self, template: Any, problem: SearchProblem, seed: int, start: Outcome) -> None:
        super().__init__(problem, seed, start)
        self._template = template
        # Without bounds the one constraint only marks failed designs, and MOEA/D refuses to have any.
        self._constraint_count = len(self.goal.bounds) or int("MOEAD" not in type(template).__name__)

    def begin(self, seed: int, coordinates: Floats, measures: Floats) -> None:
        self._restart_seed = seed
        self._steps = itertools.count()
        sizes = {"n_var": len(self.space), "n_obj": len(self.goal.objectives), "n_ieq_constr": self._constraint_count}
        problem = Problem(xl=self.space.lower, xu=self.space.upper, **sizes)
        self._algorithm = copy.deepcopy(self._template)
        with self._repeatably():
            self._algorithm.setup(problem, seed=seed, termination=NoTermination(), verbose=False)
        order = self.best_first(measures)
        self._elite = coordinates[order], measures[order]

    def propose(self) -> Floats | None:
        while self._algorithm.has_next():
            with self._repeatably():
                self._asked = self._algorithm.ask()
            if self._asked is None:
                break
            self._members = Population.create(self._asked) if isinstance(self._asked, Individual) else self._asked
            # Inherited designs take the first places of the first population.
            coordinates, measures = (array[: len(self._members)] for array in self._elite)
            self._elite = (coordinates[:0], measures[:0])
            self._known = measures
            for member, point in zip(self._members, coordinates, strict=False):
                member.X = point.copy()
            if len(self._members) > len(measures):
                return np.array([member.X for member in self._members[len(measures) :]], dtype=float)
            if not len(measures):
                break
            self.learn(measures[:0])
        return None

    def learn(self, measures: Floats) -> None:
        measures = np.concatenate([self._known, measures])
        costs, excesses = self.goal.costs(measures), self.goal.excesses(measures)[:, : self._constraint_count]
        violations = np.maximum(excesses, 0).sum(axis=1, keepdims=True)
        for member, *scores in zip(self._members, costs, excesses, violations, measures, strict=True):
            member.F, member.G, member.CV, member.data["measures"] = scores
            member.evaluated.update(("F", "G", "H"))
        self._algorithm.evaluator.n_eval += len(measures)
        with self._repeatably():
            self._algorithm.tell(infills=self._asked)

    def has_converged(self) -> bool:
        coordinates = np.array([member.X for member in self._algorithm.pop], dtype=float)
        narrow = np.ptp(coordinates, axis=0) <= _COLLAPSED * (self.space.upper - self.space.lower)
        return not self._algorithm.has_next() or (len(coordinates) > 1 and bool(narrow.all()))

    def survivors(self) -> tuple[Floats, Floats]:
        scored = [member for member in self._algorithm.pop if "measures" in member.data]
        coordinates = np.array([member.X for member in scored], dtype=float).reshape(-1, len(self.space))
        measures = np.array([member.data["measures"] for member in scored])
        return coordinates, measures.reshape(-1, len(self.goal.measure_names))

    @contextmanager
    def _repeatably(self) -> Iterator[None]:
        """Some operators (NSGA-III's tie-break, DE's control) make unseeded generators, all in `pymoo.util`."""

        def default_rng(seed: int | None = None) -> Any:
            return self._algorithm.random_state if seed is None else np.random.default_rng(seed)

        with seeded(self._restart_seed, next(self._steps)):
            pymoo.util.np = SimpleNamespace(random=SimpleNamespace(default_rng=default_rng))
            try:
                yield
            finally:
                pymoo.util.np = np


def check_fit(template: Any, problem: SearchProblem, fitting: str) -> None:
    """Refuse a user's algorithm that cannot be set up for the problem."""
    nothing = Outcome(np.empty((0, len(problem.space))), np.empty((0, len(problem.goal.measure_names))), 0)
    name = type(template).__name__
    if template.is_initialized:
        raise InputError(f"search.algorithm: this {name} has been run already. Make a new one.")
    try:
        PymooSearch(template, problem, 0, nothing).ask()
    except Exception as error:  # pymoo raises plain Exceptions.
        raise InputError(f"search.algorithm: {name} does not fit this study ({error}). Use {fitting}.") from error


def de(problem: SearchProblem, seed: int, start: Outcome) -> PymooSearch:
    from pymoo.algorithms.soo.nonconvex.de import DE

    size = min(max(8 * len(problem.space), 30), POPULATION)
    # A high crossover rate, because a formation's variables act together.
    return PymooSearch(DE(pop_size=size, variant="DE/rand/1/bin", F=0.6, CR=0.9), problem, seed, start)


def ga(problem: SearchProblem, seed: int, start: Outcome) -> PymooSearch:
    from pymoo.algorithms.soo.nonconvex.ga import GA

    return PymooSearch(GA(pop_size=POPULATION), problem, seed, start)


def nsga2(problem: SearchProblem, seed: int, start: Outcome) -> PymooSearch:
    from pymoo.algorithms.moo.nsga2 import NSGA2

    return PymooSearch(NSGA2(pop_size=POPULATION), problem, seed, start)


def nsga3(problem: SearchProblem, seed: int, start: Outcome) -> PymooSearch:
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.util.ref_dirs import get_reference_directions

    count = len(problem.goal.objectives)
    partitions = max((n for n in range(1, POPULATION) if math.comb(n + count - 1, n) <= POPULATION), default=1)
    directions = get_reference_directions("das-dennis", count, n_partitions=partitions)
    return PymooSearch(NSGA3(directions, pop_size=max(POPULATION, len(directions))), problem, seed, start)


def sms_emoa(problem: SearchProblem, seed: int, start: Outcome) -> PymooSearch:
    from pymoo.algorithms.moo.sms import SMSEMOA

    return PymooSearch(SMSEMOA(pop_size=POPULATION), problem, seed, start)
