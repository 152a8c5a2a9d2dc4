"""A span in days, wherever one can be given in orbits."""

import math
from importlib import resources

import pytest

import optdesign as od
from optdesign_problems import Hughes
from tests.reference.orbits import MU_KM3_S2

FLEET = str(resources.files("optdesign_problems.studies") / "example-fleet.tle")
ORBITS_A_DAY = 86400 / (2 * math.pi * math.sqrt(8000**3 / MU_KM3_S2))


def stored(tmp_path, **span):
    problem = Hughes(variables={"lon_km": 3.5, "lat_km": 3}, **span)
    return od.optimize(problem, name="ring", db=tmp_path / "studies.db", workers=1)


def test_assess_spans_the_days_asked_for():
    assert od.assess(FLEET, days=0.25).span_s == pytest.approx(21600)


def test_verify_takes_days_and_keeps_a_study_s_unit(tmp_path):
    study = stored(tmp_path, days=0.1)
    longer = study.verify(model="kepler")
    assert (longer.original_days, longer.days, longer.orbits) == pytest.approx((0.1, 1, ORBITS_A_DAY))
    assert study.verify(model="kepler", days=2).orbits == pytest.approx(2 * ORBITS_A_DAY)
    assert study.verify(model="kepler", orbits=2).days is None


def test_an_ephemeris_spans_the_days_asked_for(tmp_path):
    paths = stored(tmp_path).export(tmp_path / "oem", "oem", days=0.5, step_s=600)
    assert "STOP_TIME=2000-01-02T00:00:00" in paths[0].read_text("utf-8").replace(" ", "")


def test_bad_days_are_refused(tmp_path):
    study = stored(tmp_path)
    for call in (study.verify, lambda **span: study.export(tmp_path / "oem", "oem", **span)):
        with pytest.raises(od.InputError, match=r"days = 900: that is 10,920 orbits.* no more than 824\.1 days"):
            call(days=900)
    with pytest.raises(od.InputError, match=r"days = 20000: that is 20,0\d\d orbits"):
        od.assess(FLEET, days=20000)
    with pytest.raises(od.InputError, match="in place of orbits, and both are given"):
        od.assess(FLEET, days=1, orbits=1)
    with pytest.raises(od.InputError, match="days = -1: this must be greater than 0"):
        study.verify(days=-1)
    with pytest.raises(od.InputError, match="format csv takes no days"):
        study.export(tmp_path / "ring.csv", days=1)


def test_the_commands_take_days(command):
    assert (
        command("run", "hughes-ring", "--set", "lon_km=3", "--set", "lat_km=3", "--set", "dynamics.days=0.2").status
        == 0
    )
    out = command("verify", "hughes-ring", "--model", "kepler", "--days", "0.5").out
    assert "kepler, 0.2 days" in out
    assert "kepler, 0.5 days" in out
    assert command("assess", FLEET, "--days", "0.5", "--json").json["span_s"] == pytest.approx(43200)
    assert "takes no days" in command("export", "hughes-ring", "-o", "ring.csv", "--days", "1").err
