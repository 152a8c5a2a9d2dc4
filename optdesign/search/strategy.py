"""How a search is cut into units of work, so that it can be stored, replayed and spread over workers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from numpy.typing import NDArray

from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
from optdesign.core.outcome import Outcome
from optdesign.core.space import Space


class SearchProblem(Protocol):
    """What a search needs of a problem. `values` are [design, variable]."""

    space: Space
    goal: Goal

    def score(self, values: Floats) -> Floats:
        """[design, measure]; NaN for a design that cannot be scored. A row does not depend on the other rows."""
        ...

    def elements(self, values: Floats) -> Floats:
        """[design, satellite, 6]: osculating GCRF elements, in the order of ELEMENT_NAMES."""
        ...


class Task(Protocol):
    """One unit of work. It can be sent to a worker, and its outcome depends on nothing but itself and the problem.

    A long one may have `least_evaluations`, so that none is begun after it for which the budget has no room.
    """

    def run(self, problem: Any) -> Outcome: ...


@dataclass(frozen=True)
class Batch:
    """Score these designs and store them all. It is the one kind of task that a budget may cut short."""

    values: Floats

    def run(self, problem: SearchProblem) -> Outcome:
        return Outcome(self.values, problem.score(self.values), len(self.values))


class Strategy(Protocol):
    """Chooses designs in rounds. It never sees the budget or the workers, so the seed alone fixes the sequence."""

    def ask(self) -> Sequence[Task]:
        """The next round of tasks, which do not depend on each other. Empty when there is nothing left to try."""
        ...

    def tell(self, outcomes: Sequence[Outcome]) -> None:
        """The outcomes of the whole round, in the order of its tasks."""
        ...


@runtime_checkable
class Checkpointed(Protocol):
    """A strategy that can be resumed without replaying its whole history."""

    def checkpoint(self) -> Mapping[str, NDArray[Any]] | None:
        """Asked after `tell`: its whole state as plain arrays, or None where that is not easy. It changes nothing."""
        ...

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Put a new strategy into that state."""
        ...
