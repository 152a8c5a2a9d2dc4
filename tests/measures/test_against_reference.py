"""Every measure of random formations against its plain, densely sampled version."""

import numpy as np
import pytest

from optdesign.measures.catalogue import BUILT_IN
from tests.measures.cases import Case, allowed_error, plant_pass, random_case
from tests.measures.test_radar import NAMES as RADAR_NAMES
from tests.reference.measures import Measures
from tests.reference.orbits import Cluster

NAMES = [name for name in vars(Measures) if not name.startswith("_")]
ANGLES = ["sight_line_deg", "keepout_angle_deg", "pointing_cone_deg"]


def applicable(case):
    relative_km, names = case.cluster.relative_km, set(NAMES)
    if "longitude_deg" not in case.tables["orbit"]:
        names -= {"slot_longitude_deg", "slot_latitude_deg"}
    if len(relative_km) < 3:
        names -= {"w_area", "separation_area_km2", "sight_line_deg"}
    # A phase needs a closed path that stays clear of the centre.
    if relative_km[:, 0].any() or not (relative_km[:, 2:4].any() and relative_km[:, 4:].any()):
        names -= {"apparent_phase_error_deg"}
    return sorted(names)


def assert_agrees(case, names=None, per_orbit=1000):
    reference = Measures(case.cluster, case.tables, case.arc_deg, per_orbit)
    for name, value in case.score(names or applicable(case)).items():
        expected = getattr(reference, name)()
        assert value == pytest.approx(expected, abs=allowed_error(name, expected, case.size_km), nan_ok=True), name


def test_only_the_measures_of_perturbed_motion_lack_a_reference_version():
    # Those of a radar have theirs in test_radar.py. Those of burns are in test_kept_flight.py and tests/control.
    assert set(BUILT_IN) - set(NAMES) - set(RADAR_NAMES) == {
        "tumble_deg_per_day",
        "shape_tumble_deg_per_day",
        "upkeep_m_s_per_year",
        "delta_v_m_s_per_year",
        "delta_v_in_plane_m_s_per_year",
        "delta_v_cross_track_m_s_per_year",
        "total_delta_v_m_s_per_year",
        "acquisition_m_s",
        "cycle_length_days",
        "coast_separation_km",
    }


@pytest.mark.parametrize("seed", range(24))
def test_every_measure_of_a_random_formation(seed):
    assert_agrees(random_case(seed))


def test_every_measure_of_twelve_satellites():
    assert_agrees(random_case(25, satellites=12, orbits=0.4))


@pytest.mark.parametrize("seed", [15, 71])
def test_every_measure_of_a_drifting_formation_over_many_chunks(seed):
    assert_agrees(random_case(seed, satellites=3, orbits=31.3), per_orbit=200)


@pytest.mark.parametrize("miss_km", [1e-1, 1e-3, 1e-5])
@pytest.mark.parametrize("step", [0.3, 17.5, 59.9])
def test_a_close_pass_between_samples_is_found(step, miss_km):
    orbit = {"a_km": 8000, "e": 0, "i_deg": 50, "raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 0}
    relative_km = np.array([[0, 0, 0, 0, 0, 0], [0, 2, 0.5, -1, 1, 0.5], [0, -6, 0.3, 0.2, -1, 1.0]])
    plant_pass(orbit, relative_km, step / 60, miss_km * np.array([0.6, 0, 0.8]))
    tables = random_case(0).tables | {"orbit": orbit, "orbits": 1}
    case = Case(Cluster(orbit, relative_km), tables, 0.5, None)
    assert case.score(["min_range_km"])["min_range_km"] < miss_km + 1e-6
    assert_agrees(case, ["min_range_km", "rn_separation_km", *ANGLES])


@pytest.mark.parametrize("miss_km", [0.3, 0.1, 1e-2, 1e-5])
@pytest.mark.parametrize("step", [-0.4, 0, 1.3, 17.5, 22, 58.9])
def test_a_mean_holds_through_the_corner_of_a_close_pass(step, miss_km):
    orbit = {"a_km": 8000, "e": 0.1, "i_deg": 50, "raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 100}
    relative_km = np.array([[0, 0, 0, 0, 0, 0], [0, 2, 0.5, -1, 2, 0.5]])
    plant_pass(orbit, relative_km, step / 60, miss_km * np.array([0.6, 0, 0.8]))
    case = Case(Cluster(orbit, relative_km), random_case(0).tables | {"orbit": orbit, "orbits": 1}, 4, None)
    case.tables["weights"]["w_distance"] = {"shape": "parabolic", "min_km": 1, "max_km": 5}
    assert_agrees(case, ["w_distance"], 4000)


@pytest.mark.parametrize("seed", [98, 170, 298, 474])
def test_a_cone_holds_a_link_beside_a_close_pass(seed):
    assert_agrees(random_case(seed), ["pointing_cone_deg"])


@pytest.mark.parametrize("seed", [398, 598])
def test_the_corners_of_an_area_are_resolved_in_a_short_span(seed):
    assert_agrees(random_case(seed), ["w_area", "separation_area_km2"], per_orbit=8000)


@pytest.mark.parametrize("seed", [173, 210])
def test_apparent_errors_hold_through_a_low_perigee(seed):
    assert_agrees(random_case(seed), ["apparent_radius_error_m"])


@pytest.mark.parametrize("name", ["w_distance", "w_angle"])
@pytest.mark.parametrize("width", [0.003, 0.03])
def test_a_narrow_quartic_weight_counts_between_samples(name, width):
    orbit = {"a_km": 8000, "e": 0, "i_deg": 0, "raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 0}
    suffix, low = ("km", 2.9) if name == "w_distance" else ("rad", 2.9 / 8000)
    weight = {"shape": "quartic", f"min_{suffix}": low, f"max_{suffix}": low * (1 + width)}
    cluster = Cluster(orbit, np.array([[0, 0, 0, 0, 0, 0], [0, 1, 2, 0, 0.5, 0]]))
    assert_agrees(Case(cluster, {"orbit": orbit, "orbits": 1, "weights": {name: weight}}, 4, None), [name], 20000)


def test_a_view_from_the_target_that_is_shorter_than_a_step_counts():
    orbit = {"a_km": 7000, "e": 0, "i_deg": 0, "raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 0.4}
    horizon_deg = np.degrees(np.arccos(6378.137 / 7000 * np.cos(np.radians(10)))) - 10
    tables = {
        "orbit": orbit,
        "orbits": 1,
        "target": {"latitude_deg": horizon_deg - 0.003, "longitude_deg": 180, "min_elevation_deg": 10},
        "weights": {"w_perspective": {"shape": "parabolic", "min_deg": 0, "max_deg": 0.1}},
    }
    case = Case(Cluster(orbit, np.array([[0, 0, 0, 0, 0, 0], [0, 1.0, 0, 0, 0, 0]])), tables, 1, None)
    assert case.score(["w_perspective"])["w_perspective"] > 0
    assert_agrees(case, ["w_perspective"], 20000)
