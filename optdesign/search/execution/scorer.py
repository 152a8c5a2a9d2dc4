"""Runs pieces of work, in the main process or a worker, with results that do not depend on how work was cut up."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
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

    def warm_up(self) -> Floats:
        """Score a design, so that kernels are compiled and faults show at once. Returns its values."""
        # Not the centre of the box, where satellites tend to coincide.
        values = self.problem.space.from_unit_cube(np.random.default_rng(0).random((1, len(self.problem.space))))
        self.run(Piece(Batch(values), 0, 0))
        return values

    def run(self, piece: Piece) -> Finished:
        began = time.perf_counter()
        outcome = self._unseeded(type(piece.task), lambda: self._run_task(piece.task)) or self._run_seeded(piece)
        expected = len(outcome.values), len(self.problem.goal.measure_names)
        if np.shape(outcome.measures) != expected:
            raise ValueError(f"Scores must be [design, measure], here {expected}, not {np.shape(outcome.measures)}.")
        return Finished(outcome, time.perf_counter() - began)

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

    def _run_task(self, task: Task) -> Outcome:
        if not isinstance(task, Batch):
            return task.run(self.problem)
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


def limit_threads() -> Any:
    """Hold BLAS to one thread, since its sums depend on the number. As a context manager, this undoes itself."""
    import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, and only loaded ones can be limited)

    return threadpool_limits(1)
