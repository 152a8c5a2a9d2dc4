"""pymoo's algorithms as strategies."""

import copy
import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymoo.util
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.termination.max_gen import MaximumGenerationTermination

from optdesign.core.arrays import Floats
from optdesign.core.library_variables import pymoo_coordinates, pymoo_mixed_design, pymoo_variables
from optdesign.core.outcome import Outcome
from optdesign.errors import InputError
from optdesign.search.adapters.restarts import RestartingStrategy, no_designs
from optdesign.search.randomness import seeded
from optdesign.search.strategy import SearchProblem

POPULATION = 100
# A population this narrow, as a fraction of the box, has nothing more to find.
_COLLAPSED = 1e-9


class _Problem(Problem):  # type: ignore[misc]
    """What the algorithm is set up with. Most ask for their designs to be scored, and never call it."""

    def __init__(self, problem: SearchProblem, constraint_count: int) -> None:
        space = problem.space
        sizes = {"n_var": len(space), "n_obj": len(problem.goal.objectives), "n_ieq_constr": constraint_count}
        super().__init__(xl=space.lower, xu=space.upper, **sizes)
        self._problem = problem
        # The coordinates of the designs that the algorithm has scored by itself.
        self.unasked: list[Floats] = []

    def __deepcopy__(self, memo: object) -> "_Problem":
        """An algorithm that saves its history copies itself in each generation."""
        return self

    @cached_property
    def vars(self) -> dict[str, Any]:
        return pymoo_variables(self._problem.space)

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        space, goal = self._problem.space, self._problem.goal
        self.unasked.append(coordinates := pymoo_coordinates(space, x))
        out["measures"] = measures = self._problem.score(space.decode(coordinates))
        out["F"], out["G"] = goal.costs(measures), goal.excesses(measures)[:, : self.n_ieq_constr]


class PymooSearch(RestartingStrategy):
    """Runs copies of `template`, under the study's seed and budget."""

    restart_interval = 20_000

    def __init__(self, template: Any, problem: SearchProblem, seed: int, start: Outcome) -> None:
        super().__init__(problem, seed, start)
        self._template = template
        self._search_problem = problem
        # Without bounds the one constraint marks failed designs, whose costs would otherwise swamp any scaling.
        self._constraint_count = len(self.goal.bounds) or 1

    def begin(self, seed: int, coordinates: Floats, measures: Floats) -> None:
        try:
            self._set_up(seed)
        except AssertionError:  # As from MOEA/D, which takes no constraints.
            if self._constraint_count == len(self.goal.bounds):
                raise
            self._constraint_count = 0
            self._set_up(seed)
        order = self.best_first(measures)
        self._elite = coordinates[order], measures[order]

    def _set_up(self, seed: int) -> None:
        self._restart_seed = seed
        self._steps = itertools.count()
        self._problem = _Problem(self._search_problem, self._constraint_count)
        self._algorithm = copy.deepcopy(self._template)
        termination = NoTermination()
        if any(kind.__name__ == "RVEA" for kind in type(self._template).__mro__):
            # It weighs spread against progress by the share of its generations that has passed.
            termination = MaximumGenerationTermination(self.restart_interval // self._template.n_offsprings + 2)
        with self._repeatably():
            self._algorithm.setup(self._problem, seed=seed, termination=termination, verbose=False)

    def propose(self) -> Floats | None:
        self._asked = None
        while self._algorithm.has_next() and not self._problem.unasked:
            with self._repeatably():
                self._asked = self._algorithm.ask()
                if self._asked is None and self._algorithm.has_next():
                    # As in pymoo's own loop: such an algorithm does all its work in this step.
                    self._algorithm.tell()
            if self._asked is None:
                break
            self._members = Population.create(self._asked) if isinstance(self._asked, Individual) else self._asked
            # Inherited designs take the first places of the first population.
            coordinates, measures = (array[: len(self._members)] for array in self._elite)
            self._elite = (coordinates[:0], measures[:0])
            self._known = measures
            for member, point in zip(self._members, coordinates, strict=False):
                member.X = pymoo_mixed_design(self.space, point) if isinstance(member.X, dict) else point.copy()
            if len(self._members) > len(measures):
                return self._coordinates_of(self._members[len(measures) :])
            if not len(measures):
                self._asked = None
                break
            self.learn(measures[:0])
            self._asked = None
        # What it has scored by itself is proposed too, so that the study stores it and charges for it.
        unasked, self._problem.unasked = self._problem.unasked, []
        return np.concatenate(unasked) if unasked else None

    def learn(self, measures: Floats) -> None:
        if self._asked is None:
            return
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
        if self._problem.unasked:
            return False
        coordinates = self._coordinates_of(self._population())
        is_narrow = len(coordinates) > 1 and np.all(
            np.ptp(coordinates, axis=0) <= _COLLAPSED * (self.space.upper - self.space.lower)
        )
        return not self._algorithm.has_next() or bool(is_narrow)

    def survivors(self) -> tuple[Floats, Floats]:
        scored = [member for member in self._population() if "measures" in member.data]
        measures = np.array([member.data["measures"] for member in scored])
        return self._coordinates_of(scored), measures.reshape(-1, len(self.goal.measure_names))

    def _population(self) -> Any:
        return () if self._algorithm.pop is None else self._algorithm.pop

    def _coordinates_of(self, members: Any) -> Floats:
        return pymoo_coordinates(self.space, [member.X for member in members]).reshape(-1, len(self.space))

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
    name = type(template).__name__
    if template.is_initialized:
        raise InputError(f"search.algorithm: this {name} has been run already. Make a new one.")
    try:
        PymooSearch(template, problem, 0, no_designs(problem)).ask()
    except InputError:
        raise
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
