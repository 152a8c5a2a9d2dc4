"""The rounds of a study from first to last: the warm start, then the strategy's, with checkpoints and replay."""

import warnings
from collections.abc import Callable

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.errors import OptdesignWarning
from optdesign.search.algorithms import Algorithm
from optdesign.search.execution.rounds import Round
from optdesign.search.randomness import derive_seed
from optdesign.search.strategy import Batch, Checkpointed, SearchProblem, Strategy
from optdesign.store.writer import Checkpoint, StudyWriter

_STATE = "state_"
_MOST_RESTART_DESIGNS = 50


def first_checkpoint(start: Floats) -> Checkpoint:
    return {"round": np.array(0), "restarts": np.array(0), "start_values": start}


class AskTellDriver:
    """Asks a strategy for each round of tasks, and tells it their outcomes.

    Round 0 scores the warm start, which may be empty. The strategy is made from its outcome.
    """

    def __init__(
        self, algorithm: Algorithm, problem: SearchProblem, seed: int, save: Callable[[Checkpoint], None]
    ) -> None:
        self._algorithm = algorithm
        self._problem = problem
        self._seed = seed
        self._save = save
        self._strategy: Strategy | None = None

    def resume(self, writer: StudyWriter, check_stop: Callable[[], None]) -> Round:
        """The round that the study had reached, with the stored part of it filled in."""
        checkpoint, stored = writer.resume_point()
        current = self._restore(checkpoint)
        for outcome in stored:
            check_stop()
            while current.tasks and current.complete:
                self._tell(current)
                current = self._ask(current.number + 1)
            if not current.replay(outcome):
                return self._restart(writer, current.number + 1)
        return current

    def after(self, complete: Round) -> Round:
        """The next round. It has no tasks if there is nothing left to try."""
        self._tell(complete)
        if isinstance(self._strategy, Checkpointed) and (state := self._strategy.checkpoint()) is not None:
            arrays = {_STATE + name: np.array(array) for name, array in state.items()}
            self._save({**self._origin, "round": np.array(complete.number + 1), **arrays})
        return self._ask(complete.number + 1)

    def _restore(self, checkpoint: Checkpoint) -> Round:
        self._origin = {name: array for name, array in checkpoint.items() if not name.startswith(_STATE)}
        if not checkpoint["round"]:
            return Round(0, [Batch(checkpoint["start_values"])])
        self._make_strategy()
        state = {name.removeprefix(_STATE): array for name, array in checkpoint.items() if name.startswith(_STATE)}
        if state and isinstance(self._strategy, Checkpointed):
            self._strategy.restore(state)
        return self._ask(int(checkpoint["round"]))

    def _restart(self, writer: StudyWriter, number: int) -> Round:
        warnings.warn(
            "The algorithm no longer proposes the designs that this study has stored, perhaps because a library has "
            "changed. The search goes on from the best stored designs, and will differ from an unbroken run.",
            OptdesignWarning,
            stacklevel=1,
        )
        best = writer.front.sample
        best = best.take(slice(None, None, len(best) // _MOST_RESTART_DESIGNS + 1))
        checkpoint = {
            "round": np.array(number),
            "restarts": np.array(self._origin["restarts"] + 1),
            "start_values": best.values,
            "start_measures": best.measures,
        }
        self._save(checkpoint)
        return self._restore(checkpoint)

    def _tell(self, complete: Round) -> None:
        outcomes = complete.outcomes(len(self._problem.goal.measure_names))
        if self._strategy is None:
            self._origin["start_measures"] = outcomes[0].measures
            self._make_strategy()
        else:
            self._strategy.tell(outcomes)

    def _ask(self, number: int) -> Round:
        assert self._strategy is not None
        return Round(number, self._strategy.ask())

    def _make_strategy(self) -> None:
        restarts, values = int(self._origin["restarts"]), self._origin["start_values"]
        # The same seed again would propose the same designs again.
        seed = derive_seed(self._seed, restarts) if restarts else self._seed
        start = Outcome(values.copy(), self._origin["start_measures"].copy(), len(values))
        self._strategy = self._algorithm.make(self._problem, seed, start)
