import numpy as np
import pytest
from scipy.integrate import solve_ivp

from optdesign.dynamics.elements import ELEMENT_NAMES, Elements, States, elements_to_states, states_to_elements
from optdesign.dynamics.propagators.kepler import Kepler
from tests.reference.orbits import MU_KM3_S2, Cluster


def propagate(states, times_s):
    """Positions and velocities [time, axis] of one satellite."""
    samples = Kepler().propagator_from_states(states[None, None]).propagate(np.array([times_s], dtype=float), True)
    return [each[0, 0].T for each in samples]


def test_a_perigee_on_the_node_survives_a_round_trip_and_30_hours():
    states = elements_to_states(states_to_elements(elements_to_states(Elements.of(26000, 0.03, 56, 110, 0, 250))))
    start_km, end_km = propagate(states, [0, 30 * 3600])[0]
    assert start_km == pytest.approx([16237.309, -5104.847, -20032.541], abs=5e-4)
    assert end_km == pytest.approx([-10927.587, -11285.704, 20946.379], abs=5e-4)


def test_the_motion_obeys_newtons_law():
    def rates(_, state):
        return np.r_[state[3:], -MU_KM3_S2 * state[:3] / np.linalg.norm(state[:3]) ** 3]

    start, times_s = np.array([5000, -4000, 3000, 6, 5, -4.0]), np.linspace(0, 4e4, 9)
    expected = solve_ivp(rates, (0, 4e4), start, "DOP853", times_s, rtol=1e-13, atol=1e-13).y.T
    assert np.hstack(propagate(States(start[:3], start[3:]), times_s)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("e", [0, 1e-8, 0.01, 0.29, 0.31, 0.9, 0.99])
@pytest.mark.parametrize(("i_deg", "anomaly_deg"), [(0, 0), (180, 180), (63, 300)])
def test_the_motion_is_exact_forward_and_back_over_thousands_of_orbits(e, i_deg, anomaly_deg):
    values = (7000 / (1 - e), e, i_deg, 40, 70, anomaly_deg)
    cluster = Cluster(dict(zip(ELEMENT_NAMES, values, strict=True)), np.zeros((1, 6)))
    orbits = np.r_[np.linspace(-2, 2, 801), np.linspace(9999, 10000, 201)]
    position_km, velocity_km_s = propagate(elements_to_states(Elements.of(*values)), orbits * cluster.period_s)
    expected_km, expected_km_s = (each[:, 0] for each in cluster.states(orbits * cluster.period_s))
    # Rounding in the period grows into an error in time.
    slip = 3e-14 * (1 + np.abs(orbits)) / (1 - e) ** 2.5
    assert (np.linalg.norm(position_km - expected_km, axis=1) < slip * 7000).all()
    assert (np.linalg.norm(velocity_km_s - expected_km_s, axis=1) < slip * 10).all()


@pytest.mark.parametrize("speed_km_s", [6, 12])
def test_a_satellite_that_would_hit_the_planet_or_escape_is_not_propagated(speed_km_s):
    assert np.isnan(propagate(States(np.array([7000.0, 0, 0]), np.array([0.0, speed_km_s, 0])), [0, 10])).all()
