"""Atomic file writing: a file is written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from optdesign.errors import InputError

_OWN_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2, "/dev/fd/1": 1, "/dev/fd/2": 2}


@contextmanager
def replacing(path: str | Path, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a temporary file that replaces `path` if the block ends without an error.

    Text is UTF-8 and line endings are written as given. A missing folder is made, and a link is followed. A device or a
    pipe cannot be replaced, so it is written to directly.

    Parameters
    ----------
    path : str or Path
        The file to write.
    binary : bool
        Whether to open it for bytes instead of text.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    path = Path(path)
    if "\x00" in str(path):
        raise InputError(f"{str(path)!r}: a file name cannot hold a null character.")
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give the name of a file to write.")
        if path.as_posix() in _OWN_STREAMS:
            # The stream may be redirected to a regular file, which must be neither replaced nor rewound.
            with _open(os.dup(_OWN_STREAMS[path.as_posix()]), "w", binary) as file:
                yield file
        elif path.exists() and not path.is_file():
            with _open(path, "w", binary) as file:
                yield file
        else:
            with _swapping(Path(os.path.realpath(path)), binary) as file:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = "a part of the path is a file" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"{path}: cannot be written ({reason}). Choose another place.") from None


@contextmanager
def _swapping(target: Path, binary: bool) -> Iterator[IO[Any]]:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".optdesign-{secrets.token_hex(6)}.tmp")
    try:
        with _open(draft, "x", binary) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        # There may be no older file, and some disks have no permissions.
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _open(target: Path | int, mode: str, binary: bool) -> IO[Any]:
    if binary:
        return open(target, mode + "b")  # noqa: PTH123
    return open(target, mode, encoding="utf-8", errors="replace", newline="")  # noqa: PTH123
