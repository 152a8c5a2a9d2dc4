"""Reports, plots and maps of kept studies."""

import numpy as np
import pytest
from pytest import approx

import optdesign as od
from optdesign.analysis.case import AnalysisCase
from optdesign.api.study import study_data
from optdesign.control.flight import KeptFlight
from optdesign.formations.free import Free
from optdesign.views.plot_data import plot_data_of
from optdesign.views.published import published_designs
from optdesign_problems import Hughes, SarHelix, Walker

FUEL = "delta_v_m_s_per_year"
HELIX = {"s2_dlambda_km": 0, "s2_dex_km": 0, "s2_dey_km": 0.3, "s2_dix_km": 0, "s2_diy_km": -0.3}
FREED = HELIX | {"s2_dey_km": {"min": 0.2, "max": 0.4}, "s2_diy_km": {"min": -0.4, "max": -0.2}}
NO_VALUES = np.empty((1, 0))


def pair(variables=HELIX, **keys):
    return SarHelix(variables=variables, **{"days": 3, "constraints": {}} | keys)


def gap_km(track):
    return np.linalg.norm(track.position_km[:, :, 1] - track.position_km[:, :, 0], axis=-1)


def test_the_report_states_the_keeping_shows_the_fuel_and_flies_few_designs(search, tmp_path, monkeypatch):
    problem = pair(FREED, objectives={"min_range_km": "max"}, keeping={"cycle_orbits": 20}, days=1.5)
    study = search(problem, algorithm="sobol", evaluations=20)
    flights, start = [], KeptFlight.__init__
    monkeypatch.setattr(KeptFlight, "__init__", lambda *arguments: flights.append(start(*arguments)))
    page = od.load_study(study.name, tmp_path / "studies.db").report(tmp_path / "report.html").read_text()
    assert len(flights) <= 12
    assert "Impulsive burns, planned in a cycle of 20 orbits, hold its relative elements; satellite 1 leads." in page
    assert f"{study.best.measures[FUEL]:.5g} m/s a year" in page
    assert "Designs drawn: 20 feasible. Flown for this page" in page
    assert "by the averaged model" in page


@pytest.mark.parametrize("kind", ["orbits", "planes", "vectors", "measures", "links", "ground", "sensitivity", "map"])
def test_every_plot_of_a_design_is_drawn(search, kind):
    limits = {"coast_separation_km": od.Limit(min=0.01), "acquisition_m_s": od.Limit(max=9)}
    problem = pair(FREED, constraints=limits, acquisition={"days": 1}, keeping={"coast_days": 1})
    assert search(problem, algorithm="sobol", evaluations=2).plot(kind).axes


def test_a_curve_over_the_span_so_far_is_that_of_a_shorter_study():
    case = AnalysisCase.of_designs(pair(days=8).specification, NO_VALUES)
    curves = plot_data_of(case, [FUEL, "coast_separation_km"]).curves
    for name, curve in curves.items():
        half = pair(days=4).evaluator.score(NO_VALUES, [name])[0, 0]
        assert np.interp(case.orbits / 2, curve.orbits, curve.values[0]) == approx(half)


def test_a_map_is_near_the_flights_and_says_that_it_is_averaged():
    with pytest.warns(od.OptdesignWarning, match="averaged model"):
        found = od.measure_map(pair(FREED), FUEL, "s2_dey_km", "s2_diy_km", points=3)
    assert found.averaged
    assert found.values[0, -1] == approx(pair(FREED).score(np.array([[0.4, -0.4]]))[0, 0], rel=0.03)
    with pytest.raises(od.InputError, match="no such rate"):
        od.measure_map(pair(FREED), "drift_m_per_orbit", "s2_dey_km", "s2_diy_km")


def test_without_the_user_s_measure_the_kept_flight_is_still_the_one_shown(search, tmp_path):
    own = od.Measure("gap_km", gap_km, "least", "max", of="pair")
    problem = pair(FREED, measures=[own], objectives={"gap_km": "max"}, days=6)
    study = search(problem, algorithm="sobol", evaluations=2)
    bare = od.load_study(study.name, tmp_path / "studies.db")
    assert bare.links().max_range_km[0] == approx(study.best.measures["max_range_km"], rel=1e-6)
    assert f"{study.best.measures[FUEL]:.5g} m/s a year" in bare.report(tmp_path / "report.html").read_text()


def test_without_the_user_s_formation_a_kept_flight_is_refused(search, tmp_path):
    class Own(Free):
        name = "own"

    study = search(pair(formation=Own))
    with pytest.raises(od.InputError, match="--study FILE"):
        od.load_study(study.name, tmp_path / "studies.db").plot("orbits")


def test_a_front_is_narrowed_and_drawn_by_a_measure_that_takes_a_flight(search):
    study = search(pair(FREED, objectives={FUEL: "min", "min_range_km": "max"}), algorithm="sobol", evaluations=4)
    knee = study.best
    narrowed = study.front(where="rn_separation_km>=0").set_index("design")
    assert narrowed.rn_separation_km[knee.number] == approx(knee.measures["rn_separation_km"])
    assert study.plot("front", x="rn_separation_km").axes


def test_a_comparison_says_which_studies_are_kept(search):
    free = pair(keeping={"enabled": False}, objectives={"min_range_km": "max"})
    table = od.compare([search(pair(), name="kept"), search(free, name="free")]).table()
    assert table.kept.tolist() == [True, False]
    assert table[FUEL].isna().tolist() == [False, True]


def test_the_vectors_of_a_slot_do_not_turn_with_the_node_that_the_reference_acquires():
    vectors = dict.fromkeys(HELIX, 0) | {"s2_dex_km": 8, "s2_diy_km": 8}
    keys = {"formation": "free", "satellites": 2, "model": "full", "days": 14, "variables": vectors}
    problem = Hughes(orbit={"longitude_deg": 30, "epoch": "2026-09-20"}, objectives={"min_range_km": "max"}, **keys)
    elements_km = plot_data_of(AnalysisCase.of_designs(problem.specification, NO_VALUES)).relative_elements_km()
    for end in (0, 1):
        assert elements_km[2:, 0, 1, end] - elements_km[2:, 0, 0, end] == approx([8, 0, 0, 8], abs=0.2)


def test_a_slot_whose_size_is_derived_keeps_its_published_pattern(search):
    def published(name, **orbit):
        return published_designs(study_data(search(Walker(orbit=orbit), name=name, algorithm="sobol", evaluations=2)))

    assert published("slot", longitude_deg=19.2)[0].label == published("usual")[0].label
    assert published("other", a_km=42160) == []


def test_a_radar_s_curve_has_gaps_outside_its_latitudes_but_a_long_one_has_none():
    def curve(**span):
        problem = SarHelix(variables=HELIX, keeping={"enabled": False}, objectives={"max_baseline_km": "min"}, **span)
        return plot_data_of(AnalysisCase.of_designs(problem.specification, NO_VALUES), ["max_baseline_km"]).curves

    # From 50 south to 70 north, ascending, is about a third of an orbit.
    assert np.isfinite(curve(orbits=1)["max_baseline_km"].values).mean() == approx(0.34, abs=0.02)
    assert np.isfinite(curve(days=30)["max_baseline_km"].values).all()


def test_a_curve_ends_where_one_satellite_falls():
    dynamics = {"model": "full", "days": 3, "area_to_mass_m2_kg": [0.001, 0.001, 0.5]}
    ring = {"lon_km": 3, "lat_km": 3}
    problem = Hughes(satellites=3, orbit={"altitude_km": 250}, dynamics=dynamics, variables=ring)
    case = AnalysisCase.of_designs(problem.specification, NO_VALUES)
    values = plot_data_of(case, ["min_range_km"]).curves["min_range_km"].values[0]
    assert np.isfinite(values[0])
    assert np.isnan(values[-1])
