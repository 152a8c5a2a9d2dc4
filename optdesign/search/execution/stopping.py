"""Ctrl-C and the time limit. Both stop a run between pieces, or in the middle of a long task."""

import _thread
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

# How long after the limit a task may still finish.
GRACE_S = 0.5


class Stopped(BaseException):
    """Ends a run early. Not an Exception, so that no handler in user code takes it for a failed design."""


class Stopper:
    """Stops a run at its deadline or the first Ctrl-C. A second Ctrl-C raises KeyboardInterrupt as usual."""

    def __init__(self) -> None:
        self.interrupted = False
        self.deadline = math.inf
        self._in_long_task = self._alarm_due = self._listening = False
        self._alarm: threading.Timer | None = None

    def __enter__(self) -> Self:
        is_main = threading.current_thread() is threading.main_thread()
        self._listening = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if self._listening:
            signal.signal(signal.SIGINT, self._on_sigint)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._alarm:
            self._alarm.cancel()
            self._alarm.join()
        if self._listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def start_clock(self, seconds: float) -> None:
        self.deadline = time.monotonic() + seconds
        if self._listening and seconds < threading.TIMEOUT_MAX / 2:
            self._alarm = threading.Timer(seconds + GRACE_S, self._on_alarm)
            self._alarm.start()

    def check(self) -> None:
        if self.interrupted or time.monotonic() >= self.deadline:
            raise Stopped

    @contextmanager
    def long_task(self) -> Iterator[None]:
        """Mark a block of work that a stop may abandon at any point."""
        try:
            self._in_long_task = True
            self.check()
            yield
        except SystemError:
            # So a user's own Numba code may pass on the exception that `_hear` raised in it.
            self.check()
            raise
        finally:
            self._in_long_task = False

    def _on_alarm(self) -> None:
        self._alarm_due = True
        _thread.interrupt_main()

    def _on_sigint(self, *signal_and_frame: object) -> None:
        if self._alarm_due:
            self._alarm_due = False
        elif self.interrupted:
            raise KeyboardInterrupt
        else:
            self.interrupted = True
        if self._in_long_task:
            raise Stopped
