"""A static atmosphere: the exponential model of Vallado's Fundamentals of Astrodynamics and Applications."""

import math

import numpy as np

from optdesign.compiled import inlined

_DENSITY_KG_M3_BY_HEIGHT_KM = {
    100: 5.297e-7,
    110: 9.661e-8,
    120: 2.438e-8,
    130: 8.484e-9,
    140: 3.845e-9,
    150: 2.070e-9,
    180: 5.464e-10,
    200: 2.789e-10,
    250: 7.248e-11,
    300: 2.418e-11,
    350: 9.518e-12,
    400: 3.725e-12,
    450: 1.585e-12,
    500: 6.967e-13,
    600: 1.454e-13,
    700: 3.614e-14,
    800: 1.170e-14,
    900: 5.245e-15,
    1000: 3.019e-15,
}
_TOP_SCALE_HEIGHT_KM = 268.0
_VACUUM_KM = 5000.0

# Every height in the table is a multiple of this, so a height finds its layer by division.
_LAYER_KM = 10.0
_HEIGHTS_KM = np.arange(100.0, 1001.0, _LAYER_KM)
_LOG_DENSITIES = np.interp(
    _HEIGHTS_KM, list(_DENSITY_KG_M3_BY_HEIGHT_KM), np.log(list(_DENSITY_KG_M3_BY_HEIGHT_KM.values()))
)
_SLOPES_PER_KM = np.append(np.diff(_LOG_DENSITIES) / _LAYER_KM, -1 / _TOP_SCALE_HEIGHT_KM)


@inlined
def density_kg_m3(height_km: float) -> float:
    """Exponential between the table's heights, and beyond its ends."""
    if not height_km < _VACUUM_KM:
        return 0.0
    layer = min(int(max(height_km - _HEIGHTS_KM[0], 0.0) / _LAYER_KM), len(_HEIGHTS_KM) - 1)
    return math.exp(_LOG_DENSITIES[layer] + _SLOPES_PER_KM[layer] * (height_km - _HEIGHTS_KM[layer]))
