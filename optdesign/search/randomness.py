"""Keeps NumPy's global generator, which user code may draw from, from making a history differ between runs."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")

# Threads may watch the generator together, but one that seeds it must be alone.
_generator_lock = threading.Condition()
_watching: set[int] = set()
_seeding: set[int] = set()


def derive_seed(*key: int) -> int:
    """A 32-bit seed for a library, unrelated to that of any other key."""
    return int(np.random.SeedSequence([len(key), *key]).generate_state(1)[0])


@contextmanager
def seeded(*key: int) -> Iterator[None]:
    """Seed the global generator, and put it back afterwards."""
    with _access(_seeding, lambda: not _seeding and not _watching):
        before = np.random.get_state()  # noqa: NPY002
        np.random.seed(derive_seed(*key))  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(before)  # noqa: NPY002


def unless_it_draws(work: Callable[[], Result]) -> Result | None:
    """The result of `work`, or None if it drew from the global generator."""
    with _access(_watching, lambda: not _seeding):
        before = _position()
        result = work()
        return result if _position() == before else None


def _position() -> list[Any]:
    state: dict[str, Any] = np.random.get_state(legacy=False)  # noqa: NPY002
    parts = [*state.pop("state").values(), *state.values()]
    return [part.tobytes() if isinstance(part, np.ndarray) else part for part in parts]


@contextmanager
def _access(group: set[int], is_free: Callable[[], bool]) -> Iterator[None]:
    thread = threading.get_ident()
    try:
        with _generator_lock:
            _generator_lock.wait_for(is_free)
            group.add(thread)
        yield
    finally:
        with _generator_lock:
            group.discard(thread)
            _generator_lock.notify_all()
