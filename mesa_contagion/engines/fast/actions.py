"""Choosing nodes and carrying out the schedule, inside a kernel."""

from typing import Any

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed
from mesa_contagion.engines.fast.random import below, uniform
from mesa_contagion.engines.fast.state import CHOSEN, Run
from mesa_contagion.scenario.schedule import Kind

IMMUNISE, SEED, ISOLATE, SET_SCALE = map(int, Kind)
RANDOM, IN_ORDER, ACQUAINTANCES, BY_CHANCE = range(4)
METHODS = {
    "random": RANDOM,
    "listed": IN_ORDER,
    "highest_degree": IN_ORDER,
    "acquaintances": ACQUAINTANCES,
    "by_chance": BY_CHANCE,
}


@inline
def _acquaintance(stream: np.ndarray, cumulative: np.ndarray) -> int:
    """Return a node with its chance of being a random node's random contact, by bisection."""
    point, low, high = uniform(stream) * cumulative[-1], 0, len(cumulative) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if cumulative[middle] <= point else (low, middle)
    return low


@inline
def _choose(run: Run, action: Any) -> int:
    """Fill `run.chosen` with distinct eligible nodes, and return how many there are."""
    n_nodes, anyone = len(run.state), action.kind == ISOLATE
    eligible = n_nodes if anyone else run.counts[0]
    if action.method == ACQUAINTANCES:
        eligible = 0
        for node in range(n_nodes):
            known = run.acquaintances[node + 1] > run.acquaintances[node]
            eligible += known and (anyone or run.state[node] == 0)

    found, position = 0, action.start
    while found < min(action.count, eligible) and position < action.stop:
        if action.method == RANDOM:
            node = below(run.stream, n_nodes)
        elif action.method == ACQUAINTANCES:
            node = _acquaintance(run.stream, run.acquaintances)
        else:
            node = signed(run.candidates[position]) if action.method == IN_ORDER else position
            position += 1
            if action.method == BY_CHANCE and uniform(run.stream) >= action.value:
                continue
        if (anyone or run.state[node] == 0) and not run.marks[node] & CHOSEN:
            run.marks[node] |= CHOSEN
            run.chosen[found] = node
            found += 1
    for chosen in run.chosen[:found]:
        run.marks[chosen] ^= CHOSEN
    return found


@inline
def act(run: Run) -> None:
    """Carry out the next action. Nodes that must change state are left in `run.chosen`."""
    clock = run.clock[0]
    action = run.actions[clock.action]
    clock.action += 1
    clock.unchecked = True
    found = _choose(run, action)
    clock.work += found
    if action.kind == SET_SCALE:
        clock.scale = action.value
    elif action.kind == ISOLATE:
        for node in run.chosen[:found]:
            run.isolated_until[node] = max(run.isolated_until[node], action.value)
    else:
        clock.n_chosen = found
        clock.chosen_state = clock.seed_state if action.kind == SEED else len(run.counts) - 1


@inline
def will_move_nodes(run: Run) -> bool:
    """Tell whether a vaccination or an import is still to come."""
    pending = False
    for action in run.actions[run.clock[0].action :]:
        pending |= action.kind in (IMMUNISE, SEED)
    return pending
