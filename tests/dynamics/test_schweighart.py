import numpy as np
import pytest

from optdesign.dynamics.elements import States, elements_to_states, states_to_elements
from optdesign.dynamics.frames.rtn import inertial_to_rtn
from optdesign.dynamics.propagators.j2 import J2
from optdesign.dynamics.propagators.schweighart import Schweighart
from optdesign.dynamics.relative import DA, DEX, DEY, DLAMBDA, states_to_relative
from optdesign.dynamics.schweighart_orbit import SchweighartOrbit
from tests.dynamics.perturbed import orbit, period_s, ring_km, scattered_km, seen_by_each_km, track

I_DEG, START_DEG = (
    each.ravel() for each in np.meshgrid([0, 10, 35, 54.7356, 63.4349, 90, 98, 145, 180], [0, 45, 90, 200, 310])
)
EVERYWHERE = orbit(7000, 0, I_DEG, 25, 0, START_DEG)
TEN_ORBITS_S = np.linspace(0, 10 * period_s(EVERYWHERE), 301)


def test_a_100_m_cluster_stays_within_half_a_metre_of_j2_from_any_starting_point():
    relative_km = scattered_km(0.1, len(I_DEG))
    found, truth = (
        track(kind().propagator(EVERYWHERE, relative_km), TEN_ORBITS_S, len(I_DEG)) for kind in (Schweighart, J2)
    )
    assert np.linalg.norm(seen_by_each_km(found) - seen_by_each_km(truth), axis=-1).max() < 5e-4
    assert np.abs(found.position_km - truth.position_km).max() < 0.1


def test_states_that_drift_are_propagated_about_their_centroid_within_half_a_metre_of_j2():
    relative_km = scattered_km(0.1, len(I_DEG))
    relative_km[:, 1, DA] = 0.02
    start = J2().initial_states(EVERYWHERE, relative_km)
    found, truth = (track(kind().propagator_from_states(start), TEN_ORBITS_S, len(I_DEG)) for kind in (Schweighart, J2))
    assert np.abs(seen_by_each_km(truth)[..., 1]).max() > 1.8
    assert np.linalg.norm(seen_by_each_km(found) - seen_by_each_km(truth), axis=-1).max() < 5e-4


@pytest.mark.parametrize(("a_km", "e"), [(7000, 0), (7000, 0.04), (12000, 0.29), (46000, 0.85)])
def test_a_propagation_begins_at_its_initial_states_even_out_of_range(a_km, e):
    reference, relative_km = orbit(a_km, e, I_DEG, 25, 70, START_DEG), scattered_km(30, len(I_DEG))
    start = Schweighart().initial_states(reference, relative_km)
    for motion in (Schweighart().propagator(reference, relative_km), Schweighart().propagator_from_states(start)):
        found = track(motion, [0.0], len(I_DEG))[:, :, 0]
        np.testing.assert_allclose(found.position_km, start.position_km, rtol=0, atol=2e-6)
        np.testing.assert_allclose(found.velocity_km_s, start.velocity_km_s, rtol=0, atol=2e-9)


@pytest.mark.parametrize("i_deg", [0, 35, 54.7356, 90, 180])
@pytest.mark.parametrize("latitude_deg", [0, 45, 200])
def test_the_model_is_the_thesis_solution_plus_short_period_terms(i_deg, latitude_deg):
    thesis = SchweighartOrbit(7000, i_deg)
    start_s = np.radians(latitude_deg) / thesis.latitude_rate_rad_s
    offset = States(np.array([0.05, 0.06, 0.07]), np.array([2e-5, 0, 4e-5]))
    offset.velocity_km_s[1] = thesis.no_drift_speed_km_s(offset, latitude_deg) + 1e-6
    origin = thesis.origin(start_s)
    both = States(*(np.array([[a, a + b]]) for a, b in zip(vars(origin).values(), vars(offset).values(), strict=True)))
    propagated = track(Schweighart().propagator_from_states(thesis.to_inertial(both, start_s)), TEN_ORBITS_S)
    expected = thesis.relative_motion(offset, TEN_ORBITS_S, latitude_deg)
    found = inertial_to_rtn(propagated[0, 0], propagated[0, 1])
    assert np.abs(found.position_km - expected.position_km).max() < 7e-4
    assert np.abs(found.velocity_km_s - expected.velocity_km_s).max() < 7e-7


@pytest.mark.parametrize(("i_deg", "tumble_deg_per_day"), [(35, 8.473), (54.7356, 2.398), (63.4349, 0), (90, -3.598)])
def test_mean_relative_elements_show_the_thesis_tumbling_and_no_drift_within_one_orbit(i_deg, tumble_deg_per_day):
    model, reference = Schweighart(), orbit(i_deg=i_deg, mean_anomaly_deg=70)
    times_s = np.linspace(0, period_s(reference), 20)
    relative_km = np.concatenate([np.zeros((1, 1, 6)), ring_km(0.4)], axis=1)
    mean = model.mean_states(track(model.propagator(reference, relative_km), times_s))[0]
    by_time = States(mean.position_km.swapaxes(0, 1), mean.velocity_km_s.swapaxes(0, 1))
    found_km = states_to_relative(states_to_elements(mean[0]), by_time)[:, 1:]
    turn_deg = np.degrees(np.unwrap(np.arctan2(found_km[..., DEY], found_km[..., DEX]), axis=0))
    assert np.polyfit(times_s / 86400, turn_deg, 1)[0] == pytest.approx([tumble_deg_per_day] * 3, abs=2e-3)
    assert np.abs(found_km[..., DLAMBDA]).max() < 1e-7


def test_satellites_far_apart_are_propagated_without_fault():
    start = elements_to_states(orbit(mean_anomaly_deg=[0, 120, 240]))[None]
    found, truth = (track(kind().propagator_from_states(start), TEN_ORBITS_S) for kind in (Schweighart, J2))
    assert np.abs(found.position_km - truth.position_km).max() < 0.2


def test_it_warns_outside_its_range_and_names_the_model_to_use():
    assert Schweighart().range_warning(orbit(e=0.001), 10) is None
    assert all(word in Schweighart().range_warning(orbit(12000, e=0.3), 1) for word in ("e = 0.3", '"j2"'))
    assert all(word in Schweighart().range_warning(orbit(), 2000) for word in ("2,000 km", '"j2"'))
