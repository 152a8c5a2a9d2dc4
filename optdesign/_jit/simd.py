"""SIMD types for kernels, which work on several satellites or instants with each instruction.

`Lanes` is LANES floats in vector registers. A three-vector (see `vectors.py`) has either plain floats or lanes as its
components. These types exist only inside kernels, where they take + - * / and mix with plain numbers; lanes also take
abs, np.sqrt and np.rint. They compile to vector instructions whatever the loop round them looks like, and no lane's
result depends on its place or on its neighbours. Python cannot run them, so kernels do not work with NUMBA_DISABLE_JIT.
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

Lanes: TypeAlias = Any

# Two of the widest registers, so that one's square root is under way while the other is multiplied.
LANES = 16
EVERY_LANE = 2**LANES - 1
REGISTER = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, component: Any) -> None:
        self.component = component
        super().__init__(f"Vector({component})")


LANES_TYPE = _LanesType("Lanes")
FLOAT_VECTOR_TYPE = _VectorType(types.float64)
LANES_VECTOR_TYPE = _VectorType(LANES_TYPE)


@register_model(_LanesType)  # type: ignore[untyped-decorator]
def _lanes_model(manager: Any, kind: Any) -> Any:
    return models.PrimitiveModel(manager, kind, REGISTER)


@register_model(_VectorType)  # type: ignore[untyped-decorator]
def _vector_model(manager: Any, kind: Any) -> Any:
    return models.PrimitiveModel(manager, kind, ir.ArrayType(manager[kind.component].get_value_type(), 3))


def intrinsic_function(define: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's `intrinsic`: `define` takes the types of a call, and returns its signature and its code generator."""
    function: Callable[..., Any] = intrinsic(define)
    return function


def broadcast(builder: Any, number: Any) -> Any:
    """Generate the code that copies one number into every lane."""
    first = builder.insert_element(ir.VectorType(number.type, LANES)(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def has_lanes(*kinds: Any) -> bool:
    return LANES_TYPE in kinds or LANES_VECTOR_TYPE in kinds


def operands(context: Any, builder: Any, call: Any, values: Any, axis: int = 0) -> list[Any]:
    """A call's arguments, or one axis of those that are vectors: all as lanes if any has them, and else as floats."""
    found = []
    for kind, value in zip(call.args, values, strict=True):
        if isinstance(kind, _VectorType):
            kind, value = kind.component, builder.extract_value(value, axis)
        if kind != LANES_TYPE:
            value = context.cast(builder, value, kind, types.float64)
            value = broadcast(builder, value) if has_lanes(*call.args) else value
        found.append(value)
    return found


def _elementwise(instruction: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if not isinstance(call.return_type, _VectorType):
            return instruction(builder, *operands(context, builder, call, values))
        axes = [instruction(builder, *operands(context, builder, call, values, axis)) for axis in range(3)]
        return cgutils.pack_array(builder, axes)

    return generate


def _elementwise_signature(*kinds: Any) -> Any:
    """The result is a vector if any argument is one, and has lanes if any has them."""
    result = LANES_TYPE if has_lanes(*kinds) else types.float64
    return signature(_VectorType(result) if any(isinstance(kind, _VectorType) for kind in kinds) else result, *kinds)


def _overload(function: Any, arity: int, instruction: Callable[..., Any]) -> None:
    ours = _LanesType, _VectorType

    def generic(_: Any, kinds: Any, keywords: Any) -> Any:
        return _elementwise_signature(*kinds) if any(isinstance(kind, ours) for kind in kinds) else None

    infer_global(function)(type("LanesTemplate", (AbstractTemplate,), {"generic": generic}))
    for own in ours:
        pairs = [(own, _LanesType), (own, _VectorType), (own, types.Number), (types.Number, own)]
        for kinds in pairs if arity == 2 else [(own,)]:
            lower_builtin(function, *kinds)(_elementwise(instruction))


def _llvm_function(name: str) -> Callable[..., Any]:
    def instruction(builder: Any, value: Any) -> Any:
        suffix = f"v{LANES}f64" if value.type == REGISTER else "f64"
        kind = ir.FunctionType(value.type, [value.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}"), [value])

    return instruction


for _name, _method in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _overload(getattr(operator, _name), 2, getattr(ir.IRBuilder, _method))
    _overload(getattr(operator, "i" + _name), 2, getattr(ir.IRBuilder, _method))
_overload(operator.neg, 1, ir.IRBuilder.fneg)
for _function, _name in ((abs, "fabs"), (np.sqrt, "sqrt"), (np.rint, "rint")):
    _overload(_function, 1, _llvm_function(_name))


@intrinsic_function
def where_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where left < right, and `otherwise` in the rest, which include those with a NaN.

    Plain numbers alone give a plain number, so one formula serves both.
    """
    choose = _elementwise(lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered("<", a, b), yes, no))
    return _elementwise_signature(left, right, then, otherwise), choose


@intrinsic_function
def lanes_less(_: Any, left: Any, right: Any) -> Any:
    """A bit mask whose bit k is set if left < right in lane k. Two plain numbers count as one lane."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        less = builder.fcmp_ordered("<", *operands(context, builder, call, values))
        return builder.zext(builder.bitcast(less, ir.IntType(LANES if has_lanes(left, right) else 1)), ir.IntType(64))

    return types.int64(left, right), generate


@intrinsic_function
def first_lane(_: Any, mask: Any) -> Any:
    """The number of the lowest bit that is set in a mask from `lanes_less`. The mask must not be 0."""
    return types.int64(types.int64), lambda context, builder, call, values: builder.cttz(values[0], cgutils.true_bit)


@intrinsic_function
def lane_numbers(_: Any) -> Any:
    """Lanes that hold 0, 1, 2 and so on."""
    return LANES_TYPE(), lambda *_: REGISTER([float(lane) for lane in range(LANES)])


def _across_lanes(combine: Callable[..., Any]) -> Any:
    """The signature and the code generator that combine the lanes pairwise, in a fixed order."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        total, order = values[0], ir.VectorType(ir.IntType(32), LANES)
        for bit in reversed(range(LANES.bit_length() - 1)):
            swapped = builder.shuffle_vector(total, total, order([lane ^ (1 << bit) for lane in range(LANES)]))
            total = combine(builder, total, swapped)
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(LANES_TYPE), generate


@intrinsic_function
def sum_of_lanes(_: Any, lanes: Any) -> Any:
    """The sum over the lanes."""
    return _across_lanes(ir.IRBuilder.fadd)


@intrinsic_function
def greatest_lane(_: Any, lanes: Any) -> Any:
    """The greatest value among the lanes. It is unspecified if one is NaN."""
    return _across_lanes(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), b, a))
