"""Sun clearance at the Earth's shadow. Random formations are in test_against_reference.py."""

import numpy as np
import pytest

from optdesign.measures.engine.where import locate
from optdesign.problem.batch import DesignBatch
from tests.measures.cases import AnyFormation, plant_pass, score
from tests.reference.measures import Measures, sun_km
from tests.reference.orbits import RADIUS_KM, Cluster, unit

NAME = "sun_clearance_km"
SUN = unit(sun_km(np.array([2900.0]))[0])


def orbit_with(beta_deg):
    """A polar orbit with the Sun this far from its plane, and midnight half a step before half a turn."""
    right_ascension, declination = np.arctan2(SUN[1], SUN[0]), np.arcsin(SUN[2])
    node = right_ascension + np.arcsin(np.sin(np.radians(beta_deg)) / np.cos(declination))
    noon_deg = np.degrees(np.arctan2(SUN[2], SUN[:2] @ [np.cos(node), np.sin(node)]))
    angles = {"i_deg": 90, "raan_deg": np.degrees(node) % 360, "argp_deg": 0, "mean_anomaly_deg": (noon_deg + 3) % 360}
    return {"a_km": 7000, "e": 0} | angles


def aligned_at(orbit, orbits):
    """A pair whose second satellite is then 500 m toward the Sun from the first."""
    relative_km = np.array([[0, 0, 0, 0, 0, 0], [0, 0.3, 0.2, -0.1, 0.2, 0.3]])
    cluster = Cluster(orbit, relative_km)
    time_s = np.array([orbits * cluster.period_s])
    plant_pass(orbit, relative_km, orbits, 0.5 * unit(sun_km(time_s)[0] - cluster.positions(time_s)[0, 0]))
    return relative_km


def located(orbit, relative_km, orbits):
    evaluator = AnyFormation(satellites=2, orbit=orbit, orbits=orbits).evaluator
    batch = DesignBatch.of(evaluator.specification, relative_km.reshape(1, -1))
    return locate(evaluator.engine([NAME]).plans, {}, batch)[NAME]


def reference_km(orbit, relative_km, orbits):
    return Measures(Cluster(orbit, relative_km), {"orbits": orbits}, per_orbit=20000).sun_clearance_km()


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_shade_between_samples_is_found_with_the_shaded_satellite_first(order):
    orbit = orbit_with(20)
    relative_km = aligned_at(orbit, 0.123)
    value_km, where = located(orbit, relative_km[list(order)], 0.4)
    assert value_km < 1e-6
    assert where.satellites == order
    assert where.time_s == pytest.approx(0.123 * Cluster(orbit, relative_km).period_s, abs=0.01)


# The shadow lasts from 0.313 to 0.670 of this orbit.
@pytest.mark.parametrize("orbits", [0.315, 0.33, 0.65, 0.668])
def test_a_line_up_in_the_shadow_counts_only_from_its_edge(orbits):
    orbit = orbit_with(20)
    relative_km = aligned_at(orbit, orbits)
    expected_km = reference_km(orbit, relative_km, 0.8)
    assert expected_km > 1e-3
    assert located(orbit, relative_km, 0.8).value == pytest.approx(expected_km, abs=1e-6)


def test_an_eclipse_that_falls_between_two_samples_counts():
    orbit = orbit_with(np.degrees(np.arcsin(RADIUS_KM / 7000)) - 0.01)
    relative_km = aligned_at(orbit, 29.5 / 60)
    cluster = Cluster(orbit, relative_km)
    samples_s = cluster.period_s * np.array([29, 30]) / 60
    sampled_km = cluster.positions(samples_s)[:, 0]
    assert (np.linalg.norm(np.cross(sampled_km, unit(sun_km(samples_s) - sampled_km)), axis=1) > RADIUS_KM).all()
    expected_km = reference_km(orbit, relative_km, 1)
    assert expected_km > 1e-3
    assert located(orbit, relative_km, 1).value == pytest.approx(expected_km, abs=1e-6)


def test_a_span_that_is_all_in_the_shadow_has_no_value():
    orbit = orbit_with(0)
    orbit["mean_anomaly_deg"] = (orbit["mean_anomaly_deg"] + 160) % 360
    assert np.isnan(score(aligned_at(orbit, 0.05), [NAME], orbit=orbit, orbits=0.1)[NAME])
