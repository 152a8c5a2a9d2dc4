"""Two-line element sets, with or without a line of name."""

import re
from collections.abc import Iterator
from functools import partial

from optdesign.errors import InputError
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.text import lines_of, one_line
from optdesign.formats.registry import DESCRIPTIONS, READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.from_fields import sgp4_satellite
from optdesign.formats.satellites.records import Identity, Record, broken_record, catalogue_number
from optdesign.formats.satellites.satellite import MeanElements, Satellite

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


def tle_records(text: str, file: str) -> Iterator[Record]:
    """Yield a record for each element set. Its layout and checksums are checked when the record is loaded."""
    name: tuple[int, str] | None = None
    first: tuple[int, str] | None = None
    past_title = False
    for number, raw in enumerate(lines_of(text), 1):
        line = raw.strip()
        if not line or (line[0] == "#" and not line[1:2].isdigit()):
            continue
        if not line.isprintable():
            line = re.sub(r"\s", " ", line)
        start = _START.match(line)
        if first and start and start[1] == "2":
            identity = _identity(name, first[1])
            yield Record(
                identity, f"{file}, line {first[0]}", partial(_load, identity, file, first, (number, line)), True
            )
            name = first = None
            continue
        if first or (name and past_title and not start):
            yield _unfinished(file, name, first)
            name = first = None
        if not start:
            name = number, line
        elif start[1] == "1":
            first, past_title = (number, line), True
        else:
            fault = "line 2 of an element set has no line 1 above it. Copy the set again."
            yield broken_record(_identity(name, line), f"{file}, line {number}", fault)
            name = None
    if name or first:
        yield _unfinished(file, name, first)


def _unfinished(file: str, name: tuple[int, str] | None, first: tuple[int, str] | None) -> Record:
    fault = "line 2 of this element set is missing" if first else "no element set follows this name"
    number, line = first or name or (1, "")
    identity = _identity(name, line if first else "")
    return broken_record(identity, f"{file}, line {number}", f"{fault}. Check whether the file was cut off.")


def _identity(name: tuple[int, str] | None, line: str) -> Identity:
    start = _START.match(line)
    number = catalogue_number(start[2]) if start else None
    launch = line[9:17].strip().upper() if line[:1] == "1" else ""
    designator = f"{_full_year(launch[:2])}-{launch[2:]}" if launch[:5].isdecimal() and len(launch) > 5 else ""
    return Identity(one_line(name[1]).removeprefix("0 ") if name else str(number), number, designator)


def _full_year(digits: str) -> int:
    return int(digits) + (2000 if int(digits) < 57 else 1900)


def _load(identity: Identity, file: str, first: tuple[int, str], second: tuple[int, str]) -> Satellite:
    one, two = _checked(_FIRST, file, *first), _checked(_SECOND, file, *second)
    source = f"{file}, line {first[0]}"
    if identity.number is None or catalogue_number(two[0].split(maxsplit=2)[1]) != identity.number:
        raise InputError(f"{source}: the two lines do not have one valid catalogue number. Copy the set again.")
    midnight = parse_epoch(f"{_full_year(one['year'])}-{int(one['day'].replace(' ', '0')):03d}T00:00:00", source)
    bstar = float(f"{one['sign']}0.{one['digits']}e{one['power'].strip()}") if one["digits"] else 0.0
    i_deg, raan_deg, e, argp_deg, anomaly_deg, rate = two.groups()
    angles_deg = float(i_deg), float(raan_deg), float(argp_deg), float(anomaly_deg)
    elements = MeanElements(float(rate), float(f"0.{e}"), *angles_deg, bstar)
    return sgp4_satellite(identity, source, midnight + float(one["fraction"]) * 86400, elements, one["kind"] or "")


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
