"""The rows of a table as fields, each completed by what the table's titles and the user's options say."""

import re
import warnings
from collections import deque
from collections.abc import Iterator

from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.frame_names import FRAME_FIX, FrameHint, frame_named, is_vague_frame
from optdesign.formats.parsing.keys import UNITS
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.quantities import NO_UNIT, plain_unit
from optdesign.formats.parsing.text import file_stem, one_line, quoted
from optdesign.formats.parsing.time_units import TimeUnit, time_unit
from optdesign.formats.tables.header import Header
from optdesign.formats.tables.spreadsheet_text import spreadsheet_original
from optdesign.formats.tables.titles import Statement, Titles

NAMING_KEYS = ("OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID")
_COMMENT = re.compile(r"\s*#(?!\d)")
_SUMMARY = re.compile(r"(?:grand )?total|sum|average", re.IGNORECASE)
_RULE = re.compile(r"[\s:|+]*+[-=]{3}[-=\s:|+]*")
_DIGIT = re.compile(r"\d")


class Table:
    """One header's columns of a table. Its rows may be gone through more than once."""

    def __init__(self, text: str, file: str, header: Header, titles: Titles, options: ReadOptions) -> None:
        self.text = text
        self.file = file
        self.header = header
        self.titles = titles
        self.options = options
        self.labels = {key: header.cells[column] for key, column in header.columns.items()}
        self.numeric = [key for key in header.columns if key in UNITS]
        self.decimal_mark = header.decimal_mark(text, file)
        self.units = self._units()
        self.stated = self._header_values()
        self.frame_hint = titles.frame_hint
        if self.frame_hint is None and {"x_km", "a_km"} & set(header.cells):
            # The manual defines these headings as in GCRF.
            self.frame_hint = FrameHint("GCRF", "its header")

    def rows(self, quiet: bool = False) -> Iterator[tuple[Fields, str]]:
        """Each row that is meant as an orbit, with what is wrong with its shape, if anything."""
        header = self.header
        units = dict(self.units)
        width = len(header.cells)
        open_line = 0 if self.text.endswith("\n") else self.text.count("\n") + 1
        pending = deque(each for each in self.titles.statements if each.key not in UNITS.values())
        # What is said only once holds for the whole table, even in a footer.
        titled = {each.key: each for each in reversed(pending)}
        stated, lines = self._title_values(titled)
        is_first = all_full = True
        for line, cells in header.rows(self.text, self.file):
            if pending and pending[0].line <= line:
                while pending and pending[0].line <= line:
                    statement = pending.popleft()
                    titled[statement.key] = statement
                stated, lines = self._title_values(titled)
            if line in self.titles.headlines:
                continue
            count = len(cells)
            cells += [""] * (width - count)
            values = {key: cells[column] for key, column in header.columns.items()}
            fields = Fields(self.file, line, values, units, self.labels, lines, self.decimal_mark, self.frame_hint)
            if is_first and "#" not in cells[0] and (own_units := self._units_row(fields)):
                if count < width and header.delimiter.isspace() and header.delimiter != "\t":
                    own_units = self._units_without_blanks(fields, cells[:count])
                units.update({key: unit for key, unit in own_units.items() if plain_unit(unit) not in NO_UNIT})
                continue
            if (reason := self._why_no_orbit(fields, cells, count, line == open_line)) is not None:
                if reason and not quiet:
                    message = f"{fields.source}: this row is passed over, as {reason}."
                    warnings.warn(message, OptdesignWarning, stacklevel=2)
                continue
            self._complete(fields, cells, stated)
            fault = ""
            if count > width and "".join(cells[width:]).strip():
                fix = "Put quotes round a cell with a separator in it."
                fault = f"this row has {count} cells under {width} headings. {fix}"
            elif count < width and line == open_line and all_full and header.cells[count]:
                fault = f"this row ends after {count} of its {width} cells. Check whether the file was cut off."
            is_first = False
            all_full = all_full and count >= width
            yield fields, fault

    def _why_no_orbit(self, fields: Fields, cells: list[str], count: int, is_open: bool) -> str | None:
        """None for a row that is meant as an orbit. Otherwise why it is passed over; empty if that is plain to see."""
        if "#" in cells[0] and _COMMENT.match(cells[0]):
            is_full = count >= len(self.header.cells) and all(_DIGIT.search(fields.get(key)) for key in self.numeric)
            return "it begins with #" if is_full else ""
        if _SUMMARY.fullmatch(cells[0]) and not _DIGIT.search(fields.get("EPOCH")):
            return "it sums up the others"
        if _DIGIT.search("".join(fields.values[key] for key in self.numeric)):
            return None
        if list(map(one_line, cells[: len(self.header.cells)])) == self.header.cells or _RULE.fullmatch(
            " ".join(cells)
        ):
            return ""
        if not is_open and not any(fields.get(key) for key in (*self.numeric, "EPOCH")):
            return "it holds no orbit"
        return None

    def _units_row(self, fields: Fields) -> dict[str, str]:
        """The units in a row without numbers. Empty if it may rather be a satellite whose values are missing."""
        cells = {key: fields.get(key) for key in (*self.numeric, "EPOCH")}
        if _DIGIT.search("".join(cells.values())) or _RULE.fullmatch(" ".join(cells.values())):
            return {}
        units = {key: unit for key, cell in cells.items() if (unit := cell.strip("[]()"))}
        epoch_unit = units.pop("EPOCH", "")
        is_plain = any(plain_unit(unit) in ("km", "m", "deg", "rad") for unit in units.values())
        if not is_plain and any(map(str.isalpha, fields.get("OBJECT_NAME"))):
            return {}
        return {**units, "EPOCH": epoch_unit} if units and time_unit(epoch_unit) != TimeUnit() else units

    def _units_without_blanks(self, fields: Fields, cells: list[str]) -> dict[str, str]:
        """Where spaces part the cells, a column without a unit leaves no cell, so the rest cannot go by place."""
        with_units = sorted((key for key in self.numeric if UNITS[key]), key=self.header.columns.__getitem__)
        if len(cells) != len(with_units):
            fix = "Write - under each heading that has no unit."
            raise InputError(f"{fields.source}: it is not clear which columns these units belong to. {fix}")
        return {key: cell.strip("[]()") for key, cell in zip(with_units, cells, strict=True)}

    def _complete(self, fields: Fields, cells: list[str], stated: dict[str, str]) -> None:
        values = fields.values
        if self.header.clock_column is not None:
            values["EPOCH"] += f" {cells[self.header.clock_column]}"
        if "OBJECT_NAME" in values:
            values["OBJECT_NAME"] = spreadsheet_original(values["OBJECT_NAME"])
        if "REF_FRAME" in values and is_vague_frame(fields.get("REF_FRAME")):
            values["REF_FRAME"] = ""
        for key, value in stated.items():
            if not fields.get(key):
                values[key] = value
        if "CLOCK" in fields.units and (clock := time_unit(fields.units["CLOCK"])) and clock.system:
            values["TIME_SYSTEM"] = clock.system
        if self.header.kind != "OMM":
            self.options.supply_time_system(fields)

    def _title_values(self, titled: dict[str, Statement]) -> tuple[dict[str, str], dict[str, int]]:
        """The values that headings and titles give to a row without its own, and the lines of the titles."""
        is_named = any(key in self.header.columns or key in self.stated for key in NAMING_KEYS)
        # A catalogue's element sets are in TEME and UTC, whatever its title speaks of.
        kept = [
            each
            for key, each in titled.items()
            if not (self.header.kind == "OMM" or (is_named and key in NAMING_KEYS))
            and not (key == "REF_FRAME" and is_vague_frame(each.value))
            and not (key == "EPOCH" and key in self.header.columns)
        ]
        values = {each.key: each.value for each in kept}
        if "OBJECT_NAME" in values:
            # So that the satellite can be selected by its file's name, as one without a name is.
            values["OBJECT_ID"] = file_stem(self.file)
        return values | self.stated, {each.key: each.line for each in kept if each.key not in self.header.columns}

    def _header_values(self) -> dict[str, str]:
        stated = dict(self.header.stated)
        frame = stated.get("REF_FRAME", "")
        if is_vague_frame(frame):
            stated.pop("REF_FRAME", None)
        elif frame_named(frame) is None:
            # In GMAT a user may give a coordinate system any name.
            if self.options.frame is None:
                fix = f"If it is centred on the Earth, name its axes with --frame. {FRAME_FIX}"
                place = f"{self.file}, line {self.header.line}"
                raise InputError(f"{place}: the coordinate system {quoted(frame)} is not known. {fix}")
            del stated["REF_FRAME"]
        return stated

    def _units(self) -> dict[str, str]:
        """Each column's unit: from its heading, or else from a title, or from the order that its dates show."""
        units = dict(self.header.units)
        titled = {each.key: each.value for each in reversed(self.titles.statements) if each.key in UNITS.values()}
        if "km" in titled:
            titled.setdefault("km/s", f"{titled['km']}/s")
        for key in self.numeric:
            units[key] = units[key] or titled.get(UNITS[key], "")
        if "EPOCH" in units and (unit := time_unit(units["EPOCH"])) and not (unit.order or unit.day_count):
            units["DATE_ORDER"] = self.header.date_order(self.text, self.file)
        return units
