"""Two-line element sets, with or without a line of name, and with any text round them."""

import calendar
import re
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.text import lines_of, one_line
from optdesign.formats.registry import DESCRIPTIONS, READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.from_fields import sgp4_satellite
from optdesign.formats.satellites.records import Identity, Record, broken_record, catalogue_number
from optdesign.formats.satellites.satellite import Satellite
from optdesign.formats.satellites.sgp4_orbit import MeanElements

_LOOKS_LIKE_TLE = re.compile(
    r"^[^\S\n]*(?:1[^\S\n]+\w{1,6}[^\S\n].{0,20}\d\.\d{8}[^\S\n]+[+-]?0?\.\d"
    r"|2[^\S\n]+\w{1,5}(?:[^\S\n]+\d+\.\d{4}){2} \d{7} )",
    re.MULTILINE,
)
_WIDTH = 69
_START = re.compile(r"([12]) +([A-Z]?\d{1,5})[A-Z]?(?: |$)", re.ASCII | re.IGNORECASE)
# Fields are found by their shapes, not their columns, since pasting from a web page squeezes the spaces.
_FIRST = re.compile(
    r"1 +\w+(?: [A-Z])? +(?:(?P<launch>\d{5}[A-Z]{0,3}) +|[\w -]{1,8}? +)??(?P<year>\d\d)(?P<day>[ \d]{0,2}\d)"
    r"(?P<fraction>\.\d{8}) +[+-]?0?\.\d{8} +(?:[+-]?\d{1,6}[ +-]\d\d? *| {8})"
    r"(?:(?P<sign>[+-]?)(?P<digits>\d{5})(?P<power>[ +-]\d\d?)| {8}) +(?P<kind>\d )? *\d{1,5}",
    re.ASCII,
)
_ANGLE = r" +(\d{0,3}\.\d{4})"
_SECOND = re.compile(rf"2 +\w+{_ANGLE}{_ANGLE} +(\d{{7}}){_ANGLE}{_ANGLE} +(\d{{0,2}}\.\d{{8}}) *\d{{1,6}}", re.ASCII)
_CHECKSUM_VALUES = bytes(code - 48 if 48 <= code <= 57 else code == 45 for code in range(256))
# What is left of an element line that has lost its start, or all but its start.
_DAMAGED = re.compile(r"^[012]$|\d{3}\.\d{8}\s+[+-]?0?\.\d{8}|\d\.\d{4}\s+\d{7}\s+\d{0,3}\.\d{4}")
_WORD = re.compile(r"(?<!\S)[A-Za-z]{3,}(?!\S)")
# A bulletin's key to the columns, or a sentence that leads in to the sets.
_NEVER_A_NAME = re.compile(r"[12] A{5}|\S+ \S+ \S.*:$")
_CLOSING = re.compile(r"\W.*|NNNN|EOF|(?:THE )?END\b.*|73", re.IGNORECASE)
_NAME_WIDTH = 24

Line = tuple[int, str]


def tle_records(text: str, file: str) -> Iterator[Record]:
    """Yield a record for each element set. Its layout and checksums are checked when the record is loaded."""
    name: Line | None = None
    first: Line | None = None
    stray = _StrayText(file)
    for number, raw in enumerate(lines_of(text), 1):
        line = raw.strip()
        if not line or (line[0] == "#" and not line[1:2].isdigit()):
            continue
        if not line.isprintable():
            line = re.sub(r"\s", " ", line)
        start = _START.match(line)
        if start and len(line) != _WIDTH and _WORD.search(line) and not _DAMAGED.search(line):
            start = None
        if first and start and start[1] == "2":
            identity = _identity(name, first[1])
            yield Record(
                identity, f"{file}, line {first[0]}", partial(_load, identity, file, first, (number, line)), True
            )
            name = first = None
            continue
        if first:
            yield _without_second_line(file, name, first)
            name = first = None
        if not start:
            stray.add(name)
            name = number, line
            continue
        if name and (_NEVER_A_NAME.match(name[1]) or _DAMAGED.search(name[1])):
            stray.add(name)
            name = None
        yield from stray.faults(name)
        if start[1] == "1":
            first = number, line
        else:
            fault = "line 2 of an element set has no line 1 above it. Copy the set again."
            yield broken_record(_identity(name, line), f"{file}, line {number}", fault)
            name = None
    if first:
        yield _without_second_line(file, name, first)
    else:
        stray.add(name)
        yield from stray.faults(None)


class _StrayText:
    """The lines between two element sets, but for the second one's name. They are remarks, or a broken set's remains.

    They are taken as remains if one holds part of an element line, or if all look like the name of the set above.
    """

    def __init__(self, file: str) -> None:
        self._file = file
        self._name_above = ""
        self._damaged: Line | None = None
        self._lone_name: Line | None = None
        self._has_remark = False

    def add(self, line: Line | None) -> None:
        if line is None:
            return
        if _DAMAGED.search(line[1]):
            self._damaged = self._damaged or line
        elif self._is_like_a_name(line[1]):
            self._lone_name = self._lone_name or line
        else:
            self._has_remark = True

    def faults(self, next_name: Line | None) -> Iterator[Record]:
        """End the run of lines, and yield a record that fails to load if they are what is left of a set."""
        identity = _identity(self._lone_name or self._damaged, "") if self._lone_name or self._damaged else None
        if identity and self._damaged:
            fault = "this is only a part of a line of an element set, or has something before it. Copy the set again."
            yield broken_record(identity, f"{self._file}, line {self._damaged[0]}", fault)
        elif identity and self._lone_name and (not self._has_remark or self._name_above.startswith("0 ")):
            fault = "no element set follows this name. Check whether the file was cut off, or begin a remark with #."
            yield broken_record(identity, f"{self._file}, line {self._lone_name[0]}", fault)
        self._name_above = next_name[1] if next_name else ""
        self._damaged = self._lone_name = None
        self._has_remark = False

    def _is_like_a_name(self, text: str) -> bool:
        above = self._name_above
        if not above or above.startswith("0 "):
            return bool(above) and text.startswith("0 ")
        is_short = len(text) <= max(_NAME_WIDTH, len(above))
        has_same_case = text == text.upper() or above != above.upper()
        return is_short and has_same_case and text[-1] not in ".,:!" and not _CLOSING.fullmatch(text)


def _without_second_line(file: str, name: Line | None, first: Line) -> Record:
    fault = "line 2 of this element set is missing. Check whether the file was cut off."
    return broken_record(_identity(name, first[1]), f"{file}, line {first[0]}", fault)


def _identity(name: Line | None, line: str) -> Identity:
    start = _START.match(line)
    number = catalogue_number(start[2]) if start else None
    launch = line[9:17].strip().upper() if line[:1] == "1" else ""
    designator = f"{_full_year(launch[:2])}-{launch[2:]}" if launch[:5].isdecimal() and len(launch) > 5 else ""
    return Identity(one_line(name[1]).removeprefix("0 ") if name else str(number), number, designator)


def _full_year(digits: str) -> int:
    return int(digits) + (2000 if int(digits) < 57 else 1900)


def _load(identity: Identity, file: str, first: Line, second: Line) -> Satellite:
    one, two = _checked(_FIRST, file, *first), _checked(_SECOND, file, *second)
    source = f"{file}, line {first[0]}"
    if identity.number is None or catalogue_number(two[0].split(maxsplit=2)[1]) != identity.number:
        raise InputError(f"{source}: the two lines do not have one valid catalogue number. Copy the set again.")
    midnight = _midnight(_full_year(one["year"]), int(one["day"].replace(" ", "0")), source)
    bstar = float(f"{one['sign']}0.{one['digits']}e{one['power'].strip()}") if one["digits"] else 0.0
    i_deg, raan_deg, e, argp_deg, anomaly_deg, rate = two.groups()
    angles_deg = float(i_deg), float(raan_deg), float(argp_deg), float(anomaly_deg)
    elements = MeanElements(float(rate), float(f"0.{e}"), *angles_deg, bstar)
    return sgp4_satellite(identity, source, midnight + float(one["fraction"]) * 86400, elements, one["kind"] or "")


def _midnight(year: int, day: int, source: str) -> Epoch:
    """The start of a day of the year. Catalogues have run a day past either end of the year."""
    if day > 366 + calendar.isleap(year):
        raise InputError(f"{source}: {year} has no day {day}. Copy the set again from its source.")
    return parse_epoch(f"{date(year, 1, 1) + timedelta(days=day - 1)}T00:00:00", source)


def _checked(pattern: re.Pattern[str], file: str, number: int, line: str) -> re.Match[str]:
    """Match one line of an element set and verify its checksum, or raise an InputError that says what is wrong."""
    in_columns = line[23:24] == line[34:35] == "." if line[0] == "1" else line[11:12] == line[54:55] == "."
    if in_columns and line[_WIDTH : _WIDTH + 1] == " ":
        line = line[:_WIDTH]
    parts = pattern.fullmatch(line.upper()) if len(line) < 2 * _WIDTH else None
    checksum = sum(line[:-1].encode(errors="replace").translate(_CHECKSUM_VALUES)) % 10
    if parts and int(line[-1]) == checksum and (len(line) >= _WIDTH or "  " not in line[-6:]):
        return parts
    if len(line) < _WIDTH and (parts is None or "  " in line or len(line) == _WIDTH - 1):
        fault = f"this line has {len(line)} of its {_WIDTH} characters; it is cut off"
    elif parts is None:
        fault = f"this is not laid out as line {line[0]} of an element set"
    else:
        fault = f"the checksum is {line[-1]}, but the line adds up to {checksum}"
    raise InputError(f"{file}, line {number}: {fault}. Copy the set again from its source.")


READERS.register(
    "tle",
    Reader(
        recognise=lambda text, file: _LOOKS_LIKE_TLE.search(text, 0, SEARCHED_CHARACTERS),
        read=lambda text, file, options, match: tle_records(text, file),
    ),
    rank=40,
)
DESCRIPTIONS.register("tle", "a TLE file", rank=10)
