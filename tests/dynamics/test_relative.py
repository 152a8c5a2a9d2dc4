import numpy as np
import pytest

from optdesign.dynamics.elements import ELEMENT_NAMES, Elements, elements_to_states
from optdesign.dynamics.relative import relative_to_states, states_to_relative
from tests.reference.orbits import Cluster

RELATIVE_KM = np.random.default_rng(1).uniform(-1, 1, (1, 40, 6)) * np.geomspace(1e-3, 300, 40)[:, None]


@pytest.mark.parametrize("i_deg", [0, 1e-9, 51, 90, 180])
@pytest.mark.parametrize("e", [0, 1e-4, 0.31, 0.9])
def test_relative_elements_give_the_reference_versions_states_and_come_back(e, i_deg):
    values = (70000, e, i_deg, 110, 250, 179.99)
    reference = Elements.of(*np.array(values)[:, None])
    states = relative_to_states(reference, RELATIVE_KM)
    position_km, velocity_km_s = Cluster(dict(zip(ELEMENT_NAMES, values, strict=True)), RELATIVE_KM[0]).states([0.0])
    assert states.position_km == pytest.approx(position_km, abs=1e-8)
    assert states.velocity_km_s == pytest.approx(velocity_km_s, abs=1e-11)
    assert states_to_relative(reference, states) == pytest.approx(RELATIVE_KM, abs=1e-8)


def test_to_first_order_they_are_the_usual_quasi_nonsingular_elements():
    chief = np.array([7000, 1e-5, 50, 30, 80, 10])
    deputy = chief + np.array([0.1, 2e-5, -1e-3, 2e-3, 40, -40.003])
    found_km = states_to_relative(Elements.of(*chief), elements_to_states(Elements.of(*deputy[:, None])))[0]
    _, _, di, dnode, dperigee, danomaly = np.radians(deputy - chief)
    de = deputy[1] * np.exp(1j * np.radians(deputy[4])) - chief[1] * np.exp(1j * np.radians(chief[4]))
    sine, cosine = np.sin(np.radians(50)), np.cos(np.radians(50))
    usual = [0.1 / 7000, dperigee + danomaly + dnode * cosine, de.real, de.imag, di, dnode * sine]
    assert found_km == pytest.approx(7000 * np.array(usual), abs=2e-5)


def test_a_trailing_satellite_has_a_negative_offset_across_0_deg():
    trailing = elements_to_states(Elements.of([7000], 0, 0, 0, 0, 359.99))
    found_km = states_to_relative(Elements.of(7000, 0, 0, 0, 0, 0.01), trailing)
    assert found_km[0] == pytest.approx([0, -7000 * np.radians(0.02), 0, 0, 0, 0], abs=1e-9)
