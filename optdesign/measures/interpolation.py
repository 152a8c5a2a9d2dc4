"""Smooth vectors between their evenly spaced samples, by polynomials through eight of them."""

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import inlined, kernel

STENCIL = 8


@inlined
def stencil_start(place: float, samples: int) -> int:
    return min(max(int(place) - 3, 0), samples - STENCIL)


@inlined
def lagrange_weights(x: float) -> tuple[float, ...]:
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
def weighted(vectors: Floats, design: int, row: int, axis: int, first: int, w: tuple[float, ...]) -> float:
    k = np.uint64(first)  # Unsigned, which spares the check for an index from the end.
    total = 0.0
    for node in range(STENCIL):
        total += w[node] * vectors[design, row, axis, k + np.uint64(node)]
    return total


@kernel
def interpolate(vectors: Floats, designs: Integers, members: Integers, ends: Floats, points: int) -> Floats:
    """[stretch, member, axis, point]: evenly spaced points between each stretch's `ends`, given as sample numbers."""
    out = np.empty((len(designs), members.shape[1], 3, points))
    weights = np.empty((STENCIL, points))
    for stretch in range(len(designs)):
        design, start = designs[stretch], ends[stretch, 0]
        step = (ends[stretch, 1] - start) / (points - 1)
        # One polynomial serves the whole stretch, so its samples are read once and the points vectorise.
        first = stencil_start(start + step * (points - 1) / 2 - 1e-9, vectors.shape[3])
        for point in range(points):
            w = lagrange_weights(start - first + step * point)
            for node in range(STENCIL):
                weights[node, point] = w[node]
        for member in range(members.shape[1]):
            row = members[stretch, member]
            for axis in range(3):
                v = vectors[design, row, axis, first : first + STENCIL]
                v0, v1, v2, v3, v4, v5, v6, v7 = v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
                for p in range(points):
                    low = weights[0, p] * v0 + weights[1, p] * v1 + weights[2, p] * v2 + weights[3, p] * v3
                    high = weights[4, p] * v4 + weights[5, p] * v5 + weights[6, p] * v6 + weights[7, p] * v7
                    out[stretch, member, axis, p] = low + high
    return out
