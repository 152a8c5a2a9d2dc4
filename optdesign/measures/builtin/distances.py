"""Distances between satellites."""

from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.simd import LANES, greatest_lane, where_less
from optdesign._jit.time_series import load_link, load_rtn_axes, load_vector, store_values, store_vector
from optdesign._jit.vectors import components, cross, dot, length, on_axes, unit, vector
from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import Limit
from optdesign.measures.catalogue import register
from optdesign.measures.context import Context
from optdesign.measures.engine.function_series import KernelSeries
from optdesign.measures.engine.groups import end_of_origin, subsets
from optdesign.measures.engine.plan import reduction_of
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.measure import LengthScale, Measure, upper_limit
from optdesign.measures.screening import Screen

# The error along the track that a warning of a collision allows for.
SLIP_KM = 1.0


@dataclass(frozen=True)
class Distance(Series):
    """The distance between each pair, in km."""

    is_distance = True

    def groups(self, satellites: int) -> Integers:
        return subsets(satellites, 2)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return _distances_km(signals.vectors[0], groups)

    def screen(self, signals: Signals) -> Screen:
        position_km = signals.vectors[0]
        return Screen(position_km - position_km.mean(axis=1, keepdims=True))


class RadialNormalDistance(KernelSeries):
    """The distance in km of each link in the radial-normal plane of its first satellite."""

    def screen(self, signals: Signals) -> Screen:
        return radial_normal_screen(signals, is_curved=False)


def radial_normal_screen(signals: Signals, is_curved: bool) -> Screen:
    """Each satellite's radius and its distance from one common plane, and what its own axes can change in those."""
    position_km, velocity_km_s = signals.vectors
    sizes = np.zeros((3, position_km.shape[1]))
    points_km = _radii_and_heights_km(position_km, velocity_km_s, position_km.mean(axis=1, keepdims=True), sizes)
    offsets_km, inverse_radii, tilts = sizes
    # A link is no longer than two offsets. A straight axis drops its square over twice the radius below a curved one.
    errors_km = offsets_km * tilts.max() + (0 if is_curved else offsets_km**2 * inverse_radii.max())
    # Doubled, since the sizes are of the samples alone.
    return Screen(points_km, 2 * errors_km)


@kernel
def _radii_and_heights_km(position_km: Floats, velocity_km_s: Floats, centre_km: Floats, sizes: Floats) -> Floats:
    """Fills `sizes` with each satellite's greatest offset from the centre, inverse radius, and tilt from the first."""
    out = np.empty(position_km.shape)
    for t in range(0, position_km.shape[3], LANES):
        common = unit(cross(load_vector(position_km, 0, 0, t), load_vector(velocity_km_s, 0, 0, t)))
        centre = load_vector(centre_km, 0, 0, t)
        for satellite in range(position_km.shape[1]):
            own = load_vector(position_km, 0, satellite, t)
            radius, normal = length(own), unit(cross(own, load_vector(velocity_km_s, 0, satellite, t)))
            store_vector(out, 0, satellite, t, vector(radius - length(centre), dot(own - centre, common), 0))
            for row, size in enumerate((length(own - centre), 1 / radius, length(normal - common))):
                # Lanes past the last instant have a radius of 0.
                sizes[row, satellite] = max(sizes[row, satellite], greatest_lane(where_less(0, radius, size, 0)))
    return out


@kernel
def _distances_km(position_km: Floats, pairs: Integers) -> Floats:
    out = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    for design in range(out.shape[0]):
        for pair in range(out.shape[1]):
            origin, target = pairs[pair, 0], pairs[pair, 1]
            for t in range(0, out.shape[2], LANES):
                store_values(out, design, pair, t, length(load_link(position_km, design, origin, target, t)))
    return out


@inlined
def _fill_across_track(position_km: Floats, velocity_km_s: Floats, pairs: Integers, slips: bool, out: Floats) -> None:
    """Each link's radial-normal distance. If it `slips`, what it has beyond SLIP_KM along the track counts too."""
    for design in range(out.shape[0]):
        end = 0
        while end < len(pairs):
            first, end, origin = end, end_of_origin(pairs, end), pairs[end, 0]
            for t in range(0, out.shape[2], LANES):
                axes = load_rtn_axes(position_km, velocity_km_s, design, origin, t)
                for pair in range(first, end):
                    link_km = load_link(position_km, design, origin, pairs[pair, 1], t)
                    radial, along, normal = components(on_axes(link_km, axes))
                    square = radial * radial + normal * normal
                    if slips:
                        ahead = where_less(along, SLIP_KM, 0.0, along - SLIP_KM)
                        beyond = where_less(along, -SLIP_KM, along + SLIP_KM, ahead)
                        square = square + beyond * beyond
                    store_values(out, design, pair, t, np.sqrt(square))


@kernel
def radial_normal_distances_km(position_km: Floats, velocity_km_s: Floats, pairs: Integers) -> Floats:
    out = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    _fill_across_track(position_km, velocity_km_s, pairs, False, out)
    return out


@kernel
def _slipped_distances_km(position_km: Floats, velocity_km_s: Floats, pairs: Integers) -> Floats:
    out = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    _fill_across_track(position_km, velocity_km_s, pairs, True, out)
    return out


def _range_scale(context: Context, limit: Limit) -> LengthScale:
    return LengthScale(max_dlambda_km=upper_limit(limit), max_di_km=upper_limit(limit))


# The work of these is mostly that of screening each pair.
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
    work=(0.05, 2),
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
    work=(0.05, 2),
)
RN_SEPARATION = Measure(
    "rn_separation_km",
    None,
    "least",
    "max",
    "least distance between any pair in the radial-normal plane (passive safety)",
    of="link",
    reduction=lambda context: reduction_of(
        RadialNormalDistance("rn_separation_km", radial_normal_distances_km, "link", False, context.model, {}), "least"
    ),
    length_scale=lambda context, limit: LengthScale(spacing_km=2 * (limit.min or 0)),
    size_power=1,
    work=(0.2, 2),
)
# It serves the warning of a collision only. It is never below the radial-normal distance, so that screens it too.
SLIPPED_RANGE = Measure(
    "slipped_range_km",
    None,
    "least",
    "max",
    "least distance between any pair, if one may be off along the track by SLIP_KM",
    of="link",
    reduction=lambda context: reduction_of(
        RadialNormalDistance("slipped_range_km", _slipped_distances_km, "link", False, context.model, {}), "least"
    ),
    work=(1, 2),
)
register(MIN_RANGE, MAX_RANGE, RN_SEPARATION, rank=30)
