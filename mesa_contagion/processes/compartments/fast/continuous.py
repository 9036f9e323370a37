"""Any `Compartments` in continuous time, exactly.

Progressions are timers, drawn on entering a state. Infections are one Poisson process of
attempts, thinned. An infectious node holds tickets, each good for a block of arcs, and every arc
on a ticket is attempted at the largest hazard any arc has; an attempt is kept with the ratio of
the arc's own hazard to that. Drawing a ticket takes constant time whatever the degrees. Tickets
of a node that is no longer infectious are thrown away as they come up.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed
from mesa_contagion.engines.fast.driver import EVENTS_PER_ADVANCE, Dynamics
from mesa_contagion.engines.fast.random import below, bits, exponential, uniform
from mesa_contagion.engines.fast.state import (
    MEETINGS,
    Run,
    degree,
    has_contacts,
    move,
    partner,
    record,
)
from mesa_contagion.engines.records import NOBODY
from mesa_contagion.networks import RandomMeetings
from mesa_contagion.processes.compartments.fast import timers
from mesa_contagion.processes.compartments.fast.rules import (
    Rules,
    can_change,
    draw_exit,
    has_exits,
    hazard_along,
    top_factor,
)

ATTEMPTS = record(next="f8", rate="f8", headroom="f8", block="i8", n_tickets="i8")


class Scratch(NamedTuple):
    """One worker's arrays."""

    timers: timers.Timers
    following: np.ndarray  # the state that each node's timer leads to
    tickets: np.ndarray  # the holder of each
    held: np.ndarray  # how many tickets each node has
    attempts: np.ndarray  # when the next is, and the rate at which that was drawn


def scratch(population: Any) -> Scratch:
    """Return a worker's arrays."""
    n_nodes, n_arcs = population.n_nodes, int(population.degrees.sum(dtype=np.int64))
    attempts = np.zeros(1, ATTEMPTS)
    attempts["block"] = block = max(1, n_arcs // (2 * n_nodes))
    attempts["headroom"] = 1
    if isinstance(population, RandomMeetings):  # the largest `_meeting_factor`
        attempts["headroom"] = max(n_arcs - 1, 1) / max(n_arcs - int(population.degrees.max()), 1)
    return Scratch(
        timers.no_timers(n_nodes),
        np.zeros(n_nodes, np.uint8),
        np.zeros(n_nodes + n_arcs // block, np.uint32),
        np.zeros(n_nodes, np.uint32),
        attempts,
    )


@inline
def _start_timer(run: Run, rules: Rules, scratch: Scratch, node: Any, state: Any) -> None:
    wait, scratch.following[node] = draw_exit(run.stream, rules, state)
    timers.set_timer(scratch.timers, node, run.clock[0].time + wait)


@inline
def begin(run: Run, rules: Rules, scratch: Scratch) -> None:
    """Forget the last run, and start the timers of the first state if it has any."""
    attempts = scratch.attempts[0]
    for node in scratch.tickets[: attempts.n_tickets]:
        scratch.held[node] = 0
    attempts.n_tickets, attempts.rate = 0, math.nan
    timers.clear(scratch.timers)
    if has_exits(rules, 0):
        for index in range(len(run.state)):
            _start_timer(run, rules, scratch, np.uint32(index), np.uint8(0))


@inline
def _enter(run: Run, rules: Rules, scratch: Scratch, node: Any, state: Any, source: int) -> None:
    move(run, node, state, source)
    _start_timer(run, rules, scratch, node, state)
    if rules.states[state].spreads:
        attempts = scratch.attempts[0]
        most_arcs = signed(run.offsets[node + 1]) - signed(run.offsets[node])
        while scratch.held[node] * attempts.block < most_arcs:
            scratch.held[node] += 1
            scratch.tickets[attempts.n_tickets] = node
            attempts.n_tickets += 1


@inline
def force(run: Run, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any) -> None:
    """Put nodes in a state, with fresh timers."""
    for node in nodes:
        _enter(run, rules, scratch, node, state, NOBODY)


@inline
def _meeting_factor(run: Run, source: Any, target: Any) -> float:
    """Return how much oftener the target meets the source than the source draws the target."""
    return (len(run.targets) - degree(run, source)) / (len(run.targets) - degree(run, target))


@inline
def _attempt(run: Run, rules: Rules, scratch: Scratch, top: float) -> tuple[Any, Any, int]:
    """Try one arc of one ticket. Return the target, its new state, and the source or NOBODY."""
    attempts, nothing = scratch.attempts[0], (np.uint32(0), np.uint8(0), NOBODY)
    ticket = below(run.stream, attempts.n_tickets)
    source = scratch.tickets[ticket]
    if not rules.states[run.state[source]].spreads:
        attempts.n_tickets -= 1
        scratch.tickets[ticket] = scratch.tickets[attempts.n_tickets]
        scratch.held[source] -= 1
        return nothing
    arc = run.first[source] + below(run.stream, scratch.held[source] * attempts.block)
    if arc >= run.last[source] or not has_contacts(run, source):
        return nothing
    meeting = run.clock[0].contacts == MEETINGS
    target = partner(run, source, bits(run.stream)) if meeting else run.targets[arc]
    point = uniform(run.stream) * top
    for index in range(len(rules.infections)):
        infection = rules.infections[index]
        if run.state[target] == infection.from_state and rules.by[index, run.state[source]]:
            hazard = hazard_along(run, rules, index, arc, source, target)
            point -= hazard * _meeting_factor(run, source, target) if meeting else hazard
            if point < 0:
                return target, infection.to_state, signed(source)
    return nothing


@inline
def advance(run: Run, rules: Rules, scratch: Scratch, end: float) -> None:
    """Make every event up to `end`.

    The time of the next attempt is drawn again only when the rate has changed, so where the run
    is paused makes no difference to it.
    """
    clock, attempts = run.clock[0], scratch.attempts[0]
    top = 0.0
    for infection in rules.infections:
        top += infection.top * top_factor(run) * attempts.headroom
    arising = rules.spontaneous * len(run.state)
    stop_at = clock.work + 4 * (EVENTS_PER_ADVANCE - 1)
    while clock.work < stop_at or clock.time == end:
        rate = top * attempts.n_tickets * attempts.block + arising
        if rate != attempts.rate:
            attempts.rate = rate
            attempts.next = clock.time + exponential(run.stream) / rate if rate else math.inf
        due = timers.earliest(scratch.timers)
        if min(due, attempts.next) > end:
            clock.time = end
            return
        clock.time = min(due, attempts.next)
        clock.work += 4
        if due <= attempts.next:
            node = scratch.timers.heap[1].node
            state, source = scratch.following[node], NOBODY
        else:
            attempts.rate = math.nan
            if arising and uniform(run.stream) * rate < arising:
                node = np.uint32(below(run.stream, len(run.state)))
                state, source = rules.infections[0].to_state, NOBODY
                if run.state[node] != rules.infections[0].from_state:
                    continue
            else:
                node, state, source = _attempt(run, rules, scratch, top)
                if source == NOBODY:
                    continue
        _enter(run, rules, scratch, node, state, source)


DYNAMICS = Dynamics("continuous epidemic", begin, force, advance, can_change)
