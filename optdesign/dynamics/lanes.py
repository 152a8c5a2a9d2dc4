"""Numbers side by side, for kernels that work on several satellites or instants with each instruction.

`Lanes` is LANES numbers and `Vectors` is LANES three-vectors. Both exist only inside kernels, where they take + - * /,
abs, np.sqrt and np.rint, and mix with plain numbers. They compile to the processor's vector instructions whatever the
loop round them looks like, and no lane's result depends on its place or on its neighbours.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

from optdesign.arrays import Floats
from optdesign.compiled import inlined

Lanes: TypeAlias = Any
Vectors: TypeAlias = Any

# Two of the widest registers, so that one's square root is under way while the other is multiplied.
LANES = 16
_LANE_NUMBERS = np.arange(float(LANES))
_REGISTER = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")


class _VectorsType(types.Type):  # type: ignore[misc]
    pass


_VECTORS = _VectorsType("Vectors")
_TRIPLE = types.UniTuple(_LANES, 3)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _REGISTER))
register_model(_VectorsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, ir.ArrayType(_REGISTER, 3)))


def _builtin(define: Callable[..., Any]) -> Callable[..., Any]:
    """`define` takes the types of a call's arguments, and returns its signature and what writes its instructions."""
    function: Callable[..., Any] = intrinsic(define)
    return function


def _register(context: Any, builder: Any, kind: Any, value: Any, axis: int) -> Any:
    if kind == _VECTORS:
        return builder.extract_value(value, axis)
    if kind == _LANES:
        return value
    first = builder.insert_element(
        _REGISTER(None), context.cast(builder, value, kind, types.float64), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _lane_by_lane(instruction: Callable[..., Any]) -> Callable[..., Any]:
    def write(context: Any, builder: Any, call: Any, values: Any) -> Any:
        results = [
            instruction(
                builder, *(_register(context, builder, *each, axis) for each in zip(call.args, values, strict=True))
            )
            for axis in range(3 if call.return_type == _VECTORS else 1)
        ]
        return cgutils.pack_array(builder, results) if call.return_type == _VECTORS else results[0]

    return write


def _widest(*kinds: Any) -> Any:
    return signature(_VECTORS if _VECTORS in kinds else _LANES, *kinds)


def _extend(function: Any, operands: int, instruction: Callable[..., Any]) -> None:
    def generic(_: Any, kinds: Any, keywords: Any) -> Any:
        return _widest(*kinds) if _LANES in kinds or _VECTORS in kinds else None

    infer_global(function)(type("LanesTemplate", (AbstractTemplate,), {"generic": generic}))
    for wide in (_LanesType, _VectorsType):
        others = [(wide, _LanesType), (wide, _VectorsType), (wide, types.Number), (types.Number, wide)]
        for kinds in others if operands == 2 else [(wide,)]:
            lower_builtin(function, *kinds)(_lane_by_lane(instruction))


def _llvm_function(name: str) -> Callable[..., Any]:
    kind, full_name = ir.FunctionType(_REGISTER, [_REGISTER]), f"llvm.{name}.v{LANES}f64"
    return lambda builder, value: builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [value])


for _name, _method in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _extend(getattr(operator, _name), 2, getattr(ir.IRBuilder, _method))
    _extend(getattr(operator, "i" + _name), 2, getattr(ir.IRBuilder, _method))
_extend(operator.neg, 1, ir.IRBuilder.fneg)
for _function, _name in ((abs, "fabs"), (np.sqrt, "sqrt"), (np.rint, "rint")):
    _extend(_function, 1, _llvm_function(_name))


@_builtin
def where_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where left < right, and `otherwise` in the rest, which include those with a NaN."""
    choose = _lane_by_lane(lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered("<", a, b), yes, no))
    return _widest(left, right, then, otherwise), choose


@_builtin
def vectors(_: Any, x: Any, y: Any, z: Any) -> Any:
    def write(context: Any, builder: Any, call: Any, values: Any) -> Any:
        parts = [_register(context, builder, kind, value, 0) for kind, value in zip(call.args, values, strict=True)]
        return cgutils.pack_array(builder, parts)

    return _VECTORS(x, y, z), write


@_builtin
def components(_: Any, vector: Any) -> Any:
    return _TRIPLE(_VECTORS), lambda context, builder, call, values: values[0]


def _address(context: Any, builder: Any, call: Any, values: Any) -> Any:
    if call.args[0].layout != "C" or call.args[0].dtype != types.float64:
        raise TypeError("lanes are kept in C-ordered arrays of floats")
    data = context.make_array(call.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _REGISTER.as_pointer()), [values[1]])


@_builtin
def load_lanes(_: Any, array: Any, row: Any) -> Any:
    """A row of an array [..., LANES], counted through all its leading axes."""

    def write(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, call, values), align=8)

    return _LANES(array, types.intp), write


@_builtin
def store_lanes(_: Any, array: Any, row: Any, value: Any) -> Any:
    def write(context: Any, builder: Any, call: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, call, values), align=8)

    return types.none(array, types.intp, _LANES), write


@inlined
def load(array: Floats, row: int) -> Vectors:
    """A row of an array [..., axis, LANES], counted through all its leading axes."""
    return vectors(load_lanes(array, 3 * row), load_lanes(array, 3 * row + 1), load_lanes(array, 3 * row + 2))


@inlined
def store(array: Floats, row: int, value: Vectors) -> None:
    x, y, z = components(value)
    store_lanes(array, 3 * row, x)
    store_lanes(array, 3 * row + 1, y)
    store_lanes(array, 3 * row + 2, z)


@inlined
def store_some(array: Floats, row: int, value: Vectors, first_lane: int, end_lane: int) -> None:
    """Store the lanes from `first_lane` up to `end_lane`, and leave the others as they are."""
    from_middle = abs(load_lanes(_LANE_NUMBERS, 0) - 0.5 * (first_lane + end_lane - 1))
    store(array, row, where_less(from_middle, 0.5 * (end_lane - first_lane), value, load(array, row)))


@inlined
def gather(rows: Floats, first: int, scratch: Floats) -> Vectors:
    """LANES rows of an array [row, axis]; past its end, the last row again. `scratch` is [axis, LANES]."""
    for lane in range(LANES):
        for axis in range(3):
            scratch[axis, lane] = rows[min(first + lane, rows.shape[0] - 1), axis]
    return load(scratch, 0)


@inlined
def scatter(rows: Floats, first: int, scratch: Floats, value: Vectors) -> None:
    """The inverse of `gather`."""
    store(scratch, 0, value)
    for lane in range(min(LANES, rows.shape[0] - first)):
        for axis in range(3):
            rows[first + lane, axis] = scratch[axis, lane]


@inlined
def dot(first: Vectors, second: Vectors) -> Lanes:
    x, y, z = components(first * second)
    return x + y + z


@inlined
def aligned_empty(rows: int) -> Floats:
    """An array [row, axis, LANES] that starts on a cache line: a load that straddles two takes twice as long."""
    size = rows * 3 * LANES
    room = np.empty(size + 8)
    skip = -(np.int64(room.ctypes.data) // 8) % 8
    return room[skip : skip + size].reshape(rows, 3, LANES)
