"""A clock that stands still while its thread compiles kernels or loads them from the cache."""

import threading
import time
from typing import Any

from numba.core import event


class _Pauses(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        # By thread: how deeply it holds the compiler's lock, since when, and for how long it held it before.
        self.held: dict[int, tuple[int, float, float]] = {}

    def on_start(self, started: Any) -> None:
        depth, since, before_s = self.held.get(threading.get_ident(), (0, 0.0, 0.0))
        self.held[threading.get_ident()] = depth + 1, since if depth else time.monotonic(), before_s

    def on_end(self, ended: Any) -> None:
        depth, since, before_s = self.held.get(threading.get_ident(), (0, 0.0, 0.0))
        if depth:
            self.held[threading.get_ident()] = depth - 1, since, before_s + (time.monotonic() - since) * (depth == 1)


def working_time_s(thread: int | None = None) -> float:
    """Like `time.monotonic`, less the time that a thread, by default this one, has spent on compiling."""
    depth, since, before_s = _pauses.held.get(thread or threading.get_ident(), (0, 0.0, 0.0))
    return (since if depth else time.monotonic()) - before_s


_pauses = _Pauses()
event.register("numba:compiler_lock", _pauses)
