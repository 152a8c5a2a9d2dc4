"""Runs of LANES instants from `t` on, read from and written to arrays whose last axis is time.

Lanes past the last instant are read as 0 and are not written.
"""

from optdesign.arrays import Floats, Integers
from optdesign.compiled import inlined
from optdesign.lane_memory import load_run, store_run
from optdesign.lanes import Lanes
from optdesign.measures.vectors import Axes, Vector, minus, rtn_axes_of


@inlined
def values_run(values: Floats, design: int, item: int, t: int) -> Lanes:
    _, items, samples = values.shape
    return load_run(values, (design * items + item) * samples + t, samples - t)


@inlined
def put_values(values: Floats, design: int, item: int, t: int, run: Lanes) -> None:
    _, items, samples = values.shape
    store_run(values, (design * items + item) * samples + t, run, samples - t)


@inlined
def vector_run(vectors: Floats, design: int, row: int, t: int) -> Vector:
    _, rows, _, samples = vectors.shape
    x, count = (design * rows + row) * 3 * samples + t, samples - t
    return load_run(vectors, x, count), load_run(vectors, x + samples, count), load_run(vectors, x + 2 * samples, count)


@inlined
def put_vectors(vectors: Floats, design: int, row: int, t: int, run: Vector) -> None:
    _, rows, _, samples = vectors.shape
    for axis in range(3):
        store_run(vectors, ((design * rows + row) * 3 + axis) * samples + t, run[axis], samples - t)


@inlined
def link_run(position_km: Floats, design: int, origin: int, target: int, t: int) -> Vector:
    return minus(vector_run(position_km, design, target, t), vector_run(position_km, design, origin, t))


@inlined
def axes_run(position_km: Floats, velocity_km_s: Floats, design: int, satellite: int, t: int) -> Axes:
    return rtn_axes_of(vector_run(position_km, design, satellite, t), vector_run(velocity_km_s, design, satellite, t))


@inlined
def end_of_origin(groups: Integers, first: int) -> int:
    """Where the groups that begin with the same satellite as group `first` end. They can share work on it."""
    end = first + 1
    while end < len(groups) and groups[end, 0] == groups[first, 0]:
        end += 1
    return end
