"""Reads and decodes a user's file, however it was saved."""

import codecs
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from optdesign.errors import InputError, OptdesignWarning

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZERO_PATTERNS = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
_PACKED = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel or Word document. Save it as CSV, .xlsx or plain text",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x1f\x9d": "compressed with Unix compress (.Z). Unpack it with gunzip",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it, and name its folder",
    b"Rar!\x1a": "a RAR archive. Unpack it, and name its folder",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it with unzstd",
    b"SQLite format 3\x00": "a database. To get a stored design's orbits, use optdesign export",
    b"PAR1\x15": "a Parquet table. Save it as CSV",
    b"\x89HDF": "an HDF5 or netCDF file. Save its states as CSV",
    b"MATLAB 5.0 MAT": "a MATLAB file. Save its states as CSV",
    b"DAF/SPK": "a SPICE SPK kernel. Export an OEM or a table of states from it",
    b"NAIF/DAF": "a SPICE kernel. Export an OEM or a table of states from it",
    b"DAF/CK": "a SPICE attitude kernel, which holds no orbit. Give an ephemeris",
    b"EPHEM   ": "a Code-500 ephemeris. In GMAT, set the EphemerisFile's FileFormat to CCSDS-OEM",
    b"%PDF-": "a PDF document. Save its content as plain text",
}
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]{1,30})""")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PADDING = re.compile(r"(?<!\x00)\x00++(?=[,;\t\r\n\"])")
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}m")
_INVISIBLE = re.compile(rf"{_COLOUR.pattern}|[\xad\u200b-\u200f\u2060]")
# From the stand-in for a byte that is not UTF-8 to that byte's letter in Windows-1252.
_WINDOWS_LETTERS = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_COMPRESSION_SUFFIX = re.compile(r"\.(?:gz|bz2|xz)$", re.IGNORECASE)
_BLOCK = 1 << 20


class OtherKindError(InputError):
    """A whole file is of a kind that is not read. In a folder or an archive, such a file is passed over."""


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with every line ending as a line feed and no byte-order mark."""
    return decode_text(read_bytes(path, max_bytes), str(path))


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The file's bytes. It is an InputError if there are more than `max_bytes`, or if it cannot be read."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        with path.open("rb") as file:
            # A pipe has no size, so the bytes are counted as well.
            data = read_limited(file, max_bytes) if path.stat().st_size <= max_bytes else None
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', None) or error}).") from None
    if data is None:
        raise too_large(str(path), max_bytes)
    return data


def read_limited(file: IO[bytes] | io.BufferedIOBase, max_bytes: int) -> bytes | None:
    """All of a stream, or None as soon as it has given more than `max_bytes`."""
    data = io.BytesIO()
    while block := file.read(_BLOCK):
        if data.tell() + len(block) > max_bytes:
            return None
        data.write(block)
    return data.getvalue()


def too_large(name: str, max_bytes: int) -> InputError:
    return InputError(f"{name}: the file is larger than the limit of {max_bytes / 1e6:g} MB. Use a part of it.")


def file_stem(file: str) -> str:
    """A file's name without its folder or archive, its suffix, or a suffix of compression."""
    return Path(_COMPRESSION_SUFFIX.sub("", file)).stem


def decode_text(data: bytes, path: str) -> str:
    """As `read_text`, from the bytes of the file that messages call `path`."""
    text = _decode(data, path)
    # Files that were joined keep a mark at each joint, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    # Output that was saved from a terminal keeps its colours.
    text = _COLOUR.sub("", text)
    # Fixed-width exports pad the end of a cell with nulls.
    if "\x00" in text:
        text = _PADDING.sub("", text)
    if _CONTROL.search(text, 0, _BLOCK) or "\x00" in text:
        raise OtherKindError(f"{path}: this is a binary file, not text. Save it as plain text (UTF-8).")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def lines_of(text: str) -> Iterator[str]:
    """The lines without their endings, never all in memory at once."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        if end < 0:
            end = len(text) - text.endswith("\n")
        yield from text[start:end].split("\n")
        start = end + 1


def quoted(text: str) -> str:
    """A user's text as it may stand in a one-line message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def one_line(text: str) -> str:
    """The text with single spaces in place of line breaks, tabs and other unprintable characters."""
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else " " for letter in _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", " ".join(text.split()))


def _decode(data: bytes, path: str) -> str:
    for start, what in _PACKED.items():
        if data.startswith(start):
            raise OtherKindError(f"{path}: this is not a text file but {what}.")
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"{path}: this {encoding.upper()} text is damaged or cut off. Save it again.") from None
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if declared := _DECLARED_ENCODING.match(data):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass
    # Byte by byte, since a UTF-8 file may have had one line pasted in from elsewhere.
    text = data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_LETTERS)
    if not _CONTROL.search(text, 0, _BLOCK):
        message = f"{path}, line {line}: not UTF-8, so read as Windows-1252. If a name looks wrong, save it as UTF-8."
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    return text


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the mark or else by where the zero bytes of Latin letters fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    columns = (data[offset:4096:4] for offset in range(4))
    return _ZERO_PATTERNS.get("".join("0" if 2 * column.count(0) > len(column) else "x" for column in columns))
