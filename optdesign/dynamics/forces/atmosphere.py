"""A static atmosphere: the table of densities in Vallado's Fundamentals of Astrodynamics and Applications."""

import math

import numpy as np

from optdesign._jit.compiling import inlined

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
_VACUUM_KM = 8000.0

_HEIGHTS_KM = np.array(list(_DENSITY_KG_M3_BY_HEIGHT_KM), dtype=float)
_LOG_DENSITIES = np.log(list(_DENSITY_KG_M3_BY_HEIGHT_KM.values()))
_SLOPES_PER_KM = np.append(np.gradient(_LOG_DENSITIES, _HEIGHTS_KM)[:-1], -1 / _TOP_SCALE_HEIGHT_KM)
# Every height in the table is a multiple of this, so a height finds its layer by division.
_GRID_KM = 10.0
_LAYERS = np.searchsorted(_HEIGHTS_KM, np.arange(_HEIGHTS_KM[0], _HEIGHTS_KM[-1], _GRID_KM), side="right") - 1


@inlined
def density_kg_m3(height_km: float) -> float:
    """The density of the air at a height above the ellipsoid.

    Inside the table its logarithm is a cubic Hermite spline, since kinks spoil the integration. Outside, the density
    is extrapolated exponentially.
    """
    if not height_km < _VACUUM_KM:
        return 0.0
    if not _HEIGHTS_KM[0] < height_km < _HEIGHTS_KM[-1]:
        end = 0 if height_km < _HEIGHTS_KM[-1] else -1
        return math.exp(_LOG_DENSITIES[end] + _SLOPES_PER_KM[end] * (height_km - _HEIGHTS_KM[end]))
    layer = _LAYERS[min(int((height_km - _HEIGHTS_KM[0]) / _GRID_KM), len(_LAYERS) - 1)]
    thickness_km, change = (
        _HEIGHTS_KM[layer + 1] - _HEIGHTS_KM[layer],
        _LOG_DENSITIES[layer + 1] - _LOG_DENSITIES[layer],
    )
    s, low, high = (height_km - _HEIGHTS_KM[layer]) / thickness_km, _SLOPES_PER_KM[layer], _SLOPES_PER_KM[layer + 1]
    curvature = (1 - s) * (low * thickness_km - change) + s * (change - high * thickness_km)
    return math.exp(_LOG_DENSITIES[layer] + s * (change + (1 - s) * curvature))
