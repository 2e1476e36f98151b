"""Operations on bits and bytes which Numba does not offer. LLVM picks the instructions.

The two that read text check no bounds, so the caller pads it. Both take the first byte as the lowest.
"""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_WORD = ir.IntType(64)
_BLOCK = ir.VectorType(ir.IntType(8), 64)


def _load(context: Any, builder: Any, call: Any, values: Any, kind: Any) -> Any:
    data = context.make_array(call.args[0])(context, builder, values[0]).data
    return builder.load(builder.bitcast(builder.gep(data, [values[1]]), kind.as_pointer()), align=1)


@intrinsic
def word_at(_: Any, text: Any, at: Any) -> Any:
    """word_at(text, at): eight bytes as one number."""
    return types.uint64(text, types.int64), functools.partial(_load, kind=_WORD)


@intrinsic
def bytes_above(_: Any, text: Any, at: Any, limit: Any) -> Any:
    """bytes_above(text, at, limit): one bit for each of 64 bytes, set where the byte exceeds the limit."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        limits = builder.insert_element(_BLOCK(ir.Undefined), values[2], _WORD(0))
        limits = builder.shuffle_vector(limits, limits, ir.VectorType(ir.IntType(32), 64)(None))
        block = _load(context, builder, call, values, _BLOCK)
        return builder.bitcast(builder.icmp_unsigned(">", block, limits), _WORD)

    return types.uint64(text, types.int64, types.uint8), generate


@intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """prefetch(array, at): start to bring an item into the cache. `at` counts flat, and may be out of bounds."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        data = context.make_array(call.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        options = [cgutils.int32_t(option) for option in (0, 3, 1)]  # to read, to keep, as data
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch"), [address, *options])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


@intrinsic
def count_ones(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, call, values: builder.ctpop(values[0])


@intrinsic
def lowest_one(_: Any, word: Any) -> Any:
    """The place of the lowest set bit; 64 if there is none."""
    return types.int64(types.uint64), lambda context, builder, call, values: builder.cttz(values[0], ir.IntType(1)(0))
