"""Writes osculating elements as a CSV table: UTC, km and degrees, in GCRF unless it has a frame column."""

import csv
import re
from pathlib import Path

from optdesign.core.safe_writing import FileKind, head_of, replacing
from optdesign.dynamics.elements import ELEMENT_NAMES
from optdesign.formats.parsing.text import one_line
from optdesign.formats.registry import WRITERS, Writer
from optdesign.formats.tables.spreadsheet_text import spreadsheet_safe
from optdesign.formats.writing import OUTPUTS, OrbitData, check_finite, time_stamps

_COLUMNS = ("name", "epoch", *ELEMENT_NAMES)
# Users write this header too, so the first row is what tells an export from an operator's table.
_OWN_START = re.compile(",".join(_COLUMNS) + r"(,frame)?\nS1,[\d-]+T[\d:]+\.(\d{3})+(,-?\d+[.e][\de+-]+){6}[,\n]")
_ELEMENT_TABLE = FileKind(
    "a table of elements that optdesign wrote", lambda path: bool(_OWN_START.match(head_of(path)))
)


def _export(path: Path, data: OrbitData) -> list[Path]:
    assert data.elements is not None
    table = data.elements.table()
    check_finite(path, data.names, table)
    (stamp,) = time_stamps([data.epoch])
    frame = {} if data.frame == "GCRF" else {"frame": data.frame}
    with replacing(path, _ELEMENT_TABLE, data.permission) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*_COLUMNS, *frame])
        for name, row in zip(data.names, table.tolist(), strict=True):
            writer.writerow([spreadsheet_safe(one_line(name)), stamp, *row, *frame.values()])
    return [path]


WRITERS.register("csv", Writer(("design", "epoch", "frame"), "elements", _export), rank=10)
OUTPUTS.register("csv", _ELEMENT_TABLE, rank=10)
