"""The readers and writers of orbit files. Each format's module registers itself here."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

from optdesign.core.registry import Registry
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.satellites.records import Record
from optdesign.formats.writing import OrbitData

# A recogniser that searches the text looks no further than this many characters.
SEARCHED_CHARACTERS = 100_000


class Reader(NamedTuple):
    """How to recognise and parse one format. Readers are tried in order of rank, and the first to match is used.

    Attributes
    ----------
    recognise : callable
        ``recognise(text, file)`` returns None if the text is of another format, and otherwise what it matched.
    read : callable
        ``read(text, file, options, match)`` yields a record for each satellite. `match` is what `recognise` returned.
    """

    recognise: Callable[[str, str], Any]
    read: Callable[[str, str, ReadOptions, Any], Iterator[Record]]


class Writer(NamedTuple):
    """How to export satellites in one format.

    Attributes
    ----------
    options : tuple of str
        The export options that apply to the format.
    content : {"elements", "states", "ephemeris", "burns"}
        What `write` needs in its `OrbitData`: elements or states at the epoch, states over time, or a plan.
    write : callable
        ``write(path, data)`` writes the files and returns their paths.
    """

    options: tuple[str, ...]
    content: Literal["elements", "states", "ephemeris", "burns"]
    write: Callable[[Path, OrbitData], list[Path]]


READERS: Registry[Reader] = Registry("optdesign.formats")
WRITERS: Registry[Writer] = Registry("optdesign.formats")
# What error messages call each family of readable files.
DESCRIPTIONS: Registry[str] = Registry("optdesign.formats")


def readable_formats_hint() -> str:
    """The sentence that tells a user which kinds of file can be read."""
    *others, last = DESCRIPTIONS.values()
    return f"Give {'; '.join(others)}; or {last}."
