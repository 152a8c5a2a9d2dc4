"""The tables of vectors and of osculating elements that JPL Horizons prints, as text or inside its API's JSON."""

import json
import re
from collections.abc import Iterator

from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.dates import SHORT_MONTHS, parse_epoch
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.rows import CUT_OFF_FIX, numbered_lines, row_numbers
from optdesign.formats.parsing.text import OtherKindError, quoted
from optdesign.formats.registry import READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.element_rows import elements_to_state_rows
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

_LOOKS_LIKE_HORIZONS = re.compile(
    r"^[^\S\n]{0,80}(?:\$\$SOE|API SOURCE: NASA|Target body name:.*\{source)"
    r'|"source" ?: ?"NASA\\?/JPL Horizons|\\n\$\$SOE\\n',
    re.MULTILINE,
)
_JSON_RESULT = re.compile(r'\s*+\{.{0,2000}?"(?:result|error)"\s*:\s*(?=")', re.DOTALL)
_KEYS = (
    *("Target body name", "Center body name", "Center-site name", "Output units", "Output type"),
    *("Reference frame", "Coordinate systm"),
)
_HEADING = re.compile(r"JD ?(TDB|CT|TT|UT)\b")
_TIME_SYSTEMS = {"TDB": "TDB", "CT": "TDB", "TT": "TT", "UT": "UTC"}
_BODY = re.compile(r"(.*?)(?: \(spacecraft\))?(?: \((-?\d{1,12})\))?")
_CALENDAR = re.compile(r"A\.D\. (\d{4})-([A-Z][a-z]{2})-(\d\d) (\d\d:\d\d:\d\d\.\d+)")
_TIME_LINE = re.compile(r"(\d{7}\.\d*)\s*=(.*)")
_LABELLED = re.compile(r"(?<!\w)(\w{1,8}) ?=\s*(\S+)")
_AU_KM = 149597870.7
_UNITS = {"KM-S": (1.0, 1.0), "KM-D": (1.0, SECONDS_PER_DAY), "AU-D": (_AU_KM, SECONDS_PER_DAY)}
_STATE = ("X", "Y", "Z", "VX", "VY", "VZ")
_ELEMENTS = ("A", "EC", "IN", "OM", "W", "TA")
_MOST_COLUMNS = 100
_VECTORS_FIX = "Ask Horizons for a vector table (EPHEM_TYPE=VECTORS) about the Earth's centre (CENTER=500@399)."

Lines = Iterator[tuple[int, str]]


def horizons_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield a record for each target. The outputs of several queries may have been joined."""
    lines = numbered_lines(_without_json(text, file))
    header = Fields(file, 1)
    headings: list[str] = []
    is_in_headings = False
    blocks = []
    for number, line in lines:
        key, _, value = (part.strip() for part in line.partition(":"))
        if line.startswith("$$SOE"):
            blocks.append(_Table(header, headings, number, options).read(lines))
            header, headings, is_in_headings = Fields(file, number), [], False
        elif key in _KEYS:
            header.values[key], header.lines[key] = " ".join(value.partition("{")[0].split()), number
        elif _HEADING.match(line):
            headings, is_in_headings = [line], True
        elif line[0] in "*-=":
            is_in_headings = False
        elif is_in_headings:
            headings.append(line)
    if header.get("Target body name"):
        raise InputError(f"{header.place('Target body name')}: no table follows. Check whether the file was cut off.")
    if not blocks:
        raise OtherKindError(f"{file}: this output of JPL Horizons has no table from $$SOE to $$EOE. {_VECTORS_FIX}")
    yield from ephemeris_records(blocks, options)


def _without_json(text: str, file: str) -> str:
    if (start := _JSON_RESULT.match(text)) is None:
        return text
    try:
        return str(json.JSONDecoder(strict=False).raw_decode(text, start.end())[0])
    except json.JSONDecodeError as error:
        raise InputError(f"{file}, line {error.lineno}: this is not valid JSON. {CUT_OFF_FIX}") from None


class _Table:
    """The records between $$SOE and $$EOE: one line each with commas, or else a line of time and lines of values."""

    def __init__(self, header: Fields, headings: list[str], line: int, options: ReadOptions) -> None:
        self._file = header.file
        self._planet = options.planet
        heading = _HEADING.match(headings[0]) if headings else None
        if heading is None:
            if header.get("Target body name") and not header.get("Output units"):
                kind = "an observer table of JPL Horizons, which gives directions and no states"
                raise OtherKindError(f"{header.file}, line {line}: this is {kind}. {_VECTORS_FIX}")
            fix = "Keep the header that Horizons prints, which gives the frame, the units and the columns."
            raise InputError(f"{header.file}, line {line}: no heading such as JDTDB stands above this table. {fix}")
        self._system = _TIME_SYSTEMS[heading[1]]
        self._is_csv = "," in headings[0]
        self._columns = _cells(headings[0]) if self._is_csv else " ".join(headings[1:]).split()
        if len(self._columns) > _MOST_COLUMNS:
            raise InputError(f"{header.file}, line {line}: the headings run on. End them with a line of asterisks.")
        length_km, time_s = _units(header)
        forms = {
            _STATE: (length_km,) * 3 + (length_km / time_s,) * 3,
            _STATE[:3]: (length_km,) * 3,
            _ELEMENTS: (length_km,) + (1.0,) * 5,
        }
        self._wanted = next((form for form in forms if set(form) <= set(self._columns)), ())
        if not self._wanted:
            raise InputError(f"{header.file}, line {line}: this table has no positions. Ask Horizons for VEC_TABLE=2.")
        self._factors = forms[self._wanted]
        self._indices = [self._columns.index(name) for name in self._wanted]
        self._rows = StateRows(_metadata(header, line, self._system, options), in_order=False)

    def read(self, lines: Lines) -> StateRows:
        number = self._rows.metadata.line
        record: list[str] = []
        first = number
        for number, line in lines:
            is_end = line.startswith("$$EOE")
            if record and (is_end or self._is_csv or _TIME_LINE.match(line) or len(record) > len(self._columns)):
                self._add(first, record)
                record = []
            if is_end:
                break
            first = first if record else number
            record.append(line)
        else:
            fix = "Fetch it again."
            raise InputError(f"{self._file}, line {number}: no $$EOE follows, so the file seems cut off. {fix}")
        self._rows.check_complete()
        if self._wanted == _ELEMENTS:
            elements_to_state_rows(self._rows, is_true_anomaly=True, planet=self._planet)
        return self._rows

    def _add(self, number: int, record: list[str]) -> None:
        place = f"{self._file}, line {number}"
        if self._is_csv:
            cells = _cells(record[0])
            julian, calendar = [*cells, "", ""][:2]
        elif time := _TIME_LINE.match(record[0]):
            julian, calendar = time.groups()
            cells = self._listed_values(" ".join(record[1:]))
        else:
            raise InputError(f"{place}: {quoted(record[0])} is not the time that begins a record. {CUT_OFF_FIX}")
        if len(cells) != len(self._columns):
            count = f"{len(cells)} values where {len(self._columns)} belong"
            raise InputError(f"{place}: this record has {count}. {CUT_OFF_FIX}")
        values = row_numbers([cells[index] for index in self._indices], self._factors, place)
        self._rows.add(number, self._epoch(julian, calendar, place), values)

    def _listed_values(self, text: str) -> list[str]:
        """The values in the order of the headings. With labels, only those that are wanted must be there."""
        if "=" not in text:
            return text.split()
        values = dict(reversed(_LABELLED.findall(text)))
        return [values.get(name, "") for name in self._columns if name in values or name not in self._wanted]

    def _epoch(self, julian: str, calendar: str, place: str) -> Epoch:
        """The calendar date is exact for round times, where the Julian date is off by up to 43 microseconds."""
        date = _CALENDAR.search(calendar)
        if date and date[2] in SHORT_MONTHS:
            month = SHORT_MONTHS.index(date[2]) + 1
            return parse_epoch(f"{date[1]}-{month:02d}-{date[3]}T{date[4]}", place, self._system)
        return parse_epoch(f"JD {julian}", place, self._system)


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in line.rstrip(", \t").split(",")]


def _units(header: Fields) -> tuple[float, float]:
    """The table's units of length in km, and of time in seconds."""
    name = header.text("Output units").partition(",")[0].strip().upper()
    if name not in _UNITS:
        raise InputError(f"{header.place('Output units')}: {quoted(name)} is not one of {', '.join(_UNITS)}.")
    return _UNITS[name]


def _metadata(header: Fields, line: int, system: str, options: ReadOptions) -> Fields:
    for key, allowed in (("Center body name", r"Earth(?: \(399\))?"), ("Center-site name", "|BODY CENTER|GEOCENTRIC")):
        if not re.fullmatch(allowed, header.get(key), re.IGNORECASE):
            raise InputError(f"{header.place(key)}: the centre is {quoted(header.text(key))}. {_VECTORS_FIX}")
    if not re.match("$|GEOMETRIC", header.get("Output type"), re.IGNORECASE):
        fault = f"{quoted(header.get('Output type'))} are shifted by the time that light takes"
        raise InputError(f"{header.place('Output type')}: {fault}. Ask Horizons for geometric states (VEC_CORR=NONE).")
    target = _BODY.fullmatch(header.get("Target body name")[:200])
    assert target is not None
    # NAIF numbers a satellite of the Earth as -100000 less its catalogue number.
    number = -int(target[2] or 0) - 100_000
    values = {
        "OBJECT_NAME": target[1],
        "NORAD_CAT_ID": str(number) if 0 < number < 100_000 else "",
        "REF_FRAME": _frame(header, options),
        "TIME_SYSTEM": system,
    }
    metadata = Fields(header.file, line, values)
    options.supply_time_system(metadata)
    return metadata


def _frame(header: Fields, options: ReadOptions) -> str:
    """Until 2020 the plane had a line of its own. No check of gravity could tell the ecliptic from the equator."""
    if options.frame and not header.get("Reference frame"):
        return ""
    words = f"{header.text('Reference frame')} {header.get('Coordinate systm')}".strip()
    is_j2000 = re.search("ICRF|J2000", words, re.IGNORECASE) and not re.search(
        "1950|date|body|node", words, re.IGNORECASE
    )
    if is_j2000 and "ecliptic" in words.lower():
        return "ECLIPJ2000"
    if is_j2000 and (words.upper() == "ICRF" or "equator" in words.lower()):
        return "ICRF"
    fix = "Ask Horizons for REF_SYSTEM=ICRF and REF_PLANE=FRAME."
    raise InputError(f"{header.place('Reference frame')}: the frame {quoted(words)} is not supported. {fix}")


# Ranked before JSON, in which the API wraps the same text.
READERS.register(
    "horizons",
    Reader(
        recognise=lambda text, file: _LOOKS_LIKE_HORIZONS.search(text, 0, SEARCHED_CHARACTERS),
        read=lambda text, file, options, match: horizons_records(text, file, options),
    ),
    rank=5,
)
