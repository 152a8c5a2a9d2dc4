import tracemalloc

import numpy as np
import pytest

from optdesign.dynamics.elements import States, elements_to_states
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagators.j2 import J2
from optdesign.dynamics.propagators.kepler import Kepler
from tests.dynamics.perturbed import integrate, orbit, period_s, scattered_km, track, worst_pair_error_km


def uneven_times_s(end_s, count=400):
    return np.sort(np.append(np.random.default_rng(2).uniform(0, end_s, count), [0, end_s]))


@pytest.mark.parametrize(
    ("a_km", "e", "orbits", "limit_mm"),
    [(6700, 0, 15, 1), (7000, 0.02, 15, 1), (8000, 0.15, 15, 1), (42164, 2e-4, 15, 1), (45000, 0.85, 3, 100)],
)
def test_relative_positions_match_dop853_on_and_between_steps(a_km, e, orbits, limit_mm):
    reference = orbit(a_km, e, [0, 35, 63.43, 98, 180], 20, 50, [0, 359.5, 90, 200, 1])
    relative_km, span_s = scattered_km(2 if a_km == 42164 else 5, designs=5), orbits * period_s(reference)
    times_s = np.union1d(uneven_times_s(span_s), np.arange(64 * orbits) * (period_s(reference) / 64))
    start = J2().initial_states(reference, relative_km)
    truth = integrate(start, times_s, rtol=3e-14)
    for motion in (J2().propagator(reference, relative_km), J2().propagator_from_states(start)):
        found = track(motion, times_s, designs=5)
        assert 1e6 * worst_pair_error_km(found.position_km, truth.position_km) < limit_mm
        assert 1e6 * worst_pair_error_km(found.velocity_km_s, truth.velocity_km_s) < limit_mm * 2e-3
        assert np.abs(found.position_km - truth.position_km).max() < 1e-4 * limit_mm


def test_a_propagation_begins_at_its_initial_states():
    reference, relative_km = orbit(e=0.01, mean_anomaly_deg=40), scattered_km(5)
    found, start = (
        track(J2().propagator(reference, relative_km), [0.0])[:, :, 0],
        J2().initial_states(reference, relative_km),
    )
    np.testing.assert_array_equal(found.position_km, start.position_km)
    np.testing.assert_allclose(found.velocity_km_s, start.velocity_km_s, rtol=0, atol=1e-13)


def test_a_round_planet_gives_kepler_motion():
    planet, reference, relative_km = Planet(42828.37, 3396.2, 0), orbit(5000, 0.2), scattered_km(3)
    found, expected = (
        track(kind(planet).propagator(reference, relative_km), uneven_times_s(1e5)) for kind in (J2, Kepler)
    )
    np.testing.assert_allclose(found.position_km, expected.position_km, rtol=0, atol=1e-5)


def test_a_much_flatter_planet_gets_steps_short_enough():
    saturn, reference = Planet(37931187.0, 60268.0, 0.016298), orbit(65000, 0, 60)
    start, times_s = J2(saturn).initial_states(reference, scattered_km(20)), uneven_times_s(1.5e5)
    found = track(J2(saturn).propagator_from_states(start), times_s)
    assert worst_pair_error_km(found.position_km, integrate(start, times_s, saturn).position_km) < 2e-6


def test_satellites_on_different_orbits_propagate_together():
    start = elements_to_states(orbit([42164, 6900, 26560], [0, 0.001, 0.7], [0, 97, 63]))[None]
    times_s = uneven_times_s(86400)
    found = track(J2().propagator_from_states(start), times_s)
    np.testing.assert_allclose(found.position_km, integrate(start, times_s).position_km, rtol=0, atol=1e-5)


def test_a_satellite_is_nan_from_its_impact_on_and_the_others_move_as_before():
    start = elements_to_states(orbit([7000, 7000], [0, 0.12], mean_anomaly_deg=180))[None]
    times_s = np.linspace(0, 12000, 601)
    found, truth = track(J2().propagator_from_states(start), times_s), integrate(start, times_s)
    impact_s = times_s[np.argmax(np.linalg.norm(truth.position_km[0, 1], axis=-1) < 6378.137)]
    for values in (found.position_km, found.velocity_km_s):
        assert np.isfinite(values[0, 1, times_s < impact_s - 60]).all()
        assert np.isnan(values[0, 1, times_s > impact_s + 20]).all()
    np.testing.assert_allclose(found.position_km[0, 0], truth.position_km[0, 0], rtol=0, atol=1e-6)


def test_a_fall_straight_down_ends():
    start = States(np.array([[[9000.0, 0, 0]]]), np.zeros((1, 1, 3)))
    assert np.isnan(track(J2().propagator_from_states(start), [1e5]).position_km).all()


def test_memory_does_not_grow_with_the_span():
    reference = orbit()
    motion = J2().propagator(reference, scattered_km(5, satellites=100))
    track(motion, [0.0])
    tracemalloc.start()
    found = track(motion, [1000 * period_s(reference)])
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 100_000
    assert np.abs(J2().mean_elements(found).a_km - 7000).max() < 0.05
