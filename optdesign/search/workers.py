"""What the dispatcher needs of workers, and workers on this machine."""

import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing import Pipe, resource_tracker
from pathlib import Path
from typing import Any, Protocol

from optdesign.search.parcel import Parcel, WorkerSetupError, unpack
from optdesign.search.scorer import Finished, Piece, Scorer

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# The threads that feed workers wait this long for the interpreter at each step; Python's own 5 ms leaves workers idle.
_SWITCH_INTERVAL_S = 2e-4


class WorkersLostError(Exception):
    """The workers can do no more, through no fault of a task."""


class Pool(Protocol):
    """Workers. Only one thread calls `start`, `size`, `submit` and `result`; they may raise WorkersLostError."""

    # Whether the main process scores designs beside them.
    shares_work: bool
    # The least work that is worth sending, and how much a slice of a batch should be.
    least_slice_s: float
    slice_s: float

    def start(self) -> None: ...

    def size(self) -> int:
        """How many pieces they can run at once, just now."""
        ...

    def submit(self, piece: Piece) -> Any:
        """A future, with `add_done_callback`."""
        ...

    def result(self, future: Any) -> Finished | None:
        """Of a future that is done. None if it was lost with its worker, and the piece must be sent again."""
        ...

    def close(self) -> None: ...


class LocalPool:
    """Processes beside the main one. loky starts them without running the user's script again."""

    shares_work, least_slice_s, slice_s = True, 0.002, 0.05

    def __init__(self, count: int, scorer: Scorer, code_files: Sequence[Path]) -> None:
        self._count, self._scorer, self._code_files = count, scorer, code_files
        self._executor: Any = None
        self._greetings: list[Any] = []

    def start(self) -> None:
        from loky import ProcessPoolExecutor

        try:
            parcel = Parcel.pack(self._scorer, self._code_files)
            # Workers end when this pipe closes, as it does however the main process ends.
            watched, self._lifeline = Pipe(duplex=False)
            self._usual_interval_s = sys.getswitchinterval()
            self._executor = ProcessPoolExecutor(
                self._count, initializer=_begin, initargs=(watched, parcel), env=_ONE_THREAD
            )
            sys.setswitchinterval(_SWITCH_INTERVAL_S)
            if os.name == "posix":
                # Workers inherit this thread's mask, and so are deaf to Ctrl-C even while they start. Starting the
                # tracker would lift the mask, so it goes first.
                resource_tracker.ensure_running()
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            self._greetings = [self._executor.submit(_greet) for _ in range(self._count)]
        except Exception as error:
            raise WorkersLostError(f"they could not be started: {error}") from error

    def size(self) -> int:
        answered = [greeting for greeting in self._greetings if greeting.done()]
        for greeting in answered:
            self.result(greeting)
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
            self._lifeline.close()


def usable_cores() -> int:
    """The cores that this process may use, given its affinity and its container's limit."""
    from loky import cpu_count

    return int(cpu_count())


_parcel: Parcel


def _begin(watched: Any, parcel: Parcel) -> None:
    global _parcel
    _parcel = parcel
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(watched,), daemon=True).start()


def _end_with(watched: Any) -> None:
    with suppress(EOFError, OSError):
        watched.recv_bytes()
    os._exit(0)


def _greet() -> None:
    unpack(_parcel)


def _run(piece: Piece) -> Finished:
    return unpack(_parcel).run(piece)
