"""Baselines and heights of ambiguity, against densely sampled geometry and hand values for a TanDEM-X-like helix."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import optdesign as od
from optdesign.dynamics.propagation import Samples
from optdesign.measures.builtin.radar import check_radar_orbit
from optdesign.measures.engine.where import locate
from optdesign.measures.track import Track
from optdesign.problem.batch import DesignBatch
from tests.measures.cases import AnyFormation, score
from tests.reference.orbits import RADIUS_KM, Cluster
from tests.reference.radar import extremes, geometry

NAMES = ["min_baseline_km", "max_baseline_km", "min_height_of_ambiguity_m", "max_height_of_ambiguity_m"]
ORBIT = {"a_km": RADIUS_KM + 514, "e": 0, "i_deg": 97.44, "raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 0}
RADAR = {"look_angle_deg": 35, "wavelength_m": 0.031}
BAND = {"min_latitude_deg": -50, "max_latitude_deg": 70, "passes": "ascending"}
# The second satellite is 0.3 sin u below the first, and 0.4 cos u to its right.
HELIX_KM = np.array([np.zeros(6), [0, 0, 0, 0.3, 0, 0.4]])
CLEAR_KM = np.array([np.zeros(6), [0, 0.2, 0.02, -0.1, 0.03, 0.4]])


def measured(relative_km, radar, orbit=ORBIT, **tables):
    return list(score(relative_km, NAMES, orbit=orbit, radar=RADAR | radar, **tables).values())


def problem_of(radar, **tables):
    tables = {"orbit": ORBIT, "objectives": dict.fromkeys(NAMES, "max")} | tables
    return AnyFormation(satellites=2, radar=RADAR | radar, **tables)


@pytest.mark.parametrize(("side", "sign"), [("right", 1), ("left", -1)])
def test_a_helix_has_its_hand_values_at_the_edges_of_the_band(side, sign):
    radar = {"side": side, "min_latitude_deg": 0, "max_latitude_deg": 30, "passes": "ascending"}
    u_rad = np.arcsin(0.5 / np.sin(np.radians(97.44)))
    at_equator_km = 0.4 * 0.81915
    # Below and to the right lies along a right-looking line of sight, so there the two offsets partly cancel.
    at_edge_km = at_equator_km * np.cos(u_rad) - sign * 0.3 * 0.57358 * np.sin(u_rad)
    least_km, greatest_km = (at_edge_km, at_equator_km) if sign > 0 else (at_equator_km, np.hypot(0.32766, 0.17207))
    # From 514 km at 35 deg, the incidence is 38.30 deg and the slant range 640.4 km.
    product = 0.031 * 640.4 * np.sin(np.radians(38.30))
    expected = [least_km, greatest_km, product / greatest_km, product / least_km]
    assert measured(HELIX_KM, radar) == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize("seed", range(18))
def test_random_formations_agree_with_dense_geometry(seed):
    random = np.random.default_rng(seed)
    angles = dict(zip(("raan_deg", "argp_deg", "mean_anomaly_deg"), random.uniform(0, 360, 3), strict=True))
    orbit = {"a_km": 7600, "e": random.choice([0, 0.002, 0.1]), "i_deg": random.uniform(45, 135)} | angles
    south_deg = random.uniform(-70, 30)
    radar = {
        "look_angle_deg": random.uniform(15, 45),
        "wavelength_m": 0.24,
        "side": ("right", "left")[seed % 2],
        "min_latitude_deg": south_deg,
        "max_latitude_deg": min(90, south_deg + random.choice([30, 45, 120])),
        "passes": ("ascending", "descending", "both")[seed % 3],
    }
    relative_km = random.normal(size=(2 + (seed % 5 == 0), 6)) * [0.02, 1, 0.3, 0.3, 0.5, 0.5]
    cluster, orbits = Cluster(orbit, relative_km), random.uniform(1, 2.5)
    each = np.array([extremes(cluster, orbits, radar, pair) for pair in combinations(range(len(relative_km)), 2)])
    expected = [each[:, 0].min(), each[:, 1].max(), each[:, 2].min(), each[:, 3].max()]
    assert measured(relative_km, radar, orbit, orbits=orbits) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("edges_deg", [(10, 10.2), (82.5, 90), (-90, -82.5)])
@pytest.mark.parametrize("passes", ["ascending", "both"])
def test_a_band_that_is_crossed_between_two_samples_is_found(edges_deg, passes):
    radar = RADAR | dict(zip(BAND, (*edges_deg, passes), strict=True))
    orbit = ORBIT | {"mean_anomaly_deg": 3.3}
    assert measured(HELIX_KM, radar, orbit) == pytest.approx(extremes(Cluster(orbit, HELIX_KM), 1, radar), rel=1e-6)


def test_an_equatorial_orbit_is_always_within_the_default_band():
    found = measured([np.zeros(6), [0.1, 0, 0, 0, 0, 0]], {}, ORBIT | {"i_deg": 0})
    assert found[:2] == pytest.approx([0.1 * np.sin(np.radians(35))] * 2, rel=1e-6)


def test_a_baseline_through_zero_scores_zero_and_still_has_a_slope():
    found = measured(HELIX_KM, BAND)
    assert (found[0], found[3]) == (0, pytest.approx(1e9))
    # With less radial offset the zero moves north, toward the edge of the band.
    designs = np.array([HELIX_KM.ravel()] * 2)
    designs[1, 9] -= 1e-6
    least, _, _, greatest = (each[:, 0] for each in problem_of(BAND).evaluator.terms(designs, 4))
    assert least[0].min() < least[1].min() < 0
    assert np.inf > greatest[0].max() > greatest[1].max()


@pytest.mark.parametrize("radar", [BAND, {"min_latitude_deg": 0, "max_latitude_deg": 40}])
@pytest.mark.parametrize("orbits", [0.05, 40])
def test_terms_are_finite_and_smooth_enough_for_finite_differences(radar, orbits):
    evaluator = problem_of(radar, dynamics={"model": "j2", "orbits": orbits}).evaluator
    direction = np.random.default_rng(1).normal(size=12) * np.tile([0, 1, 1, 1, 1, 1], 2)
    designs = CLEAR_KM.ravel() + np.array([0, 4e-7, 8e-7, 1e-5])[:, None] * direction
    values = evaluator.score(designs[:1])[0]
    for terms, value, pick in zip(evaluator.terms(designs, 4), values, [np.min, np.max] * 2, strict=True):
        assert pick(terms[0]) == pytest.approx(value, rel=1e-6)
        slopes = (terms[1:, 0] - terms[0, 0]) / np.array([4e-7, 8e-7, 1e-5])[:, None]
        # A slope can happen to be near 0. Its natural size is the value over a formation of about 1 km.
        assert np.abs(slopes[:2] - slopes[2]).max() < 1e-3 * max(np.abs(slopes[2]).max(), value)


def test_cutting_the_span_into_short_chunks_changes_nothing():
    specification = problem_of(BAND).specification
    cluster = Cluster(ORBIT, CLEAR_KM)
    cuts_s = np.sort([*np.linspace(0, cluster.period_s, 9), 700, 703, 2500, 2500.01, 3000, 3000])
    for name, expected in zip(NAMES, extremes(cluster, 1, RADAR | BAND), strict=True):
        plan = specification.measures[name].plan(specification.context)
        accumulator = plan.reductions[0].start(1, 4)
        for times_s in np.linspace(cuts_s[:-1], cuts_s[1:], 9, axis=1):
            samples = Samples(*(np.moveaxis(each, 0, -1)[None].copy() for each in cluster.states(times_s)))
            accumulator.add(Track(samples, times_s[None], 2, {}, specification.model))
        assert plan.value(accumulator.terms())[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("designed", "arcs"), [(3, {}), (1, {}), (3, dict.fromkeys(NAMES, (10, 25)))])
def test_each_extreme_names_a_pair_that_counts_and_a_time_that_gives_its_value(designed, arcs):
    relative_km = np.array([[0, 0, 0, 0, 0, -0.5], *CLEAR_KM])
    relative_km[2, 0] = 0.01
    radar = RADAR | BAND | {"max_latitude_deg": 40}
    specification = AnyFormation(satellites=3, orbit=ORBIT, radar=radar, orbits=40).specification
    context = replace(specification.context, designed=designed, designed_pairs=True)
    plans = {name: specification.measures[name].plan(context) for name in NAMES}
    found = locate(plans, arcs, DesignBatch.of(specification, relative_km.reshape(1, -1)))
    assert found["min_baseline_km"].where.satellites == ((1, 2) if designed == 3 else (0, 1))
    for name, (value, (pair, time_s, _)) in found.items():
        states = (each[:, list(pair)] for each in Cluster(ORBIT, relative_km).states([time_s]))
        baseline_km, height_m, margin = geometry(*states, radar)
        assert abs(baseline_km[0] if "baseline" in name else height_m[0]) == pytest.approx(value, rel=1e-6)
        assert margin[0] > -1e-6


def test_a_span_that_ends_before_the_band_has_no_value():
    assert np.isnan(measured(HELIX_KM, {"min_latitude_deg": 60}, orbits=0.1)).all()


def test_a_beam_that_leaves_the_earth_near_apogee_gives_no_height():
    found = measured(CLEAR_KM, {"look_angle_deg": 45}, ORBIT | {"a_km": 8500, "e": 0.2})
    assert np.isfinite(found).tolist() == [True, True, False, False]


@pytest.mark.parametrize(("radar", "count"), [({}, 0), ({"look_angle_deg": 35}, 2), (RADAR, 4)])
def test_the_measures_apply_only_with_their_keys(radar, count):
    applicable = AnyFormation(satellites=2, orbit=ORBIT, radar=radar).evaluator.applicable()
    assert [name for name in NAMES if name in applicable] == NAMES[:count]


@pytest.mark.parametrize(
    ("radar", "message"),
    [
        (RADAR | {"min_latitude_deg": 20, "max_latitude_deg": 10}, "not below max_latitude_deg = 10"),
        (RADAR | {"side": "up"}, r"\[radar\] side"),
        ({"look_angle_deg": 90}, r"\[radar\] look_angle_deg"),
        ({"wavelength_m": 0.031}, "needs look_angle_deg"),
        ({"passes": "ascending"}, "needs look_angle_deg"),
    ],
)
def test_a_bad_radar_is_refused(radar, message):
    with pytest.raises(od.InputError, match=message):
        AnyFormation(satellites=2, orbit=ORBIT, radar=radar)


def test_a_radar_that_no_allowed_orbit_can_serve_is_refused():
    context = problem_of({"min_latitude_deg": 60}).specification.context
    check_radar_orbit(context, 6900, 30, 150)
    with pytest.raises(od.InputError, match="reaches only 55 deg"):
        check_radar_orbit(context, 6900, 125, 150)
    with pytest.raises(od.InputError, match=r"misses the Earth.* below 30"):
        check_radar_orbit(context, 2 * RADIUS_KM, 90, 90)


class Helix(od.FormationProblem):
    orbit = od.Orbit(**ORBIT)
    formation = "free"
    objectives = {"max_baseline_km": "min"}
    constraints = {"min_baseline_km": od.Limit(min=0.15), "max_range_km": od.Limit(max=2)}


def test_a_search_finds_the_most_even_baseline(tmp_path):
    study = od.optimize(
        Helix(satellites=2, radar=RADAR | BAND), evaluations=1500, seed=1, workers=1, db=tmp_path / "radar.db"
    )
    # A sinusoid that peaks midway between the two edges.
    edges_rad = np.arcsin(np.sin(np.radians([-50, 70])) / np.sin(np.radians(97.44)))
    assert study.best.measures["max_baseline_km"] == pytest.approx(0.15 / np.cos(np.ptp(edges_rad) / 2), rel=1e-3)
