"""Runs of LANES instants from `t` on, read from and written to arrays whose last axis is time.

Lanes past the last instant are read as 0 and are not written.
"""

from optdesign._jit.compiling import inlined
from optdesign._jit.memory import load_at, store_at
from optdesign._jit.simd import Lanes
from optdesign._jit.vectors import Axes, Vector, minus, rtn_axes_of
from optdesign.core.arrays import Floats, Integers


@inlined
def load_values(values: Floats, design: int, item: int, t: int) -> Lanes:
    _, items, samples = values.shape
    return load_at(values, (design * items + item) * samples + t, samples - t)


@inlined
def store_values(values: Floats, design: int, item: int, t: int, run: Lanes) -> None:
    _, items, samples = values.shape
    store_at(values, (design * items + item) * samples + t, run, samples - t)


@inlined
def load_vector(vectors: Floats, design: int, row: int, t: int) -> Vector:
    _, rows, _, samples = vectors.shape
    x, count = (design * rows + row) * 3 * samples + t, samples - t
    return load_at(vectors, x, count), load_at(vectors, x + samples, count), load_at(vectors, x + 2 * samples, count)


@inlined
def store_vector(vectors: Floats, design: int, row: int, t: int, run: Vector) -> None:
    _, rows, _, samples = vectors.shape
    for axis in range(3):
        store_at(vectors, ((design * rows + row) * 3 + axis) * samples + t, run[axis], samples - t)


@inlined
def load_link(position_km: Floats, design: int, origin: int, target: int, t: int) -> Vector:
    return minus(load_vector(position_km, design, target, t), load_vector(position_km, design, origin, t))


@inlined
def load_rtn_axes(position_km: Floats, velocity_km_s: Floats, design: int, satellite: int, t: int) -> Axes:
    return rtn_axes_of(load_vector(position_km, design, satellite, t), load_vector(velocity_km_s, design, satellite, t))


@inlined
def end_of_origin(groups: Integers, first: int) -> int:
    """Where the groups that begin with the same satellite as group `first` end. They can share work on it."""
    end = first + 1
    while end < len(groups) and groups[end, 0] == groups[first, 0]:
        end += 1
    return end
