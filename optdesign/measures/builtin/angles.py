"""The angle between two satellites, seen from the planet's centre or from a point on the ground."""

from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.simd import LANES, lanes_less, where_less
from optdesign._jit.time_series import load_vector, store_values, store_vector
from optdesign._jit.vectors import angle_between_rad, squared_distance, unit
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.groups import subsets
from optdesign.measures.engine.series import Series, Signals

# Up to this, four terms of a series turn a chord into its angle to the last digit.
_SHORT_CHORD = 0.03


@dataclass(frozen=True)
class CentralAngle(Series):
    """The angle between each pair, seen from the planet's centre, in rad."""

    is_distance = True

    def groups(self, satellites: int) -> Integers:
        return subsets(satellites, 2)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return angles_at_origin_rad(signals.vectors[0], groups)


@kernel
def angles_at_origin_rad(vectors: Floats, pairs: Integers) -> Floats:
    designs, rows, _, samples = vectors.shape
    out, directions = np.empty((designs, len(pairs), samples)), np.empty((rows, 1, 3, LANES))
    used = np.zeros(rows, dtype=np.bool_)
    for member in pairs.flat:
        used[member] = True
    for design in range(designs):
        for t in range(0, samples, LANES):
            for row in range(rows):
                if used[row]:
                    store_vector(directions, row, 0, 0, unit(load_vector(vectors, design, row, t)))
            for pair in range(len(pairs)):
                one, other = (
                    load_vector(directions, pairs[pair, 0], 0, 0),
                    load_vector(directions, pairs[pair, 1], 0, 0),
                )
                square = squared_distance(one, other)
                angle_rad = np.sqrt(square) * (1 + square * (1 / 24 + square * (3 / 640 + square * (5 / 7168))))
                if lanes_less(_SHORT_CHORD**2, square):
                    angle_rad = where_less(_SHORT_CHORD**2, square, angle_between_rad(one, other), angle_rad)
                store_values(out, design, pair, t, angle_rad)
    return out
