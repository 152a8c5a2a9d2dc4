"""CSV files of element sets, osculating elements or states."""

import re
import warnings
from collections.abc import Iterator

from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.keys import STATE_KEYS, UNITS
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.quantities import NO_UNIT, plain_unit
from optdesign.formats.parsing.text import one_line
from optdesign.formats.registry import DESCRIPTIONS, READERS, Reader
from optdesign.formats.satellites.from_fields import orbit_record
from optdesign.formats.satellites.records import Record, broken_record, identify
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records
from optdesign.formats.tables.header import Header, find_header
from optdesign.formats.tables.spreadsheet_text import spreadsheet_original

_COMMENT = re.compile(r"\s*#(?!\d)")
_SUMMARY = re.compile(r"(?:grand )?total|sum|average", re.IGNORECASE)


def table_records(text: str, file: str, options: ReadOptions, header: Header) -> Iterator[Record]:
    """Yield a record for each row of a table, or for each satellite if the table is an ephemeris."""
    rows = _rows(text, file, header)
    if header.kind == "state" and _is_ephemeris(text, file, header):
        yield from ephemeris_records(_state_blocks(rows), options)
        return
    for position, (fields, fault) in enumerate(rows, 1):
        if fault:
            yield broken_record(identify(fields, position), fields.source, fault)
        else:
            yield orbit_record(header.kind, fields, options, position)


def _is_ephemeris(text: str, file: str, header: Header) -> bool:
    """Whether rows are to be gathered by satellite. Nameless rows are one satellite's if their times differ."""
    if "EPOCH" not in header.columns:
        return False
    naming = [header.columns[key] for key in ("OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID") if key in header.columns]
    timing = [column for column in (header.columns["EPOCH"], header.clock_column) if column is not None]
    first_times: dict[str, str] = {}
    for _, cells in header.rows(text, file):
        name, time = (one_line(" ".join(cells[c] for c in part if c < len(cells))) for part in (naming, timing))
        if time[-1:].isalnum() and any(map(str.isdigit, time)) and first_times.setdefault(name, time) != time:
            return True
    return False


def _state_blocks(rows: Iterator[tuple[Fields, str]]) -> Iterator[StateRows]:
    blocks: dict[tuple[str, ...], StateRows] = {}
    shared = ("OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "REF_FRAME_EPOCH")
    for fields, fault in rows:
        if fault:
            raise InputError(f"{fields.source}: {fault}")
        key = tuple(map(fields.get, shared))
        if key not in blocks:
            blocks[key] = StateRows(fields, in_order=False)
        blocks[key].add(fields.line, fields.epoch(), [fields.number(name) for name in STATE_KEYS])
    yield from blocks.values()


def _rows(text: str, file: str, header: Header) -> Iterator[tuple[Fields, str]]:
    """Each row that is meant as an orbit, with what is wrong with its shape, if anything."""
    labels = {key: header.cells[column] for key, column in header.columns.items()}
    numeric = [key for key in header.columns if key in UNITS]
    units = dict(header.units)
    mark = header.decimal_mark(text, file)
    width = len(header.cells)
    open_line = 0 if text.endswith("\n") else text.count("\n") + 1
    no_lines: dict[str, int] = {}
    is_first = all_full = True
    for line, cells in header.rows(text, file):
        count = len(cells)
        cells += [""] * (width - count)
        values = {key: cells[column] for key, column in header.columns.items()}
        fields = Fields(file, line, values, units, labels, no_lines, mark)
        if "#" in cells[0] and _COMMENT.match(cells[0]):
            if count >= width and all(fields.get(key) for key in numeric):
                _warn_skipped(fields, "it begins with #")
            continue
        if _SUMMARY.fullmatch(cells[0]) and not re.search(r"\d", fields.get("EPOCH")):
            _warn_skipped(fields, "it sums up the others")
            continue
        if not re.search(r"\d", "".join(values[key] for key in numeric)):
            if is_first and not re.search(r"\d", fields.get("EPOCH")) and (stated := _units_row(fields, numeric)):
                units.update({key: unit for key, unit in stated.items() if plain_unit(unit) not in NO_UNIT})
                continue
            if list(map(one_line, cells[:width])) == header.cells:
                continue
            if line != open_line and not any(fields.get(key) for key in (*numeric, "EPOCH")):
                _warn_skipped(fields, "it holds no orbit")
                continue
        if header.clock_column is not None:
            values["EPOCH"] += f" {cells[header.clock_column]}"
        if "OBJECT_NAME" in values:
            values["OBJECT_NAME"] = spreadsheet_original(values["OBJECT_NAME"])
        fault = ""
        if count > width and "".join(cells[width:]).strip():
            fault = (
                f"this row has {count} cells under {width} headings. Put quotes round a cell with a separator in it."
            )
        elif count < width and line == open_line and all_full and header.cells[count]:
            fault = f"this row ends after {count} of its {width} cells. Check whether the file was cut off."
        is_first = False
        all_full = all_full and count >= width
        yield fields, fault


def _units_row(fields: Fields, numeric: list[str]) -> dict[str, str]:
    """The units that a row without numbers gives. Empty if it may rather be a satellite whose values are missing."""
    units = {key: unit for key in numeric if (unit := fields.get(key).strip("[]()"))}
    is_named = any(map(str.isalpha, fields.get("OBJECT_NAME")))
    return (
        units if not is_named or any(plain_unit(unit) in ("km", "m", "deg", "rad") for unit in units.values()) else {}
    )


def _warn_skipped(fields: Fields, reason: str) -> None:
    warnings.warn(f"{fields.source}: this row is passed over, as {reason}.", OptdesignWarning, stacklevel=2)


# Ranked last, since `find_header` raises an error for any text that has only some of an orbit's columns.
READERS.register("csv", Reader(recognise=find_header, read=table_records), rank=50)
DESCRIPTIONS.register(
    "csv",
    "a CSV file with the header "
    "name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg or name,epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s",
    rank=30,
)
