"""SIMD loads and stores on C-ordered arrays of floats, inside kernels. Nothing here checks bounds."""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

from optdesign._jit.compiling import inlined
from optdesign._jit.simd import LANES, LANES_TYPE, LANES_VECTOR_TYPE, REGISTER, broadcast, intrinsic_function
from optdesign._jit.vectors import Vector
from optdesign.core.arrays import Floats

_CACHE_LINE_BYTES = 64
_INT64 = ir.IntType(64)
_LANE_NUMBERS = ir.VectorType(_INT64, LANES)([_INT64(lane) for lane in range(LANES)])


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    if kind.layout != "C" or kind.dtype != types.float64:
        raise TypeError("lanes are kept in C-ordered arrays of floats")
    return context.make_array(kind)(context, builder, array).data


def _addresses(context: Any, builder: Any, call: Any, values: Any, axes: int) -> list[Any]:
    """The address of each axis of a row, for a call whose first arguments are the array and the row."""
    data = builder.bitcast(_data(context, builder, call.args[0], values[0]), REGISTER.as_pointer())
    first = builder.gep(data, [builder.mul(values[1], _INT64(axes))])
    return [builder.gep(first, [_INT64(axis)]) for axis in range(axes)]


def _call(builder: Any, name: str, *arguments: Any, result: Any = None) -> Any:
    kind = ir.FunctionType(result or ir.VoidType(), [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic_function
def scratch_rows(_: Any, rows: Any) -> Any:
    """An array [row, axis, LANES] on the stack, for a constant number of rows. It must not outlive its function.

    It starts on a cache line, since a load that straddles two takes twice as long.
    """
    if not isinstance(rows, types.IntegerLiteral):
        return None
    kind, shape = types.Array(types.float64, 3, "C"), (rows.literal_value, 3, LANES)

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        data = cgutils.alloca_once(builder, ir.DoubleType(), size=shape[0] * 3 * LANES)
        data.align = _CACHE_LINE_BYTES
        array, strides = context.make_array(kind)(context, builder), (24 * LANES, 8 * LANES, 8)
        populate_array(array, data, [_INT64(n) for n in shape], [_INT64(n) for n in strides], _INT64(8), meminfo=None)
        return array._getvalue()

    return kind(rows), generate


@intrinsic_function
def load_lanes(_: Any, array: Any, row: Any) -> Any:
    """Load a row of an array [..., LANES]. Rows are counted through all the leading axes."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(_addresses(context, builder, call, values, 1)[0], align=8)

    return LANES_TYPE(array, types.intp), generate


@intrinsic_function
def store_lanes(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Store lanes in a row of an array [..., LANES]. Rows are counted through all the leading axes."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        builder.store(values[2], _addresses(context, builder, call, values, 1)[0], align=8)

    return types.none(array, types.intp, LANES_TYPE), generate


@intrinsic_function
def load(_: Any, array: Any, row: Any) -> Any:
    """Load a vector from a row of an array [..., axis, LANES]. Rows are counted through all the leading axes."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        parts = [builder.load(address, align=8) for address in _addresses(context, builder, call, values, 3)]
        return cgutils.pack_array(builder, parts)

    return LANES_VECTOR_TYPE(array, types.intp), generate


@intrinsic_function
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Store a vector in a row of an array [..., axis, LANES]. Rows are counted through all the leading axes."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        for axis, address in enumerate(_addresses(context, builder, call, values, 3)):
            builder.store(builder.extract_value(values[2], axis), address, align=8)

    return types.none(array, types.intp, LANES_VECTOR_TYPE), generate


@intrinsic_function
def store_some(_: Any, array: Any, row: Any, value: Any, first_lane: Any, end_lane: Any) -> Any:
    """Store the lanes from `first_lane` up to `end_lane`, and leave the others as they are."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        from_first = builder.sub(_LANE_NUMBERS, broadcast(builder, values[3]))
        chosen = builder.icmp_unsigned("<", from_first, broadcast(builder, builder.sub(values[4], values[3])))
        for axis, address in enumerate(_addresses(context, builder, call, values, 3)):
            new, old = builder.extract_value(values[2], axis), builder.load(address, align=8)
            builder.store(builder.select(chosen, new, old), address, align=8)

    return types.none(array, types.intp, LANES_VECTOR_TYPE, types.intp, types.intp), generate


@intrinsic_function
def load_at(_: Any, array: Any, offset: Any, count: Any) -> Any:
    """Load up to `count` numbers from any offset into the flattened array. The lanes after them hold 0."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        data = builder.gep(_data(context, builder, call.args[0], values[0]), [values[1]])
        address, found = builder.bitcast(data, REGISTER.as_pointer()), cgutils.alloca_once(builder, REGISTER)
        with builder.if_else(builder.icmp_signed(">=", values[2], _INT64(LANES))) as (whole, part):
            with whole:
                builder.store(builder.load(address, align=8), found)
            with part:
                wanted = builder.icmp_signed("<", _LANE_NUMBERS, broadcast(builder, values[2]))
                masked = address, ir.IntType(32)(8), wanted, REGISTER(None)
                builder.store(_call(builder, f"llvm.masked.load.v{LANES}f64.p0", *masked, result=REGISTER), found)
        return builder.load(found)

    return LANES_TYPE(array, types.intp, types.intp), generate


def _store_first(builder: Any, data: Any, lanes: Any, count: Any) -> None:
    """Store fewer than LANES numbers, a piece for each bit of their count. AMD's masked stores take far longer."""
    count = builder.select(builder.icmp_signed("<", count, _INT64(0)), _INT64(0), count)
    for size in (LANES >> k for k in range(1, LANES.bit_length())):
        order = ir.VectorType(ir.IntType(32), size)
        low, high = (builder.shuffle_vector(lanes, lanes, order(list(range(k, k + size)))) for k in (0, size))
        piece = builder.and_(count, _INT64(size))
        is_stored = builder.icmp_signed("!=", piece, _INT64(0))
        with builder.if_then(is_stored):
            builder.store(low, builder.bitcast(data, low.type.as_pointer()), align=8)
        data, lanes = builder.gep(data, [piece]), builder.select(is_stored, high, low)


@intrinsic_function
def store_at(_: Any, array: Any, offset: Any, value: Any, count: Any) -> Any:
    """Store the first `count` lanes, or all if there are fewer, from any offset into the flattened array."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        data = builder.gep(_data(context, builder, call.args[0], values[0]), [values[1]])
        address = builder.bitcast(data, REGISTER.as_pointer())
        with builder.if_else(builder.icmp_signed(">=", values[3], _INT64(LANES)), likely=True) as (whole, part):
            with whole:
                builder.store(values[2], address, align=8)
            with part:
                _store_first(builder, data, values[2], values[3])

    return types.none(array, types.intp, LANES_TYPE, types.intp), generate


@intrinsic_function
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Start to bring a part of the flattened array into the cache, without waiting for it."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        address = builder.gep(_data(context, builder, call.args[0], values[0]), [values[1]])
        to_read, second_level, of_data = (ir.IntType(32)(flag) for flag in (0, 2, 1))
        _call(builder, "llvm.prefetch.p0", address, to_read, second_level, of_data)

    return types.none(array, types.intp), generate


@intrinsic_function
def transpose(_: Any, source: Any, row: Any, axis: Any, target: Any) -> Any:
    """Transpose one axis of LANES rows of an array [row, axis, LANES] into an array [LANES, LANES]."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        first = builder.gep(_addresses(context, builder, call, values, 3)[0], [values[2]])
        rows = [builder.load(builder.gep(first, [_INT64(3 * k)]), align=8) for k in range(LANES)]
        order, number = ir.VectorType(ir.IntType(32), LANES), ir.IntType(32)
        # For each bit, swap it between the number of the row and that of the lane.
        for bit in (2**k for k in range(LANES.bit_length() - 1)):
            low = order([number(LANES + k - bit if k & bit else k) for k in range(LANES)])
            high = order([number(LANES + k if k & bit else k + bit) for k in range(LANES)])
            rows = [
                builder.shuffle_vector(rows[k & ~bit], rows[k | bit], high if k & bit else low) for k in range(LANES)
            ]
        out = builder.bitcast(_data(context, builder, call.args[3], values[3]), REGISTER.as_pointer())
        for k, each in enumerate(rows):
            builder.store(each, builder.gep(out, [_INT64(k)]), align=8)

    return types.none(source, types.intp, types.intp, target), generate


@inlined
def gather(rows: Floats, first: int) -> Vector:
    """Load LANES rows of an array [row, axis] as one vector. Lanes past the end repeat the last row."""
    scratch = scratch_rows(1)
    for lane in range(LANES):
        row = min(first + lane, len(rows) - 1)
        for axis in range(3):
            scratch[0, axis, lane] = rows[row, axis]
    return load(scratch, 0)


@inlined
def scatter(rows: Floats, first: int, value: Vector) -> None:
    """Store a vector in LANES rows of an array [row, axis], stopping at its end. The inverse of `gather`."""
    scratch = scratch_rows(1)
    store(scratch, 0, value)
    for lane in range(LANES):
        if first + lane < len(rows):
            for axis in range(3):
                rows[first + lane, axis] = scratch[0, axis, lane]
