"""Keeping up to date what each node's contacts count for, state by state.

Adding and subtracting floats would leave a residue. So each amount is split into a coarse and a
fine part, each a whole multiple of a unit that suits the node, and the sums of both are exact.
Together they are the correctly rounded sum, which is what an agent gets from `math.fsum`.
"""

import math
from typing import Any

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.exposure import (
    arcs_from,
    cut_until,
    degree,
    has_contacts,
    influence,
    partner,
    scale_of,
    susceptibility,
)
from mesa_contagion.engines.fast.parameters import FIRST_OWN, INFECTIVITY, at, level_of, value_of
from mesa_contagion.engines.fast.random import bits, signed_quantile
from mesa_contagion.engines.fast.state import ISOLATED, MEETINGS, RunState
from mesa_contagion.processes.rules.compiled.fast.workspace import Rules, Workspace, bit_of


@inline
def begin(run: RunState, workspace: Workspace) -> None:
    """Draw the parameters that are given as distributions."""
    for place in range(len(workspace.values)):
        own = run.parameters[FIRST_OWN + place]
        knots = run.knots[own.first_knot : own.last_knot]
        for node in range(len(run.state) * (len(knots) > 0)):
            level = level_of(run.clock[0].salt, FIRST_OWN + place, node)
            workspace.values[place, node] = signed_quantile(knots, level)


@inline
def _rounders(total: float, n_terms: int) -> tuple[float, float]:
    """Return two numbers such that adding one and taking it off again rounds to the units."""
    return 2 * total, total * n_terms * 2.0**-49


@inline
def _split(amount: float, coarsely: float, finely: float) -> tuple[float, float]:
    coarse = (amount + coarsely) - coarsely
    return coarse, ((amount - coarse) + finely) - finely


@out_of_line
def _amount(run: RunState, rules: Rules, other: int, node: int, arc: int) -> float:
    return at(rules.weights, arc) * influence(run, other, node, arc) * scale_of(run, arc)


@inline
def _recount(run: RunState, rules: Rules, workspace: Workspace, node: int) -> None:
    workspace.degrees[node] = workspace.weights[node] = degree(run, node) * has_contacts(run, node)
    first, last, immune = signed(run.first[node]), signed(run.last[node]), len(workspace.rates)
    run.clock[0].work += 4 + last - first
    if workspace.cursor[0].is_plain:
        for state in range(immune):
            tally = 0
            for other in run.targets[first:last]:
                tally += run.state[other] == state if state else run.state[other] != immune
            workspace.whole[state, node] = tally
        return
    workspace.susceptibilities[node] = susceptibility(run, node)
    for state in range(immune):
        workspace.coarse[node, state] = workspace.fine[node, state] = 0.0
    if run.clock[0].contacts == MEETINGS:
        return
    amounts = weights = coarse_weight = fine_weight = 0.0
    for arc in range(first, last):
        amounts += _amount(run, rules, signed(run.targets[arc]), node, arc)
        weights += at(rules.weights, arc)
    workspace.rounders[node, 0], workspace.rounders[node, 1] = _rounders(amounts, last - first)
    coarsely, finely = _rounders(weights, last - first)
    for arc in range(first, last):
        coarse, fine = _split(at(rules.weights, arc), coarsely, finely)
        coarse_weight, fine_weight = coarse_weight + coarse, fine_weight + fine
        theirs = run.state[run.targets[arc]]
        if theirs != immune:
            amount = _amount(run, rules, signed(run.targets[arc]), node, arc)
            coarse, fine = _split(amount, workspace.rounders[node, 0], workspace.rounders[node, 1])
            workspace.coarse[node, theirs] += coarse
            workspace.fine[node, theirs] += fine
    workspace.weights[node] = coarse_weight + fine_weight


@inline
def _audience(run: RunState, node: Any) -> tuple[int, int]:
    return (0, 0) if run.clock[0].contacts == MEETINGS else arcs_from(run, node, True)


@inline
def _note_isolations(run: RunState, workspace: Workspace) -> int:
    """List as stale those whose isolation has begun or ended, and whoever is exposed to them."""
    clock, cursor, n_stale = run.clock[0], workspace.cursor[0], 0
    cursor.next_release = math.inf
    for node in run.touched[: clock.n_touched * (len(run.cuts) > 0)]:
        if not run.marks[node] & ISOLATED:
            continue
        blocked = unsigned(0)
        for column in range(1, len(run.cuts)):
            end = run.isolated_until[node, column]
            if end > clock.time:
                blocked |= run.cuts[column]
                cursor.next_release = min(cursor.next_release, end)
        if blocked != workspace.blocked[node]:
            workspace.blocked[node] = blocked
            first, last = _audience(run, node)
            for arc in range(first - 1, last):  # the node itself comes first
                other = node if arc < first else run.back_targets[arc]
                workspace.stale[n_stale] = other
                n_stale += not workspace.is_stale[other]
                workspace.is_stale[other] = True
    clock.work += clock.n_touched * (len(run.cuts) > 0)
    for node in workspace.stale[:n_stale]:
        workspace.is_stale[node] = False
    return n_stale


@out_of_line
def catch_up(run: RunState, rules: Rules, workspace: Workspace) -> int:
    """Take in all that was not the rule's own doing, and return how many nodes are `stale`."""
    clock, cursor = run.clock[0], workspace.cursor[0]
    if clock.time == math.inf or cursor.failure:
        return 0
    is_plain = not (rules.is_weighted or clock.uneven or clock.contacts == MEETINGS)
    fingerprint = rules.function[0].fingerprint
    afresh = (
        cursor.disturbances != clock.disturbances
        or cursor.snapshot != clock.snapshot
        or cursor.is_plain != is_plain
        or cursor.fingerprint != fingerprint
    )
    cursor.disturbances, cursor.snapshot = clock.disturbances, clock.snapshot
    cursor.is_plain, cursor.fingerprint = is_plain, fingerprint
    for index in range(len(run.state) * afresh):
        workspace.blocked[index] = 0
    n_stale = _note_isolations(run, workspace)
    for index in range(len(run.state) * afresh):
        workspace.stale[index], n_stale = index, len(run.state)
    for node in workspace.stale[:n_stale]:
        _recount(run, rules, workspace, signed(node))
    return n_stale


@inline
def pass_on(
    run: RunState, rules: Rules, workspace: Workspace, node: Any, old: Any, new: Any
) -> Any:
    """Tell those who are exposed to a node of its move, and return its `back_targets`' ends."""
    clock = run.clock[0]
    first, last = _audience(run, node)
    clock.work += last - first
    if workspace.cursor[0].is_plain:
        # The first state has no tally of its own, so most moves take a single pass.
        row, gain = workspace.whole[unsigned(max(old, new))], 1 if new > old else -1
        for other in run.back_targets[first:last]:
            row[other] += gain
        if old and new:
            for other in run.back_targets[first:last]:
                workspace.whole[unsigned(min(old, new)), other] -= gain
        return first, last
    infectivity = value_of(run, INFECTIVITY, node) if clock.uneven else 1.0
    for arc in range(first, last):
        other = run.back_targets[arc]
        layer = signed(rules.back_layers[arc]) if len(rules.back_layers) else 0
        if cut_until(run, node, other, layer) <= clock.time:
            amount = at(rules.back_weights, arc) * infectivity * clock.scales[layer]
            coarse, fine = _split(
                amount, workspace.rounders[other, 0], workspace.rounders[other, 1]
            )
            workspace.coarse[other, old] -= coarse
            workspace.coarse[other, new] += coarse
            workspace.fine[other, old] -= fine
            workspace.fine[other, new] += fine
    return first, last


# Where partners are drawn


@inline
def meet(run: RunState, rules: Rules, workspace: Workspace, node: int) -> None:
    """Draw a node's partners for a step, and count them."""
    for state in range(len(workspace.rates)):
        workspace.coarse[node, state] = 0.0
    for _ in range(workspace.degrees[node]):
        other = signed(partner(run, node, bits(run.stream)))
        if run.state[other] != len(workspace.rates):
            amount = _amount(run, rules, other, node, 0) if run.clock[0].uneven else 1.0
            workspace.coarse[node, run.state[other]] += amount
    run.clock[0].work += 4 * workspace.degrees[node]


@inline
def clear_crowd(workspace: Workspace) -> None:
    """Begin to add up the crowd."""
    for state in range(len(workspace.crowd)):
        workspace.crowd[state, 0] = workspace.crowd[state, 1] = 0.0


@inline
def add_to_crowd(run: RunState, workspace: Workspace, node: Any, size: int) -> None:
    """Add a number of nodes that are like this one."""
    own, meetings = influence(run, node, node, 0), degree(run, node)
    workspace.crowd[run.state[node], 0] += size * (meetings * own)
    workspace.crowd[run.state[node], 1] += size * meetings * (own == 1)


@out_of_line
def show_crowd(run: RunState, workspace: Workspace, node: int) -> int:
    """Give a node its mean counts, and return a bit for each that may differ from its mean."""
    meetings, unsure = signed(workspace.degrees[node]), 0
    others, own = len(run.targets) - meetings, influence(run, node, node, 0)
    is_reached = (
        not workspace.blocked[node] and workspace.susceptibilities[node] * run.clock[0].scale > 0
    )
    for state in range(len(workspace.rates)):
        workspace.coarse[node, state] = 0.0
        if meetings and is_reached:
            is_own = state == run.state[node]
            weight = max(workspace.crowd[state, 0] - meetings * own * is_own, 0.0)
            workspace.coarse[node, state] = meetings * (weight / others) * run.clock[0].scale
            if weight and workspace.crowd[state, 1] - meetings * (is_own and own == 1) != others:
                unsure |= bit_of(state)
    return unsure
