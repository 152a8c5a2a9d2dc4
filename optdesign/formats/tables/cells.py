"""Splits the lines of a table into cells."""

import csv
import re
from collections.abc import Iterable, Iterator

# Columns lined up with spaces, as in STK's and GMAT's reports. A single space may then stand inside a cell.
ALIGNED = "  "
DELIMITERS = (",", ";", "\t", "|", ALIGNED, " ")
_GAP = re.compile(r"\s{2,}")
_WORD_OR_DATE = re.compile(r"(?:\d\d? [A-Za-z]{3} \d{4}|\d[\d/.-]{5,9}) +\d\d?:\d\d\S*|\S+")


def cells_of(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    if delimiter == ALIGNED:
        return [cell.strip('"') for cell in _GAP.split(line.strip())]
    return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])


def fitted_cells(line: str, delimiter: str, width: int) -> list[str]:
    """The cells of one line. Where spaces part them, a reading that gives `width` cells is preferred."""
    cells = cells_of(line, delimiter)
    if len(cells) != width and delimiter in (ALIGNED, " "):
        for other in (cells_of(line, " "), _WORD_OR_DATE.findall(line)):
            if len(other) == width:
                return other
    return cells


def split_rows(lines: Iterable[str], delimiter: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, and how many lines it took. Raises csv.Error for a cell that never ends."""
    if delimiter in (ALIGNED, " "):
        for line in lines:
            yield 1, fitted_cells(line.replace("\xa0", " "), delimiter, width)
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    taken = 0
    for cells in reader:
        yield reader.line_num - taken, cells
        taken = reader.line_num
