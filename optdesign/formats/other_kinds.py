"""Text files that engineers bring and that are not read. Each is refused by its name, with what to give instead."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.text import OtherKindError
from optdesign.formats.registry import READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.records import Record


class _Kind(NamedTuple):
    """A pattern for the start of a line that only this kind has, its name, and what to give instead."""

    pattern: str
    name: str
    fix: str


_GNSS_FIX = "Give an SP3 file of the same days, or element sets."
_EXPORT_FIX = "Export an OEM or a table of states."
_TEXT_KINDS = (
    _Kind(r".{0,60}RINEX VERSION / TYPE", "a RINEX file of broadcast orbits, observations or clocks", _GNSS_FIX),
    _Kind(r"\*{2,20} ?Week {1,5}\d+ almanac for PRN", "a YUMA almanac", _GNSS_FIX),
    _Kind(
        r"\d\d? {1,3}\S{1,24}\n {0,3}\d{1,4} {1,3}\d{1,6} {0,9}\n {0,9}\n {0,3}\d\d? {0,9}\n",
        "a SEM almanac",
        _GNSS_FIX,
    ),
    _Kind(r"%=(?:SNX|ORBEX)", "a SINEX or ORBEX file", _GNSS_FIX),
    _Kind(r"H1 {1,3}CRD", "a file of laser ranges (CRD)", "Give the satellite's predictions (CPF) or an SP3 file."),
    _Kind(r"DAFETF NAIF|KPL/[A-Z]", "a SPICE kernel", "Export an OEM or a table of states from the SPK."),
    _Kind(
        r"Create {1,9}Spacecraft ",
        "a GMAT script",
        "Run it with an EphemerisFile whose FileFormat is CCSDS-OEM, and give that file.",
    ),
    _Kind(r"FreeFlyer.{0,30}Ephemeris", "a FreeFlyer ephemeris", "Export it as an STK ephemeris or an OEM."),
    _Kind(r"(?:\d{12})?GIIRV", "a set of Improved Interrange Vectors (IIRV)", _EXPORT_FIX),
    _Kind(r"(?:<> )?SP VECTOR/COVARIANCE MESSAGE", "a Vector Covariance Message (VCM)", "Give its state in an OPM."),
    _Kind(
        r"LM0\s{1,40}LM1\s{1,40}LM2|LONC\s{1,40}LONC1\s",
        "an 11-parameter ephemeris of a geostationary satellite",
        "Give Intelsat's ECF ephemeris of it, or an element set.",
    ),
)
# These are JSON or tables, so they must be told before the readers of those take them.
_STRUCTURED_KINDS = (
    _Kind(r'.{0,200}"id" ?: ?"document"', "a CZML document", _EXPORT_FIX),
    _Kind(
        r'.{0,400}?\b(?:SAT_1_ID|SAT1_OBJECT_DESIGNATOR)"? ?[,:]',
        "a list of conjunctions from Space-Track",
        "Give a CDM as KVN or XML, or the element sets of the two objects.",
    ),
)


def _recognise(kinds: tuple[_Kind, ...], characters: int, text: str, file: str) -> _Kind | None:
    opening = text[:characters]
    return next((kind for kind in kinds if re.search(rf"(?m)^[^\S\n]{{0,40}}+(?:{kind.pattern})", opening)), None)


def _refuse(text: str, file: str, options: ReadOptions, kind: _Kind) -> Iterator[Record]:
    raise OtherKindError(f"{file}: this is {kind.name}, which is not read. {kind.fix}")


READERS.register("other-structured", Reader(partial(_recognise, _STRUCTURED_KINDS, 4000), _refuse), rank=8)
# Ranked after the element sets, which may stand inside any text, and before the tables.
READERS.register("other-text", Reader(partial(_recognise, _TEXT_KINDS, SEARCHED_CHARACTERS), _refuse), rank=45)
