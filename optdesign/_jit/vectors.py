"""Three-vectors for kernels. The components are plain floats or lanes, and the same algebra serves both.

Vectors add and subtract, and multiply component by component or by a number, with the usual operators.
"""

from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.core import cgutils

from optdesign._jit.compiling import inlined
from optdesign._jit.simd import (
    FLOAT_VECTOR_TYPE,
    LANES_VECTOR_TYPE,
    Lanes,
    has_lanes,
    intrinsic_function,
    operands,
    where_less,
)
from optdesign._jit.trigonometry import angle_of
from optdesign.core.arrays import Floats

Vector: TypeAlias = Any
Axes: TypeAlias = tuple[Vector, Vector, Vector]


@intrinsic_function
def vector(_: Any, x: Any, y: Any, z: Any) -> Any:
    """A vector from its components. It has lanes if any of them does."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return cgutils.pack_array(builder, operands(context, builder, call, values))

    return (LANES_VECTOR_TYPE if has_lanes(x, y, z) else FLOAT_VECTOR_TYPE)(x, y, z), generate


@intrinsic_function
def components(_: Any, v: Any) -> Any:
    """The tuple (x, y, z) of a vector."""
    return types.UniTuple(v.component, 3)(v), lambda context, builder, call, values: values[0]


@inlined
def get_row(table: Floats, row: int) -> Vector:
    """One row of an array [row, axis], as a vector of plain floats."""
    return vector(table[row, 0], table[row, 1], table[row, 2])


@inlined
def set_row(table: Floats, row: int, v: Vector) -> None:
    table[row, 0], table[row, 1], table[row, 2] = components(v)


@inlined
def lesser(a: Lanes, b: Lanes) -> Lanes:
    """The lesser in each lane; `b` where either is NaN."""
    return where_less(a, b, a, b)


@inlined
def dot(a: Vector, b: Vector) -> Lanes:
    x, y, z = components(a * b)
    return x + y + z


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    (ax, ay, az), (bx, by, bz) = components(a), components(b)
    return vector(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


@inlined
def length(v: Vector) -> Lanes:
    return np.sqrt(dot(v, v))


@inlined
def unit(v: Vector) -> Vector:
    return v * (1 / length(v))


@inlined
def squared_distance(a: Vector, b: Vector) -> Lanes:
    return dot(a - b, a - b)


@inlined
def angle_between_rad(a: Vector, b: Vector) -> Lanes:
    # atan2, since acos loses half its digits at the 1e-4 rad that formations span.
    return angle_of(length(cross(a, b)), dot(a, b))


@inlined
def rtn_basis(position: Vector, velocity: Vector) -> Axes:
    """The radial, along-track and normal unit vectors of a state."""
    radial, normal = unit(position), unit(cross(position, velocity))
    return radial, cross(normal, radial), normal


@inlined
def on_axes(v: Vector, axes: Axes) -> Vector:
    """`v` in the frame of three unit vectors."""
    return vector(dot(v, axes[0]), dot(v, axes[1]), dot(v, axes[2]))
