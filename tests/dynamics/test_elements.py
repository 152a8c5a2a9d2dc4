import brahe
import numpy as np
import pytest

from optdesign.dynamics.elements import (
    Elements,
    States,
    elements_to_states,
    mean_to_eccentric_anomaly_rad,
    states_to_elements,
)
from optdesign.dynamics.planet import Planet


def elements_of(position_km, velocity_km_s):
    return states_to_elements(States(np.array(position_km, dtype=float), np.array(velocity_km_s, dtype=float)))


def degrees_apart(one, other):
    return abs((one - other + 180) % 360 - 180)


@pytest.mark.parametrize("z_km", [0, -1e-5, 1e-5])
def test_the_perigee_of_an_equatorial_orbit_is_in_the_right_half(z_km):
    found = elements_of([0, -7000, z_km], [8, 0, 0])
    assert found.a_km == pytest.approx(7990.252, abs=5e-4)
    assert found.e == pytest.approx(0.1239325, abs=5e-8)
    assert degrees_apart(found.raan_deg + found.argp_deg, 270) < 1e-9
    assert degrees_apart(found.mean_anomaly_deg, 0) < 1e-9


def test_a_circle_keeps_its_argument_of_latitude():
    found = elements_of([-4949.747468, 0, 4949.747468], [0, -7.546053, 0])
    assert [found.i_deg, found.raan_deg] == pytest.approx([45, 90], abs=1e-9)
    assert degrees_apart(found.argp_deg + found.mean_anomaly_deg, 90) < 1e-9


def test_states_match_brahe():
    table = np.random.default_rng(1).uniform([7e3, 0, 0, 0, 0, 0], [5e4, 0.9, 180, 360, 360, 360], (100, 6))
    states = elements_to_states(Elements.of(*table.T), Planet(mu_km3_s2=brahe.GM_EARTH / 1e9))
    expected = [brahe.state_koe_to_eci(row * [1e3, 1, 1, 1, 1, 1], brahe.AngleFormat.DEGREES) / 1e3 for row in table]
    assert np.hstack([states.position_km, states.velocity_km_s]) == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.parametrize("i_deg", [0, 1e-11, 1e-7, 63, 90, 180 - 1e-7, 180])
@pytest.mark.parametrize("e", [0, 1e-15, 1e-9, 0.3, 0.99])
def test_states_survive_a_round_trip_where_elements_are_singular(e, i_deg):
    angles_deg = np.random.default_rng(2).choice([0, 90, 180, 270, 33.3, 359.9999999], (3, 200))
    states = elements_to_states(Elements.of(26000, e, i_deg, *angles_deg))
    found = states_to_elements(states)
    again = elements_to_states(found)
    assert np.abs(again.position_km - states.position_km).max() < 1e-6
    assert np.abs(again.velocity_km_s - states.velocity_km_s).max() < 1e-7
    assert ((found.table()[:, 3:] >= 0) & (found.table()[:, 3:] < 360)).all()


@pytest.mark.parametrize("e", [0, 0.5, 0.9, 0.9999])
def test_keplers_equation_is_solved_over_many_turns(e):
    mean_rad = np.r_[np.linspace(-50, 50, 2001), 1e-9, np.pi, -np.pi]
    anomaly_rad = mean_to_eccentric_anomaly_rad(mean_rad, np.array(e))
    assert anomaly_rad - e * np.sin(anomaly_rad) == pytest.approx(mean_rad, abs=1e-13)


def test_an_open_orbit_has_no_mean_anomaly():
    found = elements_of([7000, 0, 0], [0, 12, 0])
    assert found.e > 1
    assert np.isnan(found.mean_anomaly_deg)
