"""Distances between satellites."""

from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.simd import LANES
from optdesign._jit.time_series import load_link, load_rtn_axes, store_values
from optdesign._jit.vectors import components, length, on_axes
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.groups import end_of_origin, ordered_pairs, subsets
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.series import Series, Signals


@dataclass(frozen=True)
class Distance(Series):
    """Between each pair, in km."""

    is_distance = True

    def groups(self, satellites: int) -> Integers:
        return subsets(satellites, 2)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return _distances_km(signals.vectors[0], groups)


@dataclass(frozen=True)
class RadialNormalDistance(Series):
    """What is left of each distance, in km, if the along-track offset cannot be trusted."""

    needs = Needs(velocity=True)

    def groups(self, satellites: int) -> Integers:
        return ordered_pairs(satellites)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return _radial_normal_distances_km(signals.vectors[0], signals.vectors[1], groups)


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
def _radial_normal_distances_km(position_km: Floats, velocity_km_s: Floats, pairs: Integers) -> Floats:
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
