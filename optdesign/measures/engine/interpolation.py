"""Lagrange interpolation of evenly sampled vectors, on a stencil of eight samples."""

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
    """The first sample of the stencil centred on `place`, a fractional sample number."""
    return min(max(int(place) - 3, 0), samples - STENCIL)


@inlined
def lagrange_weights(x: Lanes) -> tuple[Lanes, ...]:
    """The Lagrange basis polynomials for nodes 0 to 7, evaluated at `x`."""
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
def weighted_sum(vectors: Floats, design: int, row: int, first: int, w: tuple[Lanes, ...]) -> Vector:
    """The sum of the stencil's vectors from sample `first` on, with weights `w`."""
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
    """[interval, member, axis, point]: the vectors at evenly spaced points between `ends`, which are sample numbers."""
    out = np.empty((len(designs), members.shape[1], 3, points))
    for interval in range(len(designs)):
        design, start = designs[interval], ends[interval, 0]
        step = (ends[interval, 1] - start) / (points - 1)
        # One polynomial serves the whole interval, so that its points can share SIMD lanes.
        first = stencil_start(start + step * (points - 1) / 2 - 1e-9, vectors.shape[3])
        for point in range(0, points, LANES):
            w = lagrange_weights(start - first + step * (point + lane_numbers()))
            for member in range(members.shape[1]):
                store_vector(
                    out, interval, member, point, weighted_sum(vectors, design, members[interval, member], first, w)
                )
    return out
