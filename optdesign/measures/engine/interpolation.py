"""Interpolation on a stencil of eight even samples: Lagrange's form for vectors, and Newton's for finding roots."""

from typing import Any, TypeAlias

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.simd import LANES, Lanes, lane_numbers
from optdesign._jit.time_series import get_vector, store_vector
from optdesign._jit.vectors import Vector
from optdesign.core.arrays import Floats, Integers

STENCIL = 8
MOST_ITERATIONS = 50
# In steps. Newton's method squares it.
_ROOT_TOLERANCE = 1e-8

# The first sample of a stencil, and the divided differences of a series from there on.
Polynomial: TypeAlias = tuple[int, Floats]


@inlined
def stencil_start(place: float, samples: int) -> int:
    """The first sample of the stencil centred on `place`, a fractional sample number."""
    return min(max(int(place) - 3, 0), samples - STENCIL)


@inlined
def stencil_of(start: float, end: float, points: int, samples: int) -> tuple[int, float]:
    """The first sample of an interval's stencil, and the spacing of its points.

    One polynomial serves the whole interval, so that its points can share SIMD lanes.
    """
    step = (end - start) / (points - 1)
    return stencil_start(start + step * (points - 1) / 2 - 1e-9, samples), step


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
        first, step = stencil_of(start, ends[interval, 1], points, vectors.shape[3])
        for point in range(0, points, LANES):
            w = lagrange_weights(start - first + step * (point + lane_numbers()))
            for member in range(members.shape[1]):
                store_vector(
                    out, interval, member, point, weighted_sum(vectors, design, members[interval, member], first, w)
                )
    return out


@inlined
def fit_stencil(v: Floats, step: int, differences: Floats) -> int:
    """Fill in the divided differences of the stencil round a step, and return its first sample."""
    first = stencil_start(step, len(v))
    for k in range(STENCIL):
        differences[k] = v[first + k]
    for order in range(1, STENCIL):
        for k in range(STENCIL - 1, order - 1, -1):
            differences[k] = (differences[k] - differences[k - 1]) * (1 / order)
    return first


@inlined
def derivatives(polynomial: Polynomial, place: float) -> tuple[float, float, float]:
    """The value, slope and curvature at a fractional sample number."""
    first, differences = polynomial
    value, slope, curvature = differences[STENCIL - 1], 0.0, 0.0
    for k in range(STENCIL - 2, -1, -1):
        x = place - (first + k)
        curvature = curvature * x + 2 * slope
        slope = slope * x + value
        value = value * x + differences[k]
    return value, slope, curvature


@inlined
def newton_step(place: float, step: float, is_past: bool, start: float, end: float) -> tuple[float, float, float]:
    """The next place and bracket, bisecting if `step` back leaves it. The bracket closes once the root is found."""
    start, end = (start, place) if is_past else (place, end)
    following = place - step
    if abs(following - place) < _ROOT_TOLERANCE:
        found = min(max(following, start), end)
        return found, found, found
    return following if start < following < end else 0.5 * (start + end), start, end


@inlined
def root(polynomial: Polynomial, order: int, level: float, start: float, end: float, rising: bool) -> float:
    """Where the polynomial (`order` 0) or its slope (1) passes `level`, by Newton's method within a bracket."""
    place = 0.5 * (start + end)
    for _ in range(MOST_ITERATIONS):
        value, slope, curvature = derivatives(polynomial, place)
        excess, rate = (slope - level, curvature) if order else (value - level, slope)
        place, start, end = newton_step(place, excess / rate, (excess > 0) == rising, start, end)
        if start == end:
            break
    return place


@inlined
def stationary_point(polynomial: Polynomial, start: float, end: float) -> float:
    """Where the slope changes sign between two places, or `end` if it does not."""
    before, after = derivatives(polynomial, start)[1], derivatives(polynomial, end)[1]
    return root(polynomial, 1, 0.0, start, end, after > 0) if before * after < 0 else end


@inlined
def is_monotonic(v: Floats, step: int) -> bool:
    """Whether the steps on either side show that a series does not turn within this one."""
    if step == 0 or step == len(v) - 2:
        return False
    rise = v[step + 1] - v[step]
    return bool((v[step] - v[step - 1]) * rise > 0 and (v[step + 2] - v[step + 1]) * rise > 0)
