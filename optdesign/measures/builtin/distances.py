"""Distances between satellites."""

from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.simd import LANES
from optdesign._jit.time_series import load_link, load_rtn_axes, store_values
from optdesign._jit.vectors import components, length, on_axes
from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import Limit
from optdesign.measures.catalogue import register
from optdesign.measures.context import Context
from optdesign.measures.engine.groups import end_of_origin, subsets
from optdesign.measures.engine.plan import reduction_of
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.measure import LengthScale, Measure, upper_limit


@dataclass(frozen=True)
class Distance(Series):
    """The distance between each pair, in km."""

    is_distance = True

    def groups(self, satellites: int) -> Integers:
        return subsets(satellites, 2)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return _distances_km(signals.vectors[0], groups)


@kernel
def _distances_km(position_km: Floats, pairs: Integers) -> Floats:
    out = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    for design in range(out.shape[0]):
        for pair in range(out.shape[1]):
            origin, target = pairs[pair, 0], pairs[pair, 1]
            for t in range(0, out.shape[2], LANES):
                store_values(out, design, pair, t, length(load_link(position_km, design, origin, target, t)))
    return out


@kernel
def radial_normal_distances_km(position_km: Floats, velocity_km_s: Floats, pairs: Integers) -> Floats:
    out = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    for design in range(out.shape[0]):
        end = 0
        while end < len(pairs):
            first, end, origin = end, end_of_origin(pairs, end), pairs[end, 0]
            for t in range(0, out.shape[2], LANES):
                axes = load_rtn_axes(position_km, velocity_km_s, design, origin, t)
                for pair in range(first, end):
                    link_km = load_link(position_km, design, origin, pairs[pair, 1], t)
                    radial, _, normal = components(on_axes(link_km, axes))
                    store_values(out, design, pair, t, np.sqrt(radial * radial + normal * normal))
    return out


def _range_scale(context: Context, limit: Limit) -> LengthScale:
    return LengthScale(max_dlambda_km=upper_limit(limit), max_di_km=upper_limit(limit))


MIN_RANGE = Measure(
    "min_range_km",
    None,
    "least",
    "max",
    "least distance between any pair",
    of="pair",
    reduction=lambda context: reduction_of(Distance(), "least"),
    length_scale=lambda context, limit: LengthScale(spacing_km=limit.min or 0),
    size_power=1,
)
MAX_RANGE = Measure(
    "max_range_km",
    None,
    "greatest",
    "min",
    "greatest distance between any pair",
    of="pair",
    reduction=lambda context: reduction_of(Distance(), "greatest"),
    length_scale=_range_scale,
    size_power=1,
)
RN_SEPARATION = Measure(
    "rn_separation_km",
    None,
    "least",
    "max",
    "least distance between any pair in the radial-normal plane (passive safety)",
    of="link",
    kernel=radial_normal_distances_km,
    directional=False,
    length_scale=lambda context, limit: LengthScale(spacing_km=2 * (limit.min or 0)),
    size_power=1,
)
register(MIN_RANGE, MAX_RANGE, RN_SEPARATION, rank=30)
