"""The header of a table, and how the rows below it are written."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from optdesign.errors import InputError
from optdesign.formats.parsing.keys import STATE_KEYS, UNITS, usual_heading
from optdesign.formats.parsing.quantities import shown_decimal_mark
from optdesign.formats.parsing.text import lines_of, one_line, quoted
from optdesign.formats.parsing.time_units import NUMERIC_DATE
from optdesign.formats.satellites.from_fields import KIND_KEYS, kind_of
from optdesign.formats.tables.cells import split_rows
from optdesign.formats.tables.columns import Column, parse_column

_SAMPLE_ROWS = 1000
_TIME_LIKE = re.compile(r"epoch|time|date|jd|elapsed|^t(?![a-z])|^sec", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """Where a table's columns are. A table with several satellites side by side has a Header for each.

    Attributes
    ----------
    line : int
        The last line above the rows.
    kind : str
        One of KIND_KEYS.
    columns : dict
        Each key's place in a row.
    clock_column : int or None
        The place of the time of day, if it is apart from the date.
    stated : dict
        What the headings say of all rows, by key: the satellite's name, the frame or the central body.
    """

    line: int
    delimiter: str
    cells: list[str]
    kind: str
    columns: dict[str, int]
    units: dict[str, str]
    clock_column: int | None
    stated: dict[str, str]

    @property
    def has_positions_only(self) -> bool:
        return self.kind == "state" and "X_DOT" not in self.columns

    @property
    def unread_time_column(self) -> int | None:
        """In a table without epochs, a column whose heading suggests that it holds times."""
        if "EPOCH" in self.columns:
            return None
        unread = (column for column in range(len(self.cells)) if column not in self.columns.values())
        return next((column for column in unread if _TIME_LIKE.search(self.cells[column])), None)

    def rows(self, text: str, file: str) -> Iterator[tuple[int, list[str]]]:
        """The line and cells of each row below the header that is not blank."""
        line = self.line + 1
        try:
            for taken, cells in split_rows(islice(lines_of(text), self.line, None), self.delimiter, len(self.cells)):
                joined = "".join(cells)
                if "\n" in joined and any(map(self._has_swallowed_a_row, cells)):
                    raise csv.Error
                if joined.strip():
                    yield line, cells
                line += taken
        except csv.Error:
            raise InputError(f"{file}, line {line}: a cell here never ends. Check its quotation marks.") from None

    def decimal_mark(self, text: str, file: str) -> str:
        """Infer the decimal mark from the first rows. If they leave it open, semicolon delimiters imply a comma."""
        numeric = [column for key, column in self.columns.items() if key in UNITS]
        sample = islice(self.rows(text, file), _SAMPLE_ROWS)
        cells = [row[column] for _, row in sample for column in numeric if column < len(row)]
        marks = list(map(shown_decimal_mark, cells))
        if marks.count(",") == marks.count(".") and self.delimiter == ";":
            return "," if any("," in cell for cell in cells) else "."
        return "," if marks.count(",") > marks.count(".") else "."

    def date_order(self, text: str, file: str) -> str:
        """DMY or MDY, if the epochs are written as 13/04/2026 and one of them shows the order. Otherwise empty."""
        column = self.columns.get("EPOCH", -1)
        for count, (_, row) in enumerate(self.rows(text, file) if column >= 0 else ()):
            if date := NUMERIC_DATE.match(row[column]) if column < len(row) else None:
                if max(int(date[1]), int(date[2])) > 12:
                    return "DMY" if int(date[1]) > 12 else "MDY"
            elif count >= _SAMPLE_ROWS:
                break
        return ""

    def _has_swallowed_a_row(self, cell: str) -> bool:
        """A cell may hold line breaks, but one that holds a row's worth of cells began at a stray quotation mark."""
        numbers = sum(key in UNITS for key in self.columns)
        return "\n" in cell and sum(map(_has_digit, cell.split(self.delimiter))) >= min(numbers, len(STATE_KEYS))


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def headers_of(place: str, line: int, delimiter: str, cells: Sequence[str]) -> tuple[list[Header], list[str]]:
    """Read a line as a header.

    Returns
    -------
    headers : list of Header
        One for each satellite that the headings name, or one for all. Empty unless each has all its columns.
    missing : list of str
        The headings that are lacking. Empty too if the line does not resemble a header.
    """
    known = [(index, column) for index, cell in enumerate(cells) if (column := parse_column(cell))]
    by_satellite: dict[str, list[tuple[int, Column]]] = {}
    for index, column in known:
        by_satellite.setdefault(column.satellite, []).append((index, column))
    epochs = [(index, column) for index, column in known if column.heading.key == "EPOCH"]
    shared = by_satellite.get("", [])
    headings = [one_line(cell) for cell in cells]
    headers = []
    for satellite, own in by_satellite.items():
        if satellite:
            own = own + shared + ([] if any(each.heading.key == "EPOCH" for _, each in own + shared) else epochs[:1])
        fits = [(_missing(columns), columns) for columns in _by_frame(own)]
        if not (fits := [(found, columns) for found, columns in fits if found]):
            continue
        (kind, missing), columns = min(fits, key=lambda fit: (len(fit[0][1]), -len(fit[1])))
        if missing:
            return [], [f"{heading} for {satellite}" if satellite else heading for heading in missing]
        headers.append(_header(place, line, delimiter, headings, columns, kind, satellite))
    return headers, []


def _by_frame(columns: list[tuple[int, Column]]) -> Iterator[list[tuple[int, Column]]]:
    """The columns that go together, for each frame that headings name. Those that name none come first."""
    for frame in dict.fromkeys(["", *(column.frame.upper() for _, column in columns)]):
        own = {column.heading.key for _, column in columns if column.frame.upper() == frame}
        yield [
            (index, column)
            for index, column in columns
            if column.frame.upper() == frame or not (column.frame or column.heading.key in own)
        ]


def _missing(columns: list[tuple[int, Column]]) -> tuple[str, list[str]] | None:
    """The kind of table that these columns are meant as, and the headings that it lacks."""
    keys = {column.heading.key for _, column in columns}
    if not (kind := kind_of(keys)):
        return None
    if kind == "elements" and "TRUE_ANOMALY" in keys:
        keys.add("MEAN_ANOMALY")
    if kind == "state" and "EPOCH" in keys and keys.isdisjoint(STATE_KEYS[3:]):
        keys.update(STATE_KEYS[3:])
    return kind, [key if kind == "OMM" else usual_heading(key) for key in KIND_KEYS[kind] if key not in keys]


def _header(
    place: str, line: int, delimiter: str, cells: list[str], known: list[tuple[int, Column]], kind: str, name: str
) -> Header:
    chosen: dict[str, tuple[int, Column]] = {}
    for index, column in sorted(known, key=lambda each: each[1].heading.rank):
        other, earlier = chosen.setdefault(column.heading.key, (index, column))
        if other != index and earlier == column and not name:
            both = f"columns {other + 1} and {index + 1} are both {quoted(cells[index])}"
            raise InputError(f"{place}: {both}. Remove or rename one.")
    columns = {key: index for key, (index, _) in chosen.items()}
    units = {key: column.heading.unit for key, (_, column) in chosen.items()}
    words = {cells[index].lower().strip()[:4]: (index, each) for index, each in known if each.heading.key == "EPOCH"}
    clock_column = None
    if words.keys() == {"date", "time"}:
        (columns["EPOCH"], date), (clock_column, clock) = words["date"], words["time"]
        units["EPOCH"] = date.heading.unit or clock.heading.unit
        units["CLOCK"] = clock.heading.unit
    used = [column for key, (_, column) in chosen.items() if key in KIND_KEYS[kind]]
    stated = {
        "OBJECT_NAME": name,
        "REF_FRAME": max(column.frame for column in used),
        "CENTER_NAME": next((column.centre for column in used if column.centre not in ("", "Earth")), ""),
    }
    stated = {key: value for key, value in stated.items() if value}
    return Header(line, delimiter, cells, kind, columns, units, clock_column, stated)
