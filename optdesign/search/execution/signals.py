"""The signals that ask a process to end. This module imports little, since the command needs it at once."""

import signal
import sys
from typing import NoReturn

STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))


def exit_by_signal(number: int, frame: object = None) -> NoReturn:
    """Exit, with clean-up, and with the status that a shell gives to a process that this signal has killed."""
    sys.exit(128 + number)


def exit_on_signals() -> None:
    """Exit on each signal that has no handler yet. Process 1 of a container would otherwise ignore it."""
    for number in STOP_SIGNALS:
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, exit_by_signal)


def would_end_process(number: int) -> bool:
    """False for a signal that the user's own code handles, or that is ignored, as SIGHUP is under nohup."""
    return signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler, exit_by_signal)
