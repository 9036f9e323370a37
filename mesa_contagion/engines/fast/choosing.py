"""Choosing the nodes of an action, inside a kernel."""

from typing import Any

from mesa_contagion.engines.fast.compiling import inline, signed
from mesa_contagion.engines.fast.exposure import first_at_least
from mesa_contagion.engines.fast.immunity import proves_immune
from mesa_contagion.engines.fast.random import below, uniform
from mesa_contagion.engines.fast.state import CHOSEN, RunState

RANDOM, IN_ORDER, ACQUAINTANCES, AMONG = range(4)
METHODS = {
    "random": RANDOM,
    "by_chance": RANDOM,  # with a binomial count
    "listed": IN_ORDER,
    "highest_degree": IN_ORDER,
    "acquaintances": ACQUAINTANCES,
    "among": AMONG,
}


@inline
def choose(run: RunState, action: Any, count: int, anyone: bool) -> int:
    """Fill `run.chosen` with distinct nodes, in the first state unless `anyone` will do.

    Returns:
        How many there are, which is less than `count` if too few are left.
    """
    n_nodes, stream, method = len(run.state), run.action_stream, action.method
    first, last = action.first_candidate, action.last_candidate
    eligible = n_nodes if anyone else run.counts[0]
    if method >= ACQUAINTANCES:  # these two need a list of all who might be chosen
        eligible = 0
        for node in run.candidates[first:last]:
            run.chosen[eligible] = node
            eligible += anyone or not (run.state[node] or proves_immune(run, node))
        run.clock[0].work += last - first
    count = min(count, eligible)
    if method == ACQUAINTANCES and count == eligible:  # the last few would take long to be named
        return count
    if method == AMONG:
        for place in range(count):
            other = place + below(stream, eligible - place)
            run.chosen[place], run.chosen[other] = run.chosen[other], run.chosen[place]
        return count

    found = 0
    while found < count and (first < last or method == RANDOM):
        if method == RANDOM:
            node = below(stream, n_nodes)
        elif method == ACQUAINTANCES:
            point = (1 - uniform(stream)) * run.acquaintances[-1]
            node = first_at_least(run.acquaintances, 0, n_nodes - 1, point)
        else:
            node, first = signed(run.candidates[first]), first + 1
        if not run.marks[node] & CHOSEN and (
            anyone or not (run.state[node] or proves_immune(run, node))
        ):
            run.marks[node] |= CHOSEN
            run.chosen[found] = node
            found += 1
    for chosen in run.chosen[:found]:
        run.marks[chosen] ^= CHOSEN
    return found
