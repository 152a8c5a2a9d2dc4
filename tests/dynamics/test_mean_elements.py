import brahe
import numpy as np
import pytest

from optdesign.dynamics.elements import Elements, States, elements_to_states, states_to_elements
from optdesign.dynamics.frames.rtn import inertial_to_rtn
from optdesign.dynamics.mean_elements import mean_to_osculating, osculating_to_mean
from optdesign.dynamics.planet import EARTH, Planet
from optdesign.dynamics.propagators.full import Full
from optdesign.dynamics.propagators.j2 import J2
from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.dynamics.propagators.schweighart import Schweighart
from optdesign.dynamics.relative import DA, relative_to_states, states_to_relative
from optdesign.dynamics.secular_rates import secular_rates_rad_s
from tests.dynamics.perturbed import integrate, orbit, period_s, ring_km, scattered_km, slope_an_orbit

INCLINATIONS_DEG = np.array([0, 1e-9, 10, 35, 54.7356, 63.4349, 90, 98, 145, 180])
SATURN = Planet(37931187.0, 60268.0, 0.016298)


@pytest.mark.parametrize(
    ("a_km", "e", "planet"),
    [(6700, 0, EARTH), (7200, 0.05, EARTH), (42164, 1e-4, EARTH), (45000, 0.85, EARTH), (80000, 0.05, SATURN)],
)
def test_the_two_conversions_undo_each_other(a_km, e, planet):
    start = elements_to_states(Elements.of(a_km, e, INCLINATIONS_DEG[:, None], 40, 70, [0, 1, 100, 180, 300]), planet)
    for there, back in ((mean_to_osculating, osculating_to_mean), (osculating_to_mean, mean_to_osculating)):
        found = back(there(start, planet), planet)
        np.testing.assert_allclose(found.position_km, start.position_km, rtol=0, atol=1e-13 * a_km)
        np.testing.assert_allclose(found.velocity_km_s, start.velocity_km_s, rtol=0, atol=1e-11)


def test_a_retrograde_orbit_is_not_mirrored():
    found = states_to_elements(mean_to_osculating(elements_to_states(Elements.of(7000, 0.01, 177, 60, 30, 45))))
    assert found.a_km == pytest.approx(7000.11, abs=0.05)
    assert found.i_deg == pytest.approx(177, abs=0.005)


@pytest.mark.parametrize("i_deg", [20, 50, 98])
def test_osculating_positions_match_brahes_brouwer_lyddane_to_second_order(i_deg):
    mean = np.array([7100e3, 0.005, i_deg, 60, 30, 45])
    theirs = brahe.state_koe_mean_to_osc(mean, brahe.MeanElementMethod.BROUWER_LYDDANE, brahe.AngleFormat.DEGREES)
    start, expected = (elements_to_states(Elements.of(each[0] / 1e3, *each[1:])) for each in (mean, theirs))
    # Brahe also takes out the long-period terms, which are of order J2 e.
    assert np.linalg.norm(mean_to_osculating(start).position_km - expected.position_km) < 0.05
    assert np.linalg.norm(start.position_km - expected.position_km) > 2


@pytest.mark.parametrize(("a_km", "e"), [(7000, 0), (7500, 0.05), (46000, 0.85)])
def test_mean_elements_move_only_at_their_secular_rates_along_a_true_orbit(a_km, e):
    reference = orbit(a_km, e, [10, 35, 63.4349, 90, 145], 10, 50, 0)
    times_s = np.linspace(0, 3 * period_s(reference), 601)
    mean = J2().mean_elements(integrate(mean_to_osculating(elements_to_states(reference)), times_s))
    node_rad_s, latitude_rad_s = secular_rates_rad_s(reference, EARTH)
    assert np.abs(mean.a_km - a_km).max() < 1e-4
    assert np.abs(mean.e - e).max() < 1e-5
    assert np.abs(mean.i_deg - reference.i_deg[:, None]).max() < 1e-4
    for angle_deg, rate_rad_s in ((mean.raan_deg, node_rad_s), (mean.argp_deg + mean.mean_anomaly_deg, latitude_rad_s)):
        assert np.ptp(np.unwrap(np.radians(angle_deg)) - np.outer(rate_rad_s, times_s), axis=1).max() < 5e-6


def test_the_node_follows_the_sun_on_a_sun_synchronous_orbit_and_stands_still_without_j2():
    landsat = orbit(7077.7, 0, 98.2)
    for model in (J2(), Schweighart(), Full()):
        assert np.degrees(model.node_rate_rad_s(landsat)) * 86400 == pytest.approx([360 / 365.2422], rel=3e-3)
    for model in (Kepler(), Full(forces=("sun",))):
        assert model.node_rate_rad_s(landsat) == [0]


def test_an_open_orbit_has_no_mean_state_and_leaves_the_others_alone():
    states = States(np.array([[7000.0, 0, 0]] * 2), np.array([[0, 7.5, 1], [0, 12.0, 0]]))
    mean = osculating_to_mean(states)
    assert np.isnan(mean.position_km[1]).all()
    np.testing.assert_array_equal(mean.position_km[0], osculating_to_mean(states[0]).position_km)


def true_drift_m_an_orbit(reference, start, orbits=6):
    """The worst pair's gain in angle along the track, times a."""
    counts = np.linspace(0, orbits, 48 * orbits + 1)
    latitude_rad_s = secular_rates_rad_s(reference, EARTH)[1]
    times_s = counts * 2 * np.pi / latitude_rad_s.mean()
    propagated = integrate(start, times_s, rtol=1e-12)
    offset_km = inertial_to_rtn(propagated[:, :1], propagated).position_km
    along_m = 1e3 * offset_km[..., 1] / np.linalg.norm(propagated.position_km[:, :1], axis=-1) * reference.a_km[0]
    own_counts = np.outer(latitude_rad_s, times_s) / (2 * np.pi)
    return np.array([np.ptp(slope_an_orbit(*each)) for each in zip(along_m, own_counts, strict=True)])


@pytest.mark.parametrize("model", [J2(), Schweighart(), Full()], ids=lambda model: model.name)
def test_a_400_m_ring_drifts_under_a_millimetre_an_orbit_from_any_inclination_and_starting_point(model):
    i_deg, start_deg = (each.ravel() for each in np.meshgrid(INCLINATIONS_DEG, [0, 45, 90, 200, 310]))
    reference = orbit(7000, 0, i_deg, 25, 0, start_deg)
    assert true_drift_m_an_orbit(reference, model.initial_states(reference, ring_km(0.4, len(i_deg)))).max() < 0.001


def test_the_same_ring_drifts_metres_without_the_correction():
    reference = orbit()
    assert true_drift_m_an_orbit(reference, Kepler().initial_states(reference, ring_km(0.4))) > 1


def test_a_geostationary_fleet_is_drift_free():
    reference = orbit(42164, 2e-4, [0, 0.05, 5], 80, 10, 200)
    assert true_drift_m_an_orbit(reference, J2().initial_states(reference, scattered_km(20, 3))).max() < 0.02


@pytest.mark.parametrize(("a_km", "e"), [(7800, 0.1), (26560, 0.72), (46000, 0.85)])
def test_satellites_on_an_eccentric_orbit_keep_pace_in_mean_longitude(a_km, e):
    reference = orbit(a_km, e, [0, 28, 63.4349, 120], 10, 50, [0, 180, 2, 300])
    times_s = np.array([0, 5 * period_s(reference)])
    gains_m = []
    for start in (J2().initial_states(reference, ring_km(2, 4)), relative_to_states(reference, ring_km(2, 4))):
        mean = osculating_to_mean(integrate(start, times_s))
        by_time = States(mean.position_km.swapaxes(1, 2), mean.velocity_km_s.swapaxes(1, 2))
        longitude_km = states_to_relative(states_to_elements(by_time[:, :, 0]), by_time)[..., 1]
        gains_m.append(1e3 * np.abs(np.diff(longitude_km, axis=1)).max() / 5)
    assert gains_m[0] < 0.05
    assert gains_m[1] > 5


def test_da_is_added_to_the_drift_free_value():
    reference, raised_km = orbit(), ring_km(0.4)
    raised_km[0, 1, DA] = 0.01
    a_km = [J2().mean_elements(J2().initial_states(reference, each)).a_km[0] for each in (ring_km(0.4), raised_km)]
    np.testing.assert_allclose(a_km[1] - a_km[0], [0, 0.01, 0], atol=1e-9)
