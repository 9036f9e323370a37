"""A random share of immune nodes that costs nothing until an outbreak comes near them.

The nodes are put in a random order by a Feistel network, which gives any node's rank without the
others', and those of the lowest ranks are immune. They are counted as immune at once, but their
`state` is written only when something is about to happen to them.
"""

from typing import Any

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.moves import count_moves, log_move, touch
from mesa_contagion.engines.fast.random import bits, scramble
from mesa_contagion.engines.fast.state import MOVED, RunState

FEWEST_TO_HIDE = 4096
_ROUNDS = 8


@out_of_line
def rank(key: Any, n_nodes: int, node: int) -> int:
    """Return a node's place in the random order of this key."""
    width = 2
    while 1 << width < n_nodes:
        width += 1
    low_bits = width // 2
    low_mask, high_mask = (1 << low_bits) - 1, (1 << (width - low_bits)) - 1
    while True:  # a place beyond the last node is shuffled again, until it is a node's
        low, high = node & low_mask, node >> low_bits
        for turn in range(0, _ROUNDS, 2):
            low ^= signed(scramble(key, turn << 32 | high) >> unsigned(32)) & low_mask
            high ^= signed(scramble(key, (turn + 1) << 32 | low) >> unsigned(32)) & high_mask
        node = high << low_bits | low
        if node < n_nodes:
            return node


@inline
def is_hidden(run: RunState, node: Any) -> bool:
    """Tell whether a node that seems to be in the first state is immune."""
    clock = run.clock[0]
    return (
        clock.hidden_below > 0
        and not (run.state[node] or run.marks[node] & MOVED)
        and rank(clock.hiding_key, len(run.state), signed(node)) < clock.hidden_below
    )


@inline
def proves_immune(run: RunState, node: Any) -> bool:
    """Do as `is_hidden`, and write the state of a node that is."""
    if not is_hidden(run, node):
        return False
    run.state[node] = len(run.counts) - 1
    touch(run, node)
    return True


@inline
def hide(run: RunState, count: int, why: int) -> None:
    """Make a number of the nodes in the first state immune, at the start of a run."""
    clock, n_nodes, immune = run.clock[0], len(run.state), len(run.counts) - 1
    clock.hiding_key, limit = bits(run.action_stream), 0
    while limit != clock.hidden_below or not limit:  # make up for the ranks of the initial cases
        limit, clock.hidden_below = clock.hidden_below, count
        for node in run.touched[: clock.n_touched]:
            clock.hidden_below += rank(clock.hiding_key, n_nodes, signed(node)) < limit
    count_moves(run, 0, immune, count)
    for node in range(n_nodes * clock.logging):
        if is_hidden(run, node):
            log_move(clock, run.log, n_nodes, node, run.state[node], immune, why)
