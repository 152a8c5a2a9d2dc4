"""The default limits of w_perspective, and studies that were stored with the earlier ones."""

import math

import pytest
from pytest import approx

import optdesign as od
from optdesign_problems import Hughes
from tests.problem.test_versions import edit_stored
from tests.reference.orbits import RADIUS_KM

BEST_RING = {"lon_km": 3.6213, "lat_km": 3.6213}
TARGET = {"latitude_deg": 0, "longitude_deg": 80}
OLD_LIMITS = {"w_perspective": {"min_deg": math.degrees(1.25e-4), "max_deg": math.degrees(6.25e-4)}}


def weight(**weights):
    return Hughes(target=TARGET, weights=weights).measure("w_perspective", **BEST_RING)["w_perspective"]


def from_below(low_km, high_km):
    return {"min_deg": math.degrees(low_km / (8000 - RADIUS_KM)), "max_deg": math.degrees(high_km / (8000 - RADIUS_KM))}


def test_the_default_limits_are_hughes_s_spacings_seen_from_below():
    assert 0.5 < weight() == approx(weight(w_perspective=from_below(1, 5)))
    assert weight(w_angle={"max_rad": 1e-3}) == approx(weight(w_perspective=from_below(1, 8)))


def test_the_lower_limit_stays_below_an_upper_one_that_is_given():
    assert weight(w_perspective={"max_deg": 0.02}) == approx(weight(w_perspective={"min_deg": 0.004, "max_deg": 0.02}))
    with pytest.raises(od.InputError, match="min_deg must be the smaller"):
        weight(w_perspective={"min_deg": 1})


def stored_with_old_limits(search, tmp_path, **keys):
    search(Hughes(target=TARGET, weights=OLD_LIMITS, **keys), algorithm="sobol", evaluations=4)
    edit_stored(tmp_path / "studies.db", lambda definition: definition.update(version=1))
    return search(Hughes(target=TARGET, **keys), algorithm="sobol", evaluations=8)


def test_a_study_that_was_scored_by_the_old_limits_keeps_them(search, tmp_path):
    with pytest.warns(od.OptdesignWarning, match="A default has changed.*w_perspective"):
        study = stored_with_old_limits(search, tmp_path, objectives={"w_perspective": "max"})
    assert study.problem.measure(**BEST_RING)["w_perspective"] == approx(weight(**OLD_LIMITS))


@pytest.mark.filterwarnings("error:A default has changed")
def test_any_other_takes_the_new_limits_without_notice(search, tmp_path):
    study = stored_with_old_limits(search, tmp_path)
    assert study.problem.measure(**BEST_RING)["w_perspective"] == approx(weight())
