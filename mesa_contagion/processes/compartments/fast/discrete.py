"""Any `Compartments` in discrete time.

Each arc out of an infectious node is a trial. Rather than draw every one, the kernel jumps from
one success to the next with geometric skips at the largest chance any arc has, and keeps each
with the ratio of its own chance to that: thinning, which leaves every arc its own chance,
independently. Progressions are drawn once, on entering a state.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.random import below, bits, failures, scramble, uniform
from mesa_contagion.engines.fast.state import MEETINGS, Run, has_contacts, move, partner, record
from mesa_contagion.engines.records import NOBODY
from mesa_contagion.processes.compartments.fast.rules import (
    Rules,
    can_change,
    draw_exit,
    has_exits,
    hazard_along,
    top_factor,
)

NODE = record(due="f8", successes="u4", source="i4", following="u1", infected_to="u1", is_busy="?")
SIZES = record(busy="i8", infected="i8")


class Scratch(NamedTuple):
    """One worker's arrays."""

    nodes: np.ndarray
    busy: np.ndarray  # the nodes that are infectious or have a progression due
    infected: np.ndarray  # in the step under way
    sizes: np.ndarray


def scratch(population: Any) -> Scratch:
    """Return a worker's arrays."""
    lists = [np.zeros(population.n_nodes, np.uint32) for _ in range(2)]
    return Scratch(np.zeros(population.n_nodes, NODE), lists[0], lists[1], np.zeros(1, SIZES))


@inline
def _start_timer(run: Run, rules: Rules, scratch: Scratch, node: Any, state: Any) -> None:
    own, sizes = scratch.nodes[node], scratch.sizes[0]
    wait, own.following = draw_exit(run.stream, rules, state)
    own.due = run.clock[0].time + wait
    if not own.is_busy and (wait < math.inf or rules.states[state].spreads):
        own.is_busy = True
        scratch.busy[sizes.busy] = node
        sizes.busy += 1


@inline
def begin(run: Run, rules: Rules, scratch: Scratch) -> None:
    """Forget the last run, and start the timers of the first state if it has any."""
    for node in scratch.busy[: scratch.sizes[0].busy]:
        scratch.nodes[node].is_busy = False
    scratch.sizes[0].busy = 0
    if has_exits(rules, 0):
        for index in range(len(run.state)):
            _start_timer(run, rules, scratch, np.uint32(index), np.uint8(0))


@inline
def force(run: Run, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any) -> None:
    """Put nodes in a state, with fresh timers."""
    for node in nodes:
        move(run, node, state, NOBODY)
        _start_timer(run, rules, scratch, node, state)


@inline
def _succeed(run: Run, scratch: Scratch, target: Any, state: Any, source: int) -> None:
    """Note a success. The k-th replaces the one held with chance 1/k, which draws one evenly."""
    own, sizes = scratch.nodes[target], scratch.sizes[0]
    own.successes += 1
    if own.successes == 1:
        scratch.infected[sizes.infected] = target
        sizes.infected += 1
    if own.successes == 1 or below(run.stream, signed(own.successes)) == 0:
        own.infected_to, own.source = state, source


@inline
def _try_arc(
    run: Run, rules: Rules, scratch: Scratch, index: int, top: float, arc: int, source: Any
) -> None:
    """Keep a success at the largest chance with the ratio of the arc's own chance to it."""
    infection, target = rules.infections[index], run.targets[arc]
    if run.state[target] == infection.from_state:
        hazard = hazard_along(run, rules, index, arc, source, target)
        if hazard >= top or uniform(run.stream) * math.expm1(-top) > math.expm1(-hazard):
            _succeed(run, scratch, target, infection.to_state, signed(source))


@inline
def _spread(run: Run, rules: Rules, scratch: Scratch, index: int, top: float, salt: Any) -> None:
    """Try one infection along every arc out of a node that causes it, or at every meeting.

    A meeting's partner follows from the step's `salt`, so that it is the same for all infections.
    """
    clock, mean_wait = run.clock[0], 1 / top
    skip = failures(run.stream, mean_wait)
    if clock.contacts == MEETINGS:
        clock.work += len(run.targets)
        while skip < len(run.targets):
            target = run.targets[skip]
            if run.state[target] == rules.infections[index].from_state and has_contacts(
                run, target
            ):
                source = partner(run, target, scramble(salt, skip))
                if rules.by[index, run.state[source]]:
                    _try_arc(run, rules, scratch, index, top, skip, source)
            skip += 1 + failures(run.stream, mean_wait)
        return
    for source in scratch.busy[: scratch.sizes[0].busy]:
        if rules.by[index, run.state[source]]:
            arc, last = signed(run.first[source]) + skip, signed(run.last[source])
            while arc < last:
                _try_arc(run, rules, scratch, index, top, arc, source)
                arc += 1 + failures(run.stream, mean_wait)
                clock.work += 4
            skip = arc - last


@inline
def _arise(run: Run, rules: Rules, scratch: Scratch) -> None:
    """Infect spontaneously those whom no contact has."""
    infection, mean_wait = rules.infections[0], 1 / rules.spontaneous
    node = failures(run.stream, mean_wait)
    while node < len(run.state):
        if run.state[node] == infection.from_state and not scratch.nodes[node].successes:
            _succeed(run, scratch, np.uint32(node), infection.to_state, NOBODY)
        node += 1 + failures(run.stream, mean_wait)
        run.clock[0].work += 4


@inline
def advance(run: Run, rules: Rules, scratch: Scratch, end: float) -> None:
    """Make one step: find all infections from the present row, then change the states."""
    clock, sizes = run.clock[0], scratch.sizes[0]
    salt = bits(run.stream)
    for index in range(len(rules.infections)):
        top = rules.infections[index].top * top_factor(run)
        if clock.active and top > 0:
            _spread(run, rules, scratch, index, top, salt)
    if rules.spontaneous:
        _arise(run, rules, scratch)

    clock.time += 1
    for node in scratch.infected[: sizes.infected]:
        own = scratch.nodes[node]
        own.successes = 0
        move(run, node, own.infected_to, signed(own.source))
        _start_timer(run, rules, scratch, node, own.infected_to)  # so the infection wins
    clock.work += 4 * (sizes.busy + sizes.infected)
    sizes.infected = kept = 0
    for node in scratch.busy[: sizes.busy]:
        own = scratch.nodes[node]
        if own.due <= clock.time:
            move(run, node, own.following, NOBODY)
            _start_timer(run, rules, scratch, node, own.following)
        own.is_busy = own.due < math.inf or rules.states[run.state[node]].spreads
        scratch.busy[kept] = node
        kept += own.is_busy
    sizes.busy = kept


DYNAMICS = Dynamics("discrete epidemic", begin, force, advance, can_change)
