"""A satellite's entry in a file: its identity, to select it by, and a function that loads the rest."""

import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from optdesign.errors import InputError
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.text import file_stem, one_line
from optdesign.formats.satellites.satellite import Satellite

# Numbers from 100000 on begin with a letter in a TLE. I and O are left out.
_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_CATALOGUE_NUMBER = re.compile(rf"(\d{{1,9}})(?:[.,]0+)?|([{_ALPHA_5}])(\d{{4}})", re.ASCII)


class Identity(NamedTuple):
    """A satellite's name, catalogue number and international designator."""

    name: str
    number: int | None = None
    designator: str = ""


class Record(NamedTuple):
    """One satellite's entry in a file, not yet fully parsed.

    `load` raises InputError if the entry is malformed. `catalogued` entries are checked even when not selected.
    """

    identity: Identity
    source: str
    load: Callable[[], Satellite]
    catalogued: bool = False


def broken_record(identity: Identity, source: str, fault: str) -> Record:
    """A record that raises `fault` when it is loaded, so that the rest of its file can still be used."""

    def load() -> NoReturn:
        raise InputError(f"{source}: {fault}")

    return Record(identity, source, load, catalogued=True)


def catalogue_number(text: str) -> int | None:
    """Parse a catalogue number, plain or in the Alpha-5 scheme. None if the text is not one."""
    number = _CATALOGUE_NUMBER.fullmatch(text.strip().upper())
    if number is None:
        return None
    return int(number[1]) if number[1] else (10 + _ALPHA_5.index(number[2])) * 10000 + int(number[3])


def identify(fields: Fields, position: int | None = None) -> Identity:
    """The identity in a record's fields.

    A nameless satellite is named by its number or designator, or else by its file and its `position` there.
    """
    number = catalogue_number(fields.get("NORAD_CAT_ID"))
    designator = one_line(fields.get("OBJECT_ID"))
    name = one_line(fields.get("OBJECT_NAME")) or str(number or "") or designator
    return Identity(name or one_line(f"{file_stem(fields.file)} {position or ''}"), number, designator)
