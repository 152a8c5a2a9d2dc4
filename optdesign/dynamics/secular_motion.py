"""Mean relative elements that change at constant rates, as they do under a model in closed form."""

from typing import NamedTuple

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign.core.arrays import Floats
from optdesign.dynamics.relative import DA, DEX, DEY


class SecularMotion(NamedTuple):
    """Initial mean relative elements and their constant rates.

    Parameters
    ----------
    start_km : ndarray
        Relative elements at time 0, [design, satellite, 6]. NaN for a satellite that cannot be propagated.
    tumble_rad_s : ndarray
        The rotation rate of every e vector against the reference's node (Schweighart's tumbling), [design].
    drift_km_s : ndarray
        The along-track drift, which is the rate of `dlambda_km`, [design, satellite].
    nodal_drift_km_s : ndarray
        The differential nodal drift, which is the rate of `diy_km`, [design, satellite].
    """

    start_km: Floats
    tumble_rad_s: Floats
    drift_km_s: Floats
    nodal_drift_km_s: Floats


@kernel
def mask_low_perigees(reference: Floats, relative_km: Floats, floor_km: float) -> Floats:
    """Copy relative elements, with NaN where the perigee is below `floor_km`. `reference` is `Elements.table()`."""
    kept_km = relative_km.copy()
    for design in range(len(reference)):
        a_km = reference[design, 0]
        e = reference[design, 1]
        argp_rad = np.radians(reference[design, 4])
        ex, ey = e * np.cos(argp_rad), e * np.sin(argp_rad)
        for own_km in kept_km[design]:
            own_e = np.sqrt((ex + own_km[DEX] / a_km) ** 2 + (ey + own_km[DEY] / a_km) ** 2)
            if not (a_km + own_km[DA]) * (1 - own_e) >= floor_km:
                own_km[:] = np.nan
    return kept_km
