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
from mesa_contagion.engines.fast.lanes import LANES, count_up
from mesa_contagion.engines.fast.state import RunState
from mesa_contagion.networks import Contacts

ENOUGH = 2048  # arcs, to stay in the nearest cache
MOST_NODES_IN_CACHE = 2**16  # with more, it pays to prefetch what is read of a node


def room_for_arcs(contacts: Contacts) -> np.ndarray:
    """Return an array for `lay_arcs` to write to."""
    return np.empty(ENOUGH + contacts.most_contacts + LANES, np.uint32)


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
def lay_arcs(run: RunState, nodes: np.ndarray, out: np.ndarray) -> tuple[int, int]:
    """List the arcs of the first few nodes; return how many arcs, and how many nodes."""
    n_arcs = done = unsigned(0)
    while done < unsigned(len(nodes)) and n_arcs < ENOUGH:
        node = nodes[done]
        first, stop = unsigned(run.first[node]), n_arcs + unsigned(run.last[node] - run.first[node])
        while True:
            prefetch(run.targets, first)
            count_up(out, n_arcs, np.uint32(first))
            n_arcs, first = n_arcs + unsigned(LANES), first + unsigned(LANES)
            if n_arcs >= stop:
                break
        n_arcs, done = stop, done + unsigned(1)
    return signed(n_arcs), signed(done)
