"""Damaged reports give satellites or an InputError, and nothing else. FUZZ_ROUNDS sets a longer run."""

import random

import numpy as np
import pytest

from tests.formats.samples import circle
from tests.formats.tables.pair import rows_of, table
from tests.formats.test_fuzz import ROUNDS, damaged, is_refused

TIMES_S = np.arange(6) * 600.0
VALUES = rows_of(TIMES_S, circle(TIMES_S)).round(6)
ELEMENTS = np.array([[7000, 0, 0, 0, 0, 123.53 * row] for row in range(5)])
# The text, or a file and how many of its lines to take; and --columns.
SEEDS = {
    "STK text": (("stk_text_lead.txt", 10), None),
    "STK CSV": (("fixed_lead.csv", 8), None),
    "GMAT": (("gmat_report_pair.txt", 4), None),
    "history": (table(2000 * np.arange(5), ELEMENTS, "epoch,a,e,i,raan,argp,ma"), None),
    "positions": (
        "# frame: J2000, time system: GPS\n# units: km\n" + table(TIMES_S, VALUES[:, :3], "epoch,x,y,z"),
        None,
    ),
    "no header": (
        table(TIMES_S, VALUES, "").replace("2026-01-01T", "13/1/2026 ").replace(",", " "),
        "date,time,x,y,z,vx,vy,vz",
    ),
}


@pytest.mark.parametrize("kind", SEEDS)
def test_only_an_input_error_comes_of_a_damaged_table(tmp_path, cases, kind):
    text, columns = SEEDS[kind]
    if isinstance(text, tuple):
        text = "".join((cases / "tables" / text[0]).read_text().splitlines(keepends=True)[: text[1]])
    rng, rounds = random.Random(kind), ROUNDS // 3
    assert 0 < sum(is_refused(tmp_path, damaged(text, rng), columns=columns) for _ in range(rounds)) < rounds
