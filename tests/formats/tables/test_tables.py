import re

import numpy as np
import pytest

from optdesign.dynamics.time import DEFAULT_EPOCH
from optdesign.errors import InputError, OptdesignWarning
from tests.formats.samples import ELEMENTS_CSV, NEW_YEAR, STATES_CSV, TLE, at_epoch, circle, gap_km, read, summary

HEADER, ALPHA, BETA = ELEMENTS_CSV.splitlines()
ROWS = f"\n{ALPHA}\n{BETA}\n"
UNDATED = ELEMENTS_CSV.replace("epoch,", "").replace("2026-03-14T10:20:30,", "")


def cells_changed(change, separator=","):
    return "".join(separator.join(change(line.split(","))) + "\n" for line in ELEMENTS_CSV.splitlines())


def test_elements_are_propagated_as_two_bodies(tmp_path):
    beta = read(tmp_path, ELEMENTS_CSV)[1]
    expected_km = [(16237.309, -5104.847, -20032.541), (-10927.587, -11285.704, 20946.379)]
    assert beta.states(beta.epoch, np.array([0, 30 * 3600.0])).position_km == pytest.approx(
        np.array(expected_km), abs=1e-3
    )
    assert (beta.motion, beta.spans, beta.step_warning()) == ("state", None, None)
    assert beta.period_s == pytest.approx(2 * np.pi * np.sqrt(26000**3 / 398600.4418))


SAVED_FORMS = {
    "utf-16": ELEMENTS_CSV.replace("\n", "\r\n").encode("utf-16"),
    "separate accents": ELEMENTS_CSV.replace("é", "e\u0301"),
    "title and blank rows": f'Fleet, "March\n\n{HEADER}\n,,,\n{ALPHA}\n\n# note\n{BETA}',
    "semicolons and decimal commas": "sep=;\n" + ELEMENTS_CSV.replace(",", ";").replace(".", ","),
    "semicolons and points": ELEMENTS_CSV.replace(",", ";"),
    "tabs and decimal commas": ELEMENTS_CSV.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": cells_changed(lambda cells: [f'"{cell.replace(".", ",")}"' for cell in cells]),
    "aligned by spaces": cells_changed(lambda cells: cells, "   "),
    "stray spaces": cells_changed(lambda cells: [f" {cell} " for cell in cells]),
    "reordered and extra": cells_changed(lambda cells: ["x1", *reversed(cells), "", ""]),
    "capitals": HEADER.upper() + ROWS,
    "commented header": "# " + HEADER + ROWS,
    "words": "Satellite,Time (UTCG),Semi-major Axis (km),Ecc,Inclination [°],RAAN,Arg of Perigee,M" + ROWS,
    "metres": HEADER.replace("a_km", "a_m") + ROWS.replace("7000.125", "7000125").replace("26000", "2.6e7"),
    "row of units": "name,epoch,a,e,i,raan,argp,M\n,UTC,m,-,deg,deg,deg,deg"
    + ROWS.replace("7000.125", "7000125").replace("26000", "2.6e7"),
    "date and time apart": HEADER.replace("epoch", "date,time") + ROWS.replace("T10", ",10"),
    "other time system": HEADER.replace("epoch", "epoch_tai") + ROWS.replace("20:30", "21:07"),
    "day first": ELEMENTS_CSV.replace("2026-03-14T", "14/03/2026 "),
    "header repeated": f"{HEADER}\n{ALPHA}\n\ufeff{HEADER}\n{BETA}\n",
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_table_is_the_same_however_it_was_saved(tmp_path, form):
    assert summary(read(tmp_path, SAVED_FORMS[form])) == summary(read(tmp_path, ELEMENTS_CSV))


@pytest.mark.parametrize("row", ["Total,,33000.125,0.031,153.404,120.5,20.25,280.125", "#" + BETA, "Made by hand"])
def test_a_row_that_is_no_satellite_is_passed_over_with_a_warning(tmp_path, row):
    with pytest.warns(OptdesignWarning, match="line 4: this row is passed over"):
        assert len(read(tmp_path, f"{ELEMENTS_CSV}{row}\n")) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ELEMENTS_CSV.replace("26000", "552"), "line 3, a_km = 552: .*write a_km = 6930.137"),
        (ELEMENTS_CSV.replace("26000", '"26,000"'), "line 3, a_km: '26,000' is ambiguous"),
        (ELEMENTS_CSV.replace(",", ";").replace(".", ",").replace("26000", "26.000"), "line 3, a_km: .*ambiguous"),
        (ELEMENTS_CSV.replace("26000", "26,000"), "line 3: this row has 9 cells under 8 headings"),
        (ELEMENTS_CSV.replace("2026-03-14T", "03/04/2026 "), "line 2, epoch: .*day and month is ambiguous"),
        (ELEMENTS_CSV.replace("epoch", "epoch (CET)"), r"line 2, epoch \(CET\): times in CET"),
        (ELEMENTS_CSV.replace("a_km", "a [ft]"), "line 2, a .ft.: 'ft' is not a unit"),
        (HEADER + "\n,,ft,,deg,deg,deg,deg" + ROWS, "line 3, a_km: 'ft' is not a unit"),
        (ELEMENTS_CSV.replace("argp_deg", "other"), "line 1: the header has no column argp_deg"),
        (ELEMENTS_CSV.replace("name", "e"), "line 1: columns 1 and 4 are both 'e'"),
        (ELEMENTS_CSV.replace("0.03", ""), "line 3, e is missing"),
        (ELEMENTS_CSV.replace("Alpha", '"Alpha'), "line 2: .*quotation marks"),
        (ELEMENTS_CSV[:-8], "line 3: .*cut off"),
        (STATES_CSV.replace("B,", "A,"), "line 3: line 2 puts this satellite elsewhere"),
        (STATES_CSV.replace("0,7000,0,-7.5", "0,7000000,0,-7500."), "line 3: .*metres"),
        (STATES_CSV.replace("0,7000,0,-7.5", "0,552,0,-7.5"), "line 3: .*inside the Earth"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_fault_in_a_table_names_its_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"file1\.txt, ({message})"):
        read(tmp_path, text)


def test_a_true_anomaly_may_stand_for_the_mean_one(tmp_path):
    (satellite,) = read(tmp_path, "a_km,e,i_deg,raan_deg,argp_deg,true_anomaly_deg\n20000,0.5,0,0,0,90\n")
    assert at_epoch(satellite).position_km == pytest.approx([0, 20000 * (1 - 0.5**2), 0], abs=1e-8)


def test_undated_elements_take_the_default_epoch_or_the_latest_of_the_others(tmp_path):
    alone = read(tmp_path, UNDATED)
    assert [each.epoch for each in alone] == [DEFAULT_EPOCH] * 2
    with pytest.warns(OptdesignWarning, match="no epoch is given for Alpha and 1 more"):
        alpha = read(tmp_path, UNDATED, TLE)[0]
    assert alpha.epoch.iso(0) == "2025-04-10T18:00:00"
    assert gap_km(at_epoch(alpha), at_epoch(alone[0])) == 0


def test_a_column_of_epochs_under_another_name_is_not_dropped_in_silence(tmp_path):
    with pytest.warns(OptdesignWarning, match="'start_time_local' is not read"):
        read(tmp_path, ELEMENTS_CSV.replace("epoch", "start_time_local"))


def test_many_states_of_a_satellite_are_an_ephemeris_in_any_order(tmp_path):
    header, *rows = STATES_CSV.splitlines()
    a, b = read(tmp_path, "\n".join([header, *reversed(rows)]))
    assert (a.spans, b.motion) == (((NEW_YEAR, NEW_YEAR + 60),), "state")
    assert gap_km(a.states(NEW_YEAR, np.array([25.0])), circle([25.0])) < 1e-6


def test_nameless_states_of_one_instant_are_different_satellites(tmp_path):
    text = re.sub(r"(?m)^\w+,", "", STATES_CSV)
    assert [each.name for each in read(tmp_path, "\n".join(text.splitlines()[:3]))] == ["file1 1", "file1 2"]
