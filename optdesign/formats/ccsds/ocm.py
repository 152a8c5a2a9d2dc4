"""The trajectories of an Orbit Comprehensive Message (CCSDS 502.0-B-3, section 6), in either syntax."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.quantities import unit_factor
from optdesign.formats.parsing.rows import CUT_OFF_FIX, relative_epoch, row_numbers
from optdesign.formats.parsing.text import quoted
from optdesign.formats.satellites.element_rows import elements_to_state_rows
from optdesign.formats.satellites.record_warnings import with_warnings
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

# The keywords that are read, and the keys that they are kept under.
_METADATA_KEYS = {
    **{key: key for key in ("OBJECT_NAME", "TIME_SYSTEM", "EPOCH_TZERO", "STOP_TIME")},
    **{"INTERNATIONAL_DESIGNATOR": "OBJECT_ID", "OBJECT_DESIGNATOR": "NORAD_CAT_ID"},
}
_TRAJECTORY_KEYS = {
    **{key: key for key in ("CENTER_NAME", "USEABLE_START_TIME", "USEABLE_STOP_TIME")},
    **{key: key for key in ("TRAJ_TYPE", "TRAJ_UNITS", "ORB_AVERAGING")},
    **{"TRAJ_REF_FRAME": "REF_FRAME", "TRAJ_FRAME_EPOCH": "REF_FRAME_EPOCH"},
}
OCM_TAGS = frozenset({*_METADATA_KEYS, *_TRAJECTORY_KEYS, "TRAJLINE"})
_LABELS = {key: keyword for keyword, key in (_METADATA_KEYS | _TRAJECTORY_KEYS).items()}
_SECTIONS = ("META", "TRAJ", "PHYS", "COV", "MAN", "PERT", "OD", "USER")
_CARTESIAN_UNITS = ("km",) * 3 + ("km/s",) * 3
_KEPLERIAN_UNITS = ("km", "") + ("deg",) * 4
# For each type of trajectory: the units of the values that are used, and how many values a row has.
_TYPES = {
    "CARTP": (_CARTESIAN_UNITS[:3], 3),
    "CARTPV": (_CARTESIAN_UNITS, 6),
    "CARTPVA": (_CARTESIAN_UNITS, 9),
    "KEPLERIAN": (_KEPLERIAN_UNITS, 6),
    "KEPLERIANMEAN": (_KEPLERIAN_UNITS, 6),
}
_DATE = re.compile(r"\d{4}-")


class Ocm:
    """One message, taken in a line of KVN or an element of XML at a time."""

    def __init__(self, file: str, line: int, options: ReadOptions) -> None:
        self._metadata = Fields(file, line, labels=_LABELS)
        self._options = options
        self._section = ""
        self._section_line = line
        self._sections_seen: set[str] = set()
        self._trajectory: _Trajectory | None = None
        self._blocks: list[StateRows] = []
        self._refusals: list[str] = []

    def read_line(self, line: str, number: int) -> None:
        """Take in a line of KVN that is not a comment."""
        key, equals, value = line.partition("=")
        key = key.strip().upper()
        section, _, edge = key.rpartition("_")
        if equals:
            self._read_value(key, value.strip(), number)
        elif section in _SECTIONS and edge == ("STOP" if self._section else "START"):
            if self._section:
                self._close(section, number)
            else:
                self.open_element(section, number)
        elif self._trajectory and edge != "START":
            self._trajectory.add(line, number)
        elif self._section not in ("COV", "MAN") or edge == "START":
            raise self._misplaced(line, number)

    def open_element(self, tag: str, line: int) -> None:
        """Take in the start of an element of XML. Those of the blocks have the names that KVN gives them."""
        section = tag.removesuffix("DATA")
        if section in _SECTIONS and not self._section:
            self._section, self._section_line = section, line
            self._sections_seen.add(section)
            if section == "TRAJ":
                self._trajectory = _Trajectory(self._metadata, line)

    def _close(self, section: str, line: int) -> None:
        if section != self._section:
            raise self._misplaced(f"{section}_STOP", line)
        if trajectory := self._trajectory:
            if refusal := trajectory.refusal():
                self._refusals.append(refusal)
            else:
                self._blocks.append(trajectory.finish(self._options))
        self._section, self._trajectory = "", None

    def _read_value(self, key: str, value: str, line: int) -> None:
        if key in _TRAJECTORY_KEYS and self._trajectory:
            if self._trajectory.rows.lines:
                raise self._misplaced(key, line)
            self._trajectory.rows.metadata.add(_TRAJECTORY_KEYS[key], value, line)
        elif key == "TRAJLINE" and self._trajectory:
            self._trajectory.add(value, line)
        elif key in _METADATA_KEYS and self._section == "META":
            self._metadata.add(_METADATA_KEYS[key], value, line)

    def read_element(self, tag: str, text: str, line: int, unit: str) -> None:
        """Take in an element of XML that has just ended."""
        if self._section and self._section == tag.removesuffix("DATA"):
            self._close(self._section, line)
        else:
            self._read_value(tag, text, line)

    def records(self) -> Iterator[Record]:
        source = self._metadata.source
        if self._section:
            place = f"{self._metadata.file}, line {self._section_line}"
            raise InputError(f"{place}: no {self._section}_STOP follows. Check whether the file was cut off.")
        if not self._blocks:
            fix = "Export it with one, or check whether the file was cut off."
            raise InputError(self._refusals[0] if self._refusals else f"{source}: this OCM has no trajectory. {fix}")
        for record in ephemeris_records(self._blocks, self._options):
            yield with_warnings(record, *self._cautions(record.identity.name))

    def _cautions(self, name: str) -> Iterator[str]:
        if self._refusals:
            yield f"A trajectory of {name} is passed over. {self._refusals[0]}"
        blocks = sorted(self._blocks, key=lambda rows: rows.tai_ns[0])
        if overlap := next((later for one, later in pairwise(blocks) if later.tai_ns[0] < one.tai_ns[-1]), None):
            yield f"{overlap.metadata.source}: this trajectory of {name} overlaps another, and is used in its place."
        if len(blocks[0].lines) == len(blocks) == 1:
            if "MAN" in self._sections_seen:
                yield f"{self._metadata.source}: {name} has only one state, and its manoeuvres are not applied."
        elif self._metadata.get("STOP_TIME") and not self._sections_seen & {"COV", "MAN"} and not self._refusals:
            last = max(blocks, key=lambda rows: rows.tai_ns[-1]).tai_ns
            place = self._metadata.place("STOP_TIME")
            missing_s = _Clock(self._metadata).epoch(self._metadata.get("STOP_TIME"), place) - Epoch(last[-1])
            if missing_s > max((last[-1] - last[-2:][0]) / 1e9, 1e-3):
                yield f"{place}: the states of {name} end {missing_s:g} s earlier. Check whether the file was cut off."

    def _misplaced(self, text: str, line: int) -> InputError:
        where = f"in the block that line {self._section_line} begins" if self._section else "between the blocks"
        return InputError(f"{self._metadata.file}, line {line}: {quoted(text)} does not belong {where}. {CUT_OFF_FIX}")


class _Trajectory:
    """One block of rows. Its keywords come first, so they are settled at its first row."""

    def __init__(self, metadata: Fields, line: int) -> None:
        values = {key: value for key, value in metadata.values.items() if key != "STOP_TIME"}
        self.rows = StateRows(replace(metadata, line=line, values=values, lines=dict(metadata.lines)), in_order=True)
        self._factors: list[float] = []
        self._clock = _Clock(self.rows.metadata)

    @property
    def _type(self) -> str:
        return self.rows.metadata.get("TRAJ_TYPE").upper() or "CARTPV"

    def refusal(self) -> str:
        """Why this block cannot be used, or nothing if it can."""
        metadata = self.rows.metadata
        if self._type not in _TYPES:
            return f"{metadata.place('TRAJ_TYPE')}: {quoted(self._type)} is not read. Give one of {', '.join(_TYPES)}."
        if (averaging := metadata.get("ORB_AVERAGING")).upper() not in ("", "OSCULATING"):
            fix = "Give osculating elements or states."
            return f"{metadata.place('ORB_AVERAGING')}: the mean elements of {quoted(averaging)} are not read. {fix}"
        return ""

    def add(self, text: str, line: int) -> None:
        metadata = self.rows.metadata
        if not self._factors:
            if self.refusal():
                return
            self._factors = self._unit_factors()
        place = f"{metadata.file}, line {line}"
        time, *cells = text.split() or [""]
        values = row_numbers(cells, self._factors, place)[:6]
        self.rows.add(line, self._clock.epoch(time, place), values)

    def finish(self, options: ReadOptions) -> StateRows:
        metadata = self.rows.metadata
        if not self.rows.lines:
            raise InputError(f"{metadata.source}: this trajectory has no states.")
        # The standard gives these defaults.
        if not metadata.get("REF_FRAME"):
            metadata.values["REF_FRAME"] = options.frame or "ICRF3"
        metadata.values["TIME_SYSTEM"] = metadata.time_system()
        options.supply_time_system(metadata)
        if self._type.startswith("KEPLERIAN"):
            elements_to_state_rows(self.rows, self._type == "KEPLERIAN", options.planet)
        return self.rows

    def _unit_factors(self) -> list[float]:
        metadata = self.rows.metadata
        wanted, width = _TYPES[self._type]
        stated = metadata.get("TRAJ_UNITS").strip("[]")
        units = stated.split(",") if stated else [""] * width
        if len(units) != width:
            raise InputError(f"{metadata.place('TRAJ_UNITS')}: {self._type} has {width} units, not {len(units)}.")
        try:
            return [*map(unit_factor, units, wanted), *[1.0] * (width - len(wanted))]
        except ValueError as error:
            raise InputError(f"{metadata.place('TRAJ_UNITS')}: {error}.") from None


class _Clock:
    """Parses the times of a message, each of which is a date or else seconds from EPOCH_TZERO."""

    def __init__(self, metadata: Fields) -> None:
        self._metadata = metadata
        self._system = metadata.time_system()
        self._origin: Epoch | None = None

    def epoch(self, text: str, place: str) -> Epoch:
        if _DATE.match(text):
            return parse_epoch(text, place, self._system)
        self._origin = self._origin or self._metadata.epoch("EPOCH_TZERO")
        return relative_epoch(self._origin, text.removesuffix("[s]"), place)
