"""A library's algorithm run in legs. Each leg starts afresh from a few plain arrays, so resuming replays only one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.search.randomness import derive_seed
from optdesign.search.strategy import Batch, SearchProblem


class RestartingStrategy(ABC):
    """Subclasses work in coordinates. A leg inherits designs that are already scored, and does not ask for them."""

    # The evaluations after which a leg hands its best designs to the next.
    leg_length: int

    def __init__(self, problem: SearchProblem, seed: int, start: Outcome) -> None:
        self.space, self.goal, self._seed = problem.space, problem.goal, seed
        self.leg = 0
        self._inherited = self.space.encode(start.values), start.measures
        self._spent, self._under_way = 0, False

    @abstractmethod
    def begin(self, seed: int, coordinates: Floats, measures: Floats) -> None:
        """Start a leg from these designs, of which there may be none."""

    @abstractmethod
    def propose(self) -> Floats | None:
        """The next coordinates; None if the algorithm has stopped, which it may not do at once with no inheritance."""

    @abstractmethod
    def learn(self, measures: Floats) -> None: ...

    @abstractmethod
    def survivors(self) -> tuple[Floats, Floats]:
        """The coordinates and measures that the next leg inherits."""

    def has_converged(self) -> bool:
        return False

    def ask(self) -> list[Batch]:
        if not self._under_way:
            self._under_way = True
            self.begin(derive_seed(self._seed, self.leg), *self._inherited)
        coordinates = self.propose()
        if coordinates is not None:
            return [Batch(self.space.decode(coordinates))]
        if not self._spent and not len(self._inherited[0]):
            return []
        self._end_leg(converged=True)
        return self.ask()

    def tell(self, outcomes: Sequence[Outcome]) -> None:
        self.learn(outcomes[0].measures)
        self._spent += outcomes[0].evaluations
        converged = self.has_converged()
        if converged or self._spent >= self.leg_length:
            self._end_leg(converged)

    def checkpoint(self) -> Mapping[str, NDArray[Any]] | None:
        coordinates, measures = self._inherited
        return (
            None if self._under_way else {"leg": np.array(self.leg), "coordinates": coordinates, "measures": measures}
        )

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self.leg, self._inherited = int(state["leg"]), (state["coordinates"], state["measures"])

    def _end_leg(self, converged: bool) -> None:
        # After convergence nothing is handed on, or the next leg would only find the same place again.
        nothing = np.empty((0, len(self.space))), np.empty((0, len(self.goal.measure_names)))
        self._inherited = nothing if converged else self.survivors()
        self.leg, self._spent, self._under_way = self.leg + 1, 0, False

    def best_first(self, measures: Floats) -> NDArray[np.intp]:
        """Rows by violation, then by Pareto rank, and within a rank the least crowded first."""
        costs, violations = self.goal.costs(measures), self.goal.violations(measures)
        if costs.shape[1] == 1 or len(costs) < 2:
            return np.lexsort((costs[:, 0], violations))
        import moocore
        from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

        ranks, room, feasible = np.zeros(len(costs)), np.zeros(len(costs)), violations == 0
        if feasible.any():
            ranks[feasible] = moocore.pareto_rank(costs[feasible])
        for rank in np.unique(ranks[feasible]):
            rows = feasible & (ranks == rank)
            room[rows] = calc_crowding_distance(costs[rows])
        return np.lexsort((-room, ranks, violations))
