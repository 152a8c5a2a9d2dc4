"""Shares the pieces of a round between the main process and workers, and passes their outcomes on in order."""

import math
import queue
import threading
from collections.abc import Callable
from typing import Any

from optdesign.core.outcome import Outcome
from optdesign.search.execution.local_pool import LocalPool
from optdesign.search.execution.pool import Pool, WorkersLostError
from optdesign.search.execution.rounds import Round
from optdesign.search.execution.scorer import Finished, Piece
from optdesign.search.strategy import Batch
from optdesign.store.tables import BLOB_NUMBERS

# Work that waits behind a slow piece cannot be stored, so each worker gets no further ahead than this.
MAX_LEAD_S = 1.0
# A design that costs less than this is quicker to score than to send to a local worker.
_TRANSIT_S = 1e-6
LONG_SEARCH_S = 0.8
_POLL_S = 0.05


class Dispatcher:
    """The main thread calls `take`, `finish` and `wait`; a second thread feeds the workers while the first is busy."""

    def __init__(self, record: Callable[[Outcome], None], evaluations: int, budget: float) -> None:
        self._record = record
        self.evaluations = evaluations
        self._budget = budget
        self._changed = threading.Condition()
        self._round = Round(0, [])
        self._pool: Pool | None = None
        self._feeder: threading.Thread | None = None
        # Futures that are done, or None to make the feeder look again.
        self._completions: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._requeued: list[Piece] = []
        self._workers = 0
        self._closed = self._draining = False
        self._shareable = False
        self._design_s = math.inf
        self._largest_slice = 0
        self._search_s = 0.0
        self._failure: BaseException | None = None
        # Time spent on pieces of rounds that were large enough to share.
        self.shareable_s = 0.0
        self.lost_workers: WorkersLostError | None = None

    @property
    def has_pool(self) -> bool:
        return self._pool is not None

    @property
    def has_long_searches(self) -> bool:
        """Whether several searches wait, each of which may take longer than a worker does to start."""
        return self._search_s > LONG_SEARCH_S and self._round.uncut_searches > 1

    @property
    def has_waiting_searches(self) -> bool:
        """Whether a search has yet to begin, for which the budget may have room."""
        return self._round.uncut_searches > 0 and self.evaluations + self._round.open_evaluations < self._budget

    def use(self, pool: Pool) -> None:
        # A cluster is taken to have workers until they are counted; local ones have yet to start.
        self._pool = pool
        self._workers = int(not pool.shares_work)
        self._feeder = threading.Thread(target=self._feed, args=(pool,), name="optdesign-feeder", daemon=True)
        self._feeder.start()

    def begin(self, round: Round) -> None:
        with self._changed:
            self._round = round
            self._shareable = round.uncut_searches > 1 or self._is_worth_sharing(round.uncut_designs)
        if self._workers:
            self._completions.put(None)

    def take(self) -> Piece | None:
        """The next piece for the main process."""
        with self._changed:
            if self._pool and not self._pool.shares_work and self._workers and self.evaluations:
                return None
            return self._cut()

    def finish(self, piece: Piece, result: Finished | BaseException) -> None:
        with self._changed:
            if isinstance(result, Finished):
                self._update_cost_estimate(piece, result.seconds)
            self._round.finish(piece, result)
            while self.evaluations < self._budget and not self._closed and (released := self._round.release()):
                if isinstance(released, BaseException):
                    self._failure = released
                    break
                self._charge(*released)
            self._changed.notify_all()
        if self._workers:
            self._completions.put(None)

    def wait(self) -> None:
        """Pause briefly, or until a piece finishes."""
        with self._changed:
            if not self.round_is_over():
                self._changed.wait(_POLL_S)

    def round_is_over(self) -> bool:
        """Whether the round or the budget is finished. Raises a piece's error once earlier pieces are recorded."""
        with self._changed:
            if self._failure:
                raise self._failure
            return self._round.complete or self.evaluations >= self._budget

    def drain(self, is_too_late: Callable[[], bool]) -> None:
        """Begin no more pieces, and wait for those that the workers have."""
        self._draining = True
        while self._workers and self._round.open_evaluations and not self.round_is_over() and not is_too_late():
            self.wait()

    def waiting(self) -> list[Outcome]:
        """The outcomes that are finished, but cannot be recorded before an earlier one is."""
        with self._changed:
            return self._round.waiting()

    def close(self) -> None:
        with self._changed:
            self._closed = True
        if self._feeder:
            self._completions.put(None)
            self._feeder.join()

    def _charge(self, piece: Piece, outcome: Outcome) -> None:
        if isinstance(piece.task, Batch) and self.evaluations + outcome.evaluations > self._budget:
            room = int(self._budget - self.evaluations)
            outcome = Outcome(outcome.values[:room], outcome.measures[:room], room)
        self._record(outcome)
        self.evaluations += outcome.evaluations

    def _update_cost_estimate(self, piece: Piece, seconds: float) -> None:
        if self._shareable:
            self.shareable_s += seconds
        if isinstance(piece.task, Batch):
            designs = len(piece.task.values)
            # Designs may differ in cost, so the estimate rises at once and falls by steps.
            design_s = max(seconds / designs, 1e-9)
            self._design_s = max(design_s, self._design_s / 2) if self._largest_slice else design_s
            self._largest_slice = max(self._largest_slice, designs)
        else:
            self._search_s = seconds

    def _is_worth_sharing(self, designs: int) -> bool:
        return designs > 1 and self._design_s > _TRANSIT_S and designs * self._design_s > 2 * LocalPool.least_slice_s

    def _cut(self) -> Piece | None:
        if self._draining:
            return None
        if self._requeued:
            return self._requeued.pop(0)
        task, process_count = self._round.next_task, self._workers + 1
        room = self._budget - self.evaluations - self._round.open_evaluations
        if task is None or room <= 0 or self._closed or self._failure:
            return None
        if not isinstance(task, Batch):
            return self._round.cut(1)
        if self._round.held_back_s > MAX_LEAD_S * process_count:
            return None
        pace = self._pool or LocalPool
        designs = pace.slice_s / self._design_s
        if self._workers:
            # Slices shrink toward the end of a round, so that all finish together.
            share = min(self._round.uncut_designs, room) / (2 * process_count)
            designs = min(designs, max(share, pace.least_slice_s / self._design_s))
        most = min(designs, room, 8 * self._largest_slice, BLOB_NUMBERS // (task.values.shape[1] + 1))
        return self._round.cut(max(1, int(most)))

    def _cut_for_worker(self, pool: Pool, in_flight: int) -> Piece | None:
        with self._changed:
            if not self.evaluations and not pool.shares_work:
                return None  # The main process finds the first result, while the workers may be compiling.
            if pool.shares_work and not self._shareable:
                return None
            # A second piece in flight hides the transit time. One that is long, or among the last, leaves others idle.
            if isinstance(self._round.next_task, Batch):
                second = self._design_s < pool.slice_s
            else:
                second = self._round.uncut_searches > 3 * (self._workers + 1)
            return self._cut() if in_flight < self._workers * (1 + second) else None

    def _feed(self, pool: Pool) -> None:
        sent: dict[Any, Piece] = {}
        try:
            pool.start()
            while not self._closed:
                self._workers = pool.size()
                if not self._workers:
                    self._requeue(sent)
                while piece := self._cut_for_worker(pool, len(sent)):
                    sent[None] = piece  # So that it is given back if it cannot be sent.
                    future = pool.submit(piece)
                    sent[future] = sent.pop(None)
                    future.add_done_callback(self._completions.put)
                self._collect(pool, sent)
        except WorkersLostError as error:
            self.lost_workers = error
        except BaseException as error:
            self._failure = error
        finally:
            self._workers = 0
            self._requeue(sent)

    def _collect(self, pool: Pool, sent: dict[Any, Piece]) -> None:
        try:
            future = self._completions.get(timeout=_POLL_S)
        except queue.Empty:
            return
        if future is not None and future in sent:
            result: Finished | BaseException | None
            try:
                result = pool.result(future)
            except WorkersLostError:
                raise
            except Exception as error:
                result = error
            if result is None:
                self._requeue({future: sent.pop(future)})
            else:
                self.finish(sent.pop(future), result)

    def _requeue(self, sent: dict[Any, Piece]) -> None:
        with self._changed:
            self._requeued += sent.values()
            sent.clear()
