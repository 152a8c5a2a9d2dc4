"""Velocities for an ephemeris that gives only positions."""

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States
from optdesign.formats.satellites.interpolation import Interpolator, are_closed

# With fewer, the interpolation could not estimate its own error.
FEWEST_ROWS = 4
_MOST_PASSES = 30
_SETTLED_KM_S = 1e-9


def with_velocities(times_s: Floats, position_km: Floats, mu_km3_s2: float) -> States | None:
    """Find the velocities at which the interpolated path passes through inertial positions [row, 3].

    The first guess is exact for a circular orbit. Each pass interpolates about the two-body orbits of the last, and
    takes the derivative. None if that does not settle: the rows are too far apart, or are not of an orbit.
    """
    states = States(position_km, _circular_guess(times_s, position_km, mu_km3_s2))
    for _ in range(_MOST_PASSES):
        if not are_closed(states, mu_km3_s2).all():
            return None
        velocity_km_s = Interpolator(times_s, states, mu_km3_s2, has_velocities=False).at(times_s).velocity_km_s
        change_km_s = np.abs(velocity_km_s - states.velocity_km_s).max()
        states = States(position_km, velocity_km_s)
        if change_km_s < _SETTLED_KM_S:
            return states
    return None


def _circular_guess(times_s: Floats, position_km: Floats, mu_km3_s2: float) -> Floats:
    """From each row and the next, by Lagrange's coefficients f and g of a circular orbit."""
    other = np.append(np.arange(1, times_s.size), times_s.size - 2)
    radius_km = np.linalg.norm(position_km, axis=-1)
    with np.errstate(all="ignore"):
        rate_rad_s = np.sqrt(mu_km3_s2 / ((radius_km + radius_km[other]) / 2) ** 3)[:, None]
        angle_rad = rate_rad_s * (times_s[other] - times_s)[:, None]
        return np.asarray((position_km[other] - np.cos(angle_rad) * position_km) * rate_rad_s / np.sin(angle_rad))
