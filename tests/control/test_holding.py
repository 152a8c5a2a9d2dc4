"""What is held: the elements or the shape, the orbit against drag, and an eccentric formation."""

import numpy as np
import pytest
from pytest import approx

from tests.analysis.kept import MU, RADIUS_KM
from tests.control.flown import DAY_S, FUEL, YEAR_S, batch_of, kept, relative_km, scores, states_at

RANGES = ("min_range_km", "max_range_km")
# Vallado's density at 500 km.
DENSITY_KG_M3, LOW_KM, SPIN_RAD_S = 6.967e-13, RADIUS_KM + 500, 7.292115e-5
TETRAHEDRON = (8, 2, -1, 1, 3), (-6, -3, 2, 4, -2), (3, 1, 4, -3, -4)
LONG_ORBIT = {"a_km": 45000, "e": 0.83, "i_deg": 28, "argp_deg": 40}


def held(hold, row, **keys):
    return kept(row, keeping={"cycle_days": 1, "leader": 1, "hold": hold}, **{"days": 20} | keys)


def test_a_flat_ellipse_is_left_to_turn_for_nothing_and_keeps_its_distances():
    elements, shape = (scores(held(hold, (0, 1, 0, 0, 0)), FUEL[0], *RANGES) for hold in ("elements", "shape"))
    assert shape[0] < 0.02 * elements[0]
    assert shape[1:] == approx([1, 2], rel=0.01)


def test_a_shape_that_turns_keeps_the_angle_between_its_e_and_i_vectors():
    row = (0, 2, 0, 0.3, 0)
    problem = held("shape", row)
    flown_km = relative_km(problem)[1][:, 0]
    e_km, i_km = flown_km[:, 2] + 1j * flown_km[:, 3], flown_km[:, 4] + 1j * flown_km[:, 5]
    # The perigee turns at 0.75 n J2 (R/a)^2 (5 cos^2 i - 1), which is 3.83 deg a day.
    assert np.degrees(np.angle(e_km[-1] / e_km[0])) == approx(20 * 3.83, rel=0.02)
    assert i_km / e_km == approx(np.full(len(e_km), 0.15), abs=0.015)
    assert scores(problem, FUEL[0]) < 0.6 * scores(held("elements", row), FUEL[0])


def test_a_shape_is_not_turned_where_that_costs_more():
    row = (0, 0, 0.2, 0, 2)
    assert scores(held("shape", row, days=4), *FUEL) == approx(scores(held("elements", row, days=4), *FUEL))


def in_air(ratios, **keeping):
    # On the equator the height is steady, and the air's own speed is along the track.
    dynamics = {"model": "full", "forces": ["drag"], "days": 10, "area_to_mass_m2_kg": ratios}
    orbit = {"a_km": LOW_KM, "i_deg": 0}
    return kept((5, 0, 0, 0, 0), orbit=orbit, keeping={"cycle_days": 1} | keeping, dynamics=dynamics)


def drag_m_s_per_year(area_to_mass_m2_kg):
    speed_m_s = 1e3 * (np.sqrt(MU / LOW_KM) - SPIN_RAD_S * LOW_KM)
    return 0.5 * 2.2 * DENSITY_KG_M3 * speed_m_s**2 * np.array(area_to_mass_m2_kg) * YEAR_S


def in_plane_m_s(problem):
    return 1e3 * batch_of(problem).yearly_delta_v_km_s()[0, :, 1]


def fall_km(problem):
    states = states_at(batch_of(problem).flight(), np.array([0, 10 * DAY_S]))
    a_km = 1 / (2 / np.linalg.norm(states.position_km, axis=-1) - (states.velocity_km_s**2).sum(axis=-1) / MU)
    return a_km[0] - a_km[1]


def test_holding_the_orbit_costs_each_satellite_what_drag_takes():
    problem = in_air([0.01, 0.02], hold_orbit=True)
    assert in_plane_m_s(problem) == approx(drag_m_s_per_year([0.01, 0.02]), rel=0.02)
    assert fall_km(problem) == approx([0, 0], abs=0.005)


def test_a_follower_pays_for_the_difference_in_drag_and_sinks_with_its_leader():
    problem = in_air([0.01, 0.03], leader=1)
    assert in_plane_m_s(problem) == approx([0, drag_m_s_per_year(0.02)], rel=0.02)
    lost_km_s = drag_m_s_per_year(0.01) / 1e3 * 10 * DAY_S / YEAR_S
    assert fall_km(problem) == approx([2 * lost_km_s / np.sqrt(MU / LOW_KM**3)] * 2, rel=0.02)


def test_the_parabola_of_unequal_drag_is_centred_on_the_design():
    errors_km = relative_km(in_air([0.01, 0.03], leader=1))[1][:, 0, 1] - 5
    half_width_km = 3 * drag_m_s_per_year(0.02) / 1e3 / YEAR_S * DAY_S**2 / 16
    assert [errors_km.min(), errors_km.max()] == approx([-half_width_km, half_width_km], rel=0.1)


@pytest.mark.parametrize("model", ["j2", "full"])
def test_an_eccentric_formation_stays_on_the_elements_that_free_flight_leaves(model):
    keys = {"orbit": LONG_ORBIT, "dynamics": {"model": model, "orbits": 60}}
    problem = kept(*TETRAHEDRON, keeping={"cycle_orbits": 3}, **keys)
    free = batch_of(kept(*TETRAHEDRON, keeping={"enabled": False}, objectives={RANGES[0]: "max"}, **keys))
    # At apogee, where the mean elements are best known.
    times_s = (np.arange(60) + 0.5) * free.period_s[0]
    position_km, velocity_km_s = free.propagator(slice(None), False).propagate(times_s[None], True)
    kept_states = states_at(batch_of(problem).flight(), times_s)
    free_states = type(kept_states)(np.moveaxis(position_km[0], -1, 0), np.moveaxis(velocity_km_s[0], -1, 0))
    kept_km, free_km = (
        abs(free.model.relative_elements(states[:, [1, 2, 3, 0]])[1][..., 2:] - np.array(TETRAHEDRON)[:, 1:]).max()
        for states in (kept_states, free_states)
    )
    # A cycle is a twentieth of the span, so a centred one strays a fortieth as far.
    assert free_km > 1
    assert kept_km < free_km / 15
