"""The keys and values of one record, whichever syntax they came in."""

import re
from dataclasses import dataclass, field

from optdesign.dynamics.time import TIME_SYSTEMS, Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.frame_names import FRAME_FIX, FrameHint, frame_named
from optdesign.formats.parsing.keys import UNITS
from optdesign.formats.parsing.quantities import parse_quantity
from optdesign.formats.parsing.text import quoted
from optdesign.formats.parsing.time_units import NUMERIC_DATE, TimeUnit, time_unit


@dataclass(slots=True)
class Fields:
    """Values by CCSDS key. `labels` are the file's own names for keys, and `lines` their lines where these differ."""

    file: str
    line: int
    values: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    decimal_mark: str = "."
    frame_hint: FrameHint | None = None

    @property
    def source(self) -> str:
        return f"{self.file}, line {self.line}"

    def place(self, key: str) -> str:
        return f"{self.file}, line {self.lines.get(key, self.line)}, {self.labels.get(key, key)}"

    def add(self, key: str, value: str, line: int, unit: str = "") -> None:
        if self.values.get(key, value) != value and key != "MAN_EPOCH_IGNITION":
            raise InputError(f"{self.file}, line {line}: {key} was already given on line {self.lines[key]}. Keep one.")
        self.values[key] = value
        self.lines[key] = line
        self.units[key] = unit

    def get(self, key: str) -> str:
        """The value without the spaces round it; empty if there is none."""
        return self.values.get(key, "").strip()

    def text(self, key: str) -> str:
        """The key's value. It is an InputError if there is none."""
        if value := self.get(key):
            return value
        raise InputError(f"{self.place(key)} is missing. Add it, or check whether the file was cut off.")

    def number(self, key: str) -> float:
        """The key's value, converted to km, km/s, degrees or revolutions a day."""
        text = self.text(key)
        try:
            return parse_quantity(text, UNITS[key], self.units.get(key, ""), self.decimal_mark)
        except ValueError as error:
            raise InputError(f"{self.place(key)}: {error}.") from None

    def epoch(self, key: str = "EPOCH") -> Epoch:
        text = self.text(key)
        unit = self._time_unit(key)
        if order := self.units.get("DATE_ORDER"):
            unit = unit._replace(order=order)
        system = unit.system or self.time_system()
        try:
            epoch = parse_epoch(unit.spelled_out(text, self.decimal_mark), self.place(key), system)
        except InputError as error:
            if key in self.labels and not unit.order and NUMERIC_DATE.match(text):
                raise InputError(f"{error} Or head it date_dmy or date_mdy, in the file or in --columns.") from None
            raise
        if unit.ahead_s:
            epoch += -unit.ahead_s
        # Space-Track's older tables hold the fraction of the second apart. Its newer ones hold it in the epoch.
        if key == "EPOCH" and self.get("EPOCH_MICROSECONDS") and not re.search(r":\d\d[.,]\d*[1-9]", text):
            return epoch + self._fraction_s()
        return epoch

    def _fraction_s(self) -> float:
        text = self.get("EPOCH_MICROSECONDS")
        if not (whole := re.fullmatch(r"(\d{1,6})(?:[.,]0+)?", text, re.ASCII)):
            raise InputError(f"{self.place('EPOCH_MICROSECONDS')}: {quoted(text)} is not a whole number below 1000000.")
        return int(whole[1]) * 1e-6

    def epoch_system(self) -> str:
        """The time system that the heading of the epoch names, or else the record's."""
        return self._time_unit("EPOCH").system or self.time_system()

    def _time_unit(self, key: str) -> TimeUnit:
        if (unit := time_unit(self.units.get(key, ""))) is None:
            fix = "Give the times in UTC, or write each with its offset, as in 2026-03-04T12:30:00+01:00."
            raise InputError(f"{self.place(key)}: times in {self.units[key].upper()} are not supported. {fix}")
        return unit

    def time_system(self) -> str:
        system = self.get("TIME_SYSTEM").upper() or "UTC"
        if system not in TIME_SYSTEMS:
            fix = f"Give the times in one of {', '.join(TIME_SYSTEMS)}."
            raise InputError(f"{self.place('TIME_SYSTEM')}: the time system {quoted(system)} is not supported. {fix}")
        return system

    def frame(self, default: str) -> str:
        """The record's reference frame, as one of FRAMES. A centre other than the Earth is an InputError."""
        centre = self.get("CENTER_NAME")
        if centre.upper() not in ("", "EARTH", "399"):
            raise InputError(
                f"{self.place('CENTER_NAME')}: the centre is {quoted(centre)}. Only Earth orbits are read."
            )
        name = self.get("REF_FRAME")
        if not name or name == default:
            return default
        if frame := frame_named(name):
            return frame
        raise InputError(f"{self.place('REF_FRAME')}: the frame {quoted(name)} is not supported. {FRAME_FIX}")

    def require_ccsds_metadata(self) -> None:
        """Check the centre, frame and time system, for which an OPM or OEM has no defaults."""
        for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"):
            self.text(key)
        self.frame("GCRF")
        self.time_system()
