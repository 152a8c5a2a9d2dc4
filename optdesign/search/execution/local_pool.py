"""Worker processes on this machine."""

import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing import Pipe, resource_tracker
from pathlib import Path
from typing import Any

from optdesign.search.execution.payload import (
    WorkerPayload,
    WorkerSetupError,
    abandon_run,
    run_unless_abandoned,
    unpack,
)
from optdesign.search.execution.pool import ANSWER_S, WorkersLostError
from optdesign.search.execution.scorer import Finished, Piece, Scorer
from optdesign.search.execution.signals import STOP_SIGNALS
from optdesign.search.local.watch import Findings

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# The threads that feed workers wait this long for the interpreter at each step; Python's own 5 ms leaves workers idle.
_SWITCH_INTERVAL_S = 2e-4


class LocalPool:
    """Processes beside the main one. loky starts them without running the user's script again."""

    shares_work = True
    least_slice_s = 0.002
    slice_s = 0.05

    def __init__(self, count: int, scorer: Scorer, code_files: Sequence[Path]) -> None:
        self._count = count
        self._scorer = scorer
        self._code_files = code_files
        self._executor: Any = None
        self._readiness_checks: list[Any] = []

    def start(self) -> None:
        from loky import ProcessPoolExecutor
        from loky.backend import get_context

        try:
            payload = WorkerPayload.pack(self._scorer, self._code_files)
            _block_stop_signals()
            # Workers send their findings when the first pipe closes, and end when the second does. Both close however
            # the main process ends.
            asked, self._asking = Pipe(duplex=False)
            self._workers_end, self._answers = Pipe()
            arguments = asked, self._workers_end, get_context().Lock(), payload
            self._usual_interval_s = sys.getswitchinterval()
            self._executor = ProcessPoolExecutor(self._count, initializer=_begin, initargs=arguments, env=_ONE_THREAD)
            sys.setswitchinterval(_SWITCH_INTERVAL_S)
            _block_stop_signals()
            self._readiness_checks = [self._executor.submit(_load_payload) for _ in range(self._count)]
        except Exception as error:
            raise WorkersLostError(f"they could not be started: {error}") from error

    def size(self) -> int:
        answered = [check for check in self._readiness_checks if check.done()]
        for check in answered:
            self.result(check)
        return len(answered)

    def submit(self, piece: Piece) -> Any:
        try:
            return self._executor.submit(_run, piece)
        except RuntimeError as error:
            raise WorkersLostError("one of them died") from error

    def result(self, future: Any) -> Finished | None:
        from loky import BrokenProcessPool

        try:
            finished: Finished | None = future.result()
        except BrokenProcessPool as error:
            raise WorkersLostError("one of them died") from error
        except WorkerSetupError as error:
            raise WorkersLostError(f"they could not load the problem: {error}") from error
        return finished

    def abandon(self) -> list[Findings]:
        found: list[Findings] = []
        if not any(check.done() for check in self._readiness_checks):
            return found
        self._asking.close()
        self._workers_end.close()
        deadline = time.monotonic() + ANSWER_S
        with suppress(EOFError, OSError):
            for _ in range(self._count):
                if self._answers.poll(max(deadline - time.monotonic(), 0)):
                    found += self._answers.recv()
        return found

    def close(self) -> None:
        if self._executor is not None:
            sys.setswitchinterval(self._usual_interval_s)
            self._executor.shutdown(kill_workers=True)
            for end in (self._asking, self._answers, self._workers_end):
                end.close()


def usable_cores() -> int:
    """The cores that this process may use, given its affinity and its container's limit."""
    from loky import cpu_count

    return int(cpu_count())


_payload: WorkerPayload


def _block_stop_signals() -> None:
    """Workers inherit this thread's mask, and so outlive a signal to the whole group even while they start."""
    if os.name == "posix":
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        # Starting a resource tracker lifts part of the mask.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)


def _begin(asked: Any, answers: Any, turn: Any, payload: WorkerPayload) -> None:
    global _payload
    _payload = payload
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_answer_and_end, args=(asked, answers, turn), daemon=True).start()


def _answer_and_end(asked: Any, answers: Any, turn: Any) -> None:
    try:
        with suppress(EOFError):
            asked.recv_bytes()
        # Anything to read here is the end of the pipe, and then there is nobody to answer.
        if not answers.poll() and turn.acquire(timeout=ANSWER_S):
            answers.send(abandon_run(_payload.token))
            turn.release()
        answers.recv_bytes()
    finally:
        os._exit(0)


def _load_payload() -> None:
    unpack(_payload)


def _run(piece: Piece) -> Finished | None:
    return run_unless_abandoned(_payload, lambda: piece)
