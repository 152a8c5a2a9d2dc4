"""Distances between satellites."""

from dataclasses import dataclass

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import kernel
from optdesign.lanes import LANES
from optdesign.measures.reading import Needs, Series, Signals, ordered_pairs, subsets
from optdesign.measures.runs import axes_run, end_of_origin, link_run, put_values
from optdesign.measures.vectors import length, on_axes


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
                put_values(out, design, pair, t, length(link_run(position_km, design, origin, target, t)))
    return out


@kernel
def _radial_normal_distances_km(position_km: Floats, velocity_km_s: Floats, pairs: Integers) -> Floats:
    out = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    for design in range(out.shape[0]):
        end = 0
        while end < len(pairs):
            first, end, origin = end, end_of_origin(pairs, end), pairs[end, 0]
            for t in range(0, out.shape[2], LANES):
                axes = axes_run(position_km, velocity_km_s, design, origin, t)
                for pair in range(first, end):
                    radial, _, normal = on_axes(link_run(position_km, design, origin, pairs[pair, 1], t), axes)
                    put_values(out, design, pair, t, np.sqrt(radial * radial + normal * normal))
    return out
