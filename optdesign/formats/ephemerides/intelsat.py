"""Intelsat's ECF ephemerides: a title, headings and units, and then Earth-fixed positions without velocities."""

import re
from collections.abc import Iterator

from optdesign.errors import InputError
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.quantities import unit_factor
from optdesign.formats.parsing.rows import CUT_OFF_FIX, numbered_lines, row_numbers
from optdesign.formats.parsing.text import quoted
from optdesign.formats.registry import READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

_TITLE = re.compile(r"ECF Ephemeris for (?:Intelsat )?([^/]*)")
_HEADINGS = re.compile(
    r"^[^\S\n]{0,80}UTC" + "".join(rf"[^\S\n]+ECF[^\S\n]Pos\.{axis}" for axis in "XYZ"), re.MULTILINE
)
_TIME_CELLS = 2


def intelsat_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield a record for each satellite. Several files may have been joined into one."""
    blocks: list[StateRows] = []
    name = ""
    factors: list[float] = []
    above = last = ""
    for number, line in numbered_lines(text):
        place = f"{file}, line {number}"
        cells = line.split()
        if line[0].isdigit() and factors:
            values = row_numbers(cells[_TIME_CELLS:], factors, place)
            time = f"{cells[0].replace('/', '-') if cells[0][4:5] == '/' else cells[0]} {cells[1]}"
            blocks[-1].add(number, parse_epoch(time, place), values)
            above, last = last, cells[-1]
        elif title := _TITLE.match(line):
            name = title[1]
        elif _HEADINGS.match(line):
            metadata = Fields(file, number, {"OBJECT_NAME": name, "REF_FRAME": "ITRF", "TIME_SYSTEM": "UTC"})
            options.supply_time_system(metadata)
            blocks.append(StateRows(metadata, in_order=True))
            name, factors = "", []
        elif blocks and line[0] != "#":
            if factors:
                raise InputError(f"{place}: {quoted(line)} is not a time and a position. {CUT_OFF_FIX}")
            factors = _unit_factors(cells, place)
    for block in blocks:
        block.check_complete()
    # Every number is written to nine significant digits, and every line is ended.
    if blocks and text.endswith(last) and _digits(last) < _digits(above):
        raise InputError(f"{file}, line {blocks[-1].lines[-1]}: this row stops inside a number. {CUT_OFF_FIX}")
    yield from ephemeris_records(blocks, options)


def _unit_factors(cells: list[str], place: str) -> list[float]:
    try:
        factors = [unit_factor(cell, "km") for cell in cells]
    except ValueError:
        factors = []
    if len(factors) != 3:
        raise InputError(f"{place}: the three units belong here, below the headings, as in meters meters meters.")
    return factors


def _digits(number: str) -> int:
    return sum(map(str.isdigit, number.lstrip("-0.")))


READERS.register(
    "intelsat",
    Reader(
        recognise=lambda text, file: _HEADINGS.search(text, 0, SEARCHED_CHARACTERS),
        read=lambda text, file, options, match: intelsat_records(text, file, options),
    ),
    rank=34,
)
