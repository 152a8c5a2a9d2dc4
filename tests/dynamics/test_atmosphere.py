"""The density of the air, against Vallado's table and brahe's Harris-Priester and NRLMSISE-00 models."""

from functools import cache
from itertools import product

import brahe
import numpy as np
import pytest

from optdesign._jit.compiling import kernel
from optdesign._jit.memory import load_at, store_at
from optdesign._jit.simd import LANES
from optdesign.dynamics.forces.atmosphere import density_kg_m3, density_profile


@kernel
def _densities(heights_km, profile):
    found = np.empty_like(heights_km)
    for first in range(0, len(found), LANES):
        count = len(found) - first
        store_at(found, first, density_kg_m3(load_at(heights_km, first, count), profile), count)
    return found


def density_at(heights_km, f107=140.0):
    return _densities(np.array(heights_km, dtype=float, ndmin=1), density_profile(f107))


@cache
def msis_kg_m3(height_km, f107):
    """NRLMSISE-00's mean over the globe and the year, with ap = 15."""
    if not brahe.get_global_eop_initialization():
        brahe.set_global_eop_provider(brahe.StaticEOPProvider.from_zero())
    brahe.set_global_space_weather_provider(brahe.StaticSpaceWeatherProvider.from_values(3.0, 15.0, f107, f107, 100))
    sines, weights = np.polynomial.legendre.leggauss(4)
    places = product(range(1, 13, 2), range(0, 360, 60), np.degrees(np.arcsin(sines)))
    densities = [
        brahe.density_nrlmsise00_geod(
            brahe.Epoch.from_date(2026, month, 15, brahe.TimeSystem.UTC), np.array([east, north, 1e3 * height_km])
        )
        for month, east, north in places
    ]
    return np.average(np.reshape(densities, (-1, 4)), axis=1, weights=weights).mean()


def test_mean_activity_gives_vallados_densities_and_none_far_above_them():
    heights_km = [500, 100, 1000, 1268, 180, 9000, np.nan]
    expected = [6.967e-13, 5.297e-7, 3.019e-15, 3.019e-15 / np.e, 5.464e-10, 0, 0]
    np.testing.assert_allclose(density_at(heights_km), expected, rtol=1e-13)


@pytest.mark.parametrize("height_km", [200, 300, 425, 550, 700])
def test_the_atmosphere_lies_between_night_and_day_in_brahes_harris_priester_model(height_km):
    r = np.array([6378137 + 1e3 * height_km, 0, 0])
    around = [
        brahe.density_harris_priester(r, 1.5e11 * np.array([np.cos(k), np.sin(k), 0])) for k in np.arange(0, 6.3, 0.1)
    ]
    assert min(around) < density_at(height_km)[0] < max(around)


HEIGHTS_KM = [125, 165, 225, 330, 425, 514, 550, 650, 750, 950]


def test_mean_activity_is_within_30_percent_of_nrlmsise_00():
    np.testing.assert_allclose(density_at(HEIGHTS_KM), [msis_kg_m3(each, 140) for each in HEIGHTS_KM], rtol=0.3)


@pytest.mark.parametrize("f107", [60, 65, 80, 120, 165, 220, 250, 275, 300])
def test_density_changes_with_solar_activity_as_in_nrlmsise_00(f107):
    expected = [msis_kg_m3(each, f107) / msis_kg_m3(each, 140) for each in HEIGHTS_KM]
    np.testing.assert_allclose(density_at(HEIGHTS_KM, f107) / density_at(HEIGHTS_KM), expected, rtol=0.03)
    assert np.all(np.diff(density_at(np.arange(80, 2000, 0.5), f107)) < 0)
