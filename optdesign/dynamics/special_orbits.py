"""Elements of the orbits that are named by what they do: geosynchronous and sun-synchronous.

Results are rounded, since a stored study resumes only if its elements match, on whichever machine.
"""

import math

import numpy as np

from optdesign.dynamics.elements import Elements, States, states_to_elements
from optdesign.dynamics.frames.study import longitude_to_right_ascension_deg
from optdesign.dynamics.planet import EARTH, EARTH_SPIN_RAD_S, SECONDS_PER_DAY, Planet
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.secular_rates import secular_rates_rad_s
from optdesign.dynamics.time import Epoch

_MEAN_SUN_RAD_S = 2 * math.pi / (365.2421897 * SECONDS_PER_DAY)
# The Moon swings the longitude with the periods of its distance and of its declination, which lie either side of this.
_MONTH_DAYS = 27.5
_FLIGHT_DAYS = 55
_SAMPLES_PER_DAY = 12
_KM_DECIMALS, _DEG_DECIMALS = 3, 6


def synchronous_a_km(
    model: Model, e: float, i_deg: float, longitude_deg: float, raan_deg: float = 0.0, argp_deg: float = 0.0
) -> float:
    """Find the semi-major axis at which a reference orbit starts with no mean drift in longitude.

    The drift is measured on a flight under the model, so it includes what the Sun and the Moon do to that start.

    Parameters
    ----------
    model : Model
        The model, whose epoch is the start.
    e, i_deg : float
        The mean eccentricity and inclination.
    longitude_deg : float
        The mean longitude at the start, east of Greenwich.
    raan_deg, argp_deg : float, optional
        The node and the perigee, which matter only far from a circular, equatorial orbit.

    Returns
    -------
    float
        A mean element, as `Model.initial_states` takes it, to 1 m. If the orbit cannot be flown, the two-body value.
    """
    a_km = math.cbrt(model.planet.mu_km3_s2 / EARTH_SPIN_RAD_S**2)
    anomaly_deg = longitude_to_right_ascension_deg(longitude_deg, model.epoch) - raan_deg - argp_deg
    for _ in range(3):
        reference = Elements.of([a_km], e, i_deg, raan_deg, argp_deg, anomaly_deg)
        change_km = a_km * _initial_drift_rad_s(model.for_reference(), reference) / (1.5 * EARTH_SPIN_RAD_S)
        if not abs(change_km) > 10 ** -(_KM_DECIMALS + 1):
            break
        a_km += change_km
    return round(a_km, _KM_DECIMALS)


def _initial_drift_rad_s(model: Model, reference: Elements) -> float:
    """The eastward drift at time 0, without its daily and monthly swings. NaN if the satellite is lost."""
    days = np.arange(_FLIGHT_DAYS * _SAMPLES_PER_DAY) / _SAMPLES_PER_DAY
    day_s = 2 * math.pi / EARTH_SPIN_RAD_S
    position_km, velocity_km_s = model.propagator(reference, np.zeros((1, 1, 6))).propagate(day_s * days[None], True)
    assert velocity_km_s is not None
    if not np.isfinite(position_km).all():
        return math.nan
    flown = states_to_elements(States(position_km[0, 0].T, velocity_km_s[0, 0].T), model.planet)
    longitude_rad = np.unwrap(np.radians(flown.raan_deg + flown.argp_deg + flown.mean_anomaly_deg) - 2 * np.pi * days)
    daily_rad, days = (each.reshape(_FLIGHT_DAYS, -1).mean(axis=1) for each in (longitude_rad, days))
    # The pull of the Earth's uneven equator depends on the longitude alone, so from rest it adds even powers of time.
    trend = [(days / _FLIGHT_DAYS) ** power for power in (1, 0, 2, 4)]
    swings = [wave(2 * np.pi * k * days / _MONTH_DAYS) for k in (1, 2, 3) for wave in (np.sin, np.cos)]
    return float(np.linalg.lstsq(np.transpose(trend + swings), daily_rad)[0][0]) / (_FLIGHT_DAYS * day_s)


def sun_synchronous_i_deg(a_km: float, e: float, planet: Planet = EARTH) -> float:
    """Find the mean inclination at which J2, to second order, turns the node once in a tropical year.

    Parameters
    ----------
    a_km, e : float
        The mean semi-major axis and eccentricity.
    planet : Planet, optional
        The central body.

    Returns
    -------
    float
        The inclination, or NaN if J2 is too weak at any.
    """
    cos_i = -1.0
    # The rate is proportional to cos i but for terms in J2 squared, so each iteration gains three digits.
    for _ in range(5):
        orbit = Elements.of([a_km], e, math.degrees(math.acos(cos_i)), 0, 0, 0)
        node_rad_s = float(secular_rates_rad_s(orbit, planet)[0][0])
        if not abs(node_rad_s) >= abs(cos_i) * _MEAN_SUN_RAD_S:
            return math.nan
        cos_i *= _MEAN_SUN_RAD_S / node_rad_s
    return round(math.degrees(math.acos(cos_i)), _DEG_DECIMALS)


def ltan_to_raan_deg(ltan_h: float, epoch: Epoch) -> float:
    """Find the right ascension, in the study frame, of an ascending node with a given mean local time.

    Parameters
    ----------
    ltan_h : float
        The mean solar time under the node: 12 puts it toward the mean Sun.
    epoch : Epoch
        The study's epoch. UT1 is taken as UTC.
    """
    whole, fraction = epoch.utc_julian_date()
    greenwich_h = 24 * ((whole + 0.5) % 1 + fraction)
    return round(longitude_to_right_ascension_deg(15 * (ltan_h - greenwich_h), epoch), _DEG_DECIMALS) % 360
