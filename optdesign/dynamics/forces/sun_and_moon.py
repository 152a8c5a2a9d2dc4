"""Where the Sun and the Moon are, from ERFA, as cubics over half days that kernels can read."""

import math
from functools import lru_cache

import erfa
import numpy as np

from optdesign._jit.compiling import inlined
from optdesign.core.arrays import Floats
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.time import Epoch

AU_KM = 149597870.7
# Over half a day a cubic follows the Moon to 0.4 km, well inside the error of its theory.
_PIECE_S = SECONDS_PER_DAY / 2
_PIECES_A_PAGE = 32


def sun_and_moon_cubics(epoch: Epoch, start_s: float, end_s: float) -> tuple[int, Floats]:
    """The number of the first piece, and coefficients [piece, power, Sun's then Moon's axis] that cover a span."""
    first, last = (math.floor(time_s / _PIECE_S) // _PIECES_A_PAGE for time_s in (start_s, end_s))
    return first * _PIECES_A_PAGE, np.concatenate([_page(epoch, page) for page in range(first, last + 1)])


@lru_cache(maxsize=1024)
def _page(epoch: Epoch, page: int) -> Floats:
    whole, fraction = epoch.tt_julian_date()
    piece_days = _PIECE_S / SECONDS_PER_DAY
    days = fraction + piece_days * (page * _PIECES_A_PAGE + np.arange(_PIECES_A_PAGE + 1))
    # The bare function, since the wrapped one warns outside 1900 to 2100, where the error only grows slowly.
    earth, moon = erfa.ufunc.epv00(whole, days)[0], erfa.moon98(whole, days)
    to_study_km = AU_KM * gcrf_to_study_matrix(epoch).T
    place, rate = (np.hstack([-earth[part] @ to_study_km, moon[part] @ to_study_km]) for part in "pv")
    change, early, late = np.diff(place, axis=0), rate[:-1] * piece_days, rate[1:] * piece_days
    return np.stack([place[:-1], early, 3 * change - 2 * early - late, early + late - 2 * change], axis=1)


@inlined
def place_sun_and_moon(first_piece: int, cubics: Floats, time_s: float, out_km: Floats, lane: int) -> None:
    """Write one lane of an array [Sun or Moon, axis, lane]. A lane that is idle may ask for any time, or NaN."""
    place = time_s * (1 / _PIECE_S)
    whole = np.floor(place)
    piece = int(whole) - first_piece if first_piece <= whole < first_piece + len(cubics) else 0
    s = place - whole
    for column in range(6):
        curve = cubics[piece, 2, column] + s * cubics[piece, 3, column]
        out_km[column // 3, column % 3, lane] = cubics[piece, 0, column] + s * (cubics[piece, 1, column] + s * curve)
