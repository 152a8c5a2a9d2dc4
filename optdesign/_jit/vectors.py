"""Three-vectors as tuples, for kernels. The algebra serves plain numbers and lanes alike."""

from typing import TypeAlias

import numpy as np

from optdesign._jit.compiling import inlined
from optdesign._jit.simd import Lanes
from optdesign._jit.trigonometry import angle_of
from optdesign.core.arrays import Floats

Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]
Axes: TypeAlias = tuple[Vector, Vector, Vector]


@inlined
def at(vectors: Floats, design: int, satellite: int, t: int) -> Vector:
    return vectors[design, satellite, 0, t], vectors[design, satellite, 1, t], vectors[design, satellite, 2, t]


@inlined
def put(vectors: Floats, design: int, satellite: int, t: int, v: Vector) -> None:
    vectors[design, satellite, 0, t], vectors[design, satellite, 1, t], vectors[design, satellite, 2, t] = v


@inlined
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def times(v: Vector, factor: Lanes) -> Vector:
    return v[0] * factor, v[1] * factor, v[2] * factor


@inlined
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def length(v: Vector) -> Lanes:
    return np.sqrt(dot(v, v))


@inlined
def unit(v: Vector) -> Vector:
    return times(v, 1 / length(v))


@inlined
def angle_between_rad(a: Vector, b: Vector) -> Lanes:
    # atan2, since acos loses half its digits at the 1e-4 rad that formations span.
    return angle_of(length(cross(a, b)), dot(a, b))


@inlined
def link(vectors: Floats, design: int, origin: int, target: int, t: int) -> Vector:
    return minus(at(vectors, design, target, t), at(vectors, design, origin, t))


@inlined
def squared_gap(a: Vector, b: Vector) -> Lanes:
    return dot(minus(a, b), minus(a, b))


@inlined
def rtn_axes_of(position: Vector, velocity: Vector) -> Axes:
    radial, normal = unit(position), unit(cross(position, velocity))
    return radial, cross(normal, radial), normal


@inlined
def on_axes(v: Vector, axes: Axes) -> Vector:
    return dot(v, axes[0]), dot(v, axes[1]), dot(v, axes[2])
