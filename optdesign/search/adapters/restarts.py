"""Runs a library's algorithm with periodic restarts, so that resuming a study replays only the latest restart."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.search.randomness import derive_seed
from optdesign.search.strategy import Batch, SearchProblem


def no_designs(problem: SearchProblem) -> Outcome:
    return Outcome(np.empty((0, len(problem.space))), np.empty((0, len(problem.goal.measure_names))), 0)


class RestartingStrategy(ABC):
    """Base of the adapters. Subclasses work in the space's encoded coordinates.

    Each restart begins from the elite of the one before: its best designs, which are not evaluated again.
    """

    # The evaluations after which the algorithm is restarted from its elite.
    restart_interval: int

    def __init__(self, problem: SearchProblem, seed: int, start: Outcome) -> None:
        self.space = problem.space
        self.goal = problem.goal
        self._seed = seed
        self.restart = 0
        self._inherited_elite = self.space.encode(start.values), start.measures
        self._spent = 0
        self._under_way = False

    @abstractmethod
    def begin(self, seed: int, coordinates: Floats, measures: Floats) -> None:
        """Restart the algorithm from these designs, of which there may be none."""

    @abstractmethod
    def propose(self) -> Floats | None:
        """The next coordinates; None if the algorithm has stopped, which it may not do at once with no elite."""

    @abstractmethod
    def learn(self, measures: Floats) -> None:
        """Tell the algorithm the measures of the designs last proposed."""

    @abstractmethod
    def survivors(self) -> tuple[Floats, Floats]:
        """The coordinates and measures that the next restart begins from."""

    def has_converged(self) -> bool:
        return False

    def is_finished(self) -> bool:
        """Whether it has tried all that it can, so that a restart would only repeat it."""
        return False

    def values_of(self, proposed: Floats) -> Floats:
        return self.space.decode(proposed)

    def ask(self) -> list[Batch]:
        if not self._under_way:
            self._under_way = True
            self.begin(derive_seed(self._seed, self.restart), *self._inherited_elite)
        coordinates = self.propose()
        if coordinates is not None:
            return [Batch(self.values_of(coordinates))]
        if self.is_finished() or (not self._spent and not len(self._inherited_elite[0])):
            return []
        self._end_restart(converged=True)
        return self.ask()

    def tell(self, outcomes: Sequence[Outcome]) -> None:
        self.learn(outcomes[0].measures)
        self._spent += outcomes[0].evaluations
        converged = self.has_converged()
        if converged or self._spent >= self.restart_interval:
            self._end_restart(converged)

    def checkpoint(self) -> Mapping[str, NDArray[Any]] | None:
        coordinates, measures = self._inherited_elite
        return (
            None
            if self._under_way
            else {"leg": np.array(self.restart), "coordinates": coordinates, "measures": measures}
        )

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self.restart = int(state["leg"])
        self._inherited_elite = (state["coordinates"], state["measures"])

    def _end_restart(self, converged: bool) -> None:
        # After convergence no elite is kept, or the next restart would only find the same optimum again.
        nothing = np.empty((0, len(self.space))), np.empty((0, len(self.goal.measure_names)))
        self._inherited_elite = nothing if converged else self.survivors()
        self.restart += 1
        self._spent = 0
        self._under_way = False

    def best_first(self, measures: Floats) -> NDArray[np.intp]:
        """Rows by violation, then by Pareto rank, and within a rank the least crowded first."""
        costs, violations = self.goal.costs(measures), self.goal.violations(measures)
        if costs.shape[1] == 1 or len(costs) < 2:
            return np.lexsort((costs[:, 0], violations))
        import moocore
        from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

        ranks, crowding, feasible = np.zeros(len(costs)), np.zeros(len(costs)), violations == 0
        if feasible.any():
            ranks[feasible] = moocore.pareto_rank(costs[feasible])
        for rank in np.unique(ranks[feasible]):
            rows = feasible & (ranks == rank)
            crowding[rows] = calc_crowding_distance(costs[rows])
        return np.lexsort((-crowding, ranks, violations))
