"""The `auto` strategy for a range of counts. Each count has a search of its own, and passes designs to the next."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from optdesign.core.outcome import Outcome
from optdesign.core.space import COUNT
from optdesign.formations.free import Free
from optdesign.problem.batch import DesignBatch
from optdesign.problem.counts.measure import in_columns_of
from optdesign.search.auto import count_choice
from optdesign.search.auto.archives import Elites
from optdesign.search.auto.at_count import AtCount, count_problem
from optdesign.search.auto.count_choice import Standing
from optdesign.search.auto.one_count import evaluations_for_one_count, strategy_for_one_count
from optdesign.search.auto.sparse_starts import FromOtherCount
from optdesign.search.auto.starts import new_seed
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.randomness import derive_seed
from optdesign.search.strategy import Batch, Task

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem

# The default budget is that of the middle count, for this many counts at most.
_MOST_BUDGETS = 6
# A design is carried to a count that differs from its own by at most this share, or by one.
_MOST_CHANGE = 0.03


def evaluations_for_counts(problem: "FormationProblem") -> int:
    counts = _allowed_counts(problem)
    middle = count_problem(problem, counts[len(counts) // 2]).problem
    return evaluations_for_one_count(middle) * min(len(counts), _MOST_BUDGETS)


def _allowed_counts(problem: "FormationProblem") -> list[int]:
    """The counts within any limit on them; or all, for the study to show that none is feasible."""
    counts = list(problem.specification.counts or ())
    bounds = [bound for bound in problem.goal.bounds if bound.measure == COUNT]
    return [count for count in counts if all(each.sign * (count - each.value) <= 0 for each in bounds)] or counts


class _Search:
    """One count's strategy, and its best designs in the first of its objectives."""

    def __init__(self, study: "FormationProblem", count: int, seed: int, start: Outcome) -> None:
        self.own = count_problem(study, count)
        problem = self.own.problem
        self._study_goal = study.goal
        self.strategy = strategy_for_one_count(problem, derive_seed(seed, count), self.own.from_study(start))
        self.elites = Elites(Scalarisation.only(0, problem.goal), problem.goal, problem.space)
        self.standing = Standing(-1, math.inf, math.inf)
        self.is_exhausted = False
        self.note([start])

    def note(self, outcomes: Sequence[Outcome]) -> list[Outcome]:
        """Take a round's outcomes in the study's terms, and return them in this count's."""
        narrowed = [self.own.from_study(each) for each in outcomes]
        goal = self._study_goal
        best = self.standing.violation, self.standing.cost
        for each in narrowed:
            self.elites.add(each.values, each.measures)
            measures = in_columns_of(goal, self.own.problem.goal, each.measures, self.own.count)
            best = min(
                [best, *zip(goal.violations(measures).tolist(), goal.costs(measures)[:, 0].tolist(), strict=True)]
            )
        self.standing = Standing(self.standing.rounds + 1, *best)
        return narrowed


class CountAuto:
    """Gives each round to one or two counts. It is resumed by replaying its history.

    Parameters
    ----------
    problem, seed, start
        As for `Auto`.
    """

    def __init__(self, problem: "FormationProblem", seed: int, start: Outcome) -> None:
        self._problem = problem
        self._seed = seed
        self._start = start
        self._counts = _allowed_counts(problem)
        self._searches: dict[int, _Search] = {}
        self._asked: list[tuple[_Search, int]] = []
        self._round = 0

    def ask(self) -> Sequence[Task]:
        random = np.random.default_rng([self._seed, self._round])
        tasks: list[Task] = []
        self._asked = []
        while not tasks and (counts := self._next_counts(random)):
            for count in counts:
                if count not in self._searches:
                    self._searches[count] = _Search(self._problem, count, self._seed, self._start)
                search = self._searches[count]
                if own := list(search.strategy.ask()):
                    own += self._carried(random, search)
                    self._asked.append((search, len(own)))
                    tasks += [self._for_study(search, task) for task in own]
                else:
                    search.is_exhausted = True
        return tasks

    def tell(self, outcomes: Sequence[Outcome]) -> None:
        self._round += 1
        first = 0
        for search, count in self._asked:
            search.strategy.tell(search.note(outcomes[first : first + count]))
            first += count

    def _next_counts(self, random: Generator) -> list[int]:
        objectives, searches = self._problem.goal.objectives, self._searches
        warm = set(self._problem.specification.counts_of(self._start.values).tolist())
        if unsearched := sorted(warm.intersection(self._counts).difference(searches)):
            return unsearched
        counts = [count for count in self._counts if count not in searches or not searches[count].is_exhausted]
        standings = {count: searches[count].standing for count in counts if count in searches}
        if list(objectives) == [COUNT]:
            sign = 1 if objectives[COUNT] == "max" else -1
            reached = max((sign * n for n, each in searches.items() if not each.standing.violation), default=-math.inf)
            counts = [count for count in counts[::sign] if sign * count >= reached]
            return count_choice.for_extreme_count(random, counts, standings) if counts else []
        choose = count_choice.for_front if len(objectives) > 1 else count_choice.for_best_count
        return choose(random, counts, standings) if counts else []

    def _carried(self, random: Generator, search: _Search) -> list[Task]:
        """Searches from the best designs of the nearest counts below and above, for free satellites in free flight."""
        specification, count = search.own.problem.specification, search.own.count
        if not isinstance(specification.formation, Free) or specification.fleet is not None:
            return []
        reach = max(1, int(_MOST_CHANGE * count))
        tasks: list[Task] = []
        for side in (-1, 1):
            near = (self._searches.get(count + side * gap) for gap in range(1, reach + 1))
            other = next((each for each in near if each and len(each.elites.values) and each.own.count > 2), None)
            if other is not None:
                relative_km = DesignBatch.of(
                    other.own.problem.specification, other.elites.pick(random)[None]
                ).relative_km
                aim = search.elites.scalarisation, search.elites.incumbent
                tasks.append(FromOtherCount(*aim, new_seed(random), relative_km[0]))
        return tasks

    def _for_study(self, search: _Search, task: Task) -> Task:
        return Batch(search.own.widened(task.values)) if isinstance(task, Batch) else AtCount(search.own.count, task)
