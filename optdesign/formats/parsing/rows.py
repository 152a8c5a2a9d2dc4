"""The lines, numbers and times of an ephemeris whose layout is fixed by its format."""

import math
from collections.abc import Iterator, Sequence

from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.dates import FIRST_YEAR, LAST_YEAR
from optdesign.formats.parsing.quantities import parse_quantity
from optdesign.formats.parsing.text import lines_of, quoted

CUT_OFF_FIX = "Correct it, or check whether the file was cut off."
_EARLIEST = Epoch.from_calendar(FIRST_YEAR, 1, 1, system="TAI")
_LATEST = Epoch.from_calendar(LAST_YEAR + 1, 1, 1, system="TAI")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number and without the spaces round it."""
    for number, raw in enumerate(lines_of(text), 1):
        if line := raw.strip():
            # Text from a web page or an email has no-break spaces.
            yield number, line.replace("\xa0", " ")


def row_numbers(cells: Sequence[str], factors: Sequence[float], place: str) -> list[float]:
    """Parse one cell for each factor, and multiply by it. Raises InputError for more cells or fewer."""
    if len(cells) != len(factors):
        raise InputError(f"{place}: this row has {len(cells)} values where {len(factors)} belong. {CUT_OFF_FIX}")
    try:
        return [parse_quantity(cell, "") * factor for cell, factor in zip(cells, factors, strict=True)]
    except ValueError as error:
        raise InputError(f"{place}: {error}.") from None


def relative_epoch(origin: Epoch, text: str, place: str, unit_s: float = 1.0) -> Epoch:
    """The instant that is `text` units of time after `origin`."""
    epoch = origin + row_numbers([text], [unit_s], place)[0]
    if not _EARLIEST.tai_ns <= epoch.tai_ns <= _LATEST.tai_ns:
        raise InputError(f"{place}: the time {quoted(text)} falls outside the years {FIRST_YEAR} to {LAST_YEAR}.")
    return epoch


def whole_number(text: str, place: str) -> int:
    """Parse a count, which some programs write with decimals."""
    (value,) = row_numbers([text], [1.0], place)
    if value < 0 or value != math.floor(value):
        raise InputError(f"{place}: {quoted(text)} is not a count.")
    return int(value)
