"""Space-Track's Modified ITC ephemerides, which is how Starlink publishes its orbits.

The times are UTC and the states are in km and km/s. The frame and the satellite are given only in the file's name.
"""

import re
import warnings
from collections.abc import Iterator
from pathlib import PurePath

from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.frame_names import frame_named
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.rows import CUT_OFF_FIX, numbered_lines, row_numbers
from optdesign.formats.parsing.text import quoted
from optdesign.formats.registry import READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

_TIME = re.compile(r"(\d{4})(\d{3})(\d\d)(\d\d)(\d\d(?:\.\d*)?)")
# Starlink's line of times, or the covariance's frame, which ends the header of any such file.
_LOOKS_LIKE_ITC = re.compile(
    r"^[^\S\n]{0,80}(?:ephemeris_start:.*ephemeris_stop:|(?:UVW|RTN|RSW|RIC|EME2000|J2000|ITRF)\s{1,200}\d{13}[.\s])",
    re.MULTILINE,
)
_STOP = re.compile(r"ephemeris_stop: ?(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)")
# DataType_Catalog#_CommonName_DayTimeGroup_Operational_MetaData_Classification
_FILE_NAME = re.compile(r"[A-Z\d]+_(\d{1,9})_(.{1,100}?)_\d{7}_(?:oper|spec)", re.IGNORECASE)
_FACTORS = (1.0,) * 6
_COVARIANCE_VALUES = 21


def itc_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield the record of the file's one satellite."""
    rows: StateRows | None = None
    stop: Epoch | None = None
    # How many values of covariance follow this state, and followed the one before.
    count, count_before = 0, None
    for number, line in numbered_lines(text):
        place = f"{file}, line {number}"
        cells = line.split()
        if time := _TIME.fullmatch(cells[0]):
            if rows:
                _check_covariance(rows, count, count_before)
                count, count_before = 0, count
            rows = rows or StateRows(_metadata(file, number, options), in_order=True)
            epoch = parse_epoch("{}-{}T{}:{}:{}".format(*time.groups()), place)
            rows.add(number, epoch, row_numbers(cells[1:], _FACTORS, place))
        elif rows is None:
            stop = parse_epoch(stated[1], place) if (stated := _STOP.search(line)) else stop
        elif line[0] in "+-.0123456789":
            count += len(cells)
        elif line[0] != "#":
            fix = "Correct it. Each satellite needs a file of its own."
            raise InputError(f"{place}: {quoted(line)} is neither a state nor a covariance. {fix}")
    if rows is None:
        raise InputError(f"{file}: this ephemeris has no states. Check whether the file was cut off.")
    _check_covariance(rows, count, count_before)
    last = Epoch(rows.tai_ns[-1])
    if stop and stop - last >= 1:
        fault = f"the states end at {last.iso(0)}, before the ephemeris_stop of {stop.iso(0)}"
        message = f"{file}, line {rows.lines[-1]}: {fault}. Check whether the file was cut off."
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    yield from ephemeris_records([rows], options)


def _check_covariance(rows: StateRows, count: int, count_before: int | None) -> None:
    """The covariance is not used, but a part of one shows that the file is damaged."""
    if count not in ((0, _COVARIANCE_VALUES) if count_before is None else (count_before,)):
        place = f"{rows.metadata.file}, line {rows.lines[-1]}"
        wanted = _COVARIANCE_VALUES if count_before is None else count_before
        raise InputError(f"{place}: {count} values of covariance follow this state, not {wanted}. {CUT_OFF_FIX}")


def _metadata(file: str, line: int, options: ReadOptions) -> Fields:
    file_name = PurePath(file).name
    # Space-Track asks for MEME, so that stands for a file that was renamed.
    frame = frame_named(file_name.partition("_")[0]) or ("" if options.frame else "EME2000")
    metadata = Fields(file, line, {"REF_FRAME": frame, "TIME_SYSTEM": "UTC"})
    if named := _FILE_NAME.match(file_name):
        metadata.values |= {"NORAD_CAT_ID": named[1], "OBJECT_NAME": named[2]}
    options.supply_time_system(metadata)
    return metadata


READERS.register(
    "modified-itc",
    Reader(
        recognise=lambda text, file: _LOOKS_LIKE_ITC.search(text, 0, SEARCHED_CHARACTERS),
        read=lambda text, file, options, match: itc_records(text, file, options),
    ),
    rank=33,
)
