"""One call's work on a leased study: rounds until a budget is spent, with reports on the way."""

import math
import signal
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from optdesign._jit.clock import working_time_s
from optdesign.core.outcome import Outcome
from optdesign.errors import InputError, OptdesignWarning
from optdesign.search.execution.dispatcher import LONG_SEARCH_S, Dispatcher
from optdesign.search.execution.driver import AskTellDriver
from optdesign.search.execution.pool import Pool
from optdesign.search.execution.recorder import Recorder
from optdesign.search.execution.salvage import Salvage
from optdesign.search.execution.scorer import Finished, Piece, Scorer
from optdesign.search.execution.stopping import Stopped, Stopper
from optdesign.search.strategy import Batch
from optdesign.store.writer import StudyWriter

REPORT_EVERY_S = 0.1
# Local workers take a second or two to start, so they are called only if this much of what remains could be shared.
WORTH_WORKERS_S = 2.0
_JUDGE_AFTER_S = 0.2
# Time that is not counted, for importing an algorithm's library. Choosing its first designs can take far longer.
_ALGORITHM_START_S = 2.0
# Between these, a first design's time may be mostly that of imports and tables, so a second is timed.
_QUICK_DESIGN_S, _SLOW_DESIGN_S = 0.02, 0.5


@dataclass(frozen=True)
class Progress:
    # Of the whole study, earlier calls included. The budget is None when only time limits it.
    evaluations: int
    budget: int | None
    # Of this call. The time left is an estimate, and None until there is one.
    seconds: float
    seconds_left: float | None
    # The measures of the best design stored so far, which is empty at first, and whether it is feasible.
    best: dict[str, float]
    feasible: bool
    front_size: int


@dataclass
class Run:
    scorer: Scorer
    writer: StudyWriter
    recorder: Recorder
    stopper: Stopper
    pool: Pool | None
    budget: float
    on_progress: Callable[[Progress], None] | None
    # Whether a signal or the time limit ended the search before its budget did.
    stopped: bool = False

    def __post_init__(self) -> None:
        self.dispatcher = Dispatcher(self.recorder.add, self.writer.evaluations, self.budget)
        self._evaluations_before = self.writer.evaluations
        self._began = self._reported = time.monotonic()
        self._trial: Outcome | None = None
        self._is_hurried = False
        self._piece_began = 0.0
        self.scorer.check_stop = self._within_task

    def search(self, driver: AskTellDriver, seconds: float, on_timed: Callable[[float], None] | None) -> None:
        """Run rounds until the budget is spent, nothing is left to try, or a stop comes, and store what is found."""
        shortage = None
        try:
            try:
                self._run_rounds(driver, seconds, on_timed)
            except Stopped:
                self.stopped = True
                self.dispatcher.drain(lambda: self.stopper.grace_is_over)
        except KeyboardInterrupt:
            self.stopped, self._is_hurried = True, True
            self.stopper.signal = self.stopper.signal or signal.SIGINT
        except MemoryError as error:
            self.stopped, self._is_hurried, shortage = True, True, str(error) or "it ran out"
        finally:
            try:
                self.dispatcher.close()
            finally:
                self.recorder.close()
        self.stopped &= self.dispatcher.evaluations < self.budget
        if self.stopped:
            self._salvage()
        if shortage:
            raise InputError(
                f"The search does not fit in memory ({shortage}). What it found is stored. Use fewer satellites or "
                "workers, or a shorter span; or an algorithm that takes no derivatives, such as cmaes or nsga2."
            )

    def _salvage(self) -> None:
        findings = self.scorer.findings() + (self.pool.abandon() if self.pool and self.dispatcher.has_pool else [])
        known = self.writer.leading_measures()
        salvage = Salvage(self.scorer, known, self.dispatcher.waiting(), findings)
        try:
            if not self._is_hurried:
                salvage.score_estimates(self.stopper)
        finally:
            # However short the time, a study gets one design.
            found = salvage.found if len(known) or len(salvage.found.values) else self._trial
            if found:
                self.writer.write_provisional(found, self.scorer.elements)

    def _try_one_design(self) -> float:
        """Compile, and time a design. Returns the seconds that this took, without the compiling."""
        trial = self.scorer.warm_up()
        self.scorer.elements(trial.outcome.values)
        self._trial = trial.outcome
        if _QUICK_DESIGN_S < trial.seconds < _SLOW_DESIGN_S:
            return trial.seconds + self.scorer.warm_up(1).seconds
        return trial.seconds

    def _run_rounds(self, driver: AskTellDriver, seconds: float, on_timed: Callable[[float], None] | None) -> None:
        dispatcher, stopper = self.dispatcher, self.stopper
        if dispatcher.evaluations >= self.budget:
            return
        trial_s = stopper.abandonable(self._try_one_design)
        if on_timed:
            on_timed(self.scorer.design_s)
        if self.scorer.design_s > _SLOW_DESIGN_S:
            stopper.grace_s = 0.0  # Little would finish in it, and a last design may have to be scored.
        current = stopper.abandonable(partial(driver.resume, self.writer, stopper.check))
        seconds = max(seconds - trial_s, 0)
        if current.tasks and current.complete:
            stopper.start_clock(seconds + _ALGORITHM_START_S)
            current = stopper.abandonable(partial(driver.after, current))
            seconds = max(min(seconds, stopper.seconds_left), 0)
        self._began = time.monotonic()
        stopper.start_clock(seconds)
        if self.pool and not self.pool.shares_work:
            dispatcher.use(self.pool)
        while current.tasks:
            dispatcher.begin(current)
            while not dispatcher.round_is_over():
                self._poll()
                if piece := dispatcher.take():
                    dispatcher.finish(piece, self._run(piece))
                else:
                    dispatcher.wait()
            if dispatcher.evaluations >= self.budget:
                return
            current = stopper.abandonable(partial(driver.after, current))

    def progress(self) -> Progress:
        goal, front = self.scorer.problem.goal, self.writer.front
        best = {}
        feasible = False
        sample = self.writer.leading_measures()
        if len(sample):
            measures = sample[[goal.best(sample)]]
            best = dict(zip(goal.measure_names, measures[0].tolist(), strict=True))
            feasible = bool(goal.violations(measures)[0] == 0)
        left_s = self._seconds_left()
        return Progress(
            evaluations=max(self.dispatcher.evaluations, self.writer.spent_evaluations * self.stopped),
            budget=None if self.budget == math.inf else int(self.budget),
            seconds=time.monotonic() - self._began,
            seconds_left=None if left_s == math.inf else left_s,
            best=best,
            feasible=feasible,
            front_size=front.size if feasible else 0,
        )

    def _run(self, piece: Piece) -> Finished | Exception:
        # The time limit lets a lone design finish, or a study of slow ones might never get further.
        is_lone = isinstance(piece.task, Batch) and len(piece.task.values) == 1
        self._piece_began = working_time_s()
        try:
            return self.stopper.abandonable(partial(self.scorer.run, piece), by_clock=not is_lone)
        except Exception as error:  # Raised in its turn, once all that comes before it is stored.
            return error

    def _within_task(self) -> None:
        """Called at a task's evaluations: hear a stop, and start workers if others wait behind a long task."""
        self.stopper.check_grace()
        dispatcher = self.dispatcher
        if self.pool and not dispatcher.has_pool and dispatcher.has_waiting_searches:
            is_long = working_time_s() > self._piece_began + LONG_SEARCH_S
            if is_long and self.stopper.seconds_left > WORTH_WORKERS_S:
                dispatcher.use(self.pool)

    def _poll(self) -> None:
        dispatcher, now = self.dispatcher, time.monotonic()
        self.recorder.keep_pace()
        # A new study has the grace, too, to finish its first piece.
        if dispatcher.evaluations or self.stopper.grace_is_over:
            self.stopper.check()
        if self.on_progress and now > self._reported + REPORT_EVERY_S:
            self._reported = now
            self.on_progress(self.progress())
        if self.pool and not dispatcher.has_pool and now > self._began + _JUDGE_AFTER_S:
            share = dispatcher.shareable_s / (now - self._began)
            if dispatcher.has_long_searches or (share > 0.25 and share * self._seconds_left() > WORTH_WORKERS_S):
                dispatcher.use(self.pool)
        if lost := dispatcher.lost_workers:
            dispatcher.lost_workers = None
            message = f"The search goes on in this process alone, without its workers, because {lost}."
            warnings.warn(message, OptdesignWarning, stacklevel=1)

    def _seconds_left(self) -> float:
        now, evaluations = time.monotonic(), self.dispatcher.evaluations
        if evaluations >= self.budget:
            return 0.0
        done = evaluations - self._evaluations_before
        by_count = (self.budget - evaluations) * max(now - self._began, 1e-9) / done if done else math.inf
        return max(0.0, min(by_count, self.stopper.seconds_left))
