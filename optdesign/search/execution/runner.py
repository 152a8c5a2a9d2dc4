"""Start, resume or extend a stored study."""

import math
import signal
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.names import abridged
from optdesign.core.pareto import first_of_each
from optdesign.core.space import Space
from optdesign.errors import InputError
from optdesign.search.algorithms import Algorithm, choose_algorithm
from optdesign.search.execution.dask_pool import DaskPool
from optdesign.search.execution.driver import AskTellDriver, first_checkpoint
from optdesign.search.execution.local_pool import LocalPool, usable_cores
from optdesign.search.execution.pool import Pool
from optdesign.search.execution.recorder import Recorder
from optdesign.search.execution.run import Progress, Run
from optdesign.search.execution.scorer import Scorer, limit_threads
from optdesign.search.execution.signals import exit_by_signal
from optdesign.search.execution.stopping import Stopper
from optdesign.search.strategy import SearchProblem
from optdesign.store import Store
from optdesign.store.records import Setup
from optdesign.store.writer import StudyWriter

__all__ = ["Progress", "RunResult", "check_run", "run_search", "setup_of"]


@dataclass(frozen=True)
class RunResult:
    # The study's total, and how many of them this call added.
    evaluations: int
    new_evaluations: int
    # Spent searching, without starting or replaying.
    seconds: float
    # The signal that stopped it, if one did. What was found is stored.
    signal: int | None
    # Whether a signal or the time limit came before the end of the budget.
    stopped: bool
    # Whether the algorithm has nothing left to try, as at the end of a grid.
    exhausted: bool
    # The time to score one design; 0 if none was scored.
    design_s: float

    @property
    def interrupted(self) -> bool:
        return self.signal is not None


def check_run(
    problem: SearchProblem,
    algorithm: Any,
    seed: int,
    evaluations: int | None,
    seconds: float | None,
    workers: int | None,
) -> Algorithm:
    """Refuse what `run_search` would refuse before it looks at a database."""
    _check_settings(seed, evaluations, seconds, workers)
    return choose_algorithm(algorithm, problem)


def setup_of(problem: SearchProblem, definition: dict[str, Any], algorithm: Algorithm, seed: int) -> Setup:
    goal = problem.goal
    return Setup(definition, problem.space.names, goal.objectives, goal.constraints, algorithm.name, int(seed))


def run_search(
    problem: SearchProblem,
    store: Store,
    name: str,
    definition: dict[str, Any],
    *,
    algorithm: Any = "auto",
    seed: int = 1,
    evaluations: int | None = None,
    seconds: float | None = None,
    start: Floats | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    code_files: Sequence[Path] = (),
    on_progress: Callable[[Progress], None] | None = None,
    on_timed: Callable[[float], None] | None = None,
) -> RunResult:
    """Search until the study holds `evaluations`, or this call has taken `seconds`.

    `algorithm` is a name, a pymoo algorithm or an Optuna sampler; `scheduler` an address or a Dask client. `start`
    holds the warm start, and counts only when the study is new. `code_files` are the user's modules that workers need.
    `on_timed` is told, before the search, how many seconds one design takes. `problem.elements` is called from a second
    thread. If this returns, the study holds at least one design.
    """
    chosen = check_run(problem, algorithm, seed, evaluations, seconds, workers)
    space, setup = problem.space, setup_of(problem, definition, chosen, seed)
    if name in store:
        store.study(name).refuse_changes(setup)
    warm_start = _allowed_designs(space, start)
    with ExitStack() as stack:
        stack.enter_context(limit_threads())
        scorer = Scorer(problem, setup.seed)
        pool = _make_pool(scorer, workers, scheduler, code_files)
        stopper = stack.enter_context(Stopper())
        if pool:
            stack.callback(pool.close)
        writer = StudyWriter(store, name, setup, first_checkpoint(warm_start))
        stack.callback(writer.release)
        evaluations_before = writer.evaluations
        length = _length(chosen, space, writer)
        budget = min(length, evaluations or (math.inf if seconds or chosen.length else chosen.default_evaluations))
        run = Run(scorer, writer, Recorder(writer, scorer.elements), stopper, pool, budget, on_progress)
        run.search(AskTellDriver(chosen, problem, setup.seed, run.recorder.add), seconds or math.inf, on_timed)
        if stopper.signal and not len(writer.leading_measures()):
            if stopper.signal == signal.SIGINT:
                raise KeyboardInterrupt
            exit_by_signal(stopper.signal)
        exhausted = writer.evaluations >= length or not (run.stopped or writer.evaluations >= budget)
    progress = replace(run.progress(), seconds_left=0.0)
    if on_progress:
        on_progress(progress)
    counts = writer.spent_evaluations, writer.evaluations - evaluations_before
    return RunResult(*counts, progress.seconds, stopper.signal, run.stopped, exhausted, scorer.design_s)


def _check_settings(seed: object, evaluations: object, seconds: object, workers: object) -> None:
    for key, value, least in (
        ("search.seed", seed, 0),
        ("search.evaluations", evaluations, 1),
        ("workers", workers, 1),
    ):
        if value is None and least:
            continue
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{key} = {value!r}: give a whole number, {least} or more.")
    if seconds is not None and not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(f"search.seconds = {seconds!r}: give a number above 0.")


def _length(chosen: Algorithm, space: Space, writer: StudyWriter) -> float:
    """The evaluations after which the algorithm is known to end."""
    if not chosen.length:
        return math.inf
    checkpoint, _ = writer.resume_point()
    return len(checkpoint["start_values"]) + chosen.length(space)


def _allowed_designs(space: Space, start: Floats | None) -> Floats:
    """The warm start's designs without repeats, each moved to the nearest values that the study allows."""
    if start is None or not np.size(start) or not len(space):
        return np.empty((0, len(space)))
    given = np.atleast_2d(np.asarray(start, dtype=float))
    if given.shape[1:] != (len(space),) or not np.isfinite(given).all():
        raise InputError(f"search.start: each first design needs a finite number for each of {abridged(space.names)}.")
    nearest = space.nearest(given)
    return nearest[first_of_each(nearest)]


def _make_pool(scorer: Scorer, workers: int | None, scheduler: Any, code_files: Sequence[Path]) -> Pool | None:
    if scheduler is not None:
        return DaskPool(scheduler, scorer, code_files)
    # The main process is one of the workers.
    others = (workers or usable_cores()) - 1
    return LocalPool(others, scorer, code_files) if others else None
