import numpy as np
import pytest

from optdesign.dynamics.elements import Elements, States, elements_to_states
from optdesign.dynamics.frames.rtn import inertial_to_rtn, rtn_to_inertial
from tests.measures.cases import random_case
from tests.reference.orbits import rtn_axes


def test_a_leader_on_the_same_circle_is_at_rest():
    seen = inertial_to_rtn(*(elements_to_states(Elements.of(7000, 0, 0, 0, 0, anomaly)) for anomaly in (0, 0.01)))
    assert 1e3 * seen.position_km == pytest.approx([-0.107, 1221.730, 0], abs=5e-4)
    assert 1e3 * seen.velocity_km_s == pytest.approx([0, 0, 0], abs=1e-9)


def test_the_axes_are_radial_along_track_and_normal():
    velocity_km_s = np.array([0, 0, 7.546053])
    seen = inertial_to_rtn(
        States(np.array([0, 7000.0, 0]), velocity_km_s), States(np.array([0.3, 7000.1, 0.2]), velocity_km_s)
    )
    assert 1e3 * seen.position_km == pytest.approx([100, 200, 300], abs=1e-6)
    assert 1e3 * seen.velocity_km_s == pytest.approx([0.2156, -0.1078, 0], abs=5e-5)


def test_offsets_of_both_signs_survive_a_round_trip():
    random = np.random.default_rng(1)
    chief = States(random.normal(0, 1e4, (200, 3)), random.normal(0, 4, (200, 3)))
    offsets = States(random.normal(0, 50, (200, 3)), random.normal(0, 0.1, (200, 3)))
    again = inertial_to_rtn(chief, rtn_to_inertial(chief, offsets))
    assert again.position_km == pytest.approx(offsets.position_km, abs=1e-10)
    assert again.velocity_km_s == pytest.approx(offsets.velocity_km_s, abs=1e-13)


@pytest.mark.parametrize("seed", range(6))
def test_the_relative_velocity_is_the_rate_of_the_relative_position(seed):
    position_km, velocity_km_s = random_case(seed).cluster.states([-0.1, 0, 0.1])
    offsets_km = np.matvec(rtn_axes(position_km[:, 0], velocity_km_s[:, 0]), position_km[:, 1] - position_km[:, 0])
    seen = inertial_to_rtn(*(States(position_km[1, k], velocity_km_s[1, k]) for k in (0, 1)))
    assert seen.velocity_km_s == pytest.approx((offsets_km[2] - offsets_km[0]) / 0.2, abs=2e-9)
