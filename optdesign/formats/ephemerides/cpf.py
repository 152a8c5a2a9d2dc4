"""The predictions of the International Laser Ranging Service: its Consolidated Prediction Format, versions 1 and 2."""

import re
from collections.abc import Iterator
from functools import lru_cache

from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.rows import CUT_OFF_FIX, numbered_lines, relative_epoch, row_numbers
from optdesign.formats.parsing.text import quoted
from optdesign.formats.registry import READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

_LOOKS_LIKE_CPF = re.compile(r"^[^\S\n]{0,80}H1[^\S\n]+CPF[^\S\n]", re.IGNORECASE | re.MULTILINE)
# Where the name stands in H1, by version, and where the catalogue number and the frame stand in H2.
_NAME_CELLS = {"1": 9, "2": 10}
_NUMBER_CELL = 3
_FRAME_CELL = 19
_FRAMES = {"0": "ITRF", "1": "TOD", "2": "EME2000"}
# Comments, further headers, and velocities, corrections and Earth orientation, which few files have.
_UNUSED_RECORD = re.compile(r"H[3-9]|[02-7]0|#.*")
_FACTORS = (1e-3,) * 3


def cpf_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield a record for each target, from its positions. Several files may have been joined into one."""
    blocks: list[StateRows] = []
    rows: StateRows | None = None
    number = 1
    for number, line in numbered_lines(text):
        place = f"{file}, line {number}"
        cells = line.split()
        kind = cells[0].upper()
        if rows is None:
            if kind == "H1":
                rows = StateRows(Fields(file, number, {"OBJECT_NAME": _name(cells, place)}), in_order=True)
            elif kind == "10":
                raise InputError(f"{place}: this position has no header H1 above it, or follows the last record, 99.")
        elif kind == "H2":
            _read_second_header(cells, rows.metadata, place)
            options.supply_time_system(rows.metadata)
        elif kind == "10" and rows.metadata.get("REF_FRAME"):
            values = row_numbers(cells[5:], _FACTORS, place)
            rows.add(number, _epoch(cells, place), values)
        elif kind == "99":
            rows.check_complete()
            blocks.append(rows)
            rows = None
        elif not _UNUSED_RECORD.fullmatch(kind):
            raise InputError(f"{place}: {quoted(line)} is not a record of CPF that belongs here. {CUT_OFF_FIX}")
    if rows:
        fix = "Fetch it again."
        raise InputError(f"{file}, line {number}: the last record, 99, is missing, so the file seems cut off. {fix}")
    yield from ephemeris_records(blocks, options)


def _name(cells: list[str], place: str) -> str:
    index = _NAME_CELLS.get("".join(cells[2:3]).lstrip("0"))
    if index is None:
        raise InputError(f"{place}: only versions 1 and 2 of CPF are read.")
    return "".join(cells[index : index + 1])


def _read_second_header(cells: list[str], metadata: Fields, place: str) -> None:
    if len(cells) <= _FRAME_CELL or cells[_FRAME_CELL] not in _FRAMES:
        raise InputError(f"{place}: this header gives no frame of 0, 1 or 2. {CUT_OFF_FIX}")
    number = cells[_NUMBER_CELL].lstrip("0")
    metadata.values |= {"NORAD_CAT_ID": number, "REF_FRAME": _FRAMES[cells[_FRAME_CELL]], "TIME_SYSTEM": "UTC"}


def _epoch(cells: list[str], place: str) -> Epoch:
    _, direction, day, seconds = cells[:4]
    if direction != "0":
        fix = "Only the instantaneous positions of Earth satellites, of direction 0, are read."
        raise InputError(f"{place}: this position is for a pulse's way out or back, as for the Moon. {fix}")
    try:
        midnight = _midnight(day)
    except InputError:
        raise InputError(f"{place}: {quoted(day)} is not a modified Julian date.") from None
    return relative_epoch(midnight, seconds, place)


@lru_cache(maxsize=64)
def _midnight(day: str) -> Epoch:
    return parse_epoch(f"MJD {day}", "")


READERS.register(
    "cpf",
    Reader(
        recognise=lambda text, file: _LOOKS_LIKE_CPF.search(text, 0, SEARCHED_CHARACTERS),
        read=lambda text, file, options, match: cpf_records(text, file, options),
    ),
    rank=35,
)
