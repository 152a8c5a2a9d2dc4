"""Signals and the time limit. Both stop a run between pieces or, after a short grace, in the middle of one."""

import _thread
import math
import signal
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, Self, TypeVar

from optdesign._jit.clock import working_time_s
from optdesign.search.execution.signals import STOP_SIGNALS, would_end_process

Result = TypeVar("Result")

# How long after a stop the work in hand may still finish.
GRACE_S = 0.4
_POLL_S = 0.05
# An exception that was swallowed is raised again after this long, which leaves time for clean-up.
_INSIST_S = 0.3
# `timeout` signals a process and then its group, which is one request and not two.
_ECHO_S = 0.1
# Wakes the main thread. Nothing else sends it, and on POSIX a late one is ignored.
_ALARM: int = getattr(signal, "SIGURG", None) or getattr(signal, "SIGBREAK")  # noqa: B009
# An exception in these would leave a module half made, a lock held or a connection broken, or be printed and lost.
_FRAGILE_PACKAGES = {"importlib", "llvmlite", "sqlalchemy"}
_FRAGILE_FUNCTIONS = {"__enter__", "__exit__", "__del__"}


class Stopped(BaseException):
    """Ends a run early. Not an Exception, so that no handler in user code takes it for a failed design."""


class Stopper:
    """Stops a run at its time limit, or at Ctrl-C, SIGTERM or SIGHUP. A second Ctrl-C raises KeyboardInterrupt.

    Outside the main thread it hears no signal, and abandons only work that calls `check_grace`.
    """

    def __init__(self) -> None:
        self.signal: int | None = None
        self.grace_s = GRACE_S
        self._thread = threading.get_ident()
        self._signalled_at = self._deadline = math.inf
        self._raised_at = -math.inf
        self._may_abandon: Callable[[], bool] | None = None
        self._usual_handlers: dict[int, Any] = {}
        self._closed = threading.Event()
        self._alarm = threading.Thread(target=self._sound_when_due, name="optdesign-alarm", daemon=True)

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in filter(would_end_process, STOP_SIGNALS):
                self._usual_handlers[number] = signal.signal(number, self._on_signal)
            self._usual_handlers[_ALARM] = signal.signal(_ALARM, self._on_alarm) or signal.SIG_DFL
            self._alarm.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        if self._usual_handlers:
            self._alarm.join()
        for number, handler in self._usual_handlers.items():
            signal.signal(number, handler)

    def start_clock(self, seconds: float) -> None:
        """Allow this much more time. Compiling does not count."""
        self._deadline = working_time_s(self._thread) + seconds

    @property
    def seconds_left(self) -> float:
        """Until the stop; after it, negative."""
        return min(self._deadline - working_time_s(self._thread), self._signalled_at - time.monotonic())

    @property
    def grace_is_over(self) -> bool:
        return self.seconds_left <= -self.grace_s

    def check(self) -> None:
        if self.seconds_left <= 0:
            raise Stopped

    def check_grace(self) -> None:
        if self._is_abandoning():
            raise Stopped

    def abandonable(self, work: Callable[[], Result], by_clock: bool = True) -> Result:
        """Do work that a signal, and with `by_clock` the time limit too, may abandon at any point."""
        try:
            self._may_abandon = lambda: by_clock or self.signal is not None
            return work()
        except SystemError:
            # So a user's own Numba code may pass on the exception that `_on_alarm` raised in it.
            self.check()
            raise
        finally:
            self._may_abandon = None

    def _is_abandoning(self) -> bool:
        may_abandon = self._may_abandon
        return may_abandon is not None and may_abandon() and self.grace_is_over

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if self.signal is None:
            self.signal, self._signalled_at = number, time.monotonic()
        elif number == signal.SIGINT and time.monotonic() > self._signalled_at + _ECHO_S:
            raise KeyboardInterrupt
        elif number != signal.SIGINT:
            self.signal = number

    def _sound_when_due(self) -> None:
        while not self._closed.wait(_POLL_S):
            if not self._is_abandoning():
                continue
            if hasattr(signal, "pthread_kill"):
                signal.pthread_kill(self._thread, _ALARM)  # Unlike `interrupt_main`, this also ends a sleep.
            else:
                _thread.interrupt_main(signal.Signals(_ALARM))

    def _on_alarm(self, number: int, frame: FrameType | None) -> None:
        if self._is_abandoning() and time.monotonic() > self._raised_at + _INSIST_S and not _is_fragile(frame):
            self._raised_at = time.monotonic()
            raise Stopped


def _is_fragile(frame: FrameType | None) -> bool:
    while frame and frame.f_code is not Stopper.abandonable.__code__:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package in _FRAGILE_PACKAGES or frame.f_code.co_name in _FRAGILE_FUNCTIONS:
            return True
        frame = frame.f_back
    return False
