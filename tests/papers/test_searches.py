"""The papers' optima, found by searching from the shipped study files."""

import math

import numpy as np
import pytest
from pytest import approx

import optdesign as od
from optdesign.problem.config.study_file import shipped_studies
from optdesign_problems import DeBruijn, Hughes

# Runs are prefixes of longer ones, so what a small budget finds, the default finds too.
FEW = 3000


@pytest.mark.parametrize(
    ("study", "value", "point"),
    [
        ("hughes-diamond-quartic-grid", 0.75586, (5.5, 3.5)),
        ("hughes-diamond-grid", 0.81985, (4, 4.5)),
        ("hughes-ring-grid", 0.93262, (3.5, 3)),
    ],
)
@pytest.mark.parametrize("model", ["kepler", "hill"])
def test_hughes_grids_peak_where_the_thesis_says(search, study, value, point, model):
    found = search(study, changes={"dynamics.model": model})
    assert found.evaluations == 21 * 21
    assert tuple(found.best.variables.values()) == point
    assert found.best.measures[next(iter(found.problem.objectives))] == approx(value, abs=1e-4)


@pytest.mark.parametrize(
    ("study", "measure", "value"),
    [
        ("hughes-ring", "w_angle", 0.93566),
        ("hughes-diamond-area", "w_area", 32 / math.pi**2 - 3),
        ("hughes-free-diamond", "w_angle", 0.8492),
    ],
)
def test_hughes_off_the_grid(search, study, measure, value):
    assert search(study, evaluations=2 * FEW).best.measures[measure] == approx(value, abs=1e-4)


@pytest.mark.parametrize("count", range(2, 13))
def test_best_ring_is_a_circle_of_the_derived_radius(search, count):
    diameter_km = 2 * 8000 * 3.75e-4 / math.tan(math.pi / (2 * count)) / count
    best = search(Hughes(satellites=count), evaluations=700).best
    assert list(best.variables.values()) == approx([diameter_km, diameter_km], abs=2e-3)


def test_debruijn_sample_case_ends_at_one_of_four_tied_angles(search):
    best = search("debruijn", evaluations=1000).best
    assert best.measures["keepout_angle_deg"] == approx(24.647, abs=0.02)
    assert min(abs(best.variables["psi_deg"] - tied) for tied in (30, 150, 210, 330)) < 1e-3


def test_debruijn_front_of_the_two_sensors_ends_at_psi_150(search):
    front = search("debruijn-sensors-front").front()
    assert front.psi_deg.iloc[0] == approx(150, abs=1e-3)
    assert front.star_keepout_deg.iloc[0] == approx(71.452, abs=0.02)
    assert front.psi_deg.iloc[-1] > 165


@pytest.mark.parametrize(("study", "least_deg"), [("walker", 9.82), ("walker-ring", 44.99)])
def test_walker_patterns_fill_the_circle(search, study, least_deg):
    best = search(study, evaluations=2 * FEW).best
    assert best.feasible
    assert best.measures["sight_line_deg"] >= least_deg
    assert 9.99 <= best.measures["enclosing_radius_km"] <= 10


def test_chichka_error_falls_from_84_m_to_45_cm_about_the_best_centre(search):
    assert search("chichka").best.measures["apparent_radius_error_m"] == approx(83.56, abs=0.01)
    best = search("chichka-centre", evaluations=FEW).best
    assert best.measures["apparent_radius_error_m"] == approx(0.45, abs=0.01)
    assert best.variables["centre_m"] == approx(83.804, abs=0.05)
    assert best.measures["apparent_phase_error_deg"] == approx(0.56, abs=0.01)


def test_tumbling_stops_at_the_critical_inclination(search):
    best = search("j2-cluster-tumble", evaluations=700).best
    assert best.variables["i_deg"] == approx(math.degrees(math.atan(2)), abs=0.005)


def test_a_ring_keeps_its_shape_best_where_its_pairs_turn_equally_fast_either_way(search):
    best = search("j2-cluster-shape", evaluations=700).best
    # 2 - 2.75 sin^2 i = 3.5 sin^2 i - 2 at the epoch. The i vectors' turning in a day moves that a little.
    assert best.variables["i_deg"] == approx(math.degrees(math.asin(0.8)), abs=0.2)


def test_front_of_tumbling_against_upkeep_ends_at_the_critical_inclination(search):
    front = search("j2-cluster-front", evaluations=FEW).front()
    assert front.i_deg.iloc[0] == approx(63.43, abs=0.01)
    assert front.upkeep_m_s_per_year.is_monotonic_decreasing
    assert len(front) > 100


def test_a_ring_optimised_under_j2_beats_the_kepler_optimum_flown_there(search):
    found = search("hughes-ring-j2", evaluations=700)
    kepler_ring = found.problem.score(np.array([[3.6213, 3.6213]]))[0, 0]
    nearby = found.problem.score(np.array([(lon, lat) for lon in (3.5, 3.6, 3.7) for lat in (3.5, 3.6, 3.7)]))
    assert found.front().w_angle.iloc[0] > max(kepler_ring + 1e-4, nearby.max())
    assert kepler_ring < 0.93566 - 0.01


def test_a_design_optimised_with_errors_beats_the_nominal_optimum_under_them(search):
    robust = search("debruijn-errors")
    nominal = search(DeBruijn(variables=robust.problem.variables), evaluations=FEW).best
    de_km, sensors = np.linspace(5, 16.8656, 5000), robust.problem.sensors
    closed = [od.closed_form_keepout_deg(de_km, 16.8656, 150, each.azimuth_deg, each.elevation_deg) for each in sensors]
    assert nominal.measures["keepout_angle_deg"] > np.min(closed, axis=0).max() - 0.05
    assert robust.problem.measure(**nominal.variables)["keepout_angle_deg"] < 1
    assert robust.best.measures["keepout_angle_deg"] >= 14.08 - 0.02


def test_a_fifth_satellite_finds_room_among_four_that_stay_as_they_are(search, tmp_path):
    found = search("fifth-satellite", evaluations=FEW)
    assert found.best.feasible
    found.export(tmp_path / "five.csv")
    fleet = shipped_studies()["fifth-satellite"].with_name("example-fleet.tle")
    alone = od.assess(fleet, model="kepler", study="fifth-satellite").measures["keepout_margin_deg"]
    assert found.best.measures["keepout_margin_deg"] == approx(alone, abs=0.01)
    assert alone > 25
    kept = od.assess(tmp_path / "five.csv", select=[f"EXAMPLE {letter}" for letter in "ABCD"])
    assert kept.measures["min_range_km"] == approx(od.assess(fleet, model="kepler").measures["min_range_km"], abs=1e-4)


@pytest.mark.parametrize("name", shipped_studies())
def test_every_shipped_study_states_a_question_that_can_be_scored(name):
    problem = od.read_problem(name)
    if name == "dense-cluster-front":
        # Two random designs of 81 satellites take a minute over its 57 days.
        problem = od.read_problem(name, {"dynamics.days": 2})
    values = problem.space.from_unit_cube(np.random.default_rng(1).random((2, len(problem.space))))
    assert np.isfinite(problem.score(values)).all()
