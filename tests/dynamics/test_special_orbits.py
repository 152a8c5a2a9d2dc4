"""Synchronous and sun-synchronous elements, against closed forms, brahe and flights."""

import math

import brahe
import numpy as np
import pytest

from optdesign.dynamics.frames.study import longitude_to_right_ascension_deg
from optdesign.dynamics.planet import EARTH, Planet
from optdesign.dynamics.propagators.full import Full, Spread
from optdesign.dynamics.propagators.j2 import J2
from optdesign.dynamics.propagators.model import MODELS
from optdesign.dynamics.special_orbits import ltan_to_raan_deg, sun_synchronous_i_deg, synchronous_a_km
from optdesign.dynamics.time import Epoch
from tests.dynamics.perturbed import orbit, track

EPOCH = Epoch.from_calendar(2026, 9, 20)
SIDEREAL_DAY_S = 86164.0989
TWO_BODY_KM = 42164.172


@pytest.mark.parametrize("name", ["kepler", "hill"])
def test_a_two_body_slot_has_the_geostationary_radius(name):
    assert synchronous_a_km(MODELS[name](), 1e-3, 2, 30) == TWO_BODY_KM


@pytest.mark.parametrize(("name", "e", "i_deg"), [("schweighart", 0, 0), ("j2", 0, 0), ("j2", 0.1, 43)])
def test_j2_raises_a_slot_as_the_first_order_secular_rates_say(name, e, i_deg):
    eta, c = math.sqrt(1 - e * e), math.cos(math.radians(i_deg))
    excess = 0.75 * EARTH.j2 * (EARTH.radius_km / TWO_BODY_KM / eta**2) ** 2
    excess *= eta * (3 * c * c - 1) + 5 * c * c - 1 - 2 * c
    expected_km = TWO_BODY_KM * (1 + excess / 1.5)
    assert synchronous_a_km(MODELS[name](), e, i_deg, 30) == pytest.approx(expected_km, abs=2e-3)


def drift_deg_per_day(model, a_km, longitude_deg):
    """The change of the daily mean longitude over a month, by the day."""
    reference = orbit(a_km, 0, 0, 0, 0, longitude_to_right_ascension_deg(longitude_deg, model.epoch))
    days = np.concatenate([np.arange(24) / 24, 27 + np.arange(24) / 24])
    x, y, _ = track(model.propagator(reference, np.zeros((1, 1, 6))), days * SIDEREAL_DAY_S).position_km[0, 0].T
    first, last = np.unwrap(np.arctan2(y, x) - 2 * np.pi * days).reshape(2, -1).mean(axis=1)
    return math.degrees(last - first) / 27


@pytest.mark.parametrize("day", [0, 4, 9, 100, 200])
def test_under_all_forces_a_satellite_at_the_stable_longitude_stays_there(day):
    model = Full(epoch=EPOCH + day * 86400)
    assert abs(drift_deg_per_day(model, synchronous_a_km(model, 0, 0, 75), 75)) < 5e-4


def test_the_pull_along_the_ring_is_not_mistaken_for_a_drift():
    model = Full(epoch=EPOCH, forces=("j2", "j22", "tesseral"))
    # J22's radial pull is worth up to 25 m.
    for longitude_deg in (30, 120):
        assert synchronous_a_km(model, 0, 0, longitude_deg) == pytest.approx(synchronous_a_km(J2(), 0, 0, 0), abs=0.025)


def test_the_slot_is_that_of_the_mean_area_to_mass_ratio():
    ratios = (0.2, (0.1, 0.3), Spread(0.1, 0.3))
    assert len({synchronous_a_km(Full(area_to_mass_m2_kg=each), 0, 0, 30) for each in ratios}) == 1


def test_an_orbit_that_hits_the_earth_gets_the_two_body_value():
    assert synchronous_a_km(J2(), 0.95, 0, 30) == TWO_BODY_KM


@pytest.mark.parametrize(("a_km", "e"), [(6892.137, 0), (7078.135, 0.001), (8000, 0.15)])
def test_a_sun_synchronous_node_follows_the_mean_sun(a_km, e):
    i_deg = sun_synchronous_i_deg(a_km, e)
    # Brahe's is of first order in J2.
    first_order_deg = brahe.sun_synchronous_inclination(1e3 * a_km, e, angle_format=brahe.AngleFormat.DEGREES)
    assert i_deg == pytest.approx(first_order_deg, abs=0.015)
    flown = track(J2().propagator(orbit(a_km, e, i_deg), np.zeros((1, 1, 6))), [30 * 86400.0])
    assert J2().mean_elements(flown).raan_deg.item() == pytest.approx(30 * 0.98564736, abs=1e-3)


def test_no_inclination_is_sun_synchronous_too_high_up_or_without_j2():
    assert sun_synchronous_i_deg(12340, 0) > 170
    assert math.isnan(sun_synchronous_i_deg(12370, 0))
    assert math.isnan(sun_synchronous_i_deg(7000, 0, Planet(j2=0)))


@pytest.mark.parametrize(("date", "ltan_h"), [((2026, 9, 20, 0), 18), ((2000, 1, 1, 12), 12), ((2019, 2, 3, 17), 10.5)])
def test_the_node_is_placed_by_the_almanacs_mean_sun(date, ltan_h):
    days = (Epoch.from_calendar(*date) - Epoch.from_calendar(2000, 1, 1, 12)) / 86400
    expected_deg = (280.4606 + 0.98564737 * days + 15 * (ltan_h - 12)) % 360
    assert ltan_to_raan_deg(ltan_h, Epoch.from_calendar(*date)) == pytest.approx(expected_deg, abs=1e-3)
