import numpy as np
import pytest
from scipy.linalg import expm

from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.frames.rtn import inertial_to_rtn
from optdesign.dynamics.propagators.hill import Hill
from optdesign.dynamics.propagators.kepler import Kepler
from tests.reference.orbits import MU_KM3_S2

TIMES_S = np.linspace(0, 12000, 25)[None]
# The reference point comes last.
RELATIVE_KM = np.array([[[0.01, 0.3, -0.2, 0.1, 0.25, -0.4], [-0.02, -0.1, 0.1, 0.3, -0.2, 0.1], np.zeros(6)]])


def reference(i_deg, e=0):
    return Elements.of([7000], e, i_deg, 30, 100, 215)


def states_of(motion):
    """[time, satellite]."""
    return States(*(np.moveaxis(each[0], 2, 0) for each in motion.propagate(TIMES_S, True)))


@pytest.mark.parametrize("i_deg", [0, 51, 180])
def test_the_offsets_solve_the_clohessy_wiltshire_equations(i_deg):
    states = states_of(Hill().propagator(reference(i_deg), RELATIVE_KM))
    seen = inertial_to_rtn(states[:, 2], states[:, 0])
    found, n = np.hstack([seen.position_km, seen.velocity_km_s]), np.sqrt(MU_KM3_S2 / 7000**3)
    system = np.eye(6, k=3)
    system[3, 0], system[3, 4], system[4, 3], system[5, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    assert found == pytest.approx(np.array([expm(system * t) @ found[0] for t in TIMES_S[0]]), abs=1e-9)


@pytest.mark.parametrize("i_deg", [0, 51, 180])
def test_it_departs_from_kepler_motion_as_the_square_of_the_size(i_deg):
    def error_km(scale):
        linear, exact = (
            states_of(each.propagator(reference(i_deg), scale * RELATIVE_KM)) for each in (Hill(), Kepler())
        )
        return np.abs(linear.position_km - exact.position_km).max()

    assert error_km(1) < 1 / 7000
    assert error_km(10) / error_km(1) == pytest.approx(100, rel=0.01)


def test_real_states_are_propagated_without_a_false_drift():
    start = Kepler().initial_states(reference(51), np.array([[[0, -10, 0, 0, 0, 0], [0, 10.0, 0, 0, 0, 0]]]))
    position_km = states_of(Hill().propagator_from_states(start)).position_km
    assert np.linalg.norm(position_km[:, 0] - position_km[:, 1], axis=1) == pytest.approx(20, abs=1e-6)


def test_the_relative_elements_are_read_back_from_the_states():
    found_km = Hill().relative_elements(states_of(Hill().propagator(reference(51), RELATIVE_KM))[0])[1]
    assert found_km == pytest.approx(RELATIVE_KM[0, :2], abs=1e-9)


@pytest.mark.parametrize(("e", "size_km"), [(0.3, 1), (0, 2000)])
def test_outside_its_range_it_names_the_model_to_use(e, size_km):
    assert 'model = "kepler"' in Hill().range_warning(reference(0, e), size_km)
    assert Hill().range_warning(reference(0, 0.001), 20) is None
