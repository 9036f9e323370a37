"""Laying the arcs of some nodes end to end, so that one loop can run over them all.

A loop per node would end at a place that the processor cannot foresee, which costs more than
the arcs themselves.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from mesa_contagion.engines.fast.compiling import inline, machine_code, signed, unsigned
from mesa_contagion.engines.fast.state import RunState

_ENOUGH = 4096  # to stay in the nearest cache
_BLOCK = 32


def room_for_arcs(network: Any) -> np.ndarray:
    """Return an array for `lay_arcs` to write to."""
    return np.zeros(_ENOUGH + int(network.degrees.max()) + _BLOCK, np.uint32)


@machine_code
def _count_up(_: Any, out: Any, position: Any, first: Any) -> Any:
    """Write a block of consecutive numbers, from `first`, as one vector."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        block, data = (
            ir.VectorType(ir.IntType(32), _BLOCK),
            context.make_array(out)(context, builder, arguments[0]).data,
        )
        firsts = builder.insert_element(block(None), arguments[2], ir.IntType(32)(0))
        numbers = builder.add(
            builder.shuffle_vector(firsts, firsts, block([0] * _BLOCK)), block(list(range(_BLOCK)))
        )
        builder.store(
            numbers, builder.bitcast(builder.gep(data, [arguments[1]]), block.as_pointer()), align=4
        )

    return types.void(out, types.int64, types.uint32), generate


@machine_code
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Have an item brought into the cache, without waiting for it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data, flag = context.make_array(array)(context, builder, arguments[0]).data, ir.IntType(32)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, flag(0), flag(3), flag(1)])

    return types.void(array, types.uint64), generate


@inline
def lay_arcs(run: RunState, nodes: np.ndarray, out: np.ndarray) -> tuple[int, np.ndarray]:
    """List the arcs of the first few nodes; return how many there are, and the nodes left."""
    n_arcs = done = 0
    while done < len(nodes) and n_arcs < _ENOUGH:
        node = nodes[unsigned(done)]
        first, stop = signed(run.first[node]), n_arcs + signed(run.last[node] - run.first[node])
        while True:
            prefetch(run.targets, first)
            _count_up(out, n_arcs, np.uint32(first))
            n_arcs, first = n_arcs + _BLOCK, first + _BLOCK
            if n_arcs >= stop:
                break
        n_arcs, done = stop, done + 1
    return n_arcs, nodes[done:]
