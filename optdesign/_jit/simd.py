"""Numbers side by side, for kernels that work on several satellites or instants with each instruction.

`Lanes` is LANES numbers and `Vectors` is LANES three-vectors. Both exist only inside kernels, where they take + - * /,
abs, np.sqrt and np.rint, and mix with plain numbers. They compile to the processor's vector instructions whatever the
loop round them looks like, and no lane's result depends on its place or on its neighbours. Python itself
cannot run them, so these kernels do not work with NUMBA_DISABLE_JIT.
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

from optdesign._jit.compiling import inlined

Lanes: TypeAlias = Any
Vectors: TypeAlias = Any

# Two of the widest registers, so that one's square root is under way while the other is multiplied.
LANES = 16
EVERY_LANE = 2**LANES - 1
REGISTER = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


class _VectorsType(types.Type):  # type: ignore[misc]
    pass


LANES_TYPE, VECTORS_TYPE = _LanesType("Lanes"), _VectorsType("Vectors")
_TRIPLE = types.UniTuple(LANES_TYPE, 3)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, REGISTER))
register_model(_VectorsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, ir.ArrayType(REGISTER, 3)))


def builtin(define: Callable[..., Any]) -> Callable[..., Any]:
    """`define` takes the types of a call's arguments, and returns its signature and what writes its instructions."""
    function: Callable[..., Any] = intrinsic(define)
    return function


def in_every_lane(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.VectorType(number.type, LANES)(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _register(context: Any, builder: Any, kind: Any, value: Any, axis: int) -> Any:
    if kind == VECTORS_TYPE:
        return builder.extract_value(value, axis)
    if kind == LANES_TYPE:
        return value
    return in_every_lane(builder, context.cast(builder, value, kind, types.float64))


def _lane_by_lane(instruction: Callable[..., Any]) -> Callable[..., Any]:
    def write(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if call.return_type == types.float64:
            numbers = zip(values, call.args, strict=True)
            return instruction(builder, *(context.cast(builder, *each, types.float64) for each in numbers))
        results = [
            instruction(
                builder, *(_register(context, builder, *each, axis) for each in zip(call.args, values, strict=True))
            )
            for axis in range(3 if call.return_type == VECTORS_TYPE else 1)
        ]
        return cgutils.pack_array(builder, results) if call.return_type == VECTORS_TYPE else results[0]

    return write


def _widest(*kinds: Any) -> Any:
    return signature(next((wide for wide in (VECTORS_TYPE, LANES_TYPE) if wide in kinds), types.float64), *kinds)


def _extend(function: Any, operands: int, instruction: Callable[..., Any]) -> None:
    def generic(_: Any, kinds: Any, keywords: Any) -> Any:
        return _widest(*kinds) if LANES_TYPE in kinds or VECTORS_TYPE in kinds else None

    infer_global(function)(type("LanesTemplate", (AbstractTemplate,), {"generic": generic}))
    for wide in (_LanesType, _VectorsType):
        others = [(wide, _LanesType), (wide, _VectorsType), (wide, types.Number), (types.Number, wide)]
        for kinds in others if operands == 2 else [(wide,)]:
            lower_builtin(function, *kinds)(_lane_by_lane(instruction))


def _llvm_function(name: str) -> Callable[..., Any]:
    kind, full_name = ir.FunctionType(REGISTER, [REGISTER]), f"llvm.{name}.v{LANES}f64"
    return lambda builder, value: builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [value])


for _name, _method in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _extend(getattr(operator, _name), 2, getattr(ir.IRBuilder, _method))
    _extend(getattr(operator, "i" + _name), 2, getattr(ir.IRBuilder, _method))
_extend(operator.neg, 1, ir.IRBuilder.fneg)
for _function, _name in ((abs, "fabs"), (np.sqrt, "sqrt"), (np.rint, "rint")):
    _extend(_function, 1, _llvm_function(_name))


@builtin
def where_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where left < right, and `otherwise` in the rest, which include those with a NaN.

    Plain numbers alone give a plain number, so one formula serves both.
    """
    choose = _lane_by_lane(lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered("<", a, b), yes, no))
    return _widest(left, right, then, otherwise), choose


@builtin
def lanes_less(_: Any, left: Any, right: Any) -> Any:
    """A whole number whose bit k is set if left < right in lane k."""

    def write(context: Any, builder: Any, call: Any, values: Any) -> Any:
        sides = (_register(context, builder, *each, 0) for each in zip(call.args, values, strict=True))
        return builder.zext(builder.bitcast(builder.fcmp_ordered("<", *sides), ir.IntType(LANES)), ir.IntType(64))

    return types.int64(left, right), write


@builtin
def first_lane(_: Any, bits: Any) -> Any:
    """The lowest bit that is set."""
    return types.int64(types.int64), lambda context, builder, call, values: builder.cttz(values[0], cgutils.true_bit)


@builtin
def lane_numbers(_: Any) -> Any:
    return LANES_TYPE(), lambda *_: REGISTER([float(lane) for lane in range(LANES)])


@builtin
def sum_of_lanes(_: Any, lanes: Any) -> Any:
    def write(context: Any, builder: Any, call: Any, values: Any) -> Any:
        total, order = values[0], ir.VectorType(ir.IntType(32), LANES)
        for bit in reversed(range(LANES.bit_length() - 1)):
            swapped = builder.shuffle_vector(total, total, order([lane ^ (1 << bit) for lane in range(LANES)]))
            total = builder.fadd(total, swapped)
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(LANES_TYPE), write


@builtin
def vectors(_: Any, x: Any, y: Any, z: Any) -> Any:
    def write(context: Any, builder: Any, call: Any, values: Any) -> Any:
        parts = [_register(context, builder, kind, value, 0) for kind, value in zip(call.args, values, strict=True)]
        return cgutils.pack_array(builder, parts)

    return VECTORS_TYPE(x, y, z), write


@builtin
def components(_: Any, vector: Any) -> Any:
    return _TRIPLE(VECTORS_TYPE), lambda context, builder, call, values: values[0]


@inlined
def dot(first: Vectors, second: Vectors) -> Lanes:
    x, y, z = components(first * second)
    return x + y + z
