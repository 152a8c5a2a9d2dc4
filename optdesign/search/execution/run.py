"""One call's work on a leased study: rounds until a budget is spent, with reports on the way."""

import math
import time
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass

from optdesign.errors import OptdesignWarning
from optdesign.search.execution.dispatcher import Dispatcher
from optdesign.search.execution.driver import AskTellDriver
from optdesign.search.execution.pool import Pool
from optdesign.search.execution.recorder import Recorder
from optdesign.search.execution.scorer import Finished, Piece, Scorer
from optdesign.search.execution.stopping import Stopper
from optdesign.search.strategy import Batch
from optdesign.store.writer import StudyWriter

REPORT_EVERY_S = 0.1
# Local workers take a second or two to start, so they are called only if this much of what remains could be shared.
WORTH_WORKERS_S = 2.0
_JUDGE_AFTER_S = 0.2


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

    def __post_init__(self) -> None:
        self.dispatcher = Dispatcher(self.recorder.add, self.writer.evaluations, self.budget)
        self._evaluations_before = self.writer.evaluations
        self._began = self._reported = time.monotonic()

    def search(self, driver: AskTellDriver, seconds: float) -> None:
        """Run rounds until the evaluations are spent or nothing is left to try. Time or Ctrl-C raises Stopped."""
        dispatcher = self.dispatcher
        if dispatcher.evaluations >= self.budget:
            return
        current = driver.resume(self.writer, self.stopper.check)
        if current.tasks and current.complete:
            current = driver.after(current)
        self._began = time.monotonic()
        self.stopper.start_clock(seconds)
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
            current = driver.after(current)

    def close(self) -> None:
        try:
            self.dispatcher.close()
        finally:
            self.recorder.close()

    def progress(self) -> Progress:
        goal, front = self.scorer.problem.goal, self.writer.front
        best = {}
        feasible = False
        sample = front.sample.measures
        if len(sample):
            measures = sample[[goal.best(sample)]]
            best = dict(zip(goal.measure_names, measures[0].tolist(), strict=True))
            feasible = bool(goal.violations(measures)[0] == 0)
        left_s = self._seconds_left()
        return Progress(
            evaluations=self.dispatcher.evaluations,
            budget=None if self.budget == math.inf else int(self.budget),
            seconds=time.monotonic() - self._began,
            seconds_left=None if left_s == math.inf else left_s,
            best=best,
            feasible=feasible,
            front_size=front.size if feasible else 0,
        )

    def _run(self, piece: Piece) -> Finished | Exception:
        may_abandon = self.dispatcher.evaluations and not isinstance(piece.task, Batch)
        try:
            with self.stopper.long_task() if may_abandon else nullcontext():
                return self.scorer.run(piece)
        except Exception as error:  # Raised in its turn, once all that comes before it is stored.
            return error

    def _poll(self) -> None:
        dispatcher, now = self.dispatcher, time.monotonic()
        self.recorder.keep_pace()
        # However short the time, a study gets one design.
        if dispatcher.evaluations:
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
        return max(0.0, min(by_count, self.stopper.deadline - now))
