"""Writes a plan's burns as a CSV table: UTC, and m/s in each satellite's own RTN frame."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

from optdesign.core.safe_writing import FileKind, head_of, replacing
from optdesign.formats.parsing.text import one_line
from optdesign.formats.registry import WRITERS, Writer
from optdesign.formats.tables.spreadsheet_text import spreadsheet_safe
from optdesign.formats.writing import OUTPUTS, BurnPlan, OrbitData, epochs_after, time_stamps

BURN_COLUMNS = ("name", "epoch", "dv_r_m_s", "dv_t_m_s", "dv_n_m_s", "purpose")
_OWN_START = re.compile(",".join(BURN_COLUMNS) + r"\n(S\d+,[\d-]+T[\d:]+\.(\d{3})+,|\Z)")
_BURN_TABLE = FileKind("a table of burns that optdesign wrote", lambda path: bool(_OWN_START.match(head_of(path))))


def burn_rows(names: Sequence[str], plan: BurnPlan) -> list[tuple[str, str, float, float, float, str]]:
    """A row of BURN_COLUMNS for each of the plan's `own` burns."""
    burns = plan.own
    stamps = time_stamps(epochs_after(plan.epoch, burns.times_s))
    purposes = ["acquire"] * len(plan.acquire) + ["keep"] * (len(burns) - len(plan.acquire))
    # Adding zero turns -0.0 into 0.0.
    components_m_s = (1e3 * burns.dv_km_s + 0.0).T.tolist()
    return list(zip([names[k] for k in burns.satellites], stamps, *components_m_s, purposes, strict=True))


def _export(path: Path, data: OrbitData) -> list[Path]:
    assert data.plan is not None
    with replacing(path, _BURN_TABLE, data.permission) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(BURN_COLUMNS)
        writer.writerows(burn_rows([spreadsheet_safe(one_line(name)) for name in data.names], data.plan))
    return [path]


WRITERS.register("burns", Writer(("design", "epoch", "orbits", "days"), "burns", _export), rank=40)
OUTPUTS.register("burns", _BURN_TABLE, rank=40)
