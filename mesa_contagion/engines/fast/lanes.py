"""Blocks of 32 trials, or timers, that are handled by a few vector instructions."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target

from mesa_contagion.engines.fast.compiling import inline, machine_code, unsigned
from mesa_contagion.engines.fast.random import SPLIT_MIX

LANES, HALF = 32, 16
LEVELS = 2**16
"""A lane's random number is a whole number below this."""

_CAN_COMPRESS = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2]
_SET_BITS = b"".join(
    bytes(bit for bit in range(8) if byte >> bit & 1).ljust(8, b"\0") for byte in range(256)
)
_I16, _I32, _I64 = map(ir.IntType, (16, 32, 64))


def _spread_out(builder: Any, value: Any, count: int) -> Any:
    kind = ir.VectorType(value.type, count)
    first = builder.insert_element(kind(None), value, _I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_I32, count)([0] * count))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    """Return the address of a vector in an array. numba's bounds checks cover its last lane."""
    view = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(
            context, builder, builder.add(index, _I64(vector.count - 1)), view.nitems
        )
    return builder.bitcast(builder.gep(view.data, [index]), vector.as_pointer())


def _draw_lanes(builder: Any, key: Any, block: Any, count: int) -> Any:
    """Return a random number for each lane: the words of SplitMix64 of this key and block."""
    words, (step, *rounds) = ir.VectorType(_I64, count // 4), SPLIT_MIX
    start = builder.add(key, builder.mul(block, _I64(step * words.count % 2**64)))
    steps = words([step * word % 2**64 for word in range(words.count)])
    mixed = builder.add(_spread_out(builder, start, words.count), steps)
    for shift, factor in zip((30, 27, 31), (*rounds, 1), strict=True):
        mixed = builder.xor(mixed, builder.lshr(mixed, words([shift] * words.count)))
        mixed = builder.mul(mixed, words([factor] * words.count))
    return builder.bitcast(mixed, ir.VectorType(_I16, count))


def _as_word(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(mask.type.count)), _I64)


@machine_code
def draw_against(_: Any, key: Any, block: Any, bounds: Any, first: Any) -> Any:
    """Draw a random number for each lane, and compare it with the lane's bound.

    Returns:
        Two masks, with a bit for each lane: whether its number is below its bound, and at most it.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        drawn = _draw_lanes(builder, arguments[0], arguments[1], LANES)
        address = _address(context, builder, bounds, arguments[2], arguments[3], drawn.type)
        limits = builder.load(address, align=2)
        masks = [builder.icmp_unsigned(test, drawn, limits) for test in ("<", "<=")]
        masks = [_as_word(builder, mask) for mask in masks]
        return context.make_tuple(builder, signature.return_type, masks)

    word = types.uint64
    return types.UniTuple(word, 2)(word, word, bounds, word), generate


@machine_code
def draw_against_multiple(_: Any, key: Any, block: Any, bounds: Any, first: Any, times: Any) -> Any:
    """Draw for half a block, and return the mask of the numbers below their `levels_passing`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = ir.VectorType(ir.FloatType(), HALF)
        drawn = _draw_lanes(builder, arguments[0], arguments[1], HALF)
        address = _address(context, builder, bounds, arguments[2], arguments[3], drawn.type)
        own = builder.load(address, align=2)
        limits = builder.fadd(builder.uitofp(own, floats), floats([1.0] * HALF))
        limits = builder.fmul(limits, _spread_out(builder, arguments[4], HALF))
        is_below = builder.fcmp_ordered("<", builder.uitofp(drawn, floats), limits)
        is_highest = builder.icmp_unsigned("==", own, drawn.type([LEVELS - 1] * HALF))
        return _as_word(builder, builder.or_(is_below, is_highest))

    word = types.uint64
    return word(word, word, bounds, word, types.float32), generate


@inline
def levels_passing(bound: Any, times: Any) -> Any:
    """Return how many of the `LEVELS` pass a bound that is multiplied by a float32.

    The highest bound may stand for any larger one, so no multiple brings it down.
    """
    limit = np.ceil((np.float32(bound) + np.float32(1)) * times)
    return limit if (limit < LEVELS) & (bound < LEVELS - 1) else np.float32(LEVELS)


@machine_code
def at_most(_: Any, values: Any, first: Any, limit: Any) -> Any:
    """Return a bit for each of a block of floats: whether it is at most a limit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.DoubleType(), LANES)
        block = builder.load(
            _address(context, builder, values, arguments[0], arguments[1], kind), align=8
        )
        mask = builder.fcmp_ordered("<=", block, _spread_out(builder, arguments[2], LANES))
        return _as_word(builder, mask)

    return types.uint64(values, types.uint64, types.float64), generate


@machine_code
def fill_half(_: Any, out: Any, position: Any, value: Any) -> Any:
    """Write one value to half a block of an array of uint32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        block = _spread_out(builder, arguments[2], HALF)
        builder.store(
            block, _address(context, builder, out, arguments[0], arguments[1], block.type), align=4
        )

    return types.void(out, types.uint64, types.uint32), generate


@machine_code
def count_up(_: Any, out: Any, position: Any, first: Any) -> Any:
    """Write consecutive numbers, from `first`, to a block of an array of uint32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        block = _spread_out(builder, arguments[2], LANES)
        block = builder.add(block, block.type(list(range(LANES))))
        builder.store(
            block, _address(context, builder, out, arguments[0], arguments[1], block.type), align=4
        )

    return types.void(out, types.uint64, types.uint32), generate


@machine_code
def lowest_lane(_: Any, mask: Any) -> Any:
    """Return the position of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.uint64(types.uint64), generate


@machine_code
def count_lanes(_: Any, mask: Any) -> Any:
    """Return the number of bits that are set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.uint64(types.uint64), generate


@machine_code
def _compress(_: Any, out: Any, size: Any, first: Any, mask: Any) -> Any:
    """Do as `list_half`, with AVX-512."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        half, flags = ir.VectorType(_I32, HALF), ir.VectorType(ir.IntType(1), HALF)
        compress = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(half, [half, half, flags]),
            "llvm.x86.avx512.mask.compress.v16i32",
        )
        firsts = _spread_out(builder, builder.trunc(arguments[2], _I32), HALF)
        numbers, bits = (
            builder.add(firsts, half(list(range(HALF)))),
            builder.trunc(arguments[3], _I16),
        )
        listed = builder.call(compress, [numbers, numbers, builder.bitcast(bits, flags)])
        address = _address(context, builder, out, arguments[0], arguments[1], half)
        builder.store(listed, address, align=4)
        return builder.add(arguments[1], builder.ctpop(builder.zext(bits, _I64)))

    return types.uint64(out, types.uint64, types.uint64, types.uint64), generate


@machine_code
def _look_up(_: Any, out: Any, size: Any, first: Any, mask: Any) -> Any:
    """Do as `_compress` on any processor, from a table of the bits that are set in each byte."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        small, numbers = ir.VectorType(ir.IntType(8), 8), ir.VectorType(_I32, 8)
        table = context.insert_const_bytes(builder.module, _SET_BITS, "set_bits")
        table, size = builder.bitcast(table, small.as_pointer()), arguments[1]
        for shift in 0, 8:
            byte = builder.and_(builder.lshr(arguments[3], _I64(shift)), _I64(255))
            lanes = builder.zext(builder.load(builder.gep(table, [byte]), align=1), numbers)
            start = builder.trunc(builder.add(arguments[2], _I64(shift)), _I32)
            address = _address(context, builder, out, arguments[0], size, numbers)
            builder.store(builder.add(lanes, _spread_out(builder, start, 8)), address, align=4)
            size = builder.add(size, builder.ctpop(byte))
        return size

    return types.uint64(out, types.uint64, types.uint64, types.uint64), generate


list_half = _compress if _CAN_COMPRESS else _look_up
"""Does as `list_lanes`, for the first half of a block."""


@inline
def list_lanes(out: np.ndarray, size: Any, first: Any, mask: Any) -> Any:
    """Add to a list of uint32 `first` plus each lane whose bit is set, and return its new size.

    The list needs room for a whole block more.
    """
    size = list_half(out, size, first, mask)
    return list_half(out, size, first + unsigned(HALF), mask >> unsigned(HALF))


@inline
def first_lanes(count: Any) -> Any:
    """Return the mask of so many lanes, or of all if that is more."""
    return (unsigned(1) << min(count, unsigned(LANES))) - unsigned(1)
