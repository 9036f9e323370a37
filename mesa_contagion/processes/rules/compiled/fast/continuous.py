"""A rule in continuous time on a network, event by event.

Each node's timer is set by a bound on the sum of its rates, and when it runs out the node moves
with the chance that the sum bears to the bound. That is exact for any bound, so a timer need be
set again only when the sum outgrows it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast import timers
from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.moves import arrive, move, spend
from mesa_contagion.engines.fast.random import exponential, uniform
from mesa_contagion.engines.fast.state import RunState
from mesa_contagion.processes.rules.compiled.fast import tallies
from mesa_contagion.processes.rules.compiled.fast.asking import ask
from mesa_contagion.processes.rules.compiled.fast.workspace import (
    BY_RULE,
    Rules,
    Workspace,
    bit_of,
    is_too_late,
)

_SLACK = 2.0  # the room that is left for a sum that has grown to grow further


class Scratch(NamedTuple):
    """One worker's arrays."""

    workspace: Workspace
    timers: timers.Timers


def scratch(workspace: Workspace) -> Scratch:
    """Return a worker's arrays."""
    return Scratch(workspace, timers.no_timers(len(workspace.clocks)))


@inline
def begin(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Draw the parameters, and drop the timers."""
    tallies.begin(run, scratch.workspace)
    timers.clear(scratch.timers)
    for own in scratch.workspace.clocks:
        own.bound = 0.0


@inline
def force(
    run: RunState, rules: Rules, scratch: Any, nodes: np.ndarray, state: Any, why: int
) -> None:
    """Put nodes in a state."""
    for node in nodes:
        move(run, node, state, why)


@inline
def destination(workspace: Workspace, point: float) -> int:
    """Return the state whose rate covers a point, or −1 if the point is beyond them all."""
    for state in range(len(workspace.rates)):
        point -= workspace.rates[state]
        if point < 0:
            return state
    return -1


@inline
def _plan(run: RunState, rules: Rules, scratch: Scratch, nodes: np.ndarray, slack: float) -> None:
    """Ask for some nodes' rates, and set the timers of those that have outgrown their bounds."""
    if ask(run, rules, scratch.workspace, nodes):
        for node in nodes:
            own = scratch.workspace.clocks[node]
            if own.rate > own.bound:
                own.bound = own.rate * slack
                due = run.clock[0].time + exponential(run.stream) / own.bound
                timers.set_timer(scratch.timers, signed(node), due)


@out_of_line
def _catch_up(run: RunState, rules: Rules, scratch: Scratch) -> None:
    n_stale = tallies.catch_up(run, rules, scratch.workspace)
    _plan(run, rules, scratch, scratch.workspace.stale[:n_stale], 1.0)


@inline
def _ring(run: RunState, rules: Rules, scratch: Scratch, node: int) -> None:
    workspace, itself = scratch.workspace, rules.everyone[node : node + 1]
    own = workspace.clocks[node]
    point = uniform(run.stream) * own.bound
    if point < own.rate and ask(run, rules, workspace, itself):
        new = destination(workspace, point)
        if new >= 0 and not is_too_late(run, rules, workspace):
            old, n_stale = run.state[node], unsigned(0)
            first, last = tallies.pass_on(run, rules, workspace, node, old, np.uint8(new))
            concerned = bit_of(signed(old)) | bit_of(new)
            for other in run.back_targets[first:last]:  # the rest would answer as they did
                workspace.stale[n_stale] = other
                n_stale += unsigned(workspace.reads[other] & concerned != 0)
            move(run, node, np.uint8(new), BY_RULE)
            _plan(run, rules, scratch, workspace.stale[:n_stale], _SLACK)
            ask(run, rules, workspace, itself)
    own.bound = own.rate
    wait = exponential(run.stream) / own.bound if own.bound else math.inf
    timers.set_timer(scratch.timers, node, run.clock[0].time + wait)


@inline
def advance(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Make the events up to `clock.end`."""
    clock, cursor = run.clock[0], scratch.workspace.cursor[0]
    _catch_up(run, rules, scratch)
    while True:
        time, node = timers.earliest(scratch.timers)
        soonest = min(time, cursor.next_release)
        if soonest > clock.end or soonest == math.inf:
            arrive(clock)
            return
        clock.time = soonest
        if cursor.next_release <= time:
            _catch_up(run, rules, scratch)
        else:
            _ring(run, rules, scratch, node)
        spend(clock, 16)


@inline
def can_change(run: RunState, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether any node has a rate."""
    _catch_up(run, rules, scratch)
    for own in scratch.workspace.clocks:
        if own.rate > 0:
            return True
    return scratch.workspace.cursor[0].failure != 0


DYNAMICS = Dynamics("continuous rule", begin, force, advance, can_change)
