"""Each force is read back from short propagations, so that the whole model is checked, and compared with brahe's."""

from functools import cache

import brahe
import erfa
import numpy as np
import pytest

from optdesign.dynamics.elements import States, elements_to_states
from optdesign.dynamics.frames.study import (
    gcrf_to_study_matrix,
    longitude_to_right_ascension_deg,
    study_to_earth_matrix,
)
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagators.full import FORCES, Full, Spread
from optdesign.dynamics.propagators.j2 import J2
from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from tests.dynamics.perturbed import integrate, orbit, period_s, ring_km, scattered_km, track, worst_pair_error_km
from tests.dynamics.test_atmosphere import density_at, msis_kg_m3

EPOCH = Epoch.from_calendar(2026, 3, 15, 6)
TO_STUDY = gcrf_to_study_matrix(EPOCH)
AREA_TO_MASS = 0.02
ROUND_EARTH = Planet(j2=0)
# Each force as a sum of brahe's fields, which are cut at a degree and an order.
HARMONICS = {
    "j2": {(2, 0): 1, (0, 0): -1},
    "j3": {(3, 0): 1, (2, 0): -1},
    "j4": {(4, 0): 1, (3, 0): -1},
    "j22": {(2, 2): 1, (2, 1): -1},
    "tesseral": {(4, 4): 1, (4, 0): -1, (2, 2): -1, (2, 1): 1},
    "4x4": {(4, 4): 1, (0, 0): -1},
}


@cache
def gravity_field():
    return brahe.GravityModel.from_model_type(brahe.GravityModelType.EGM2008_120)


def sun_and_moon_m(time_s):
    """Straight from ERFA. Brahe's own series are coarser, and are compared separately."""
    date = (EPOCH + time_s).tt_julian_date()
    return erfa.DAU * TO_STUDY @ -erfa.epv00(*date)[0]["p"], erfa.DAU * TO_STUDY @ erfa.moon98(*date)["p"]


def brahe_m_s2(force, time_s, r, v):
    if force in ("sun", "moon", "radiation"):
        sun, moon = sun_and_moon_m(time_s)
        if force == "radiation":
            light = brahe.eclipse_conical(r, sun)
            return light * brahe.accel_solar_radiation_pressure(r, sun, 1.0, 1.3, AREA_TO_MASS, 4.56e-6)
        return brahe.accel_point_mass_gravity(r, *((sun, brahe.GM_SUN) if force == "sun" else (moon, brahe.GM_MOON)))
    if force == "drag":
        height_km = erfa.gc2gd(1, r)[2] / 1e3
        return brahe.accel_drag(np.append(r, v), density_at(height_km)[0], 1.0, AREA_TO_MASS, 2.2, np.eye(3))
    greenwich = study_to_earth_matrix(EPOCH)[0]
    to_earth = erfa.rz(np.arctan2(greenwich[1], greenwich[0]) + brahe.OMEGA_EARTH * time_s, np.eye(3))
    return sum(
        sign * brahe.accel_gravity_spherical_harmonics(r, to_earth, gravity_field(), *size)
        for size, sign in HARMONICS[force].items()
    )


def brahe_forces(*forces):
    def total_km_s2(time_s, position_km, velocity_km_s):
        rows = zip(1e3 * position_km.reshape(-1, 3), 1e3 * velocity_km_s.reshape(-1, 3), strict=True)
        totals = [sum(brahe_m_s2(force, time_s, r, v) for force in forces) for r, v in rows]
        return np.reshape(totals, position_km.shape) / 1e3

    return total_km_s2


def disagreement(force, a_km):
    """How far one force moves a satellite in an orbit, ours less brahe's, as a share of brahe's."""
    reference = orbit(a_km, 0.003, 51.6 if a_km < 8000 else 3, 10, 40, 250)
    start, times_s = elements_to_states(reference)[None], np.linspace(0, period_s(reference), 25)
    ours, without = (
        track(
            Full(epoch=EPOCH, forces=forces, area_to_mass_m2_kg=AREA_TO_MASS).propagator_from_states(start), times_s
        ).position_km
        for forces in ((force,), ())
    )
    longest_s = times_s[-1] / (1500 if force == "radiation" else 100)
    theirs, plain = (
        integrate(start, times_s, ROUND_EARTH, extra, max_step=longest_s).position_km
        for extra in (brahe_forces(force), None)
    )
    return (
        np.linalg.norm(ours - without - (theirs - plain), axis=-1).max() / np.linalg.norm(theirs - plain, axis=-1).max()
    )


def gravity_disagreement_km(a_km):
    """How far apart a day's flights in our field and in brahe's, both to degree and order 4, take a satellite."""
    forces, times_s = ("j2", "j3", "j4", "j22", "tesseral"), np.linspace(0, 86400, 25)
    start = elements_to_states(orbit(a_km, 0.003, 51.6 if a_km < 8000 else 3, 10, 40, 250))[None]
    ours = track(Full(epoch=EPOCH, forces=forces).propagator_from_states(start), times_s)
    theirs = integrate(start, times_s, ROUND_EARTH, brahe_forces("4x4"), rtol=1e-12)
    return np.linalg.norm(ours.position_km - theirs.position_km, axis=-1).max()


@pytest.mark.parametrize(
    ("force", "a_km", "limit"),
    [
        ("j2", 6800, 1e-6),
        ("j3", 6800, 2e-4),
        ("j4", 6800, 3e-4),
        ("j22", 6800, 2e-4),
        ("j22", 42164, 2e-4),
        ("tesseral", 6800, 5e-4),
        ("tesseral", 42164, 5e-4),
        ("sun", 42164, 1e-6),
        ("moon", 42164, 1e-5),
        ("radiation", 6800, 2e-4),
        ("radiation", 42164, 2e-4),
        ("drag", 6800, 4e-4),
    ],
)
def test_each_force_moves_a_satellite_as_brahes_does(force, a_km, limit):
    assert disagreement(force, a_km) < limit


def test_the_sun_and_moon_are_where_brahes_series_put_them():
    instant = brahe.Epoch.from_datetime(2026, 3, 15, 6, 0, 0.0, 0.0, brahe.TimeSystem.UTC)
    for ours, theirs in zip(
        sun_and_moon_m(0), (brahe.sun_position(instant), brahe.moon_position(instant)), strict=True
    ):
        assert np.linalg.norm(ours - TO_STUDY @ theirs) < 3e-3 * np.linalg.norm(theirs)


def test_third_bodies_and_radiation_are_those_that_act():
    times_s = np.array([[-4e5, 1234.0], [5e4, 3e7]])
    bodies = Full(epoch=EPOCH).third_bodies(times_s)
    before, at, after = (np.array([sun_and_moon_m(t + step) for t in times_s.ravel()]) / 1e3 for step in (-30, 0, 30))
    for k, (body, mu_m3_s2) in enumerate(zip(bodies, (brahe.GM_SUN, brahe.GM_MOON), strict=True)):
        assert body.mu_km3_s2 == pytest.approx(mu_m3_s2 / 1e9, rel=1e-7)
        np.testing.assert_allclose(body.position_km, at[:, k].reshape(2, 2, 3), rtol=0, atol=0.5)
        np.testing.assert_allclose(body.velocity_km_s, (after - before)[:, k].reshape(2, 2, 3) / 60, rtol=0, atol=5e-5)
    assert [body.mu_km3_s2 for body in Full(forces=("moon",)).third_bodies(times_s)] == [bodies[1].mu_km3_s2]
    assert J2().third_bodies(times_s) == []
    push_m_s2 = brahe.accel_solar_radiation_pressure(np.zeros(3), np.array([brahe.AU, 0, 0]), 1.0, 1.3, 0.02, 4.56e-6)
    assert Full().radiation_km_s2(0.02) == pytest.approx(-push_m_s2[0] / 1e3, rel=1e-9, abs=0)
    assert Full(forces=("sun",)).radiation_km_s2(0.02) == J2().radiation_km_s2(0.02) == 0


def eastward_m_s_per_year(longitudes_deg):
    """The Earth's pull along the geostationary ring, from the angular momentum that it gives in an hour."""
    model = Full(epoch=EPOCH, forces=("j22", "tesseral"))
    ring = orbit(42164.17, 0, 0, 0, 0, longitude_to_right_ascension_deg(0, EPOCH) + np.asarray(longitudes_deg))
    flown = track(model.propagator_from_states(elements_to_states(ring)[None]), [0.0, 3600.0])
    momentum_km2_s = np.cross(flown.position_km, flown.velocity_km_s)[0, ..., 2]
    return 1e3 * np.diff(momentum_km2_s)[:, 0] / 42164.17 * 24 * 365.25


def test_the_geostationary_ring_has_the_handbooks_east_west_cost_and_its_four_equilibria():
    np.testing.assert_allclose(abs(eastward_m_s_per_year([0, 30])), [0.67, 1.84], rtol=0, atol=0.02)
    longitudes_deg = np.arange(-180, 180, 0.1)
    crossings = np.flatnonzero(np.diff(np.sign(eastward_m_s_per_year(longitudes_deg))))
    np.testing.assert_allclose(longitudes_deg[crossings] + 0.05, [-105, -11.5, 75, 162], rtol=0, atol=0.3)


# Brahe has EGM2008, whose coefficients differ from EGM96's by 1e-4 or more.
@pytest.mark.parametrize(("a_km", "limit_km"), [(6900, 1e-3), (42164, 1e-4)])
def test_a_day_in_the_whole_gravity_field_ends_where_it_does_in_brahes(a_km, limit_km):
    assert gravity_disagreement_km(a_km) < limit_km


@pytest.mark.parametrize(("a_km", "limit_km"), [(6900, 1e-3), (42164, 1e-4)])
def test_a_flight_restarted_later_continues_the_unbroken_one(a_km, limit_km):
    model, times_s = Full(epoch=EPOCH), np.array([123456.0, 2e5])
    start = model.initial_states(orbit(a_km, 0.002, 20), scattered_km(5))
    unbroken = track(model.propagator_from_states(start), times_s)
    restarted = track(model.propagator_at(times_s[0], unbroken[:, :, 0]), np.diff(times_s))
    np.testing.assert_allclose(restarted.position_km[:, :, 0], unbroken.position_km[:, :, 1], rtol=0, atol=limit_km)


def test_a_flight_that_starts_before_the_epoch_is_that_of_an_earlier_epoch():
    # Whole half days, so that both follow the Moon by the same cubics.
    start, times_s, earlier_s = elements_to_states(orbit(42164, 0.002, 20))[None], [1e5, 3e5], -2.5 * 86400
    turn = gcrf_to_study_matrix(EPOCH + earlier_s) @ TO_STUDY.T
    expected = track(Full(epoch=EPOCH + earlier_s).propagator_from_states(start.rotated(turn)), times_s)
    found = track(Full(epoch=EPOCH).propagator_at(earlier_s, start), times_s)
    np.testing.assert_allclose(found.rotated(turn).position_km, expected.position_km, rtol=0, atol=1e-4)


def test_designs_at_unlike_heights_and_times_fly_in_one_block_as_they_do_alone():
    model, times_s = Full(epoch=EPOCH), [1e5, 2e5]
    reference = orbit([6700, 42164, 6900, 7600, 20000], 0.004, 50)
    together = track(model.propagator(reference, ring_km(5, designs=5)), times_s, designs=5)
    for design in range(5):
        alone = track(model.propagator(reference[design : design + 1], ring_km(5)), times_s)
        np.testing.assert_array_equal(together.position_km[design], alone.position_km[0])


def test_solar_activity_scales_the_decay_as_it_does_nrlmsise_00s_density():
    def decay_km(solar_activity):
        model = Full(forces=("drag",), solar_activity=solar_activity)
        flown = track(model.propagator(orbit(6878.137, i_deg=0), np.zeros((1, 1, 6))), [0.0, 2e4])
        return np.diff(model.mean_elements(flown).a_km).item()

    for word, f107 in (("low", 65), ("high", 250)):
        assert decay_km(word) == decay_km(f107)
        assert decay_km(word) / decay_km("mean") == pytest.approx(msis_kg_m3(500, f107) / msis_kg_m3(500, 140), 0.03)


def test_a_spread_is_laid_over_the_designed_satellites_and_the_rest_take_its_mean():
    model = Full(area_to_mass_m2_kg=Spread(0.01, 0.04))
    model.check_satellites(4, 6)
    assert model.for_satellites(4).area_to_mass_of(6) == pytest.approx([0.01, 0.02, 0.03, 0.04, 0.025, 0.025])
    for single in (model.for_satellites(1), model.for_reference(), model.for_satellites(4).for_reference()):
        assert single.area_to_mass_of(2) == pytest.approx([0.025, 0.025])
    assert hash(model) == hash(Full(area_to_mass_m2_kg=Spread(0.01, 0.04)))
    assert Full().for_satellites(4) == Full()


def test_with_j2_alone_it_is_j2_and_with_no_force_it_is_kepler():
    reference, relative_km, times_s = orbit(e=0.01), scattered_km(3), np.linspace(0, 30000, 77)
    for forces, same in ((("j2",), J2()), ((), Kepler())):
        found, expected = (
            track(model.propagator(reference, relative_km), times_s) for model in (Full(forces=forces), same)
        )
        np.testing.assert_allclose(found.position_km, expected.position_km, rtol=0, atol=1e-6)


def test_all_forces_together_keep_relative_positions_within_a_centimetre_through_eclipses():
    model, reference = Full(epoch=EPOCH, area_to_mass_m2_kg=AREA_TO_MASS), orbit(6900, 0.002, 51.6)
    relative_km, times_s = scattered_km(5, satellites=2), np.linspace(0, 2 * period_s(reference), 50)
    start = model.initial_states(reference, relative_km)
    truth = integrate(start, times_s, extra=brahe_forces(*FORCES[1:]), rtol=1e-12, max_step=20)
    assert (
        worst_pair_error_km(track(model.propagator(reference, relative_km), times_s).position_km, truth.position_km)
        < 1e-5
    )


def test_a_geostationary_fleet_in_the_eclipse_season_needs_no_shorter_steps():
    model, reference = Full(epoch=EPOCH, area_to_mass_m2_kg=AREA_TO_MASS), orbit(42164, 2e-4, 3, 10)
    start, times_s = model.initial_states(reference, scattered_km(5)), np.linspace(0, 15 * 86400, 100)
    # A low satellite in the same design shortens everyone's step tenfold.
    low = elements_to_states(orbit(8000))[None]
    hurried = States(
        np.hstack([start.position_km, low.position_km]), np.hstack([start.velocity_km_s, low.velocity_km_s])
    )
    found, finer = (track(model.propagator_from_states(each), times_s).position_km[:, :4] for each in (start, hurried))
    assert 0 < worst_pair_error_km(found, finer) < 5e-5


def test_each_satellite_has_its_own_area_to_mass_and_further_ones_take_the_mean():
    start = elements_to_states(orbit([6800] * 3))[None]

    def end_km(area_to_mass_m2_kg):
        return track(Full(area_to_mass_m2_kg=area_to_mass_m2_kg).propagator_from_states(start), [2e4]).position_km[
            0, :, 0
        ]

    np.testing.assert_array_equal(end_km((0.25, 0.75)), [end_km(each)[0] for each in (0.25, 0.75, 0.5)])
    assert np.linalg.norm(end_km(0.25) - end_km(0.75)) > 1


@pytest.mark.parametrize("area_to_mass_m2_kg", [0.01, 1.0, 30.0])
def test_a_decaying_satellite_sinks_and_then_is_nan_for_good(area_to_mass_m2_kg):
    model, reference = Full(area_to_mass_m2_kg=(area_to_mass_m2_kg, 0.0)), orbit(6600)
    found = track(model.propagator(reference, ring_km(1, satellites=2)), np.linspace(0, 20 * 86400, 20000))
    radius_km = np.linalg.norm(found.position_km[0], axis=-1)
    last = np.flatnonzero(np.isfinite(radius_km[0]))[-1]
    assert last < 19999
    assert np.all(radius_km[0, : last + 1] < 6630)
    assert np.isfinite(radius_km[1]).all()


def test_a_late_first_sample_finds_the_moon_where_a_steady_propagation_does():
    start, times_s = States(np.array([[[42164.0, 0, 0]]]), np.array([[[0, 3.07466, 0]]])), np.linspace(0, 1e7, 30)
    steady = Full().propagator_from_states(start)
    for time_s in times_s:
        expected = track(steady, [time_s])
    np.testing.assert_array_equal(
        track(Full().propagator_from_states(start), times_s[-1:]).position_km, expected.position_km
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"forces": ("j2", "mon")}, "Did you mean moon"),
        ({"forces": "sun"}, "write a list"),
        *(({"area_to_mass_m2_kg": bad}, "0 or more") for bad in (-1, np.nan, (), (0.1, np.inf), "big")),
        ({"area_to_mass_m2_kg": Spread(-1, 1)}, "min = -1, max = 1 }: give a number that is 0 or more"),
        ({"area_to_mass_m2_kg": Spread(0.02, 0.01)}, "min is above max"),
        *(({"solar_activity": bad}, "F10.7 from 60 to 300") for bad in ("max", 59, 301, np.nan, True, [100])),
        ({"solar_activity": "high", "forces": ("j2",)}, 'Add "drag"'),
    ],
)
def test_bad_settings_are_refused_with_the_fix(settings, words):
    with pytest.raises(InputError, match=words):
        Full(**settings)


def test_it_warns_about_another_planet():
    assert Full().range_warning(orbit(), 1) is None
    assert '"j2"' in Full(Planet(42828.37, 3396.2, 0.00196)).range_warning(orbit(), 1)
