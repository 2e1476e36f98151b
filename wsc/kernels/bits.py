"""Operations on many bytes at once, which Numba does not offer. LLVM picks the instructions.

Neither checks bounds: the caller pads its text. Both take the first byte as the lowest.
"""

import functools
from typing import Any

from llvmlite import ir
from numba import types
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
def count_ones(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, call, values: builder.ctpop(values[0])


@intrinsic
def lowest_one(_: Any, word: Any) -> Any:
    """The place of the lowest set bit; 64 if there is none."""
    return types.int64(types.uint64), lambda context, builder, call, values: builder.cttz(values[0], ir.IntType(1)(0))
