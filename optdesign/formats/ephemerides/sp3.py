"""SP3 precise orbits, versions a to d (Hilla, The Extended Standard Product 3 Orbit Format, 2016)."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, warn
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.frame_names import frame_named
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.rows import CUT_OFF_FIX, numbered_lines, row_numbers
from optdesign.formats.parsing.text import quoted
from optdesign.formats.registry import DESCRIPTIONS, READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.record_warnings import with_warnings
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

_DATE = r"\s{0,9}(\d{4})" + r"\s{1,9}(\d\d?)" * 4 + r"\s{1,9}(\d{0,2}\.\d{1,12})"
_FIRST_LINE = re.compile(rf"#(?P<version>[a-d ])(?P<mode>[PV ]?){_DATE}\s{{1,9}}(?P<epochs>\d{{1,9}})(?P<words>.*)")
_LOOKS_LIKE_SP3 = re.compile(rf"^[^\S\n]{{0,80}}{_FIRST_LINE.pattern}", re.MULTILINE)
_EPOCH_LINE = re.compile(rf"\*{_DATE}")
_RECORD = re.compile(r"[PV]\s{0,2}([A-Z]?)\s?(\d{1,3}|[A-Z\d]{2})(?=[\s-])", re.ASCII)
_ABUTTING = re.compile(r"(?<=\d)-")
# Realisations of the terrestrial frame that only this format names.
_TERRESTRIAL = re.compile(r"(?:IG[A-Z]|SLR|DPO|WGS|PZ-?)\d\d|GTRF\w?|CGCS\w?|JGS\w*", re.IGNORECASE)
# Each as a time system that is read, and the seconds to add.
_TIME_SYSTEMS = {
    **dict.fromkeys(("GAL", "QZS", "IRN"), ("GPS", 0.0)),
    "BDT": ("GPS", 14.0),
    "GLO": ("UTC", 0.0),
}
_POSITION_FACTORS = (1.0,) * 3
_VELOCITY_FACTORS = (1e-4,) * 3
_DECIMALS = 6
_NO_VALUE = 999999.0


def sp3_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield a record for each satellite, named by its identifier. Several files may have been joined into one."""
    tracks = _Tracks()
    product: _Product | None = None
    for number, line in numbered_lines(text):
        if line[0] == "#" and (first := _FIRST_LINE.match(line)):
            if product:
                product.finish(has_end=False)
            product = _Product(file, number, first, options, tracks)
        elif product and line.upper() == "EOF":
            product.finish(has_end=True)
            product = None
        elif product:
            product.read(number, line)
        elif line[0] == "*" and _EPOCH_LINE.match(line):
            raise InputError(f"{file}, line {number}: this epoch has no SP3 header above it, or follows EOF.")
    if product:
        product.finish(has_end=False)
    yield from tracks.records(file, options)


class _Tracks:
    """The blocks of rows of all satellites, and what was flagged in them."""

    def __init__(self) -> None:
        self.blocks: list[StateRows] = []
        self.absent: Counter[str] = Counter()
        self.manoeuvres: dict[str, list[Epoch]] = {}

    def records(self, file: str, options: ReadOptions) -> Iterator[Record]:
        present = {block.metadata.get("OBJECT_NAME") for block in self.blocks}
        if empty := [name for name in self.absent if name not in present]:
            warn(f"{file}: no position is given for {', '.join(empty[:10])}{' and more' * (len(empty) > 10)}.")
        for record in ephemeris_records(self.blocks, options):
            name = record.identity.name
            messages = []
            if self.absent[name]:
                messages.append(f"{file}: {name} has no position at {self.absent[name]} of its epochs.")
            if epochs := self.manoeuvres.get(name):
                more = f", and {len(epochs) - 1} more" * (len(epochs) > 1)
                messages.append(
                    f"{file}: {name} has a manoeuvre in the step before {epochs[0].iso(0)}{more}. "
                    "Nothing is interpolated across one."
                )
            yield with_warnings(record, *messages)


class _Product:
    """One SP3 file, from its first line to its EOF."""

    def __init__(self, file: str, line: int, first: re.Match[str], options: ReadOptions, tracks: _Tracks) -> None:
        self._file = file
        self._options = options
        self._tracks = tracks
        self._version = first["version"]
        self._has_velocities = first["mode"] == "V"
        self._stated_epochs = int(first["epochs"])
        self._metadata = Fields(file, line, {"REF_FRAME": _frame(first["words"].split())})
        self._system = ""
        self._ahead_s = 0.0
        self._epoch: Epoch | None = None
        self._epochs = 0
        self._records_now = self._records_before = 0
        self._line = line
        self._open: dict[str, StateRows] = {}
        # A position waits here for its velocity: the satellite, the line and the coordinates.
        self._waiting: tuple[str, int, list[float]] | None = None

    def read(self, number: int, line: str) -> None:
        self._line = number
        place = f"{self._file}, line {number}"
        if line[0] == "*":
            self._begin_epoch(line, place)
        elif self._epoch is None and line[0] not in "PV":
            if line.startswith("%c") and "TIME_SYSTEM" not in self._metadata.lines:
                self._read_time_system(line, number)
        elif self._epoch is not None and (record := _RECORD.match(line)):
            name = f"{record[1] or 'G'}{record[2].zfill(2)}"
            if line[0] == "P":
                self._read_position(name, line[record.end() :], place)
            else:
                self._read_velocity(name, line[record.end() :], place)
        elif not line.startswith(("EP", "EV", "/*", "#")):
            raise InputError(f"{place}: {quoted(line)} is not a record of SP3 that belongs here. {CUT_OFF_FIX}")

    def finish(self, has_end: bool) -> None:
        self._add_waiting_position()
        counts = f"{self._epochs} of the {self._stated_epochs} epochs that line {self._metadata.line} gives"
        is_short = self._epochs < self._stated_epochs
        if not has_end and (is_short or self._records_now < max(self._records_before, 1)):
            raise InputError(
                f"{self._file}, line {self._line}: the records end here without EOF, {'after' if is_short else 'in'} "
                f"{counts}, so the file seems cut off. Fetch it again."
            )
        if is_short:
            warn(f"{self._file}, line {self._line}: the file ends after {counts}.")

    def _read_time_system(self, line: str, number: int) -> None:
        name = [*line.split()[3:4], ""][0].upper()
        self._metadata.lines["TIME_SYSTEM"] = number
        if name.strip("C"):
            self._metadata.values["TIME_SYSTEM"], self._ahead_s = _TIME_SYSTEMS.get(name, (name, 0.0))
        if name == "GLO":
            warn(f"{self._file}, line {number}: GLO is read as UTC, as in RINEX, and not as Moscow time.")

    def _settle_time_system(self) -> str:
        """Versions a and b have no field for the time system, and are in GPS time."""
        self._options.supply_time_system(self._metadata)
        if not self._metadata.get("TIME_SYSTEM"):
            self._metadata.values["TIME_SYSTEM"] = "GPS"
            if self._version in "cd":
                warn(f"{self._file} names no time system, and is read as GPS. If that is wrong, give --time-system.")
        return self._metadata.time_system()

    def _begin_epoch(self, line: str, place: str) -> None:
        self._add_waiting_position()
        parts = _EPOCH_LINE.match(line)
        if parts is None:
            raise InputError(f"{place}: {quoted(line)} is not the date and time of an epoch. {CUT_OFF_FIX}")
        self._system = self._system or self._settle_time_system()
        year, month, day, hour, minute = map(int, parts.groups()[:5])
        second = float(parts[6])
        # Some programs round a time up to 60 seconds or 60 minutes, and carry nothing.
        if second > 61 or minute > 60:
            raise InputError(f"{place}: {quoted(line)}: there is no such time.")
        start = parse_epoch(f"{year:04d}-{month:02d}-{day:02d}T{hour:02d}:00:00", place, self._system)
        self._epoch = start + (minute * 60 + second + self._ahead_s)
        self._epochs += 1
        self._records_before, self._records_now = self._records_now, 0

    def _read_position(self, name: str, text: str, place: str) -> None:
        assert self._epoch is not None
        self._add_waiting_position()
        self._waiting = name, self._line, _vector(text, _POSITION_FACTORS, place)
        self._records_now += 1
        # The flag is the only letter M that a record can hold, so its column need not be counted.
        if "M" in text and self._open.pop(name, None) is not None:
            self._tracks.manoeuvres.setdefault(name, []).append(self._epoch)

    def _read_velocity(self, name: str, text: str, place: str) -> None:
        if self._waiting is None or self._waiting[0] != name:
            raise InputError(f"{place}: this velocity of {name} does not follow its position. Correct it.")
        _, line, position_km = self._waiting
        self._waiting = None
        self._add_row(name, line, position_km and position_km + _vector(text, _VELOCITY_FACTORS, place))

    def _add_waiting_position(self) -> None:
        if self._waiting is None:
            return
        name, line, position_km = self._waiting
        self._waiting = None
        if self._has_velocities and position_km:
            raise InputError(f"{self._file}, line {line}: no velocity follows this position. {CUT_OFF_FIX}")
        self._add_row(name, line, position_km)

    def _add_row(self, name: str, line: int, values: list[float]) -> None:
        assert self._epoch is not None
        if not values:
            self._tracks.absent[name] += 1
            return
        if name not in self._open:
            metadata = replace(self._metadata, values={**self._metadata.values, "OBJECT_NAME": name})
            self._open[name] = StateRows(metadata, in_order=True)
            self._tracks.blocks.append(self._open[name])
        self._open[name].add(line, self._epoch, values)


def _frame(words: list[str]) -> str:
    """The frame among the first line's last words, any of which may be blank. Empty if none is known."""
    for word in words:
        if _TERRESTRIAL.fullmatch(word):
            return "ITRF"
        if frame := frame_named(word):
            return frame
    return ""


def _vector(text: str, factors: tuple[float, ...], place: str) -> list[float]:
    """The three coordinates of a record. Empty if they are marked as bad or absent, by zeros or by nines."""
    cells = _ABUTTING.sub(" -", text).split(maxsplit=3)
    values = row_numbers(cells[:3], factors, place)
    if len(cells) == 3 and len(cells[2].partition(".")[2]) < min(_DECIMALS, len(cells[1].partition(".")[2])):
        raise InputError(f"{place}: this record stops inside a number. {CUT_OFF_FIX}")
    return values if any(values) and abs(values[0]) < _NO_VALUE * factors[0] else []


READERS.register(
    "sp3",
    Reader(
        recognise=lambda text, file: _LOOKS_LIKE_SP3.search(text, 0, SEARCHED_CHARACTERS),
        read=lambda text, file, options, match: sp3_records(text, file, options),
    ),
    rank=32,
)
DESCRIPTIONS.register(
    "ephemerides", "an ephemeris in SP3, CPF or EOF, or from STK, Horizons, Starlink or Intelsat", rank=25
)
