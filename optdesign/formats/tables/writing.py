"""Writes osculating elements as a CSV table: GCRF, UTC, km and degrees."""

import csv
from collections.abc import Sequence
from pathlib import Path

from optdesign.core.safe_writing import replacing
from optdesign.dynamics.elements import ELEMENT_NAMES, Elements
from optdesign.dynamics.time import Epoch
from optdesign.formats.parsing.text import one_line
from optdesign.formats.registry import WRITERS, Writer
from optdesign.formats.tables.spreadsheet_text import spreadsheet_safe
from optdesign.formats.writing import OrbitData, check_finite, time_stamps


def write_elements_csv(path: str | Path, names: Sequence[str], epoch: Epoch, elements: Elements) -> list[Path]:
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

    Returns
    -------
    list of Path
        The one file that was written.
    """
    table = elements.table()
    check_finite(path, names, table)
    (stamp,) = time_stamps([epoch])
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["name", "epoch", *ELEMENT_NAMES])
        for name, row in zip(names, table.tolist(), strict=True):
            writer.writerow([spreadsheet_safe(one_line(name)), stamp, *row])
    return [Path(path)]


def _export(path: Path, data: OrbitData) -> list[Path]:
    assert data.elements is not None
    return write_elements_csv(path, data.names, data.epoch, data.elements)


WRITERS.register("csv", Writer(("design", "epoch"), "elements", _export), rank=10)
