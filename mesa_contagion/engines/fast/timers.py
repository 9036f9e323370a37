"""A timer for each node, in a tournament that always knows the earliest.

A node has a leaf while its timer is set. Each change replays the matches from that leaf up to the
root, on a path that is known in advance and with no branch, which is several times quicker than a
heap. Only as much of the tree is used as its leaves need, and the leaf that was given up last is
taken first, since its path is still in the processor's cache.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.state import record

_NEVER = np.float64(math.inf).view(np.int64)
# A time is held as its `lead`: the bits of ∞ less its own bits, both read as whole numbers. So the
# earlier time has the larger lead, and an entry of zeros is a timer that never runs out.
_MATCH = record(lead="i8", node="i8")


class Timers(NamedTuple):
    """Entry 0 of the tree holds the number of leaves in use as `lead`, and the root as `node`."""

    tree: np.ndarray
    leaves: np.ndarray  # of each node; 0 if it has none
    spare: np.ndarray  # the number of leaves that have been given up, and then those leaves


def no_timers(n_nodes: int) -> Timers:
    """Return a tournament for so many nodes."""
    tree = np.zeros(2 << n_nodes.bit_length(), _MATCH)
    tree["node"][0] = len(tree) // 2
    return Timers(tree, np.zeros(n_nodes, np.uint32), np.zeros(n_nodes + 1, np.uint32))


@inline
def leaves_in_use(timers: Timers) -> tuple[int, int]:
    """Return where in the tree the leaves are, with those that have been given up."""
    return len(timers.tree) // 2, len(timers.tree) // 2 + timers.tree[0].lead


@inline
def clear(timers: Timers) -> None:
    """Drop every timer."""
    first, last = leaves_in_use(timers)
    for entry in timers.tree[first:last]:
        timers.leaves[entry.node] = 0
    head, width = timers.tree[0], last - first
    while first >= head.node:
        for entry in timers.tree[first : first + width]:
            entry.lead = 0
        first, width = first // 2, (width + 1) // 2
    head.lead, head.node, timers.spare[0] = 0, len(timers.tree) // 2, 0


@inline
def earliest(timers: Timers) -> tuple[float, int]:
    """Return when the first timer runs out, and whose it is."""
    winner = timers.tree[unsigned(timers.tree[0].node)]
    return signed(_NEVER - winner.lead).view(np.float64), winner.node


@inline
def due(timers: Timers, node: Any) -> float:
    """Return when a node's timer runs out."""
    leaf = timers.leaves[node]
    return signed(_NEVER - timers.tree[leaf].lead * (leaf > 0)).view(np.float64)


@out_of_line
def set_timer(timers: Timers, node: int, time: float) -> None:
    """Set, change or (with ∞) drop a node's timer."""
    tree, head, place = timers.tree, timers.tree[0], unsigned(timers.leaves[unsigned(node)])
    spare = timers.spare
    if not time < math.inf:
        if not place:
            return
        spare[0] += 1
        timers.leaves[node], spare[spare[0]] = 0, place
    elif not place:
        if spare[0]:
            place = unsigned(spare[spare[0]])
            spare[0] -= 1
        else:
            place = unsigned(len(tree) // 2 + head.lead)
            if head.lead and not head.lead & (head.lead - 1):
                head.node //= 2
            head.lead += 1
        timers.leaves[node] = place
    lead, root = _NEVER - np.float64(time).view(np.int64), unsigned(head.node)
    tree[place].lead, tree[place].node = lead, node
    while place > root:
        rival = tree[place ^ unsigned(1)].lead
        # The winner is read from the tree, since a choice between two values would become a branch.
        node = tree[place ^ unsigned(rival > lead)].node
        lead, place = max(lead, rival), place >> unsigned(1)
        tree[place].lead, tree[place].node = lead, node
