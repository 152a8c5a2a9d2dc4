"""Orbit files that do not say their frame, time system or columns, in assess and in a study."""

import io
import sys

import numpy as np
import pytest
from pytest import approx

import optdesign as od
from optdesign_problems import Hughes

COLUMNS = "epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s"
ROW = "2026-03-14T00:00:00,7000,0,0,0,5,5.5\n"
SAID = {"frame": "ITRF", "time_system": "GPS", "columns": COLUMNS}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "bare.csv").write_text(ROW)
    (tmp_path / "headed.csv").write_text(f"{COLUMNS}\n{ROW}")
    (tmp_path / "full.csv").write_text(f"frame,time_system,{COLUMNS}\nITRF,GPS,{ROW}")
    return tmp_path


def study_with(key, file, folder, **options):
    keys = {key: file} | {f"{key}_{name}": value for name, value in options.items()}
    tables = {"neighbours": keys, "file": {"orbit": keys}, "start": {"acquisition": keys}}[key]
    return Hughes(formation="free", satellites=1, objectives={"overlap_area_km2": "max"}, folder=folder, **tables)


def test_assess_takes_them_as_flags(command, folder):
    flags = "--frame", "ITRF", "--time-system", "GPS", "--columns", COLUMNS
    found = command("assess", "bare.csv", *flags, "--json").json
    # GPS time is 18 s ahead of UTC.
    assert found["start"][:19] == "2026-03-13T23:59:42"
    assert found["span_s"] == approx(od.assess(folder / "full.csv").span_s)
    assert found["span_s"] != approx(od.assess(folder / "headed.csv").span_s, rel=0.01)


@pytest.mark.parametrize("key", ["neighbours", "file", "start"])
def test_a_study_takes_them_as_keys_and_stores_only_what_was_read(key, folder):
    given = study_with(key, "bare.csv", folder, **SAID | {"columns": COLUMNS.split(",")}).definition
    (folder / "bare.csv").write_text((folder / "full.csv").read_text())
    assert given == study_with(key, "bare.csv", folder).definition


@pytest.mark.parametrize(("table", "key"), [("problem", "neighbours"), ("orbit", "file"), ("acquisition", "start")])
def test_messages_name_the_keys_and_not_the_flags(table, key, folder):
    with pytest.raises(od.InputError, match=rf"\[{table}\] {key}_columns") as refusal:
        study_with(key, "bare.csv", folder)
    assert "--" not in str(refusal.value).replace(str(folder), "")
    with pytest.raises(od.InputError, match=rf'\[{table}\] {key}_frame = "flat" is not supported'):
        study_with(key, "headed.csv", folder, frame="flat")
    with pytest.raises(od.InputError, match=rf"\[{table}\] {key}_frame: this is for an orbit file"):
        Hughes(**{f"{key}_frame": "ITRF"} if table == "problem" else {table: {f"{key}_frame": "ITRF"}})


def test_a_warning_names_the_key_too(cases, tmp_path):
    untitled = (cases / "tables" / "fixed_lead.csv").read_text().split("\n", 2)[2]
    (tmp_path / "untitled.csv").write_text(untitled)
    with pytest.warns(od.OptdesignWarning, match=r"\[problem\] neighbours_frame"):
        Hughes(neighbours=tmp_path / "untitled.csv")


def test_standard_input_serves_assess_with_a_study_and_a_report_but_not_a_study(command, cases, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((cases / "spacetrack_tle_class.tle").read_bytes())))
    result = command("assess", "-", "--study", "hughes-ring", "--report", "pair.html", "--json")
    assert np.isclose(result.json["measures"]["min_range_km"], 0.318, atol=0.001)
    assert result.json["satellites"][0] in (tmp_path / "pair.html").read_text("utf-8")
    with pytest.raises(od.InputError, match="give it a file's name"):
        Hughes(neighbours="-")


def test_a_decayed_neighbour_is_refused_by_name(cases):
    with pytest.raises(od.InputError, match=r"\[problem\] neighbours: .*decayed.*pick other neighbours with select"):
        Hughes(neighbours=cases / "decayed_pair.tle")
