"""STK's ephemeris files (.e), as AGI's "Ephemeris File Format" describes them and as GMAT and FreeFlyer write them."""

import re
import warnings
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from functools import partial

from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.rows import CUT_OFF_FIX, numbered_lines, relative_epoch, row_numbers, whole_number
from optdesign.formats.parsing.text import OtherKindError, quoted
from optdesign.formats.parsing.time_units import TimeUnit, time_unit
from optdesign.formats.registry import READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.ephemeris import SLACK_S
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

_LOOKS_LIKE_STK = re.compile(r"^[^\S\n]{0,80}(?:stk\.v\.\d|BEGIN[^\S\n]{1,9}Ephemeris\b)", re.IGNORECASE | re.MULTILINE)
_NAME_COMMENT = re.compile(r"#\s*Satellite:(.*)")
_OTHER_FILES = {"attitude": "attitude file (.a)", "satellite": "satellite file (.sa)", "scenario": "scenario (.sc)"}
_EXPORT_FIX = "In STK, export the satellite's ephemeris as a .e file or an OEM."
# The keywords that are read, and the keys that they are kept under.
_KEYS = {
    "centralbody": "CENTER_NAME",
    "coordinatesystem": "REF_FRAME",
    **{word.lower(): word for word in ("ScenarioEpoch", "CoordinateSystemEpoch", "NumberOfEphemerisPoints")},
    **{word.lower(): word for word in ("DistanceUnit", "TimeFormat", "TimeScale")},
}
# Files of version 3 name the frame in the keyword.
_CARTESIAN_FORM = re.compile(r"ephemeris(eci|ecf|j2000)?timepos(vel)?(acc)?")
_FRAMES_OF_FORMS = {"eci": "J2000", "j2000": "J2000", "ecf": "Fixed"}
_FRAMES_OF_EPOCH = {"meanofepoch": "MOD", "trueofepoch": "TOD", "temeofepoch": "TEME"}
_KM_PER_UNIT = {
    **dict.fromkeys(("meters", "meter", "metres", "m"), 1e-3),
    **dict.fromkeys(("kilometers", "kilometer", "kilometres", "km"), 1.0),
    **{"feet": 0.3048e-3, "kilofeet": 0.3048, "nauticalmiles": 1.852, "statutemiles": 1.609344},
}
_ELAPSED_FORMATS = {"EPSEC": 1.0, "EPMIN": 60.0, "EPHR": 3600.0, "EPDAY": 86400.0}
# The formats of dates that are read, and how many cells each takes.
_DATE_CELLS = {
    **dict.fromkeys(("UTCG", "TAIG", "GPSG", "TDTG", "TDBG"), 4),
    **dict.fromkeys(("ISO-YMD", "ISO-YD", "JDATE", "MODJDATE", "JED"), 1),
}
# The tables that may stand beside the states.
_OTHER_TABLES = ("covariancetime", "stateerrortransition", "begin")

Lines = Iterator[tuple[int, str]]


def stk_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield a record for each ephemeris. Its name is the file's, unless a comment gives one."""
    lines = numbered_lines(text)
    name = ""
    found = False
    for number, line in lines:
        word, *others = line.lower().split()
        if comment := _NAME_COMMENT.match(line):
            name = comment[1]
        elif word == "begin" and others[:1] == ["ephemeris"]:
            found = True
            yield from ephemeris_records(_Ephemeris(file, number, name, options).read(lines), options)
            name = ""
        elif word == "begin" and others and not found:
            kind = _OTHER_FILES.get(others[0], f"file of {quoted(line.split()[1])}")
            raise OtherKindError(f"{file}: this is an STK {kind}, which is not read. {_EXPORT_FIX}")
    if not found:
        raise InputError(f"{file}: this STK file has no line BEGIN Ephemeris. {_EXPORT_FIX}")


class _Ephemeris:
    """What stands between BEGIN Ephemeris and END Ephemeris."""

    def __init__(self, file: str, line: int, name: str, options: ReadOptions) -> None:
        self._header = Fields(file, line, {"OBJECT_NAME": name})
        self._options = options
        self._boundary_lines: list[tuple[int, str]] = []
        self._table: _Table | None = None

    def read(self, lines: Lines) -> list[StateRows]:
        file, number = self._header.file, self._header.line
        section = "header"
        for number, line in lines:
            if comment := _NAME_COMMENT.match(line):
                self._header.values["OBJECT_NAME"] = comment[1]
            line = line.partition("#")[0].strip()
            if line[:1].isalpha():
                section = self._read_keyword(number, line, section)
                if section == "end":
                    break
            elif line and section == "states" and self._table:
                self._table.add(number, line)
            elif line and section == "boundaries":
                self._boundary_lines.append((number, line))
            elif line and section == "header":
                raise InputError(
                    f"{file}, line {number}: this row has no keyword such as EphemerisTimePosVel above it."
                )
        if self._table is None or not self._table.count:
            raise InputError(
                f"{self._header.source}: this ephemeris has no states. Check whether the file was cut off."
            )
        if section != "end":
            fix = "Fetch it again, or add that line."
            raise InputError(f"{file}, line {number}: no END Ephemeris follows, so the file seems cut off. {fix}")
        return self._table.finish()

    def _read_keyword(self, number: int, line: str, section: str) -> str:
        """Take in a line that begins with a word. Returns the section that the next line is in."""
        place = f"{self._header.file}, line {number}"
        keyword, value = [*line.split(maxsplit=1), ""][:2]
        word = keyword.lower()
        if word == "end":
            return "end" if value.lower() == "ephemeris" else "header"
        if word == "begin" and value.lower() == "segmentboundarytimes" and self._table is None:
            return "boundaries"
        if word.startswith(_OTHER_TABLES):
            return "other"
        if word.startswith("ephemeris") and "time" in word:
            form = _CARTESIAN_FORM.fullmatch(word)
            if form is None or self._table:
                fix = "Export one table of Cartesian states, EphemerisTimePosVel."
                raise InputError(f"{place}: {'a second table, ' * bool(self._table)}{keyword[:60]} is not read. {fix}")
            self._settle_frame(_FRAMES_OF_FORMS.get(form[1], "Fixed"))
            self._table = _Table(self._header, 3 + 3 * bool(form[2]) + 3 * bool(form[3]), self._boundary_lines)
            return "states"
        if section in ("states", "boundaries") or (word in _KEYS and self._table):
            raise InputError(f"{place}: {quoted(line)} does not belong among or after the rows. {CUT_OFF_FIX}")
        if word in _KEYS:
            self._header.add(_KEYS[word], value.strip('"'), number)
            self._header.labels[_KEYS[word]] = keyword
        return section

    def _settle_frame(self, default: str) -> None:
        header = self._header
        name = header.get("REF_FRAME").lower()
        if name in _FRAMES_OF_EPOCH:
            header.epoch("CoordinateSystemEpoch")
            header.values |= {
                "REF_FRAME": _FRAMES_OF_EPOCH[name],
                "REF_FRAME_EPOCH": header.get("CoordinateSystemEpoch"),
            }
        elif name == "inertial":
            # STK defines the Earth's Inertial frame as ICRF.
            header.values["REF_FRAME"] = "ICRF"
        elif not name and self._options.frame is None:
            header.values["REF_FRAME"] = default
        header.frame("GCRF")


class _Table:
    """The rows of states, in a block for each segment."""

    def __init__(self, header: Fields, width: int, boundary_lines: list[tuple[int, str]]) -> None:
        self._header = header
        self._factors = (_km_per_unit(header),) * width
        self._time_cells, self._parse_time = _clock(header)
        boundaries = (self._parse_time(line, f"{header.file}, line {number}") for number, line in boundary_lines)
        self._boundaries = sorted(boundaries, reverse=True)
        key = "NumberOfEphemerisPoints"
        self._stated = whole_number(header.get(key), header.place(key)) if header.get(key) else 0
        self._blocks = [StateRows(header, in_order=True)]
        self._last: tuple[int, Epoch, list[float]] | None = None
        self.count = 0

    def add(self, number: int, line: str) -> None:
        self.count += 1
        if self.count > self._stated > 0:
            return
        place = f"{self._header.file}, line {number}"
        cells = line.split()
        values = row_numbers(cells[self._time_cells :], self._factors, place)[:6]
        epoch = self._parse_time(" ".join(cells[: self._time_cells]), place)
        if self._boundaries and self._last and epoch >= self._last[1]:
            self._cross_boundaries(epoch, self._last)
        self._blocks[-1].add(number, epoch, values)
        self._last = number, epoch, values

    def finish(self) -> list[StateRows]:
        if self._stated and self.count != self._stated:
            outcome = "As in STK, the rest are not read" if self.count > self._stated else "Check whether some are lost"
            counts = f"{self._stated} points are announced, and there are {self.count}"
            message = f"{self._header.place('NumberOfEphemerisPoints')}: {counts}. {outcome}."
            warnings.warn(message, OptdesignWarning, stacklevel=2)
        return self._blocks

    def _cross_boundaries(self, epoch: Epoch, last: tuple[int, Epoch, list[float]]) -> None:
        """Begin a segment at a second row on a boundary, or at the first beyond it. A lone row on it serves both."""
        while self._boundaries:
            is_repeat = epoch - last[1] <= SLACK_S
            if epoch - self._boundaries[-1] <= (-SLACK_S if is_repeat else SLACK_S):
                return
            boundary = self._boundaries.pop()
            if len(self._blocks[-1].lines) > 1 and last[1] - boundary <= SLACK_S:
                self._blocks.append(StateRows(self._header, in_order=True))
                if not is_repeat and boundary - last[1] <= SLACK_S:
                    self._blocks[-1].add(*last)


def _km_per_unit(header: Fields) -> float:
    unit = header.get("DistanceUnit") or "Meters"
    if unit.lower() not in _KM_PER_UNIT:
        raise InputError(f"{header.place('DistanceUnit')}: {quoted(unit)} is not read. Export Meters or Kilometers.")
    return _KM_PER_UNIT[unit.lower()]


def _clock(header: Fields) -> tuple[int, Callable[[str, str], Epoch]]:
    """How many cells a time takes, and the function of its text and place that parses it."""
    name = header.get("TimeFormat").upper() or "EPSEC"
    if header.get("TimeScale").upper() not in ("", "TAI"):
        fix = "Export it with the usual time scale, TAI."
        raise InputError(f"{header.place('TimeScale')}: {quoted(header.get('TimeScale'))} is not read. {fix}")
    if name in _ELAPSED_FORMATS:
        origin, unit_s = header.epoch("ScenarioEpoch"), _ELAPSED_FORMATS[name]
        return 1, lambda text, place: relative_epoch(origin, text, place, unit_s)
    if name in _DATE_CELLS and (unit := time_unit(name)):
        return _DATE_CELLS[name], partial(_parse_date, unit)
    fix = "Export the times as EpSec, UTCG or ISO-YMD."
    raise InputError(f"{header.place('TimeFormat')}: {quoted(header.get('TimeFormat'))} is not read. {fix}")


def _parse_date(unit: TimeUnit, text: str, place: str) -> Epoch:
    text = _without_exponent(text) if unit.day_count else text.strip('"')
    return parse_epoch(unit.spelled_out(text, "."), place, unit.system or "UTC")


def _without_exponent(text: str) -> str:
    """A Julian date in plain decimals. A float would round it to 40 microseconds."""
    try:
        value = Decimal(text)
    except InvalidOperation:
        return text
    return f"{value:f}" if 0 <= value.adjusted() < 7 else text


READERS.register(
    "stk",
    Reader(
        recognise=lambda text, file: _LOOKS_LIKE_STK.search(text, 0, SEARCHED_CHARACTERS),
        read=lambda text, file, options, match: stk_records(text, file, options),
    ),
    rank=28,
)
