"""From what a user names (a file, a folder, an archive, a workbook or standard input) to the texts in it."""

import bz2
import gzip
import io
import lzma
import os
import struct
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from optdesign.core.limits import MAX_ORBIT_FILE_BYTES
from optdesign.errors import InputError
from optdesign.formats.parsing.text import OtherKindError, decode_text, one_line, read_bytes, read_limited, too_large
from optdesign.formats.tables.workbook import sheets_as_csv

STANDARD_INPUT = "standard input"
_COMPRESSED: dict[bytes, tuple[str, Callable[[IO[bytes]], io.BufferedIOBase]]] = {
    b"\x1f\x8b": ("gzip", lambda file: gzip.GzipFile(fileobj=file)),
    b"BZh": ("bzip2", bz2.BZ2File),
    b"\xfd7zXZ\x00": ("xz", lzma.LZMAFile),
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    struct.error,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_DEEPEST = 4
# These often lie beside orbit files, and some quote orbits that are not meant to be read.
_NO_ORBITS = (".db", ".db-shm", ".db-wal", ".htm", ".html", ".ipynb", ".md", ".py", ".script", ".svg", ".toml")


class Source(NamedTuple):
    """One text that may hold orbits.

    Attributes
    ----------
    name : str
        What messages call it. A member of an archive, or one of several sheets, follows its file's name and a slash.
    content : str or OtherKindError
        The text, or why there is none.
    is_member : bool
        Whether it was found in a folder, archive or workbook, where it may be passed over.
    """

    name: str
    content: str | OtherKindError
    is_member: bool


def sources_in(path: Path) -> Iterator[Source]:
    """Yield each text in a path, one at a time. A folder's files come in order of name, and `-` is standard input."""
    if str(path) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("'-' stands for standard input, and nothing is piped to it. Pipe a file in, or name one.")
        with _damage_refused(STANDARD_INPUT, "stream"):
            data = read_limited(sys.stdin.buffer, MAX_ORBIT_FILE_BYTES)
        if data is None:
            raise too_large(STANDARD_INPUT, MAX_ORBIT_FILE_BYTES)
        yield from _Unpacker(STANDARD_INPUT).sources(STANDARD_INPUT, data, is_member=False)
    elif _is_folder(path):
        with _damage_refused(str(path), "folder"):
            entries = sorted(entry for entry in path.iterdir() if not _is_hidden(entry.name))
        for entry in entries:
            if entry.suffix.lower() in _NO_ORBITS or (entry.exists() and not entry.is_file()):
                yield _passed_over(str(entry), "a folder within the folder" if entry.is_dir() else "no orbit file")
            else:
                yield from _Unpacker(str(entry)).sources(str(entry), read_bytes(entry, MAX_ORBIT_FILE_BYTES), True)
    else:
        yield from _Unpacker(str(path)).sources(str(path), read_bytes(path, MAX_ORBIT_FILE_BYTES), is_member=False)


class _Unpacker:
    """Unpacks one file, and counts all that comes out of it against the limit on a file's size."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.bytes_left = MAX_ORBIT_FILE_BYTES

    def sources(self, name: str, data: bytes, is_member: bool, depth: int = 0) -> Iterator[Source]:
        if depth > _DEEPEST:
            raise InputError(f"{name}: archives lie more than {_DEEPEST} deep in one another here. Unpack them first.")
        for start, (kind, opened) in _COMPRESSED.items():
            if data.startswith(start):
                with _damage_refused(name, f"{kind} file"):
                    data = self._read(opened(io.BytesIO(data)))
                yield from self.sources(name, data, is_member, depth + 1)
                return
        try:
            if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield from self._zipped(name, data, is_member, depth)
            elif data[257:262] == b"ustar" and b"\x00" in data[:257]:
                yield from self._members(name, self._tar_members(name, data), depth)
            else:
                yield Source(name, decode_text(data, name), is_member)
        except OtherKindError as error:
            yield Source(name, error, is_member)

    def _zipped(self, name: str, data: bytes, is_member: bool, depth: int) -> Iterator[Source]:
        with _damage_refused(name, "zip archive or workbook"):
            try:
                archive = zipfile.ZipFile(io.BytesIO(data))
            except NotImplementedError as error:
                raise ValueError(error) from None
        for member in archive.infolist():
            # Python unpacks the other methods without a bound on memory.
            if member.flag_bits & 0x61 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{name}: this archive is encrypted, or packed by an unusual method. Unpack it first.")
        names = set(archive.namelist())
        if "xl/workbook.xml" in names:
            self._count(sum(member.file_size for member in archive.infolist()))
            sheets = sheets_as_csv(data, name, MAX_ORBIT_FILE_BYTES)
            for title, text in sheets.items():
                yield Source(f"{name}/{title}", text, True) if len(sheets) > 1 else Source(name, text, is_member)
        elif names & {"[Content_Types].xml", "META-INF/manifest.xml"}:
            raise OtherKindError(f"{name}: this is an office document, and no .xlsx workbook. Save it as CSV or .xlsx.")
        else:
            files = [member for member in archive.infolist() if not member.filename.endswith("/")]
            yield from self._members(name, ((each.filename, partial(archive.open, each)) for each in files), depth)

    def _tar_members(self, name: str, data: bytes) -> Iterator[tuple[str, Callable[[], IO[bytes] | None]]]:
        with _damage_refused(name, "tar archive"), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
            for member in archive:
                if member.isfile():
                    yield member.name, partial(archive.extractfile, member)

    def _members(
        self, name: str, members: Iterable[tuple[str, Callable[[], IO[bytes] | None]]], depth: int
    ) -> Iterator[Source]:
        for member, opened in members:
            path = PurePosixPath(one_line(member))
            inner = f"{name}/{path}"
            if any(map(_is_hidden, path.parts)):
                continue
            if path.suffix.lower() in _NO_ORBITS:
                yield _passed_over(inner, "no orbit file")
                continue
            with _damage_refused(inner, "member of the archive"):
                data = self._read(opened() or io.BytesIO())
            yield from self.sources(inner, data, True, depth + 1)

    def _read(self, file: IO[bytes] | io.BufferedIOBase) -> bytes:
        with file:
            data = read_limited(file, self.bytes_left)
        self._count(self.bytes_left + 1 if data is None else len(data))
        return data or b""

    def _count(self, size: int) -> None:
        self.bytes_left -= size
        if self.bytes_left < 0:
            raise too_large(f"{self.file}, unpacked", MAX_ORBIT_FILE_BYTES)


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises for a name that is too long)


def _is_hidden(name: str) -> bool:
    """Whether a name is of a kind that systems and Excel leave beside a user's files."""
    return name not in (".", "..") and (
        name.startswith((".", "~$")) or name in ("__MACOSX", "Thumbs.db", "desktop.ini")
    )


def _passed_over(name: str, what: str) -> Source:
    return Source(name, OtherKindError(f"{name}: this is {what}."), True)


@contextmanager
def _damage_refused(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        cause = one_line(str(getattr(error, "strerror", None) or error))[:100]
        raise InputError(
            f"{name}: this {kind} cannot be read ({cause}). Check whether it is damaged or cut off."
        ) from None
