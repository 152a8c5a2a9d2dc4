"""Turns the sheets of an Excel workbook into CSV text, a line for each row."""

import csv
import io
import warnings
from datetime import date, datetime, time, timedelta
from typing import Any

from optdesign.errors import InputError
from optdesign.formats.parsing.text import one_line, too_large

# A date is stored as a float of days, to 15 or 16 digits.
_DATE_NOISE_US = 5


def sheets_as_csv(data: bytes, file: str, max_bytes: int) -> dict[str, str]:
    """The text of each sheet that is neither empty nor hidden, by its title. A formula gives its stored value."""
    # Imported late, as most runs read no workbook.
    import openpyxl

    sheets: dict[str, str] = {}
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would drop in saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            # openpyxl would round dates to the millisecond, which is 4 m in low orbit. This leaves them as numbers.
            book._date_formats = set()
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    text = _sheet_text(sheet, book.epoch, max_bytes - sum(map(len, sheets.values())))
                    if text is None:
                        raise too_large(f"{file}, unpacked", max_bytes)
                    if text.strip(',"\n'):
                        sheets[one_line(sheet.title)] = text
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause.
        cause = one_line(str(error))[:100]
        raise InputError(f"{file}: this workbook cannot be read ({cause}). Save it again, or as CSV.") from None
    return sheets or {"": ""}


def _sheet_text(sheet: Any, day_zero: datetime, max_characters: int) -> str | None:
    # Some programs declare a size that is not the sheet's.
    sheet.reset_dimensions()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in sheet.iter_rows():
        cells = [_cell_text(cell, day_zero) for cell in row]
        if any(cells[1:]):
            writer.writerow(cells)
        else:
            # A title, or a line of a file that was pasted into one column.
            text.write(f"{''.join(cells)}\n")
        if text.tell() > max_characters:
            return None
    return text.getvalue()


def _cell_text(cell: Any, day_zero: datetime) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, (date, time)):
        return value.isoformat()
    if isinstance(value, str):
        return " ".join(value.splitlines())
    if not cell.is_date or not 0 <= value < 2e6:
        return repr(value)
    microseconds = round(value % 1 * 86400e6)
    if abs(microseconds - round(microseconds, -3)) <= _DATE_NOISE_US:
        microseconds = round(microseconds, -3)
    moment = day_zero + timedelta(days=int(value), microseconds=microseconds)
    if value < 1:
        return moment.time().isoformat()
    # A whole day has no clock, so that one in the next column can be added.
    return moment.isoformat() if microseconds else moment.date().isoformat()
