"""The `auto` strategy, which chooses the tasks of each round from the results so far."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.core.space import Space
from optdesign.search.auto.archives import Elites, Front
from optdesign.search.auto.evolution import Evolution
from optdesign.search.auto.named import named_starts
from optdesign.search.auto.starts import FromDesign, FromNamed, FromNearby, FromRandom, new_seed
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.local.sizing import Sizing
from optdesign.search.sampling import Grid
from optdesign.search.strategy import Batch, Task

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem

_SAMPLE_SIZE = 512
_MAX_GRID_SIZE = 5000
# Rounds start small, to act on what is found, and grow, to keep many workers busy.
_FIRST_SEARCHES = 8
_MAX_TASKS = 64
_OFFSPRING_PER_VARIABLE = 200


def is_grid_within(space: Space, most_designs: int) -> bool:
    variables = space.variables
    return all(each.stepped for each in variables) and math.prod(each.level_count for each in variables) <= most_designs


def budget_divisor(problem: "FormationProblem") -> int:
    """The divisor of budgets and sample sizes. Under [errors], each evaluation is itself a worst-case search."""
    return 8 if problem.evaluator.error_dimensions else 1


class Auto:
    """Multistart local search with basin hopping, behind an ask-and-tell interface.

    With several objectives, it also runs searches between neighbours on the Pareto front and fills the front in by
    evolution. A small space of stepped variables is enumerated instead.

    Parameters
    ----------
    problem : FormationProblem
        The problem to search.
    seed : int
        With the round's number, it determines every random draw of that round.
    start : Outcome
        The warm start's designs, already scored. There may be none.
    """

    _from_nearby: Callable[[Scalarisation, float, int, Floats], Task] = FromNearby

    def __init__(self, problem: "FormationProblem", seed: int, start: Outcome) -> None:
        self._space = problem.space
        self._goal = problem.goal
        self._seed = seed
        self._start = start
        self._named = named_starts(problem.specification)
        self._sized = Sizing(problem.specification).applies
        self._budget_divisor = budget_divisor(problem)
        self._grid = Grid(problem, seed, start) if is_grid_within(self._space, _MAX_GRID_SIZE) else None
        objectives = range(len(self._goal.objectives))
        self._elites = [Elites(Scalarisation.only(k, self._goal), self._goal, self._space) for k in objectives]
        self._front = Front(self._goal, self._space)
        self._round = 0
        self._archive(start.values, start.measures)

    def ask(self) -> Sequence[Task]:
        random = np.random.default_rng([self._seed, self._round])
        if self._grid:
            return [] if self._round else [Batch(random.permutation(self._grid.ask()[0].values))]
        if len(self._elites) > 1:
            return self._for_front(random)
        if not self._round:
            return self._initial_tasks
        return [self._explore(random, self._elites[0]) for _ in range(self._search_count)]

    def tell(self, outcomes: Sequence[Outcome]) -> None:
        self._round += 1
        self._archive(np.vstack([each.values for each in outcomes]), np.vstack([each.measures for each in outcomes]))

    def checkpoint(self) -> Mapping[str, NDArray[Any]]:
        state = {"round": np.array(self._round)}
        for k, archive in enumerate(self._archives()):
            state |= {f"values{k}": archive.values, f"measures{k}": archive.measures}
        return state

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._round = int(state["round"])
        for k, archive in enumerate(self._archives()):
            archive.values, archive.measures = state[f"values{k}"], state[f"measures{k}"]

    @property
    def _search_count(self) -> int:
        """How many searches this round has, with one objective."""
        return min(_MAX_TASKS, _FIRST_SEARCHES + 2 * self._round)

    @property
    def _offspring(self) -> int:
        """How many designs one evolution of the front scores."""
        return _OFFSPRING_PER_VARIABLE * len(self._space) // self._budget_divisor

    def _archives(self) -> list[Elites | Front]:
        return [*self._elites, self._front] if len(self._elites) > 1 else [*self._elites]

    def _archive(self, values: Floats, measures: Floats) -> None:
        for archive in self._archives():
            archive.add(values, measures)

    def _for_front(self, random: Generator) -> list[Task]:
        """The tasks of a round with several objectives, in groups of three.

        A group is an evolution of the front, a search for one objective's optimum (an end of the front), and a search
        between two neighbours on the front.
        """
        count = _group_count(self._round)
        earlier = sum(map(_group_count, range(self._round)))
        # The initial tasks are spread over the first rounds, so that a short run also evolves its front.
        ends = self._initial_tasks[earlier : earlier + count]
        ends += [
            self._explore(random, self._elites[(earlier + k) % len(self._elites)]) for k in range(len(ends), count)
        ]
        front = self._front
        if len(front.values) < 2:
            return ends
        tasks: list[Task] = []
        for end, (scalarisation, values) in zip(ends, front.scalarisations(random, count), strict=True):
            kind = self._from_nearby if random.random() < 0.4 else FromDesign
            between = kind(scalarisation, front.incumbent(scalarisation), new_seed(random), values)
            tasks += [Evolution(front.values, front.measures, self._offspring, new_seed(random)), end, between]
        return tasks

    @cached_property
    def _initial_tasks(self) -> list[Task]:
        """Searches from the warm start, from each named formation and from random points, for each objective."""
        random = np.random.default_rng([self._seed, 0])
        tasks: list[Task] = []
        # An unscaled sample could beat a full-sized optimum by being tiny.
        if not (self._sized or self._named):
            sample = _latin_hypercube(random, _SAMPLE_SIZE // self._budget_divisor, len(self._space))
            tasks.append(Batch(self._space.from_unit_cube(sample)))
        for values in self._start.values:
            tasks += [FromDesign(elites.scalarisation, math.inf, 0, values) for elites in self._elites]
        for start in self._named:
            tasks += [FromNamed(elites.scalarisation, math.inf, new_seed(random), start) for elites in self._elites]
        return tasks + [
            FromRandom(elites.scalarisation, math.inf, new_seed(random)) for _ in range(4) for elites in self._elites
        ]

    def _explore(self, random: Generator, elites: Elites) -> Task:
        """A search for one objective's optimum."""
        common = elites.scalarisation, elites.incumbent, new_seed(random)
        draw = random.random()
        if len(elites.values) and draw < 0.45:
            return (FromDesign if draw < 0.04 else FromNearby)(*common, elites.pick(random))
        if self._named and draw > 0.85:
            return FromNamed(*common, self._named[random.integers(len(self._named))])
        return FromRandom(*common)


def _group_count(round_number: int) -> int:
    """How many groups of three tasks a round with several objectives has."""
    return min(_MAX_TASKS // 3, 1 + round_number // 5)


def _latin_hypercube(random: Generator, count: int, dimensions: int) -> Floats:
    strata = random.permuted(np.tile(np.arange(count), (dimensions, 1)), axis=1).T
    return np.asarray((strata + random.random(strata.shape)) / count)
