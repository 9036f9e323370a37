"""Blocks of 32 trials, or timers, that are handled by a few vector instructions."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target

from mesa_contagion.engines.fast.compiling import inline, machine_code, unsigned
from mesa_contagion.engines.fast.random import SPLIT_MIX

LANES = 32
LEVELS = 2**16
"""A lane's random number is a whole number below this."""

_CAN_COMPRESS = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2]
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


@machine_code
def draw_against(_: Any, key: Any, block: Any, bounds: Any, first: Any, times: Any) -> Any:
    """Draw a random number for each lane, and compare it with the lane's bound.

    The numbers are words of SplitMix64 that belong to this key and block. Unless `times` is None,
    each bound b stands for `times` × (b + 1) − 1.

    Returns:
        Two masks, with a bit for each lane: whether its number is below its bound, and at most it.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words, lanes = ir.VectorType(_I64, LANES // 4), ir.VectorType(_I16, LANES)
        step, *rounds = SPLIT_MIX
        start = builder.add(
            arguments[0], builder.mul(arguments[1], _I64(step * words.count % 2**64))
        )
        steps = words([step * word % 2**64 for word in range(words.count)])
        mixed = builder.add(_spread_out(builder, start, words.count), steps)
        for shift, factor in zip((30, 27, 31), (*rounds, 1), strict=True):
            mixed = builder.xor(mixed, builder.lshr(mixed, words([shift] * words.count)))
            mixed = builder.mul(mixed, words([factor] * words.count))
        drawn = builder.bitcast(mixed, lanes)
        limits = builder.load(
            _address(context, builder, bounds, arguments[2], arguments[3], lanes), align=2
        )
        if not isinstance(times, types.NoneType):
            wide = ir.VectorType(_I32, LANES)
            factors, ones = (
                _spread_out(builder, builder.trunc(arguments[4], _I32), LANES),
                wide([1] * LANES),
            )
            drawn, limits = builder.zext(drawn, wide), builder.add(builder.zext(limits, wide), ones)
            limits = builder.sub(builder.mul(limits, factors), ones)
        masks = [builder.icmp_unsigned(test, drawn, limits) for test in ("<", "<=")]
        masks = [builder.zext(builder.bitcast(mask, _I32), _I64) for mask in masks]
        return context.make_tuple(builder, signature.return_type, masks)

    return types.UniTuple(types.uint64, 2)(
        types.uint64, types.uint64, bounds, types.uint64, times
    ), generate


@machine_code
def at_most(_: Any, values: Any, first: Any, limit: Any) -> Any:
    """Return a bit for each of a block of floats: whether it is at most a limit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.DoubleType(), LANES)
        block = builder.load(
            _address(context, builder, values, arguments[0], arguments[1], kind), align=8
        )
        mask = builder.fcmp_ordered("<=", block, _spread_out(builder, arguments[2], LANES))
        return builder.zext(builder.bitcast(mask, _I32), _I64)

    return types.uint64(values, types.uint64, types.float64), generate


@machine_code
def fill(_: Any, out: Any, position: Any, value: Any) -> Any:
    """Write one value to a block of an array of uint32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        block = _spread_out(builder, arguments[2], LANES)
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
def _compress(_: Any, out: Any, size: Any, first: Any, mask: Any) -> Any:
    """Do as `list_lanes`, with AVX-512."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        half, flags = ir.VectorType(_I32, 16), ir.VectorType(ir.IntType(1), 16)
        kind, name = (
            ir.FunctionType(half, [half, half, flags]),
            "llvm.x86.avx512.mask.compress.v16i32",
        )
        compress, length = cgutils.get_or_insert_function(builder.module, kind, name), arguments[1]
        firsts = _spread_out(builder, builder.trunc(arguments[2], _I32), 16)
        for start in (0, 16):
            bits = builder.trunc(builder.lshr(arguments[3], _I64(start)), _I16)
            numbers = builder.add(firsts, half(list(range(start, start + 16))))
            listed = builder.call(compress, [numbers, numbers, builder.bitcast(bits, flags)])
            builder.store(
                listed, _address(context, builder, out, arguments[0], length, half), align=4
            )
            length = builder.add(length, builder.ctpop(builder.zext(bits, _I64)))
        return length

    return types.uint64(out, types.uint64, types.uint64, types.uint64), generate


@inline
def _one_by_one(out: np.ndarray, size: Any, first: Any, mask: Any) -> Any:
    while mask:
        out[size] = first + lowest_lane(mask)
        size, mask = size + unsigned(1), mask & (mask - unsigned(1))
    return size


list_lanes = _compress if _CAN_COMPRESS else _one_by_one
"""Given `(out, size, first, mask)`, add to a list of uint32 `first` plus each lane whose bit is
set, and return its new size. The list needs room for a whole block more."""


@inline
def first_lanes(count: Any) -> Any:
    """Return the mask of so many lanes, or of all if that is more."""
    return (unsigned(1) << min(count, unsigned(LANES))) - unsigned(1)
