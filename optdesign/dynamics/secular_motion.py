"""Mean relative elements that change at constant rates, as they do under a model in closed form."""

from typing import NamedTuple

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign.core.arrays import Floats
from optdesign.dynamics.relative import DA, DEX, DEY


class SecularMotion(NamedTuple):
    """`start_km` is [design, satellite, 6], and NaN for a satellite that cannot be flown."""

    start_km: Floats
    # [design]: the turning of every e vector against the reference's node.
    tumble_rad_s: Floats
    # [design, satellite]: the rates of dlambda_km and of diy_km.
    drift_km_s: Floats
    nodal_drift_km_s: Floats


@kernel
def unless_lost(reference: Floats, relative_km: Floats, floor_km: float) -> Floats:
    """The relative elements, or NaN where the perigee is below `floor_km`. `reference` is a table of elements."""
    kept_km = relative_km.copy()
    for design in range(len(reference)):
        a_km, e, argp_rad = reference[design, 0], reference[design, 1], np.radians(reference[design, 4])
        ex, ey = e * np.cos(argp_rad), e * np.sin(argp_rad)
        for own_km in kept_km[design]:
            own_e = np.sqrt((ex + own_km[DEX] / a_km) ** 2 + (ey + own_km[DEY] / a_km) ** 2)
            if not (a_km + own_km[DA]) * (1 - own_e) >= floor_km:
                own_km[:] = np.nan
    return kept_km
