"""The averaged drift and the effects of burns, against numerical flight and finite differences."""

import numpy as np
import pytest
from pytest import approx

from optdesign.control.averaged import AveragedOrbit, secularly_advanced
from optdesign.control.propagator import EventPropagator
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.propagators.j2 import J2
from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.dynamics.relative import states_to_relative
from tests.analysis.kept import rtn
from tests.control.flown import DAY_S

ORBITS = [(7078, 0.001, 98.2, 20, 70, 10), (7500, 0.08, 35, 200, -50, 130), (20000, 0.6, 120, 80, 215, 300)]


def reference_of(elements):
    return Elements.of(*np.array(elements, dtype=float)[:, None])


@pytest.mark.parametrize("elements", ORBITS)
def test_each_element_drifts_as_in_numerical_flight(elements):
    model, reference, elapsed_s = J2(), reference_of(elements), 2 * DAY_S
    placed_km = np.vstack([np.diag([0.02, 1, -1, 1, -1, 1]), np.zeros(6)])
    start = model.initial_states(reference, placed_km[None])[0]
    states = EventPropagator(model, start).states_at(np.array([0, elapsed_s]))
    before_km, after_km = model.relative_elements(states)[1]
    orbit = AveragedOrbit.of(reference, model.effective_planet())
    drifted_km = orbit.drifted_km(before_km[None, :, None], np.full((1, 6, 1), elapsed_s))[0, :, 0]
    assert drifted_km[:, 1] - before_km[:, 1] == approx(after_km[:, 1] - before_km[:, 1], rel=0.002, abs=3e-3)
    assert drifted_km[:, 2:] - before_km[:, 2:] == approx(after_km[:, 2:] - before_km[:, 2:], rel=0.01, abs=7e-4)


@pytest.mark.parametrize("elements", ORBITS)
def test_the_reference_advances_as_in_numerical_flight(elements):
    model, reference = J2(), reference_of(elements)
    start = model.initial_states(reference, np.zeros((1, 1, 6)))[0]
    flown = model.mean_elements(EventPropagator(model, start).states_at(np.array([DAY_S]))[0])
    found = secularly_advanced(model, reference, DAY_S)
    node_deg, expected_deg = found.raan_deg - elements[3], flown.raan_deg - elements[3]
    assert node_deg == approx(expected_deg, rel=0.01)
    ahead_deg = found.argp_deg + found.mean_anomaly_deg - flown.argp_deg - flown.mean_anomaly_deg
    assert (ahead_deg + 180) % 360 - 180 == approx([0], abs=0.05)


@pytest.mark.parametrize("elements", [(7000, 0, 50, 0, 0, 0), *ORBITS])
@pytest.mark.parametrize("time_s", [0.0, 1900.0, 4321.0])
def test_a_burn_changes_the_elements_as_a_small_impulse_does(elements, time_s):
    model, reference, size_km_s = Kepler(), reference_of(elements), 1e-7
    start = model.initial_states(reference, np.zeros((1, 1, 6)))[0]
    state = EventPropagator(model, start).states_at(np.array([time_s]))[0]
    axes = rtn(np.append(state.position_km, state.velocity_km_s))
    kicked = States(np.repeat(state.position_km, 3, axis=0), state.velocity_km_s + size_km_s * axes)
    then = secularly_advanced(model, reference, time_s)
    expected_s = states_to_relative(then, kicked[None], model.planet)[0] / size_km_s
    found_s = AveragedOrbit.of(reference, model.effective_planet()).burn_effects_s(np.full((1, 1, 1), time_s))
    assert found_s[0, 0, 0] == approx(expected_s, abs=1e-4 * abs(expected_s).max())
