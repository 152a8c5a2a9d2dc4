"""Runs pieces of work, in the main process or a worker, with results that do not depend on how work was cut up."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from optdesign._jit.clock import working_time_s
from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.search.local.watch import Findings, Watch
from optdesign.search.randomness import seeded, unless_it_draws
from optdesign.search.strategy import Batch, SearchProblem, Task


@dataclass(frozen=True)
class Piece:
    """A whole task or a slice of a batch, and its place in the study."""

    task: Task
    round: int
    index: int
    first_row: int = 0

    @property
    def least_evaluations(self) -> int:
        return len(self.task.values) if isinstance(self.task, Batch) else getattr(self.task, "least_evaluations", 1)


@dataclass(frozen=True)
class Finished:
    outcome: Outcome
    seconds: float


class Scorer:
    def __init__(self, problem: SearchProblem, seed: int) -> None:
        self.problem = problem
        self._seed = seed
        # The kinds of work that have been seen to draw from np.random.
        self._drawing: set[object] = set()
        # How long the latest trial design took.
        self.design_s = 0.0
        # Raises Stopped if a task is to be abandoned.
        self.check_stop: Callable[[], None] = _never_stop
        self._watch: Watch | None = None
        # The latest task's outcome, which may still be on its way from a worker when the run stops.
        self._latest: Outcome | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Scorer, (self.problem, self._seed), {"_drawing": set(self._drawing)}

    def warm_up(self, number: int = 0) -> Finished:
        """Score a trial design, so that kernels are compiled and faults show at once."""
        # Not the centre of the box, where satellites tend to coincide.
        values = self.problem.space.from_unit_cube(np.random.default_rng(number).random((1, len(self.problem.space))))
        finished = self.run(Piece(Batch(values), 0, 0))
        self.design_s = finished.seconds
        return finished

    def findings(self) -> list[Findings]:
        """What the task in hand has found so far, and the one before it. Any thread may ask."""
        watch, latest = self._watch, self._latest
        found = [watch.findings() if watch else None]
        if latest is not None:
            nothing = Outcome(latest.values[:0], latest.measures[:0], 0)
            found.append(Findings(Outcome(latest.values, latest.measures, 0), nothing))
        return [each for each in found if each is not None]

    def run(self, piece: Piece) -> Finished:
        began = working_time_s()
        unseeded = partial(self._run_task, piece.task, may_slice=True)
        outcome = self._unseeded(type(piece.task), unseeded) or self._run_seeded(piece)
        expected = len(outcome.values), len(self.problem.goal.measure_names)
        if np.shape(outcome.measures) != expected:
            raise ValueError(f"Scores must be [design, measure], here {expected}, not {np.shape(outcome.measures)}.")
        return Finished(outcome, working_time_s() - began)

    def elements(self, values: Floats) -> Floats:
        elements: Floats | None = self._unseeded("elements", lambda: self.problem.elements(values.copy()))
        if elements is not None:
            return elements
        with seeded(self._seed):
            return self.problem.elements(values.copy())

    def _unseeded(self, kind: object, work: Callable[[], Any]) -> Any:
        result = None if kind in self._drawing else unless_it_draws(work)
        if result is None:
            self._drawing.add(kind)
        return result

    def _run_task(self, task: Task, may_slice: bool = False) -> Outcome:
        """Slices are cut by time, so a task that draws from np.random must score its batches whole."""
        if not isinstance(task, Batch):
            evaluator = getattr(self.problem, "evaluator", None)
            self._watch = watch = Watch(evaluator, self.check_stop, self.design_s * may_slice)
            with watch.watching():
                outcome = task.run(self.problem)
            self._latest = outcome
            self._watch = None
            return outcome
        # Copies, in case user code writes on its input or reuses its output.
        measures = np.array(Batch(task.values.copy()).run(self.problem).measures, dtype=float)
        return Outcome(task.values, measures, len(task.values))

    def _run_seeded(self, piece: Piece) -> Outcome:
        if not isinstance(piece.task, Batch):
            with seeded(self._seed, piece.round, piece.index):
                return self._run_task(piece.task)
        # One design at a time: only then are its draws the same wherever the batch is sliced.
        values, measures = piece.task.values, []
        for row in range(len(values)):
            with seeded(self._seed, piece.round, piece.index, piece.first_row + row):
                measures.append(self._run_task(Batch(values[row : row + 1])).measures)
        return Outcome(values, np.concatenate(measures), len(values))


def _never_stop() -> None:
    pass


def limit_threads() -> Any:
    """Hold BLAS to one thread, since its sums depend on the number. As a context manager, this undoes itself."""
    import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, and only loaded ones can be limited)

    return threadpool_limits(1)
