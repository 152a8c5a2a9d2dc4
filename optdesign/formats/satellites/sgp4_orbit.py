"""Sets SGP4 up from mean elements, and finds when it loses a satellite.

SGP4 takes the semi-major axis to be the square of a polynomial in time. After re-entry the polynomial changes sign,
the orbit grows again, and SGP4 returns states with no error. So the error code at one time proves nothing, and the
whole way from the epoch is checked.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sgp4.api import SGP4_ERRORS, WGS72, Satrec

from optdesign.dynamics.time import Epoch

_DAY_ZERO = 2433281.5
_MINUTES_PER_DAY = 1440
# The mean orbit is probed at times that grow by this factor. It stays underground over a factor of 1.5 or more.
_FIRST_PROBE_DAYS = 0.05
_PROBE_GROWTH = 1.2
# J2 and J3 move a low satellite up to 25 km from its mean orbit.
_NEAR_GROUND_KM = 50.0
# Between samples a minute apart, a satellite can dip 4 km lower than at either.
_LOWEST_HEIGHT_KM = 5.0
_MOST_SAMPLES = 100_000
# Backwards in time, or with a negative BSTAR, the polynomial lifts the orbit without end and with no error.
_MOST_GROWTH = 1.2


class MeanElements(NamedTuple):
    """What SGP4 takes from an element set. It makes no use of the derivatives of the mean motion."""

    revolutions_per_day: float
    e: float
    i_deg: float
    raan_deg: float
    argp_deg: float
    mean_anomaly_deg: float
    bstar: float


class Loss(NamedTuple):
    """When SGP4 first fails, counted from the epoch, and why."""

    days: float
    reason: str


def sgp4_orbit(elements: MeanElements, epoch: Epoch) -> Satrec:
    """A new Satrec, with the WGS-72 constants. It takes microseconds to make, and can be neither pickled nor shared."""
    rate, e, *angles_deg, bstar = elements
    i_rad, raan_rad, argp_rad, anomaly_rad = map(math.radians, angles_deg)
    whole, fraction = epoch.utc_julian_date()
    day = (whole - _DAY_ZERO) + fraction
    rad_per_minute = rate * math.pi / 720
    orbit = Satrec()
    orbit.sgp4init(WGS72, "i", 0, day, bstar, 0.0, 0.0, e, argp_rad, i_rad, anomaly_rad, rad_per_minute, raan_rad)
    return orbit


def brouwer_to_kozai(elements: MeanElements, epoch: Epoch) -> MeanElements:
    """The elements with Kozai's mean motion, which SGP4 expects, in place of Brouwer's.

    SGP4's own conversion the other way is inverted by iteration, which gains three digits a step.
    """
    kozai = elements
    for _ in range(6):
        orbit = sgp4_orbit(kozai, epoch)
        if not orbit.a > 0:
            return elements
        brouwer_rate = orbit.xke / orbit.a**1.5 * 720 / math.pi
        rate = kozai.revolutions_per_day * elements.revolutions_per_day / brouwer_rate
        kozai = kozai._replace(revolutions_per_day=rate)
    return kozai


def failure_reason(code: int) -> str:
    """What an error code of SGP4 means, as a clause."""
    if code == 6:
        return "it has decayed"
    if code == 1:
        return "its eccentricity has left the range from 0 to 1, as it does once a satellite has decayed"
    return str(SGP4_ERRORS.get(code, "its elements give no orbit"))


def first_loss(elements: MeanElements, epoch: Epoch, days: float) -> Loss | None:
    """SGP4's first failure on the way from the epoch to `days` after it, or before it if that is negative.

    The times that are tried are fixed, so the time of a loss does not depend on `days`.
    """
    intervals = 1 + math.ceil(math.log(max(abs(days) / _FIRST_PROBE_DAYS, 1), _PROBE_GROWTH))
    loss = _first_loss(elements, epoch, -1 if days < 0 else 1, intervals)
    return loss if loss and abs(loss.days) <= abs(days) else None


@lru_cache(maxsize=16384)
def _first_loss(elements: MeanElements, epoch: Epoch, direction: int, intervals: int) -> Loss | None:
    """Probe the mean orbit at the ends of each interval, and sample only those in or just before a doubtful part."""
    orbit = sgp4_orbit(elements, epoch)
    probes_days = [0.0, *(direction * _FIRST_PROBE_DAYS * _PROBE_GROWTH**k for k in range(intervals + 1))]
    # The Sun and Moon swing the eccentricity by up to about 1% of itself for each day of the period.
    lunisolar_km = orbit.a * orbit.radiusearthkm * elements.e * 0.01 / elements.revolutions_per_day
    lowest_perigee = 1 + (_NEAR_GROUND_KM + lunisolar_km) / orbit.radiusearthkm
    doubtful, grown = [], []
    for days in probes_days:
        code = orbit.sgp4_tsince(days * _MINUTES_PER_DAY)[0]
        doubtful.append(code != 0 or not orbit.am * (1 - orbit.em) > lowest_perigee)
        grown.append(code == 0 and orbit.am > _MOST_GROWTH * orbit.a)
    for k in range(intervals):
        if any(doubtful[k : k + 3]) and (loss := _sampled_loss(orbit, probes_days[k], probes_days[k + 1])):
            return loss
        if grown[k + 1]:
            return Loss(probes_days[k + 1], f"its drag term has enlarged the orbit by over {_MOST_GROWTH - 1:.0%}")
    return None


def _sampled_loss(orbit: Satrec, first_days: float, last_days: float) -> Loss | None:
    count = min(2 + int(abs(last_days - first_days) * _MINUTES_PER_DAY), _MOST_SAMPLES)
    days = np.linspace(first_days, last_days, count)
    codes, position_km, _ = orbit.sgp4_array(np.full(count, orbit.jdsatepoch), orbit.jdsatepochF + days)
    is_low = np.linalg.norm(position_km, axis=-1) < orbit.radiusearthkm + _LOWEST_HEIGHT_KM
    failed = np.flatnonzero((codes != 0) | is_low)
    return Loss(float(days[failed[0]]), failure_reason(int(codes[failed[0]]) or 6)) if failed.size else None
