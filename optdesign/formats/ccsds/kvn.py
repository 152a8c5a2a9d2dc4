"""CCSDS orbit and conjunction messages (502.0-B and 508.0-B) in keyword = value notation."""

import re
from collections.abc import Iterator

from optdesign.errors import InputError
from optdesign.formats.ccsds.messages import begin_message
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.keys import CCSDS_KEYS
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.quantities import parse_quantity
from optdesign.formats.parsing.rows import CUT_OFF_FIX
from optdesign.formats.parsing.text import lines_of, quoted
from optdesign.formats.registry import DESCRIPTIONS, READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.from_fields import orbit_record
from optdesign.formats.satellites.records import Record, broken_record, identify
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

_LOOKS_LIKE_KVN = re.compile(r"^[^\S\n]*(?:CCSDS_[A-Z]{3}_VERS|OBJECT_NAME|REF_FRAME)[^\S\n]*=", re.I | re.MULTILINE)
_VERSION_KEY = re.compile(r"CCSDS_([A-Z]{3})_VERS")
_UNITS = ("km",) * 3 + ("km/s",) * 3


def kvn_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield a record for each satellite in KVN text, which may hold several messages, one after another."""
    kind = ""
    fields = Fields(file, 1)
    system = "UTC"
    blocks: list[StateRows] = []
    section = "header"
    fault = None
    message = None
    for number, raw in enumerate(lines_of(text), 1):
        line = raw.strip()
        if section == "states" and line[:1].isdigit():
            _add_row(blocks[-1], line, number, system)
            continue
        key, equals, value = line.partition("=")
        key = key.strip().upper()
        if not line or key.startswith(("COMMENT", "#")):
            continue
        if version := _VERSION_KEY.fullmatch(key):
            yield from message.records() if message else _finish(kind, fields, section, fault, options)
            kind = version[1]
            fields = Fields(file, number)
            section = "header"
            fault = None
            message = begin_message(kind, file, number, options)
        elif message:
            message.read_line(line, number)
        elif not kind:
            if key in CCSDS_KEYS or key == "META_START":
                fix = "Begin the message with CCSDS_OPM_VERS, CCSDS_OMM_VERS or CCSDS_OEM_VERS = 2.0."
                raise InputError(f"{file}, line {number}: the version line is missing above this one. {fix}")
        elif key in ("META_START", "META_STOP") and kind != "OEM":
            continue
        elif key == "META_START" and section != "metadata":
            fields = Fields(file, number)
            section = "metadata"
        elif key == "META_STOP" and section == "metadata":
            fields.require_ccsds_metadata()
            blocks.append(StateRows(fields, in_order=True))
            system = fields.time_system()
            section = "states"
        elif key == "COVARIANCE_START" or section == "covariance":
            section = "header" if key == "COVARIANCE_STOP" else "covariance"
        elif not equals or section == "states":
            wanted = "a time and six numbers" if section == "states" else "KEY = value"
            fix = "Correct it, or begin it with COMMENT."
            fault = fault or (f"{file}, line {number}", f"{quoted(line)} is not {wanted}. {fix}")
        elif key in CCSDS_KEYS:
            fields.add(key, value.strip(), number)
    yield from message.records() if message else _finish(kind, fields, section, fault, options)
    for block in blocks:
        block.check_complete()
    yield from ephemeris_records(blocks, options)


def _finish(
    kind: str, fields: Fields, section: str, fault: tuple[str, str] | None, options: ReadOptions
) -> Iterator[Record]:
    """End a message: yield its record, if it is an OPM or OMM, or else check that it is complete.

    `fault` is the place and the description of the message's first unreadable line.
    """
    if kind in ("OPM", "OMM"):
        yield broken_record(identify(fields), *fault) if fault else orbit_record(kind, fields, options)
    elif fault:
        raise InputError(": ".join(fault))
    elif kind and section != "states" and (section != "header" or not fields.values):
        missing = {"header": "META_START", "metadata": "META_STOP", "covariance": "COVARIANCE_STOP"}[section]
        raise InputError(f"{fields.source}: no {missing} follows. Check whether the file was cut off.")


def _add_row(rows: StateRows, line: str, number: int, system: str) -> None:
    place = f"{rows.metadata.file}, line {number}"
    time, *cells = line.split()
    if cells and ":" in cells[0]:
        time = f"{time} {cells.pop(0)}"
    if len(cells) not in (6, 9):
        raise InputError(
            f"{place}: a state is a time and 6 numbers (9 with accelerations), not {len(cells)}. {CUT_OFF_FIX}"
        )
    try:
        values = list(map(parse_quantity, cells, _UNITS))
    except ValueError as error:
        raise InputError(f"{place}: {error}.") from None
    rows.add(number, parse_epoch(time, place, system), values)


READERS.register(
    "kvn",
    Reader(
        recognise=lambda text, file: _LOOKS_LIKE_KVN.search(text, 0, SEARCHED_CHARACTERS),
        read=lambda text, file, options, match: kvn_records(text, file, options),
    ),
    rank=30,
)
DESCRIPTIONS.register("ccsds", "a CCSDS OMM, OPM, OEM, OCM or CDM", rank=20)
