"""A problem packed for workers, with the user's own source files that it needs."""

import hashlib
import importlib.util
import sys
import tempfile
import threading
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.machinery import ModuleSpec
from pathlib import Path
from weakref import WeakKeyDictionary

import cloudpickle

from optdesign.search.execution.scorer import Finished, Piece, Scorer, limit_threads
from optdesign.search.execution.stopping import Stopped
from optdesign.search.local.watch import Findings


class WorkerSetupError(Exception):
    """A worker could not load the problem, although the main process could."""


@dataclass(frozen=True)
class WorkerPayload:
    token: str
    sources: dict[str, bytes]
    scorer: bytes

    @staticmethod
    def pack(scorer: Scorer, code_files: Sequence[Path]) -> "WorkerPayload":
        sources = {str(Path(path).resolve()): Path(path).read_bytes() for path in code_files}
        return WorkerPayload(uuid.uuid4().hex, sources, cloudpickle.dumps(scorer))


def unpack(payload: WorkerPayload) -> Scorer:
    """The scorer, ready to use. Each thread of a worker has a copy of its own, so user code need not be thread-safe."""
    if getattr(_unpacked, "token", None) != payload.token:
        try:
            with _unpacking:
                for path, source in payload.sources.items():
                    _user_files.offer(Path(path), source)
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


class _UserFiles:
    """Lets `import` find a user's files by their stems, and nothing else that lies beside them."""

    def __init__(self) -> None:
        self._files: dict[str, tuple[Path, bytes]] = {}

    def offer(self, path: Path, source: bytes) -> None:
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        if path.stem in self._files and self._files[path.stem][1] == source:
            return
        # A cluster's workers outlive a run, and the user may have edited the file since the last. Files import each
        # other, so all are forgotten.
        for stem in [*self._files, path.stem]:
            sys.modules.pop(stem, None)
        # The original is better where it can be seen: data files and compiled kernels are found by its path.
        if not _holds(path, source):
            path = Path(_scratch().name) / hashlib.sha256(source).hexdigest()[:16] / path.name
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(source)
        self._files[path.stem] = path, source

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return importlib.util.spec_from_file_location(name, self._files[name][0]) if name in self._files else None


def _holds(path: Path, source: bytes) -> bool:
    try:
        return path.read_bytes() == source
    except OSError:
        return False


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="optdesign-")


# Each thread's scorer with its run's token, and the tokens of the latest runs that have ended.
_scorers: WeakKeyDictionary[Scorer, str] = WeakKeyDictionary()
_abandoned: deque[str] = deque(maxlen=64)
_unpacked = threading.local()
_unpacking = threading.Lock()
_user_files = _UserFiles()
