"""Writes results from a thread of its own, so that a long task cannot hold back what was found before it."""

import threading
import time
from collections.abc import Callable

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.store.leases import HEARTBEAT_S
from optdesign.store.writer import Checkpoint, StudyWriter

WRITE_EVERY_S = 0.4
# The search pauses rather than run further ahead of a slow database.
MAX_LAG_S = 1.2
MAX_WAITING_NUMBERS = 2**20


class Recorder:
    def __init__(self, writer: StudyWriter, elements: Callable[[Floats], Floats]) -> None:
        self._writer = writer
        self._elements = elements
        self._changed = threading.Condition()
        self._waiting: list[Outcome | Checkpoint] = []
        # When the oldest entry was added, of those that are waiting and of those being written.
        self._waiting_since = self._writing_since = float("inf")
        self._waiting_numbers = 0
        self._closing = False
        self._failure: BaseException | None = None
        self._thread = threading.Thread(target=self._write_until_closed, name="optdesign-recorder", daemon=True)
        self._thread.start()

    def add(self, entry: Outcome | Checkpoint) -> None:
        with self._changed:
            self._waiting.append(entry)
            self._waiting_since = min(self._waiting_since, time.monotonic())
            if isinstance(entry, Outcome):
                self._waiting_numbers += entry.values.size + entry.measures.size
            if len(self._waiting) == 1 or self._is_full():
                self._changed.notify_all()

    def keep_pace(self) -> None:
        """Wait while the database is behind, and raise its error if it has failed."""
        with self._changed:
            while not self._failure and (self._is_full() or time.monotonic() - self._writing_since > MAX_LAG_S):
                self._changed.wait()
        if self._failure:
            raise self._failure

    def close(self) -> None:
        """Write the results that are still waiting, and end the thread."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join()
        if self._failure:
            raise self._failure

    def _is_full(self) -> bool:
        return self._waiting_numbers >= MAX_WAITING_NUMBERS

    def _write_until_closed(self) -> None:
        last = False
        while not last and not self._failure:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closing, HEARTBEAT_S)
                entries = self._waiting
                self._waiting = []
                last = self._closing
                self._writing_since = self._waiting_since
                self._waiting_since = float("inf")
                self._waiting_numbers = 0
                self._changed.notify_all()
            next_write = time.monotonic() + WRITE_EVERY_S
            try:
                self._writer.write(entries, self._elements, last)
            except BaseException as failure:
                self._failure = failure
            with self._changed:
                self._writing_since = float("inf")
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._closing or self._is_full(), next_write - time.monotonic())
