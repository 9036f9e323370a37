"""A rule in continuous time among strangers, by the direct method of Gillespie.

Each node sees the make-up of the whole crowd, so every change alters all rates. Nodes are sorted
into kinds that differ in nothing but their states, and the rule is asked once for each group: the
nodes of one kind in one state.
"""

import math
from typing import NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.exposure import influence
from mesa_contagion.engines.fast.moves import arrive, move, spend
from mesa_contagion.engines.fast.random import below, exponential, high_product, scramble, uniform
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.processes.rules.compiled.fast import tallies
from mesa_contagion.processes.rules.compiled.fast.asking import ask
from mesa_contagion.processes.rules.compiled.fast.continuous import destination, force
from mesa_contagion.processes.rules.compiled.fast.workspace import (
    BY_RULE,
    Rules,
    Workspace,
    is_too_late,
)

_PROGRESS = record(n_groups="i8", rate="f8", due="f8")
_N_TRAITS = 4  # apart from the rule's parameters


class Scratch(NamedTuple):
    """One worker's arrays. Group number `kind * len(run.counts) + state` is a run of `members`."""

    workspace: Workspace
    members: np.ndarray
    starts: np.ndarray  # of each group
    rates: np.ndarray  # of each whole group
    kinds: np.ndarray  # of each node
    examples: np.ndarray  # a hash table of one node of each kind
    progress: np.ndarray


def scratch(workspace: Workspace) -> Scratch:
    """Return a worker's arrays."""
    n_nodes, most_groups = len(workspace.clocks), len(workspace.clocks) * len(workspace.crowd)
    return Scratch(
        workspace,
        np.zeros(n_nodes, np.uint32),
        np.zeros(most_groups + 2, np.int64),
        np.zeros(most_groups),
        np.zeros(n_nodes, np.int64),
        np.zeros(2 * n_nodes + 1, np.int64),
        np.zeros(1, _PROGRESS),
    )


@inline
def begin(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Draw the parameters, and stop the clock."""
    tallies.begin(run, scratch.workspace)
    scratch.progress[0].rate, scratch.progress[0].due = 0.0, math.inf


@out_of_line
def _trait(run: RunState, workspace: Workspace, node: int, which: int) -> float:
    """Return one of the numbers in which the nodes of a kind agree."""
    if which >= _N_TRAITS:
        return workspace.values[which - _N_TRAITS, node]
    if which >= 2:
        return influence(run, node, node, 0) if which == 2 else 1.0 * (workspace.blocked[node] != 0)
    return workspace.susceptibilities[node] if which else 1.0 * workspace.degrees[node]


@inline
def _find_kinds(run: RunState, scratch: Scratch) -> int:
    """Give each node its kind, and return how many kinds there are."""
    workspace, table, n_kinds = scratch.workspace, scratch.examples, 0
    for slot in range(len(table)):
        table[slot] = -1
    for node in range(len(run.state)):
        key = unsigned(0)
        for which in range(_N_TRAITS + len(workspace.values)):
            key = scramble(key, np.float64(_trait(run, workspace, node, which)).view(np.int64) + 1)
        slot, differs = high_product(key, unsigned(len(table))), True
        while differs and table[slot] >= 0:
            differs = False
            for which in range(_N_TRAITS + len(workspace.values)):
                differs |= _trait(run, workspace, node, which) != _trait(
                    run, workspace, table[slot], which
                )
            slot = (slot + differs) % len(table)
        if differs:
            table[slot], scratch.kinds[node], n_kinds = node, n_kinds, n_kinds + 1
        scratch.kinds[node] = scratch.kinds[table[slot]]
    return n_kinds


@inline
def _sort(run: RunState, scratch: Scratch) -> None:
    """Put the nodes in their groups, by counting."""
    starts, width = scratch.starts, len(run.counts)
    scratch.progress[0].n_groups = n_groups = _find_kinds(run, scratch) * width
    for group in range(n_groups + 2):
        starts[group] = 0
    for node in range(len(run.state)):
        starts[scratch.kinds[node] * width + run.state[node] + 2] += 1
    for group in range(n_groups):
        starts[group + 2] += starts[group + 1]
    for node in range(len(run.state)):
        following = scratch.kinds[node] * width + run.state[node] + 1
        scratch.members[starts[following]] = node
        starts[following] += 1


@inline
def _regroup(scratch: Scratch, place: int, group: int, goal: int) -> None:
    """Pass the member in a place on from group to group, across their borders."""
    members, starts = scratch.members, scratch.starts
    while group != goal:
        step = 1 if goal > group else -1
        border = group + (step > 0)
        edge = starts[border] - (step > 0)
        members[place], members[edge] = members[edge], members[place]
        starts[border] -= step
        place, group = edge, group + step


@out_of_line
def _rate(run: RunState, rules: Rules, scratch: Scratch, place: int) -> float:
    """Return the sum of the rates of the member in a place."""
    node = signed(scratch.members[place])
    tallies.show_crowd(run, scratch.workspace, node)
    is_answered = ask(run, rules, scratch.workspace, scratch.members[place : place + 1])
    return scratch.workspace.clocks[node].rate if is_answered else 0.0


@out_of_line
def _plan(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Ask for the rates of all groups, and draw the next wait if their sum has changed."""
    progress, starts, total = scratch.progress[0], scratch.starts, 0.0
    tallies.clear_crowd(scratch.workspace)
    for group in range(progress.n_groups):
        size = starts[group + 1] - starts[group]
        if size:
            tallies.add_to_crowd(run, scratch.workspace, scratch.members[starts[group]], size)
    for group in range(progress.n_groups):
        size = starts[group + 1] - starts[group]
        scratch.rates[group] = size * _rate(run, rules, scratch, starts[group]) if size else 0.0
        total += scratch.rates[group]
    if total != progress.rate:
        wait = exponential(run.stream) / total if total else math.inf
        progress.rate, progress.due = total, run.clock[0].time + wait


@out_of_line
def _catch_up(run: RunState, rules: Rules, scratch: Scratch) -> None:
    if tallies.catch_up(run, rules, scratch.workspace):
        _sort(run, scratch)
        _plan(run, rules, scratch)


@inline
def _ring(run: RunState, rules: Rules, scratch: Scratch) -> None:
    progress, starts = scratch.progress[0], scratch.starts
    point = uniform(run.stream) * progress.rate
    for group in range(progress.n_groups):
        point -= scratch.rates[group]
        if point < 0:
            place = starts[group] + below(run.stream, starts[group + 1] - starts[group])
            node, rate = scratch.members[place], _rate(run, rules, scratch, place)
            new = destination(scratch.workspace, uniform(run.stream) * rate)
            if rate and new >= 0 and not is_too_late(run, rules, scratch.workspace):
                _regroup(scratch, place, group, group + new - signed(run.state[node]))
                move(run, node, np.uint8(new), BY_RULE)
            break
    progress.rate, progress.due = 0.0, math.inf
    _plan(run, rules, scratch)


@inline
def advance(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Make the events up to `clock.end`."""
    clock, cursor, progress = run.clock[0], scratch.workspace.cursor[0], scratch.progress[0]
    _catch_up(run, rules, scratch)
    while True:
        soonest = min(progress.due, cursor.next_release)
        if soonest > clock.end or soonest == math.inf:
            arrive(clock)
            return
        clock.time = soonest
        if cursor.next_release <= progress.due:
            _catch_up(run, rules, scratch)
        else:
            _ring(run, rules, scratch)
        spend(clock, 16 + progress.n_groups)


@inline
def can_change(run: RunState, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether any node has a rate."""
    _catch_up(run, rules, scratch)
    return scratch.progress[0].rate > 0 or scratch.workspace.cursor[0].failure != 0


DYNAMICS = Dynamics("continuous rule among strangers", begin, force, advance, can_change)
