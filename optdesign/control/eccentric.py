"""A cycle's burns on an eccentric orbit: the least-fuel choice among impulses spread round one revolution.

This is the problem of Koenig and D'Amico (Fast Algorithm for Fuel-Optimal Impulsive Control of Linear Systems with
Time-Varying Cost, 2020), on a grid of times and directions, which makes it a linear programme.
"""

import numpy as np

from optdesign.control.cycle import OPENING_ORBITS, Cycle, Forecast, Impulses, along_track_aim_km
from optdesign.control.simplex import least_absolute_sum
from optdesign.core.arrays import Floats
from optdesign.dynamics.relative import DEX, DLAMBDA

# Even in eccentric anomaly, which reaches both perigee and apogee. The grid adds about 1% to the fuel.
_ANOMALIES_RAD = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_ANGLES_RAD = np.linspace(0, np.pi, 12, endpoint=False)
# In the plane, and across it. Each may be burnt either way.
_DIRECTIONS = np.array([*([np.sin(angle), np.cos(angle), 0] for angle in _ANGLES_RAD), [0, 0, 1]])


def plan_eccentric(cycle: Cycle, errors: Forecast) -> Impulses:
    """Plan the burns that centre the coming cycle's `errors`, each satellite's elements less its targets, on zero."""
    orbit = cycle.orbit
    anomaly_rad_s = orbit.longitude_rad_s - orbit.perigee_rad_s
    opening_s = OPENING_ORBITS * orbit.period_s
    opening_rad = orbit.longitude_rad - np.angle(orbit.e_vector) + anomaly_rad_s * opening_s
    mean_rad = _ANOMALIES_RAD - np.abs(orbit.e_vector) * np.sin(_ANOMALIES_RAD)
    grid_s = opening_s + (mean_rad - opening_rad) % (2 * np.pi) / anomaly_rad_s
    times_s = np.repeat(grid_s, len(_DIRECTIONS), axis=2)
    effects_s = (_DIRECTIONS @ orbit.burn_effects_s(grid_s)).reshape(*times_s.shape, 6)

    # The e and i vectors are on target in the middle of their drift, and the along-track place at the horizon.
    burns_s = opening_s + orbit.period_s / 2
    middle_s = burns_s + cycle.length_s / 2
    columns = orbit.drifted_km(effects_s, middle_s - times_s)
    columns[..., DLAMBDA] = orbit.drifted_km(effects_s, errors.horizon_s - times_s)[..., DLAMBDA]
    aim_km = along_track_aim_km(cycle, errors, burns_s, burns_s, np.zeros(1))
    along_km = aim_km - errors.at(errors.horizon_s)[..., DLAMBDA]
    changes_km = np.concatenate([along_km, -errors.at(middle_s)[:, :, 0, DEX:]], axis=2)
    chosen, sizes_km_s = least_absolute_sum(columns[:, 0, :, DLAMBDA:], changes_km)

    def of_chosen(values: Floats) -> Floats:
        return np.asarray(values[np.arange(len(values))[:, None, None], 0, chosen])

    dv_km_s = sizes_km_s[..., None] * _DIRECTIONS[chosen % len(_DIRECTIONS)]
    return Impulses(of_chosen(times_s), dv_km_s, sizes_km_s[..., None] * of_chosen(effects_s))
