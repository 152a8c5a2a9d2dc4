"""Writes osculating elements as a CSV table: GCRF, UTC, km and degrees."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

from optdesign.core.safe_writing import OWN_OUTPUT_ONLY, FileKind, Permission, head_of, replacing
from optdesign.dynamics.elements import ELEMENT_NAMES, Elements
from optdesign.dynamics.time import Epoch
from optdesign.formats.parsing.text import one_line
from optdesign.formats.registry import WRITERS, Writer
from optdesign.formats.tables.spreadsheet_text import spreadsheet_safe
from optdesign.formats.writing import OrbitData, check_finite, time_stamps

_COLUMNS = ("name", "epoch", *ELEMENT_NAMES)
# Users write this header too, so the first row is what tells an export from an operator's table.
_OWN_START = re.compile(",".join(_COLUMNS) + r"(,frame)?\nS1,[\d-]+T[\d:]+\.(\d{3})+(,-?\d+[.e][\de+-]+){6}[,\n]")
_ELEMENT_TABLE = FileKind(
    "a table of elements that optdesign wrote", lambda path: bool(_OWN_START.match(head_of(path)))
)


def write_elements_csv(
    path: str | Path, names: Sequence[str], epoch: Epoch, elements: Elements, permission: Permission = OWN_OUTPUT_ONLY
) -> list[Path]:
    """Write a CSV file with one row of osculating elements for each satellite, at full precision.

    Parameters
    ----------
    path : str or Path
        The file to write.
    names : sequence of str
        The satellites' names.
    epoch : Epoch
        The time of the elements.
    elements : Elements
        GCRF elements [satellite].
    permission : Permission, optional
        Which existing file may be replaced.

    Returns
    -------
    list of Path
        The one file that was written.
    """
    table = elements.table()
    check_finite(path, names, table)
    (stamp,) = time_stamps([epoch])
    with replacing(path, _ELEMENT_TABLE, permission) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for name, row in zip(names, table.tolist(), strict=True):
            writer.writerow([spreadsheet_safe(one_line(name)), stamp, *row])
    return [Path(path)]


def _export(path: Path, data: OrbitData) -> list[Path]:
    assert data.elements is not None
    return write_elements_csv(path, data.names, data.epoch, data.elements, data.permission)


WRITERS.register("csv", Writer(("design", "epoch"), "elements", _export), rank=10)
