"""The one way to write a user's file: whole or not at all, and never over something else without leave."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from optdesign.core.database_files import belongs_to_study_database
from optdesign.errors import InputError

FORCE = "--force (in Python, overwrite=True)"
_OWN_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2, "/dev/fd/1": 1, "/dev/fd/2": 2}
_HEAD_BYTES = 1 << 16
_APPEND_ONLY = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)


@dataclass(frozen=True)
class FileKind:
    """A kind of file that optdesign writes.

    Attributes
    ----------
    description : str
        What a message calls it, with its article.
    is_ours : callable
        Whether the file at a path is of this kind and was written by any release of optdesign.
    """

    description: str
    is_ours: Callable[[Path], bool]


@dataclass(frozen=True)
class Permission:
    """What a call may replace, besides an empty file and its own earlier output of the same kind.

    Attributes
    ----------
    overwrite : bool
        Whether it may replace any file but a study database.
    inputs : sequence of Path
        The files that it reads. Without `overwrite` they are kept, whatever their kind.
    """

    overwrite: bool = False
    inputs: Sequence[Path] = ()


OWN_OUTPUT_ONLY = Permission()


def head_of(path: Path) -> str:
    """The start of a file as text, which is enough to tell most kinds apart."""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).decode("utf-8", errors="replace")


def check_output(path: Path, kind: FileKind, permission: Permission = OWN_OUTPUT_ONLY) -> None:
    """Raise InputError if `replacing` would refuse `path`. Call it before any long work."""
    if "\x00" in str(path):
        raise InputError(f"{str(path)!r}: a file name cannot hold a null character.")
    with explaining_failure(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give the name of a file to write.")
        if _is_stream(path):
            return
        target = _resolved(path)
        if belongs_to_study_database(target):
            raise InputError(
                f"{path}: this is a study database, or part of one, and is never replaced. Choose another name."
            )
        folder = _nearest_existing(target.parent)
        if not folder.is_dir():
            raise NotADirectoryError
        if not os.access(folder, os.W_OK):
            raise PermissionError("the folder is read-only")
        if not target.exists():
            return
        if not os.access(target, os.W_OK):
            raise PermissionError("the file is read-only")
        if permission.overwrite:
            return
        if any(each.exists() and target.samefile(each) for each in permission.inputs):
            raise InputError(f"{path}: this is one of the files being read. Choose another name, or add {FORCE}.")
        if target.stat().st_size and not kind.is_ours(target):
            raise InputError(
                f"{path}: this file exists, and is not {kind.description}. Choose another name, or replace it with "
                f"{FORCE}."
            )


def free_disk_bytes(folder: Path) -> int:
    """The room on the disk that holds `folder`, or would hold it."""
    with explaining_failure(folder):
        usage = shutil.disk_usage(_nearest_existing(_resolved(folder)))
    # Some network disks report no size at all.
    return usage.free if usage.total else sys.maxsize


@contextmanager
def replacing(
    path: str | Path, kind: FileKind, permission: Permission = OWN_OUTPUT_ONLY, binary: bool = False
) -> Iterator[IO[Any]]:
    """Open a temporary file that replaces `path` if the block ends without an error.

    Text is UTF-8 and line endings are written as given. A missing folder is made, and a link is followed. A device or a
    pipe cannot be replaced, so it is written to directly.

    Parameters
    ----------
    path : str or Path
        The file to write.
    kind : FileKind
        What is written. An earlier file of this kind is replaced.
    permission : Permission, optional
        What else may be replaced.
    binary : bool, optional
        Whether to open it for bytes instead of text.

    Raises
    ------
    InputError
        If the file cannot be written, or may not be replaced.
    """
    with replacing_all([Path(path)], kind, permission) as (draft,), draft.appending(binary) as file:
        yield file


class Draft:
    """What will become of the file `path`. It is open only while it grows, so a set may hold any number."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.target = _resolved(path)
        self.temporary = None if _is_stream(path) else _hidden_beside(self.target)

    @contextmanager
    def appending(self, binary: bool = False) -> Iterator[IO[Any]]:
        """Open the draft at its end."""
        with explaining_failure(self.path):
            if self.path.as_posix() in _OWN_STREAMS:
                # The stream may be redirected to a regular file, which must be neither replaced nor rewound.
                descriptor = os.dup(_OWN_STREAMS[self.path.as_posix()])
            else:
                # A draft that someone has deleted must not be begun again from the middle.
                descriptor = os.open(self.temporary or self.path, _APPEND_ONLY)
            text: dict[str, Any] = {} if binary else {"encoding": "utf-8", "errors": "replace", "newline": ""}
            with os.fdopen(descriptor, "wb" if binary else "w", **text) as file:
                yield file


@contextmanager
def replacing_all(
    paths: Sequence[Path], kind: FileKind, permission: Permission = OWN_OUTPUT_ONLY, removing: Sequence[Path] = ()
) -> Iterator[list[Draft]]:
    """As `replacing`, for a set of files: all are replaced and those in `removing` deleted, or nothing changes."""
    for path in paths:
        check_output(path, kind, permission)
    drafts = [Draft(path) for path in paths]
    files = [(draft, draft.temporary) for draft in drafts if draft.temporary]
    new_folders = {each for draft, _ in files for each in draft.target.parents if not each.exists()}
    try:
        for draft, temporary in files:
            with explaining_failure(draft.path):
                temporary.parent.mkdir(parents=True, exist_ok=True)
                temporary.touch(exist_ok=False)
        yield drafts
        for draft, temporary in files:
            # The work may have taken long enough for another file to appear there.
            check_output(draft.path, kind, permission)
            with draft.appending(binary=True) as file:
                os.fsync(file.fileno())
            # There may be no older file, and some disks have no permissions.
            with suppress(OSError):
                shutil.copymode(draft.target, temporary)
        _swap([(temporary, draft.target) for draft, temporary in files], removing)
    except BaseException:
        for _, temporary in files:
            with suppress(OSError):
                temporary.unlink()
        for folder in sorted(new_folders, reverse=True):
            with suppress(OSError):
                folder.rmdir()
        raise


@contextmanager
def explaining_failure(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write `path` into an InputError."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        in_a_file = isinstance(error, FileExistsError | NotADirectoryError)
        reason = "a part of the path is a file" if in_a_file else error.strerror or error
        fix = "Make room, or choose" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Choose"
        raise InputError(f"{path}: cannot be written ({reason}). {fix} another place.") from None


def _swap(pairs: Sequence[tuple[Path, Path]], removing: Sequence[Path]) -> None:
    """Rename each (temporary, target). Several renames are not atomic, so the old files are set aside until the end."""
    old = [*removing, *(target for _, target in pairs if target.exists())] if removing or len(pairs) > 1 else []
    asides = [(path, _hidden_beside(path)) for path in old]
    moves = [*asides, *pairs]
    try:
        for source, target in moves:
            with explaining_failure(source if source in old else target):
                source.replace(target)
    except BaseException:
        for source, target in reversed(moves if len(moves) > 1 else []):
            if not os.path.lexists(source):
                with suppress(OSError):
                    target.replace(source)
        raise
    for _, aside in asides:
        with suppress(OSError):
            aside.unlink()


def _is_stream(path: Path) -> bool:
    return path.as_posix() in _OWN_STREAMS or (path.exists() and not path.is_file())


def _resolved(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _nearest_existing(path: Path) -> Path:
    return next(each for each in (path, *path.parents) if each.exists())


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".optdesign-{secrets.token_hex(6)}.tmp")
