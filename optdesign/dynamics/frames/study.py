"""The frame that models and measures work in: the mean equator and equinox of a study's epoch, held fixed."""

from functools import lru_cache

import erfa
import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.time import DEFAULT_EPOCH, Epoch


@lru_cache(maxsize=64)
def gcrf_to_study_matrix(epoch: Epoch) -> Floats:
    """The rotation from GCRF to the study frame: IAU 2006 precession from the default epoch to `epoch`.

    The frame bias (0.02 arcsec) is left out, so that the two frames agree at the default epoch.
    """
    if epoch == DEFAULT_EPOCH:
        return np.eye(3)
    then, now = (erfa.bp06(*instant.tt_julian_date())[1] for instant in (DEFAULT_EPOCH, epoch))
    return np.asarray(now @ then.T)


@lru_cache(maxsize=64)
def study_to_earth_matrix(epoch: Epoch) -> Floats:
    """The rotation from the study frame to Earth-fixed axes at `epoch`, with UT1 = UTC and no polar motion."""
    gcrf_to_earth = erfa.c2t06a(*epoch.tt_julian_date(), *epoch.utc_julian_date(), 0.0, 0.0)
    return np.asarray(gcrf_to_earth @ gcrf_to_study_matrix(epoch).T)


def longitude_to_right_ascension_deg(longitude_deg: float, epoch: Epoch) -> float:
    """The right ascension, in the study frame, of the point on the equator at `longitude_deg` east."""
    greenwich = study_to_earth_matrix(epoch)[0]
    return float(np.degrees(np.arctan2(greenwich[1], greenwich[0])) + longitude_deg) % 360
