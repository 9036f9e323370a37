"""A rule in discrete time, on any contacts: every node is asked at every step."""

from typing import Any

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.moves import move, move_all
from mesa_contagion.engines.fast.random import bits
from mesa_contagion.engines.fast.state import MEETINGS, RunState
from mesa_contagion.processes.rules.compiled.fast import tallies
from mesa_contagion.processes.rules.compiled.fast.asking import ask
from mesa_contagion.processes.rules.compiled.fast.workspace import (
    BY_RULE,
    NO_TRIAL,
    READ_TIME,
    Rules,
    Workspace,
    is_too_late,
)


@inline
def begin(run: RunState, rules: Rules, workspace: Workspace) -> None:
    """Draw the parameters."""
    tallies.begin(run, workspace)
    for node in range(len(run.state)):
        workspace.since[node] = 0


@inline
def force(
    run: RunState, rules: Rules, workspace: Workspace, nodes: np.ndarray, state: Any, why: int
) -> None:
    """Put nodes in a state."""
    for node in nodes:
        move(run, node, state, why)
        workspace.since[node] = run.clock[0].time


@inline
def _list_by_state(run: RunState, workspace: Workspace) -> int:
    """List all but the immune in `stale`, state by state, so that the rule's branches repeat."""
    listed = unsigned(0)
    for state in range(len(workspace.rates)):
        for node in range(unsigned(len(run.state) * (run.counts[state] > 0))):
            workspace.stale[listed] = node
            listed += unsigned(run.state[node] == state)
    return signed(listed)


@inline
def advance(run: RunState, rules: Rules, workspace: Workspace) -> None:
    """Make one step."""
    clock, cursor = run.clock[0], workspace.cursor[0]
    if cursor.failure or is_too_late(run, rules, workspace):
        return
    tallies.catch_up(run, rules, workspace)
    for index in range(len(run.state) * (clock.contacts == MEETINGS)):
        tallies.meet(run, rules, workspace, index)
    cursor.time, cursor.key, cursor.pattern = clock.time, bits(run.stream), NO_TRIAL
    if not ask(run, rules, workspace, workspace.stale[: _list_by_state(run, workspace)]):
        return
    changed = workspace.changed[: cursor.n_changed]
    for node in changed:  # with the isolations of the step that is ending
        tallies.pass_on(run, rules, workspace, node, run.state[node], workspace.answers[node])
    clock.time += 1
    start = 0
    for place in range(len(changed)):  # those in a row who make the same move make it together
        node, following = changed[place], changed[min(place + 1, len(changed) - 1)]
        old, new, workspace.since[node] = run.state[node], workspace.answers[node], clock.time
        if node == following or run.state[following] != old or workspace.answers[following] != new:
            move_all(run, changed[start : place + 1], old, new, workspace.since, BY_RULE)
            start = place + 1


@inline
def _may_move(run: RunState, rules: Rules, workspace: Workspace, node: int, unsure: int) -> bool:
    """Try a node with each pattern of draws. `unsure` is what may differ at a later step."""
    cursor, pattern, most = workspace.cursor[0], 0, 0
    while pattern < 1 << most:
        cursor.pattern, cursor.reads, cursor.draws = pattern, 0, 0
        if not ask(run, rules, workspace, rules.everyone[node : node + 1]):
            return True
        pattern, most = pattern + 1, max(most, cursor.draws)
        if cursor.n_changed or cursor.reads & unsure or most > rules.function[0].most_trial_draws:
            return True
    return False


@out_of_line
def can_change(run: RunState, rules: Rules, workspace: Workspace) -> bool:
    """Tell whether any draws, any partners or a later time might move some node."""
    clock = run.clock[0]
    if workspace.cursor[0].failure:
        return True
    tallies.catch_up(run, rules, workspace)
    workspace.cursor[0].time = clock.time
    tallies.clear_crowd(workspace)
    for node in range(len(run.state) * (clock.contacts == MEETINGS)):
        tallies.add_to_crowd(run, workspace, node, 1)
    for node in range(len(run.state)):
        unsure = (
            tallies.show_crowd(run, workspace, signed(node)) if clock.contacts == MEETINGS else 0
        )
        if _may_move(run, rules, workspace, node, unsure | READ_TIME):
            return True
    return False


DYNAMICS = Dynamics("discrete rule", begin, force, advance, can_change)
