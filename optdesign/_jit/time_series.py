"""Loads and stores on C-ordered arrays whose last axis is time: values [design, item, time] and vectors
[design, row, axis, time].

`load_` and `store_` move LANES instants from `t` on. Lanes past the last instant are read as 0 and are not written.
`get_` and `set_` move one instant. Nothing here checks bounds.
"""

from optdesign._jit.compiling import inlined
from optdesign._jit.memory import load_at, store_at
from optdesign._jit.simd import LANES, Lanes
from optdesign._jit.vectors import Axes, Vector, components, rtn_basis, vector
from optdesign.core.arrays import Floats


@inlined
def load_values(values: Floats, design: int, item: int, t: int) -> Lanes:
    _, items, samples = values.shape
    return load_at(values, (design * items + item) * samples + t, samples - t)


@inlined
def store_values(values: Floats, design: int, item: int, t: int, lanes: Lanes) -> None:
    _, items, samples = values.shape
    store_at(values, (design * items + item) * samples + t, lanes, samples - t)


@inlined
def load_vector(vectors: Floats, design: int, row: int, t: int) -> Vector:
    _, rows, _, samples = vectors.shape
    x, count = (design * rows + row) * 3 * samples + t, samples - t
    y, z = x + samples, x + 2 * samples
    return vector(load_at(vectors, x, count), load_at(vectors, y, count), load_at(vectors, z, count))


@inlined
def store_vector(vectors: Floats, design: int, row: int, t: int, v: Vector) -> None:
    _, rows, _, samples = vectors.shape
    for axis in range(3):
        store_at(vectors, ((design * rows + row) * 3 + axis) * samples + t, components(v)[axis], samples - t)


@inlined
def load_link(position_km: Floats, design: int, origin: int, target: int, t: int) -> Vector:
    """The vector from one satellite to another."""
    return load_vector(position_km, design, target, t) - load_vector(position_km, design, origin, t)


@inlined
def load_whole_link(position_km: Floats, design: int, origin: int, target: int, t: int) -> Vector:
    """The same, and quicker, where LANES instants are sure to follow."""
    _, rows, _, samples = position_km.shape
    start, end = (design * rows + origin) * 3 * samples + t, (design * rows + target) * 3 * samples + t
    x = load_at(position_km, end, LANES) - load_at(position_km, start, LANES)
    y = load_at(position_km, end + samples, LANES) - load_at(position_km, start + samples, LANES)
    z = load_at(position_km, end + 2 * samples, LANES) - load_at(position_km, start + 2 * samples, LANES)
    return vector(x, y, z)


@inlined
def load_rtn_axes(position_km: Floats, velocity_km_s: Floats, design: int, satellite: int, t: int) -> Axes:
    return rtn_basis(load_vector(position_km, design, satellite, t), load_vector(velocity_km_s, design, satellite, t))


@inlined
def get_vector(vectors: Floats, design: int, row: int, t: int) -> Vector:
    return vector(vectors[design, row, 0, t], vectors[design, row, 1, t], vectors[design, row, 2, t])


@inlined
def set_vector(vectors: Floats, design: int, row: int, t: int, v: Vector) -> None:
    vectors[design, row, 0, t], vectors[design, row, 1, t], vectors[design, row, 2, t] = components(v)
