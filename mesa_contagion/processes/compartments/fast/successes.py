"""The nodes that change state in a step of discrete time, gathered before any of them does."""

from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.random import below
from mesa_contagion.engines.fast.state import RunState
from mesa_contagion.processes.compartments.fast.rules import Rules


class Movers(NamedTuple):
    """One worker's arrays."""

    size: np.ndarray  # how many of `nodes` are in use
    nodes: np.ndarray
    is_moving: np.ndarray  # this and the rest are by node
    successes: np.ndarray
    infections: np.ndarray
    whys: np.ndarray


def no_movers(n_nodes: int) -> Movers:
    """Return the arrays."""
    kinds = np.uint32, bool, np.uint32, np.uint32, np.int64
    return Movers(np.zeros(1, np.int64), *[np.zeros(n_nodes + 1, kind) for kind in kinds])


@out_of_line
def share_credit(stream: np.ndarray, movers: Movers, target: int, index: int, why: int) -> None:
    """Have a node's k-th success replace the one it holds with chance 1/k, which draws evenly."""
    count = movers.successes[target] = movers.successes[target] + 1
    if count == 1 or below(stream, signed(count)) == 0:
        movers.infections[target], movers.whys[target] = index, why


@inline
def add_mover(movers: Movers, node: Any, is_wanted: Any, size: Any) -> Any:
    """List a node once, if it is wanted, without a branch; return the length of the list."""
    was_moving = movers.is_moving[node]
    movers.nodes[size], movers.is_moving[node] = node, was_moving | is_wanted
    return size + unsigned(is_wanted > was_moving)


@inline
def credit_matters(run: RunState, rules: Rules) -> bool:
    """Tell whether it matters which of a node's successes counts."""
    return run.clock[0].logging or len(rules.infections) > 1


@inline
def succeed(run: RunState, rules: Rules, movers: Movers, target: Any, index: int, why: int) -> None:
    """Note that an infection has reached a node."""
    if credit_matters(run, rules):
        share_credit(run.side_stream, movers, signed(target), index, signed(why))
    movers.size[0] = add_mover(movers, target, True, unsigned(movers.size[0]))
