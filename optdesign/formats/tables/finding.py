"""Finds the header of a table, or puts the user's --columns in its place."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from optdesign.errors import InputError
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.quantities import plain_unit
from optdesign.formats.parsing.text import OtherKindError, lines_of, quoted
from optdesign.formats.tables.cells import ALIGNED, DELIMITERS, cells_of, fitted_cells
from optdesign.formats.tables.columns import parse_column
from optdesign.formats.tables.header import Header, headers_of

_MOST_TITLE_LINES = 1000
# Room for 1,000 satellites side by side.
_LONGEST_LINE = 400_000
_NUMBER = re.compile(r"\s*[+-]?[.,]?\d(?:[\d.,']|\s(?=\d{3}\b))*(?:[eEdD][+-]?\d+)?\s*")
_CLOCK = re.compile(r"\s*\d\d?:\d\d[\d:.,\s]*")
_SKIPPED = ("", "-", "_", "skip", "ignore")
_EXAMPLE = "epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s"


class FirstRow(NamedTuple):
    """The first line of a text that holds mostly numbers, and whether a line of words heads its columns."""

    line: int
    text: str
    delimiter: str
    is_headed: bool


class Layout(NamedTuple):
    """What the top of a table shows: its headers, or else what is wrong with them, and its first row."""

    headers: list[Header]
    fault: str | None
    first_row: FirstRow | None


def recognise_table(text: str, file: str) -> Layout | None:
    """Find the first line that names all the columns of an orbit. None if the text resembles no table of orbits."""
    nearest: tuple[list[str], int] | None = None
    for number, line in _top_lines(text):
        for delimiter in _delimiters_of(line):
            cells = cells_of(line.strip("#% "), delimiter)
            headers, missing = headers_of(f"{file}, line {number}", number, delimiter, cells)
            if headers and (delimiter.strip(" ") or not any(other in line for other in DELIMITERS[:4])):
                return Layout(headers, None, None)
            # Prose has words such as "a" and "i" too.
            if missing and (delimiter != " " or 2 * sum(map(bool, map(parse_column, cells))) > len(cells)):
                nearest = min(nearest or (missing, number), (missing, number), key=lambda each: len(each[0]))
    fault = nearest and f"{file}, line {nearest[1]}: the header has no column {', '.join(nearest[0])}. Add it"
    first_row = _first_row(text)
    return Layout([], fault, first_row) if fault or first_row else None


def table_headers(layout: Layout, file: str, options: ReadOptions) -> list[Header]:
    """The table's own headers, or those of --columns where the table has none or they only add to its own."""
    row = layout.first_row
    if layout.headers:
        own = layout.headers[0]
        if options.columns is None or not _adds_to(options.columns, own.cells):
            return layout.headers
        return _given_headers(options, own.line, own.delimiter)
    if row and options.columns is not None:
        for delimiter in _delimiters_of(row.text):
            cells = fitted_cells(row.text, delimiter, len(options.columns))
            if len(cells) >= len(options.columns) and not "".join(cells[len(options.columns) :]).strip():
                return _given_headers(options, row.line - 1, delimiter)
    if layout.fault or row is None:
        raise InputError(f"{layout.fault}, or name all the columns with --columns.")
    place = f"{file}, line {row.line}"
    width = len(cells_of(row.text, row.delimiter))
    if options.columns is not None:
        fault = f"this row has {width} cells, and --columns names {len(options.columns)}"
        fix = "Name each, with - for one to skip, and date,time for an epoch in two cells."
    else:
        fault = "these headings are not those of an orbit" if row.is_headed else "this table has no header"
        has_clock = any(_CLOCK.fullmatch(cell) for cell in cells_of(row.text, row.delimiter))
        example = _EXAMPLE.replace("epoch", "date,time") if has_clock else _EXAMPLE
        fix = f"If it holds orbits, name its {width} columns with --columns, as in --columns {example}."
    raise (OtherKindError if row.is_headed else InputError)(f"{place}: {fault}. {fix}")


def _top_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines in which a header may stand."""
    numbered = enumerate(islice(lines_of(text), _MOST_TITLE_LINES), 1)
    return ((number, line.replace("\xa0", " ")) for number, line in numbered if len(line) <= _LONGEST_LINE)


def _delimiters_of(line: str) -> Iterator[str]:
    for delimiter in DELIMITERS:
        if delimiter in line.strip(" "):
            try:
                cells_of(line, delimiter)
            except csv.Error:
                continue
            yield delimiter


def _first_row(text: str) -> FirstRow | None:
    above: list[str] = []
    for number, line in _top_lines(text):
        if line.lstrip().startswith(("#", "%")):
            continue
        counts = {each: _numbers_in(cells_of(line, each)) for each in _delimiters_of(line)}
        # Decimal commas would otherwise be taken for delimiters.
        for delimiter in sorted(counts, key=lambda each: each in (",", ALIGNED, " ")):
            width = len(cells_of(line, delimiter))
            if counts[delimiter] >= 3 and 2 * counts[delimiter] >= width:
                headed = any(len(cells_of(each, delimiter)) >= width - 3 > 0 for each in above if delimiter in each)
                return FirstRow(number, line, delimiter, headed)
        if re.search(r"[^\W\d]", line) and len(line) < 10_000:
            above = [*above[-1:], line]
    return None


def _numbers_in(cells: list[str]) -> int:
    return sum(len(cell) < 50 and _NUMBER.fullmatch(cell) is not None for cell in cells)


def _adds_to(given: tuple[str, ...], own: list[str]) -> bool:
    """Whether --columns fits a table's own header, and gainsays nothing in it."""
    if len(given) != len(own):
        return False
    for new, old in zip(map(parse_column, given), map(parse_column, own), strict=True):
        if old is None:
            continue
        if new is None or new.heading.key != old.heading.key or old[1:] != new[1:]:
            return False
        if old.heading.unit and plain_unit(old.heading.unit) != plain_unit(new.heading.unit):
            return False
    return True


def _given_headers(options: ReadOptions, line: int, delimiter: str) -> list[Header]:
    assert options.columns is not None
    for heading in options.columns:
        if heading.lower() not in _SKIPPED and parse_column(heading) is None:
            fix = f"Use headings such as {_EXAMPLE}, and - for a column to skip."
            raise InputError(f"--columns: {quoted(heading)} is not a heading that is read. {fix}")
    headers, missing = headers_of("--columns", line, delimiter, options.columns)
    if not headers:
        fault = f"there is no column {', '.join(missing)}" if missing else "these are not the columns of an orbit"
        raise InputError(f"--columns: {fault}. Give them as in {_EXAMPLE}.")
    options.used.add("--columns")
    return headers
