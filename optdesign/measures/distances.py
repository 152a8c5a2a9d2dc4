"""Distances between satellites."""

from dataclasses import dataclass

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import kernel
from optdesign.measures.reading import Needs, Series, Signals, ordered_pairs, subsets
from optdesign.measures.vectors import length, link, link_rtn


@dataclass(frozen=True)
class Distance(Series):
    """Between each pair, in km."""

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
            for t in range(out.shape[2]):
                out[design, pair, t] = length(link(position_km, design, origin, target, t))
    return out


@kernel
def _radial_normal_distances_km(position_km: Floats, velocity_km_s: Floats, pairs: Integers) -> Floats:
    out = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    for design in range(out.shape[0]):
        for pair in range(out.shape[1]):
            origin, target = pairs[pair, 0], pairs[pair, 1]
            for t in range(out.shape[2]):
                radial, _, normal = link_rtn(position_km, velocity_km_s, design, origin, target, t)
                out[design, pair, t] = np.sqrt(radial * radial + normal * normal)
    return out
