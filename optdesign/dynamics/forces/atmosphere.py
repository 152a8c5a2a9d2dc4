"""A static atmosphere: the densities in Vallado's Fundamentals of Astrodynamics, scaled for solar activity."""

import math
from functools import lru_cache

import numpy as np

from optdesign._jit.compiling import inlined
from optdesign._jit.memory import load_lanes, scratch_rows, store_lanes
from optdesign._jit.simd import LANES, Lanes, first_lane, lanes_less, where_less
from optdesign.core.arrays import Floats

# F10.7, in solar flux units: the long-term levels of ECSS-E-ST-10-04C.
SOLAR_ACTIVITIES = {"low": 65.0, "mean": 140.0, "high": 250.0}
F107_RANGE = (60.0, 300.0)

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

# NRLMSISE-00's mean density over the globe, the day and the year, with ap = 15, as a ratio to that at mean activity.
_RATIO_F107 = (60, 100, 140, 190, 250, 300)
_RATIOS_BY_HEIGHT_KM = {
    100: (1.03, 1.01, 1.0, 0.985, 0.967, 0.953),
    110: (1.04, 1.02, 1.0, 0.976, 0.947, 0.922),
    120: (0.966, 0.983, 1.0, 1.02, 1.05, 1.06),
    130: (0.963, 0.98, 1.0, 1.03, 1.06, 1.09),
    140: (0.939, 0.967, 1.0, 1.04, 1.1, 1.15),
    150: (0.898, 0.947, 1.0, 1.07, 1.16, 1.23),
    180: (0.741, 0.874, 1.0, 1.16, 1.35, 1.52),
    200: (0.639, 0.824, 1.0, 1.22, 1.5, 1.73),
    250: (0.442, 0.714, 1.0, 1.38, 1.87, 2.29),
    300: (0.319, 0.627, 1.0, 1.54, 2.25, 2.88),
    350: (0.237, 0.559, 1.0, 1.69, 2.66, 3.51),
    400: (0.18, 0.502, 1.0, 1.84, 3.09, 4.21),
    450: (0.14, 0.453, 1.0, 2.0, 3.56, 4.99),
    500: (0.113, 0.412, 1.0, 2.17, 4.08, 5.88),
    600: (0.093, 0.358, 1.0, 2.49, 5.23, 7.96),
    700: (0.117, 0.353, 1.0, 2.73, 6.28, 10.0),
    800: (0.18, 0.405, 1.0, 2.74, 6.66, 11.1),
    900: (0.254, 0.49, 1.0, 2.47, 6.03, 10.3),
    1000: (0.306, 0.559, 1.0, 2.13, 4.86, 8.26),
}

_HEIGHTS_KM = np.array(list(_DENSITY_KG_M3_BY_HEIGHT_KM), dtype=float)


@lru_cache(maxsize=64)
def density_profile(f107: float) -> Floats:
    """The logarithm of the density at each height of the table, and its slope per km, [2, height], for this F10.7."""
    # Lagrange's polynomial in the root of F10.7 follows the model to about 1%, and is exact at mean activity.
    nodes = np.sqrt(_RATIO_F107)
    weights = [math.prod((math.sqrt(f107) - other) / (own - other) for other in nodes if other != own) for own in nodes]
    log_ratios = np.log(list(_RATIOS_BY_HEIGHT_KM.values())) @ weights
    log_densities = np.log(list(_DENSITY_KG_M3_BY_HEIGHT_KM.values())) + log_ratios
    return np.array([log_densities, np.append(np.gradient(log_densities, _HEIGHTS_KM)[:-1], -1 / _TOP_SCALE_HEIGHT_KM)])


@inlined
def density_kg_m3(height_km: Lanes, profile: Floats) -> Lanes:
    """The density of the air at heights above the ellipsoid, for a `density_profile`.

    Inside the table its logarithm is a cubic Hermite spline, since kinks spoil the integration. Outside, the density
    is extrapolated exponentially.
    """
    below = profile[0, 0] + profile[1, 0] * (height_km - _HEIGHTS_KM[0])
    above = profile[0, -1] + profile[1, -1] * (height_km - _HEIGHTS_KM[-1])
    log_density, scratch = where_less(height_km, _HEIGHTS_KM[-1], below, above), scratch_rows(1)
    store_lanes(scratch, 0, height_km)
    # A block's satellites are mostly in one layer, so a layer at a time costs less than a lane at a time.
    pending = lanes_less(_HEIGHTS_KM[0], height_km) & lanes_less(height_km, _HEIGHTS_KM[-1])
    while pending:
        layer, lane = 0, first_lane(pending)
        while _HEIGHTS_KM[layer + 1] <= scratch[0, 0, lane]:
            layer += 1
        bottom_km, top_km = _HEIGHTS_KM[layer], _HEIGHTS_KM[layer + 1]
        inside = where_less(height_km, top_km, _log_density_in_layer(height_km, layer, profile), log_density)
        log_density = where_less(height_km, bottom_km, log_density, inside)
        pending &= lanes_less(height_km, bottom_km) | ~lanes_less(height_km, top_km)
    if lanes_less(height_km, _VACUUM_KM):
        store_lanes(scratch, 0, log_density)
        for lane in range(LANES):
            scratch[0, 0, lane] = math.exp(scratch[0, 0, lane])
    return where_less(height_km, _VACUUM_KM, load_lanes(scratch, 0), 0)


@inlined
def _log_density_in_layer(height_km: Lanes, layer: int, profile: Floats) -> Lanes:
    thickness_km = _HEIGHTS_KM[layer + 1] - _HEIGHTS_KM[layer]
    change = profile[0, layer + 1] - profile[0, layer]
    s, low, high = (height_km - _HEIGHTS_KM[layer]) / thickness_km, profile[1, layer], profile[1, layer + 1]
    curvature = (1 - s) * (low * thickness_km - change) + s * (change - high * thickness_km)
    return profile[0, layer] + s * (change + (1 - s) * curvature)
