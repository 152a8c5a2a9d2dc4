"""Keeps the machine code of kernels between runs. Whatever goes wrong here costs only the time to compile again."""

import hashlib
import multiprocessing
import os
import pickle
import re
import secrets
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from optdesign._jit.fingerprint import NoFingerprintError, fingerprint

_DAY_S = 86_400
UNUSED_FOR_S = 30 * _DAY_S
MOST_BYTES = 200_000_000
_CHECKSUM_BYTES = 32
# An entry, or the draft of one that a killed process left.
_ENTRY = re.compile(r"[\w.]+-[0-9a-f]{32}\.kernel(\.[0-9a-f]+)?")


class KernelCache(NullCache):  # type: ignore[misc]
    """Takes the place of Numba's cache for one kernel.

    Each compiled version is one file, named by its fingerprint, and there is no index for processes to race over. A
    checksum of the name and the contents comes first, since damaged machine code would load and run.
    """

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, argument_types: Sequence[Any], context: Any) -> Any:
        context.refresh()
        name = self._file_name(argument_types)
        for path in (folder / name for folder in folders()) if name else ():
            with suppress(Exception):
                data = path.read_bytes()
                checksum, contents = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
                if checksum == _checksum(path.name, contents):
                    compiled = CompileResult._rebuild(context, *pickle.loads(contents))
                    with suppress(OSError):
                        os.utime(path)
                    return compiled
        return None

    def save_overload(self, argument_types: Sequence[Any], compiled: Any) -> None:
        name = self._file_name(argument_types)
        # Dynamic globals are addresses in this process.
        if not name or compiled.library.has_dynamic_globals:
            return
        try:
            contents = serialize.dumps(compiled._reduce())
        except RuntimeError:  # Ctrl-C came as LLVM handed over the machine code, so Numba has no copy.
            return
        for folder in folders(create=True):
            with suppress(OSError):
                _tidy_once(folder)
                _write(folder / name, _checksum(name, contents) + contents)
                return
        _say_not_kept()

    def _file_name(self, argument_types: Sequence[Any]) -> str:
        try:
            return f"{self._kernel.__name__}-{fingerprint(self._kernel, argument_types)[:32]}.kernel"
        except NoFingerprintError:
            return ""


def folders(create: bool = False) -> Iterator[Path]:
    """Where kernels are looked for, in order. They are written to the first folder that takes them."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "optdesign"
    elif usual := _user_cache_folder():
        yield usual
    if spare := _private_temporary_folder(create):
        yield spare


def _user_cache_folder() -> Path | None:
    # With no home, the tilde stays, and would name a folder in the working directory.
    homes = os.environ.get("XDG_CACHE_HOME", ""), os.environ.get("LOCALAPPDATA", ""), os.path.expanduser("~/.cache")  # noqa: PTH111
    return next((Path(home) / "optdesign" for home in homes if Path(home).is_absolute()), None)


def _private_temporary_folder(create: bool) -> Path | None:
    """None unless only this user can write to it, since what it holds is run."""
    if not hasattr(os, "geteuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir()) / f"optdesign-kernels-{os.geteuid()}"
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    is_private = stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid() and not status.st_mode & 0o077
    return folder if is_private else None


def _checksum(name: str, contents: bytes) -> bytes:
    return hashlib.sha256(name.encode() + contents).digest()


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{secrets.token_hex(6)}")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def tidy(folder: Path) -> None:
    """Remove the kernels that have long been unused, then the least recently used of any beyond the size limit."""
    oldest_s = time.time() - UNUSED_FOR_S
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):  # Another process may be tidying too.
            if _ENTRY.fullmatch(path.name):
                status = path.stat()
                entries.append((status.st_mtime, status.st_size, path))
            elif _is_old_numba_cache(path, oldest_s):
                shutil.rmtree(path)
    total_bytes = 0
    for used_s, size_bytes, path in sorted(entries, reverse=True):
        total_bytes += size_bytes
        if used_s < oldest_s or total_bytes > MOST_BYTES:
            with suppress(OSError):
                path.unlink()


def _is_old_numba_cache(path: Path, oldest_s: float) -> bool:
    """The first release kept Numba's own files, in folders named by a hash."""
    return bool(re.fullmatch("[0-9a-f]{12}", path.name) and path.is_dir()) and all(
        each.stat().st_mtime < oldest_s and (each.is_dir() or ".nb" in each.name) for each in (path, *path.rglob("*"))
    )


@cache
def _tidy_once(folder: Path) -> None:
    with suppress(OSError):
        tidy(folder)


@cache
def _say_not_kept() -> None:
    if multiprocessing.parent_process() is None:
        with suppress(OSError):
            print(
                "The compiled kernels cannot be kept, so the next run will compile them again. "
                "Set NUMBA_CACHE_DIR to a folder that can be written to and has room.",
                file=sys.stderr,
            )
