"""The signals that ask a process to end. This module imports little, since the command needs it at once."""

import _thread
import signal
import sys
import time
from contextlib import suppress
from types import FrameType
from typing import Any, NoReturn

STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))
_DEFAULT_HANDLERS = signal.SIG_DFL, signal.default_int_handler
_RETRY_S = 0.02


def exit_by_signal(number: int) -> NoReturn:
    """Exit, with clean-up, and with the status that a shell gives to a process that this signal has killed."""
    sys.exit(128 + number)


def exit_on_signals() -> None:
    """Exit on each signal that has no handler yet. Process 1 of a container would otherwise ignore it."""
    for number in STOP_SIGNALS:
        if signal.getsignal(number) in _DEFAULT_HANDLERS:
            signal.signal(number, _exit_when_safe)
    sys.unraisablehook = _insist


def would_end_process(number: int) -> bool:
    """False for a signal that the user's own code handles, or that is ignored, as SIGHUP is under nohup."""
    return signal.getsignal(number) in (*_DEFAULT_HANDLERS, _exit_when_safe)


def _exit_when_safe(number: int, frame: FrameType | None) -> None:
    # LLVM calls back into Python for its machine code, and would go on without it after an exception there.
    while frame and not str(frame.f_globals.get("__name__")).startswith("llvmlite."):
        frame = frame.f_back
    if frame:
        _signal_soon(number)
    else:
        exit_by_signal(number)


def _insist(lost: Any) -> None:
    """Python drops an exception that is raised in a destructor or a callback, and the exit with it."""
    status = lost.exc_value.code if isinstance(lost.exc_value, SystemExit) else None
    if isinstance(status, int) and status - 128 in STOP_SIGNALS:
        _signal_soon(status - 128)
    else:
        sys.__unraisablehook__(lost)


def _signal_soon(number: int) -> None:
    def signal_again() -> None:
        time.sleep(_RETRY_S)
        _thread.interrupt_main(signal.Signals(number))

    # Not by `threading`, whose locks the interrupted code may hold. No thread starts once Python is shutting down.
    with suppress(RuntimeError):
        _thread.start_new_thread(signal_again, ())
