"""Epidemics in continuous time on a fixed network, with no attempt wasted.

Thinning is slow where hazards are very uneven, or far above the rate of recovery. Here each arc
draws its first transmission once, when its ends come to be infectious and catching. The time counts
only if the source, whose exit is already drawn, lasts that long, and each node keeps its earliest.
Transmissions are memoryless, so after an intervention all are simply drawn again.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.driver import EVENTS_PER_ADVANCE, Dynamics
from mesa_contagion.engines.fast.random import exponential
from mesa_contagion.engines.fast.runner import Kernel, unlocked
from mesa_contagion.engines.fast.state import Run, degree, move
from mesa_contagion.engines.records import NOBODY
from mesa_contagion.networks.network import incoming_arcs
from mesa_contagion.processes.compartments.fast import rules as general
from mesa_contagion.processes.compartments.fast import timers


class Rules(NamedTuple):
    """The general rules, and the arcs into each node if any can become catching in mid-run."""

    general: general.Rules
    in_offsets: np.ndarray
    in_sources: np.ndarray
    in_arcs: np.ndarray


class Scratch(NamedTuple):
    """One worker's arrays. A node's timer is its exit, unless it has a source."""

    timers: timers.Timers
    exits: np.ndarray
    following: np.ndarray  # the state that its exit leads to
    sources: np.ndarray
    caught: np.ndarray  # the state that its source's infection leads to
    actions_seen: np.ndarray


def _scratch(n_nodes: int) -> Scratch:
    exits, following, sources, caught = (np.zeros(n_nodes, k) for k in ("f8", "u1", "i4", "u1"))
    return Scratch(timers.no_timers(n_nodes), exits, following, sources, caught, np.zeros(1, "i8"))


def kernel(rules: general.Rules, network: Any) -> Kernel | None:
    """Return the kernel, unless a source can be infected or the first state ends by itself."""
    if (
        rules.spontaneous
        or rules.states[0]["last_exit"]
        or rules.states["spreads"][rules.infections["from_state"]].any()
    ):
        return None
    incoming = [np.zeros(0, np.int32)] * 3
    if general.is_recurrent(rules):
        incoming = incoming_arcs(network)
    arrays = (unlocked(each, np.uint32) for each in incoming)
    return Kernel(DYNAMICS, Rules(rules, *arrays), partial(_scratch, network.n_nodes))


@inline
def _offer(
    run: Run, rules: Rules, scratch: Scratch, index: int, arc: Any, source: Any, target: Any
) -> None:
    """Draw when an infection crosses an arc, and keep that if it is the target's first chance."""
    hazard = general.hazard_along(run, rules.general, index, arc, source, target)
    time = run.clock[0].time + exponential(run.stream) / hazard
    if time < scratch.exits[source] and time < timers.due(scratch.timers, target):
        scratch.sources[target] = source
        scratch.caught[target] = rules.general.infections[index].to_state
        timers.set_timer(scratch.timers, target, time)


@inline
def _expose(run: Run, rules: Rules, scratch: Scratch, node: Any) -> None:
    """Draw the arcs that a node's state opens: out of a source, or into one who can catch."""
    state = run.state[node]
    for index in range(len(rules.general.infections)):
        catching, by = rules.general.infections[index].from_state, rules.general.by[index]
        if by[state]:
            for arc in range(unsigned(run.first[node]), unsigned(run.last[node])):
                if run.state[run.targets[arc]] == catching:
                    _offer(run, rules, scratch, index, arc, node, run.targets[arc])
        elif state == catching:
            first, last = rules.in_offsets[node], rules.in_offsets[node + 1]
            for place in range(unsigned(first), unsigned(last)):
                source = rules.in_sources[place]
                if by[run.state[source]]:
                    _offer(run, rules, scratch, index, rules.in_arcs[place], source, node)
    run.clock[0].work += 4 + degree(run, node)


@out_of_line
def _await_exit(scratch: Scratch, node: Any) -> None:
    scratch.sources[node] = NOBODY
    timers.set_timer(scratch.timers, node, scratch.exits[node])


@inline
def _enter(run: Run, rules: Rules, scratch: Scratch, node: Any, state: Any, source: int) -> None:
    move(run, node, state, source)
    wait, scratch.following[node] = general.draw_exit(run.stream, rules.general, state)
    scratch.exits[node] = run.clock[0].time + wait


@inline
def begin(run: Run, rules: Rules, scratch: Scratch) -> None:
    """Have the first `advance` start over."""
    scratch.actions_seen[0] = -1


@inline
def force(run: Run, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any) -> None:
    """Put nodes in a state. Only an action does so, and their arcs are drawn after it."""
    for node in nodes:
        _enter(run, rules, scratch, node, state, NOBODY)


@inline
def _start_over(run: Run, rules: Rules, scratch: Scratch) -> None:
    """Keep the exits, and draw every transmission again."""
    touched = run.touched[: run.clock[0].n_touched]
    timers.clear(scratch.timers)
    for node in touched:
        _await_exit(scratch, node)
    for node in touched:
        if rules.general.states[run.state[node]].spreads:
            _expose(run, rules, scratch, node)


@inline
def advance(run: Run, rules: Rules, scratch: Scratch, end: float) -> None:
    """Make every event up to `end`."""
    clock = run.clock[0]
    if scratch.actions_seen[0] != clock.action:
        scratch.actions_seen[0] = clock.action
        _start_over(run, rules, scratch)
    stop_at = clock.work + 4 * (EVENTS_PER_ADVANCE - 1)
    while clock.work < stop_at or clock.time == end:
        if timers.earliest(scratch.timers) > end:
            clock.time = end
            return
        clock.time, node = timers.earliest(scratch.timers), scratch.timers.heap[1].node
        source = signed(scratch.sources[node])
        state = scratch.following[node] if source == NOBODY else scratch.caught[node]
        _enter(run, rules, scratch, node, state, source)
        _await_exit(scratch, node)
        _expose(run, rules, scratch, node)


@inline
def can_change(run: Run, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether any node can leave its state or be infected."""
    return general.can_change(run, rules.general, scratch)


DYNAMICS = Dynamics("epidemic race", begin, force, advance, can_change)
