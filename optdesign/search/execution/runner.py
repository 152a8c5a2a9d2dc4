"""Start, resume or extend a stored study."""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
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
from optdesign.search.execution.stopping import Stopped, Stopper
from optdesign.search.strategy import SearchProblem
from optdesign.store import Store
from optdesign.store.records import Setup
from optdesign.store.writer import StudyWriter

__all__ = ["Progress", "RunResult", "check_run", "run_search"]


@dataclass(frozen=True)
class RunResult:
    # The study's total, and how many of them this call added.
    evaluations: int
    new_evaluations: int
    # Spent searching, without compiling or replaying.
    seconds: float
    # Stopped by Ctrl-C. What was found is stored.
    interrupted: bool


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
) -> RunResult:
    """Search until the study holds `evaluations`, or this call has taken `seconds`.

    `algorithm` is a name, a pymoo algorithm or an Optuna sampler; `scheduler` an address or a Dask client. `start`
    holds the warm start, and counts only when the study is new. `code_files` are the user's modules that workers need.
    `problem.elements` is called from a second thread. If this returns, the study holds at least one design.
    """
    chosen = check_run(problem, algorithm, seed, evaluations, seconds, workers)
    space, goal = problem.space, problem.goal
    setup = Setup(definition, space.names, goal.objectives, goal.constraints, chosen.name, int(seed))
    if name in store:
        store.study(name).refuse_changes(setup)
    warm_start = _allowed_designs(space, start)
    with ExitStack() as stack:
        stack.enter_context(limit_threads())
        scorer = Scorer(problem, setup.seed)
        pool = _make_pool(scorer, workers, scheduler, code_files)
        if pool:
            stack.callback(pool.close)
        scorer.elements(scorer.warm_up())
        stopper = stack.enter_context(Stopper())
        writer = StudyWriter(store, name, setup, first_checkpoint(warm_start))
        stack.callback(writer.release)
        evaluations_before = writer.evaluations
        budget = _budget(chosen, space, writer, evaluations, seconds)
        run = Run(scorer, writer, Recorder(writer, scorer.elements), stopper, pool, budget, on_progress)
        try:
            run.search(AskTellDriver(chosen, problem, setup.seed, run.recorder.add), seconds or math.inf)
        except Stopped:
            pass
        except KeyboardInterrupt:
            stopper.interrupted = True
        finally:
            run.close()
        if stopper.interrupted and not writer.design_count:
            raise KeyboardInterrupt
    progress = replace(run.progress(), seconds_left=0.0)
    if on_progress:
        on_progress(progress)
    return RunResult(writer.evaluations, writer.evaluations - evaluations_before, progress.seconds, stopper.interrupted)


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


def _budget(
    chosen: Algorithm, space: Space, writer: StudyWriter, evaluations: int | None, seconds: float | None
) -> float:
    if chosen.length:
        checkpoint, _ = writer.resume_point()
        return min(evaluations or math.inf, len(checkpoint["start_values"]) + chosen.length(space))
    return evaluations or (math.inf if seconds else chosen.default_evaluations)


def _allowed_designs(space: Space, start: Floats | None) -> Floats:
    """The warm start's designs without repeats, each moved to the nearest values that the study allows."""
    if start is None or not np.size(start) or not len(space):
        return np.empty((0, len(space)))
    given = np.atleast_2d(np.asarray(start, dtype=float))
    if given.shape[1:] != (len(space),) or not np.isfinite(given).all():
        raise InputError(f"search.start: each first design needs a finite number for each of {', '.join(space.names)}.")
    nearest = space.decode(space.encode(given))
    return nearest[first_of_each(nearest)]


def _make_pool(scorer: Scorer, workers: int | None, scheduler: Any, code_files: Sequence[Path]) -> Pool | None:
    if scheduler is not None:
        return DaskPool(scheduler, scorer, code_files)
    # The main process is one of the workers.
    others = (workers or usable_cores()) - 1
    return LocalPool(others, scorer, code_files) if others else None
