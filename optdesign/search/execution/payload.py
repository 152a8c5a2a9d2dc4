"""A problem packed for workers, with the user's own source files that it needs."""

import os
import threading
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary

import cloudpickle

from optdesign.search.execution.scorer import Finished, Piece, Scorer, limit_threads
from optdesign.search.execution.stopping import Stopped
from optdesign.search.execution.user_code import SentModules, Source, dump_with_sources
from optdesign.search.local.watch import Findings


class WorkerSetupError(Exception):
    """A worker could not load the problem, although the main process could."""


@dataclass(frozen=True)
class WorkerPayload:
    token: str
    sender: str
    scorer: bytes
    sources: dict[str, Source]

    @staticmethod
    def pack(scorer: Scorer, code_files: Sequence[Path]) -> "WorkerPayload":
        return WorkerPayload(uuid.uuid4().hex, _this_process(), *dump_with_sources(scorer, code_files))


def unpack(payload: WorkerPayload) -> Scorer:
    """The scorer, ready to use. Each thread of a worker has a copy of its own, so user code need not be thread-safe."""
    if getattr(_unpacked, "token", None) != payload.token:
        try:
            with _unpacking:
                # Dask's workers may be threads of the user's own process, whose modules must be left alone.
                if payload.sender != _this_process():
                    _sent_modules.offer(payload.sources)
                _unpacked.scorer = cloudpickle.loads(payload.scorer)
                limit_threads()
                _scorers[_unpacked.scorer] = payload.token
            _unpacked.scorer.check_stop = partial(_check_wanted, payload.token)
            _unpacked.scorer.warm_up()
        except Exception as error:
            raise WorkerSetupError(f"{type(error).__name__}: {error}") from error
        _unpacked.token = payload.token
    scorer: Scorer = _unpacked.scorer
    return scorer


def abandon_run(token: str) -> list[Findings]:
    """In a worker: end a run's tasks at their next evaluation, and return what they have found."""
    _abandoned.append(token)
    return [each for scorer, own in list(_scorers.items()) if own == token for each in scorer.findings()]


def run_unless_abandoned(payload: WorkerPayload, load_piece: Callable[[], Piece]) -> Finished | None:
    try:
        _check_wanted(payload.token)
        # In this order, because a task may refer to the user's files.
        scorer = unpack(payload)
        return scorer.run(load_piece())
    except Stopped:
        return None


def _check_wanted(token: str) -> None:
    if token in _abandoned:
        raise Stopped


def _this_process() -> str:
    return f"{_IMPORT_TOKEN} {os.getpid()}"


# Each thread's scorer with its run's token, and the tokens of the latest runs that have ended.
_scorers: WeakKeyDictionary[Scorer, str] = WeakKeyDictionary()
_abandoned: deque[str] = deque(maxlen=64)
_unpacked = threading.local()
_unpacking = threading.Lock()
_sent_modules = SentModules()
_IMPORT_TOKEN = uuid.uuid4().hex
