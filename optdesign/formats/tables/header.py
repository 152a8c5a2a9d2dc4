"""Finds the header of a CSV file, and how the rows below it are written."""

import csv
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.keys import UNITS, Heading, parse_heading, usual_heading
from optdesign.formats.parsing.quantities import shown_decimal_mark
from optdesign.formats.parsing.text import lines_of, one_line, quoted
from optdesign.formats.satellites.from_fields import KIND_KEYS, kind_of

_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 1000
_SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Header:
    """`columns` gives each key's place in a row. `clock_column` holds the time of day, if apart from the date."""

    line: int
    delimiter: str
    cells: list[str]
    kind: str
    columns: dict[str, int]
    units: dict[str, str]
    clock_column: int | None

    def rows(self, text: str, file: str) -> Iterator[tuple[int, list[str]]]:
        """The line and cells of each row below the header that is not blank."""
        lines = islice(lines_of(text), self.line, None)
        ended = (f"{line.strip() if self.delimiter == ' ' else line}\n" for line in lines)
        reader = csv.reader(ended, delimiter=self.delimiter, skipinitialspace=True)
        line = self.line + 1
        try:
            for cells in reader:
                joined = "".join(cells)
                if "\n" in joined and any(map(self._has_swallowed_a_row, cells)):
                    raise csv.Error
                if joined.strip():
                    yield line, cells
                line = self.line + reader.line_num + 1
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

    def _has_swallowed_a_row(self, cell: str) -> bool:
        """A cell may hold line breaks, but one that holds a row's worth of cells began at a stray quotation mark."""
        return "\n" in cell and sum(map(_has_digit, cell.split(self.delimiter))) >= len(KIND_KEYS[self.kind])


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def find_header(text: str, file: str) -> Header | None:
    """Find the first line that names all the columns of an orbit, or None if no line resembles a header.

    If some lines name only part of the columns, an InputError says what the most complete one lacks.
    """
    nearest: tuple[list[str], int] | None = None
    for number, line in enumerate(islice(lines_of(text), _MOST_TITLE_LINES), 1):
        for delimiter in _DELIMITERS:
            if delimiter not in line or len(line) > 100_000:
                continue
            cells = next(csv.reader([line.strip("#% ")], delimiter=delimiter, skipinitialspace=True))
            headings = [parse_heading(cell) for cell in cells]
            keys = {heading.key for heading in headings if heading}
            if kind := kind_of(keys):
                if kind == "elements" and "TRUE_ANOMALY" in keys:
                    keys.add("MEAN_ANOMALY")
                missing = [key if kind == "OMM" else usual_heading(key) for key in KIND_KEYS[kind] if key not in keys]
                if missing:
                    nearest = min(nearest or (missing, number), (missing, number), key=lambda each: len(each[0]))
                elif delimiter != " " or not any(other in line for other in _DELIMITERS[:-1]):
                    return _header(f"{file}, line {number}", number, delimiter, cells, headings, kind)
    if nearest:
        raise InputError(f"{file}, line {nearest[1]}: the header has no column {', '.join(nearest[0])}. Add it.")
    return None


def _header(
    place: str, line: int, delimiter: str, cells: list[str], headings: list[Heading | None], kind: str
) -> Header:
    chosen: dict[str, tuple[int, Heading]] = {}
    known = [(column, heading) for column, heading in enumerate(headings) if heading]
    for column, heading in sorted(known, key=lambda each: each[1].rank):
        other, earlier = chosen.setdefault(heading.key, (column, heading))
        if other != column and earlier == heading:
            both = f"columns {other + 1} and {column + 1} are both {quoted(cells[column])}"
            raise InputError(f"{place}: {both}. Remove or rename one.")
    columns = {key: column for key, (column, _) in chosen.items()}
    units = {key: heading.unit for key, (_, heading) in chosen.items()}
    words = {cells[column].lower().strip()[:4]: column for column, heading in known if heading.key == "EPOCH"}
    clock_column = None
    if words.keys() == {"date", "time"}:
        columns["EPOCH"], clock_column = words["date"], words["time"]
    unread = [cell for cell in cells if any(word in cell.lower() for word in ("epoch", "time", "date", "jd"))]
    if unread and "EPOCH" not in columns:
        message = f"{place}: the column {quoted(unread[0])} is not read. If it holds the epochs, call it epoch."
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    return Header(line, delimiter, [one_line(cell) for cell in cells], kind, columns, units, clock_column)
