"""Tumbling and upkeep in S. A. Schweighart, Development and Analysis of a High Fidelity Linearized J2 Model (2001)."""

import numpy as np
import pytest

from optdesign_problems import J2Cluster


def measure(name, i_deg, **keys):
    return J2Cluster(**keys).evaluator.score(np.reshape(i_deg, (-1, 1)).astype(float), [name])[:, 0]


def test_a_cluster_at_35_deg_tumbles_8_47_deg_a_day():
    assert measure("tumble_deg_per_day", 35) == pytest.approx(8.47, abs=0.005)


def test_tumbling_is_the_difference_of_the_thesis_frequencies():
    found = measure("tumble_deg_per_day", [0, 35, 54.7356, 63.4349, 90])
    assert found == pytest.approx([14.390, 8.473, 2.398, 0, 3.598], abs=0.003)


def test_tumbling_stops_at_the_critical_inclination():
    i_deg = np.arange(63, 64, 0.01)
    assert i_deg[measure("tumble_deg_per_day", i_deg).argmin()] == pytest.approx(63.43, abs=0.011)


@pytest.mark.parametrize("model", ["schweighart", "j2"])
def test_the_cluster_does_not_drift(model):
    assert measure("drift_m_per_orbit", [0, 10, 35, 63.43, 90, 100], model=model).max() < 0.05


@pytest.mark.parametrize("model", ["schweighart", "j2"])
def test_a_ring_loses_its_shape_at_the_critical_inclination_and_keeps_it_best_near_53_deg(model):
    """By the thesis's rates: K (2 - 2.5 sin^2 i) in the plane, less K sin^2 i times 1 or 1/4 across it."""
    i_deg = np.array([63.435, 52, 53, 54])
    square_sine = np.sin(np.radians(i_deg))[:, None] ** 2
    expected = np.abs(7.195 * (2 - 2.5 * square_sine - square_sine * [1, 0.25])).max(axis=1)
    assert expected[[0, 2]] == pytest.approx([5.8, 1.8], abs=0.05)
    # The next order in J2 is up to 0.8% of each rate, and the greater rate is 5.8.
    assert measure("shape_tumble_deg_per_day", i_deg, model=model, orbits=1) == pytest.approx(expected, abs=0.046)
