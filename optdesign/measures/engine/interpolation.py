"""Smooth vectors between their evenly spaced samples, by polynomials through eight of them."""

from typing import Any

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.simd import LANES, Lanes, lane_numbers
from optdesign._jit.time_series import get_vector, store_vector
from optdesign._jit.vectors import Vector
from optdesign.core.arrays import Floats, Integers

STENCIL = 8


@inlined
def stencil_start(place: float, samples: int) -> int:
    return min(max(int(place) - 3, 0), samples - STENCIL)


@inlined
def lagrange_weights(x: Lanes) -> tuple[Lanes, ...]:
    """For nodes at 0 to 7."""
    d1, d2, d3, d4, d5, d6, d7 = x - 1, x - 2, x - 3, x - 4, x - 5, x - 6, x - 7
    p01, p23, p45, p67 = x * d1, d2 * d3, d4 * d5, d6 * d7
    low, high = p01 * p23, p45 * p67
    return (
        d1 * p23 * high * (-1 / 5040),
        x * p23 * high * (1 / 720),
        p01 * d3 * high * (-1 / 240),
        p01 * d2 * high * (1 / 144),
        low * d5 * p67 * (-1 / 144),
        low * d4 * p67 * (1 / 240),
        low * p45 * d7 * (-1 / 720),
        low * p45 * d6 * (1 / 5040),
    )


@inlined
def weighted(vectors: Floats, design: int, row: int, first: int, w: tuple[Lanes, ...]) -> Vector:
    d: Any = np.uint64(design)  # Unsigned, which spares the check for an index from the end.
    r: Any = np.uint64(row)
    k: Any = np.uint64(first)
    # The order of these two loads decides which product LLVM fuses, and so the last bits of seeded histories.
    total = get_vector(vectors, d, r, k + np.uint64(1)) * w[1] + get_vector(vectors, d, r, k) * w[0]
    for node in range(2, STENCIL):
        total = total + get_vector(vectors, d, r, k + np.uint64(node)) * w[node]
    return total


@kernel
def interpolate(vectors: Floats, designs: Integers, members: Integers, ends: Floats, points: int) -> Floats:
    """[stretch, member, axis, point]: evenly spaced points between each stretch's `ends`, given as sample numbers."""
    out = np.empty((len(designs), members.shape[1], 3, points))
    for stretch in range(len(designs)):
        design, start = designs[stretch], ends[stretch, 0]
        step = (ends[stretch, 1] - start) / (points - 1)
        # One polynomial serves the whole stretch, so that the points can go side by side.
        first = stencil_start(start + step * (points - 1) / 2 - 1e-9, vectors.shape[3])
        for point in range(0, points, LANES):
            w = lagrange_weights(start - first + step * (point + lane_numbers()))
            for member in range(members.shape[1]):
                store_vector(out, stretch, member, point, weighted(vectors, design, members[stretch, member], first, w))
    return out
