"""A binary heap of nodes by the time they are due, in which any node's time can be changed."""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.state import record

ENTRY = record(due="f8", node="u4")


class Timers(NamedTuple):
    """The heap has its root at 1. The `node` of entry 0 is its size, and its `due` is −∞."""

    heap: np.ndarray
    positions: np.ndarray  # of each node in the heap; 0 if it has no timer


def no_timers(n_nodes: int) -> Timers:
    """Return an empty heap."""
    heap = np.zeros(n_nodes + 2, ENTRY)
    heap["due"][0] = -math.inf
    return Timers(heap, np.zeros(n_nodes, np.uint32))


@inline
def clear(timers: Timers) -> None:
    """Drop every timer."""
    for entry in timers.heap[1 : timers.heap[0].node + 1]:
        timers.positions[entry.node] = 0
    timers.heap[0].node = 0


@inline
def earliest(timers: Timers) -> float:
    """Return when the first timer runs out; `heap[1].node` is whose it is."""
    return timers.heap[1].due if timers.heap[0].node else math.inf


@inline
def due(timers: Timers, node: Any) -> float:
    """Return when a node's timer runs out."""
    return timers.heap[timers.positions[node]].due if timers.positions[node] else math.inf


@inline
def _put(timers: Timers, position: int, due: float, node: Any) -> None:
    entry = timers.heap[unsigned(position)]
    entry.due, entry.node = due, node
    timers.positions[node] = position


@out_of_line
def set_timer(timers: Timers, node: Any, due: float) -> None:
    """Set, change or (with ∞) drop a node's timer."""
    heap = timers.heap
    size, hole = signed(heap[0].node), signed(timers.positions[node])
    if due == math.inf:
        if not hole:
            return
        timers.positions[node], heap[0].node = 0, size - 1
        if hole == size:
            return
        due, node, size = heap[size].due, heap[size].node, size - 1
    elif not hole:
        size += 1
        hole = heap[0].node = size
    while 2 * hole <= size:  # to the bottom, which is where most timers belong
        child = 2 * hole
        child += (child < size) & (heap[unsigned(child + 1)].due < heap[unsigned(child)].due)
        _put(timers, hole, heap[unsigned(child)].due, heap[unsigned(child)].node)
        hole = child
    while due < heap[hole >> 1].due:
        _put(timers, hole, heap[hole >> 1].due, heap[hole >> 1].node)
        hole >>= 1
    _put(timers, hole, due, node)
