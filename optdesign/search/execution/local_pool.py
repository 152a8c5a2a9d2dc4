"""Worker processes on this machine."""

import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing import Pipe, resource_tracker
from pathlib import Path
from typing import Any

from optdesign.search.execution.payload import WorkerPayload, WorkerSetupError, unpack
from optdesign.search.execution.pool import WorkersLostError
from optdesign.search.execution.scorer import Finished, Piece, Scorer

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

        try:
            payload = WorkerPayload.pack(self._scorer, self._code_files)
            # Workers end when this pipe closes, as it does however the main process ends.
            watched, self._parent_pipe = Pipe(duplex=False)
            self._usual_interval_s = sys.getswitchinterval()
            self._executor = ProcessPoolExecutor(
                self._count, initializer=_begin, initargs=(watched, payload), env=_ONE_THREAD
            )
            sys.setswitchinterval(_SWITCH_INTERVAL_S)
            if os.name == "posix":
                # Workers inherit this thread's mask, and so ignore Ctrl-C even while they start. Starting the
                # tracker would lift the mask, so it goes first.
                resource_tracker.ensure_running()
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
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

    def result(self, future: Any) -> Finished:
        from loky import BrokenProcessPool

        try:
            finished: Finished = future.result()
        except BrokenProcessPool as error:
            raise WorkersLostError("one of them died") from error
        except WorkerSetupError as error:
            raise WorkersLostError(f"they could not load the problem: {error}") from error
        return finished

    def close(self) -> None:
        if self._executor is not None:
            sys.setswitchinterval(self._usual_interval_s)
            self._executor.shutdown(kill_workers=True)
            self._parent_pipe.close()


def usable_cores() -> int:
    """The cores that this process may use, given its affinity and its container's limit."""
    from loky import cpu_count

    return int(cpu_count())


_payload: WorkerPayload


def _begin(watched: Any, payload: WorkerPayload) -> None:
    global _payload
    _payload = payload
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(watched,), daemon=True).start()


def _end_with(watched: Any) -> None:
    with suppress(EOFError, OSError):
        watched.recv_bytes()
    os._exit(0)


def _load_payload() -> None:
    unpack(_payload)


def _run(piece: Piece) -> Finished:
    return unpack(_payload).run(piece)
