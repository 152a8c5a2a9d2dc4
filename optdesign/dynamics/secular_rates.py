"""Secular rates of mean elements under J2, to second order (Brouwer, 1959), and drift-free semi-major axes."""

import math

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.simd import Lanes
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.relative import DA, DEX, DEY, DIX, DIY


def oblateness_km2(planet: Planet) -> float:
    """J2 times the radius squared: the two only ever act together."""
    return float(planet.j2 * planet.radius_km**2)


def secular_rates_rad_s(reference: Elements, planet: Planet) -> tuple[Floats, Floats]:
    """The secular rates of the node and of the mean argument of latitude, for mean elements of any shape."""
    table = reference.table()
    rates_rad_s = _reference_rates(table.reshape(-1, 6), float(planet.mu_km3_s2), oblateness_km2(planet))
    return rates_rad_s[0].reshape(table.shape[:-1]), rates_rad_s[1].reshape(table.shape[:-1])


def drift_matched(reference: Elements, relative_km: Floats, planet: Planet) -> Floats:
    """Add to each `da_km` the offset that cancels the satellite's along-track drift under J2.

    Parameters
    ----------
    reference : Elements
        Mean elements of the reference orbits, [design].
    relative_km : ndarray
        Mean relative elements, [design, satellite, 6].
    planet : Planet
        The central body.

    Returns
    -------
    ndarray
        A corrected copy of `relative_km`. A satellite given with `da_km` = 0 then does not drift.
    """
    matched_km = np.array(relative_km, dtype=float, order="C")
    _match_drift(reference.table(), matched_km, float(planet.mu_km3_s2), oblateness_km2(planet))
    return matched_km


@inlined
def brouwer_rates(a_km: Lanes, e_squared: Lanes, cos_i: Lanes, mu_km3_s2: float, j2_km2: float) -> tuple[Lanes, Lanes]:
    """Brouwer's secular rates of the node and of the mean argument of latitude."""
    eta2, c2 = 1 - e_squared, cos_i * cos_i
    eta, rate_rad_s = np.sqrt(eta2), np.sqrt(mu_km3_s2 / a_km) / a_km
    gamma = 0.5 * j2_km2 / ((a_km * eta2) * (a_km * eta2))
    anomaly = -15 + 16 * eta + 25 * eta2 + c2 * (30 - 96 * eta - 90 * eta2 + c2 * (105 + 144 * eta + 25 * eta2))
    perigee = -35 + 24 * eta + 25 * eta2 + c2 * (90 - 192 * eta - 126 * eta2 + c2 * (385 + 360 * eta + 45 * eta2))
    node = -5 + 12 * eta + 9 * eta2 - c2 * (35 + 36 * eta + 5 * eta2)
    latitude = 1.5 * (eta * (3 * c2 - 1) + 5 * c2 - 1) + 3 / 32 * gamma * (eta * anomaly + perigee)
    return rate_rad_s * gamma * cos_i * (3 / 8 * gamma * node - 3), rate_rad_s * (1 + gamma * latitude)


@inlined
def _orbit_geometry(reference: Floats, own_km: Floats) -> tuple[float, float, float]:
    """The `geometry` of `drift_rad_s`."""
    a_km = reference[0]
    e = reference[1]
    i_rad = math.radians(reference[2])
    argp_rad = math.radians(reference[4])
    ex, ey = e * math.cos(argp_rad) + own_km[DEX] / a_km, e * math.sin(argp_rad) + own_km[DEY] / a_km
    tilt = math.sqrt(own_km[DIX] ** 2 + own_km[DIY] ** 2) / a_km
    sinc = math.sin(tilt) / tilt if tilt > 0 else 1.0
    cos_i = math.cos(i_rad) * math.cos(tilt) - math.sin(i_rad) * sinc * own_km[DIX] / a_km
    return ex * ex + ey * ey, cos_i, (cos_i + math.cos(i_rad)) / (1 + math.cos(tilt))


@inlined
def _rates_of_elements(reference: Floats, mu_km3_s2: float, j2_km2: float) -> tuple[float, float]:
    return brouwer_rates(reference[0], reference[1] ** 2, math.cos(math.radians(reference[2])), mu_km3_s2, j2_km2)


@kernel
def _reference_rates(reference: Floats, mu_km3_s2: float, j2_km2: float) -> Floats:
    rates_rad_s = np.empty((2, len(reference)))
    for design in range(len(reference)):
        rates_rad_s[0, design], rates_rad_s[1, design] = _rates_of_elements(reference[design], mu_km3_s2, j2_km2)
    return rates_rad_s


@inlined
def drift_rad_s(
    a_km: Lanes, geometry: tuple[Lanes, ...], reference_rates: tuple[Lanes, Lanes], mu_km3_s2: float, j2_km2: float
) -> Lanes:
    """A satellite's secular rate of mean longitude, less its reference's.

    Its `geometry` is e squared, cos i, and the factor that projects its nodal rate on the reference's track.
    """
    (e_squared, cos_i, projection), (reference_node, reference_latitude) = geometry, reference_rates
    node, latitude = brouwer_rates(a_km, e_squared, cos_i, mu_km3_s2, j2_km2)
    return latitude - reference_latitude + projection * (node - reference_node)


@inlined
def matched_da_km(
    a_km: Lanes, geometry: tuple[Lanes, ...], reference_rates: tuple[Lanes, Lanes], mu_km3_s2: float, j2_km2: float
) -> Lanes:
    """What must be added to the reference's `a_km` for `drift_rad_s` to be 0."""
    km_per_rad_s, da_km = a_km / (1.5 * reference_rates[1]), 0 * a_km
    # The slope is that of two-body motion, so each iteration shrinks the error by about J2.
    for _ in range(3):
        da_km += km_per_rad_s * drift_rad_s(a_km + da_km, geometry, reference_rates, mu_km3_s2, j2_km2)
    return da_km


@kernel
def _match_drift(reference: Floats, relative_km: Floats, mu_km3_s2: float, j2_km2: float) -> None:
    for design in range(len(reference)):
        rates = _rates_of_elements(reference[design], mu_km3_s2, j2_km2)
        for satellite in range(relative_km.shape[1]):
            geometry = _orbit_geometry(reference[design], relative_km[design, satellite])
            relative_km[design, satellite, DA] += matched_da_km(
                reference[design, 0], geometry, rates, mu_km3_s2, j2_km2
            )
