"""The loop around every kernel: run after run, and action after action.

It can be left and re-entered at any point, because all its state is in `RunState`. It hands
control back to Python when a buffer is nearly full or enough work has been done, which is what
lets a long call show progress and be interrupted, and at `until`, which is what lets a Mesa model
step it.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.actions import WAITING, act, has_notes_to_come, will_move_nodes
from mesa_contagion.engines.fast.compiling import compact, entry_point, inline
from mesa_contagion.engines.fast.exposure import snapshot_now
from mesa_contagion.engines.fast.isolation import total_time_isolated
from mesa_contagion.engines.fast.moves import look_soon, settle_peak, spend, write_row
from mesa_contagion.engines.fast.parameters import SUSCEPTIBILITY
from mesa_contagion.engines.fast.random import bits, start_stream
from mesa_contagion.engines.fast.references import keep_apart
from mesa_contagion.engines.fast.state import EVER, TIMED, RunState


class Dynamics(NamedTuple):
    """The four compiled parts of a kernel. Each takes `(run, rules, scratch)`.

    A kernel allocates nothing. What it draws from `run.stream` must not depend on where it is
    paused or on whether it is logged: that is how a run is made again, and why it is the same
    with and without an intervention until that acts.

    Attributes:
        name: Unique among kernels.
        begin: Clears `scratch` for a new run; `run.touched` is still the last run's.
        force: Also takes `(nodes, state, why)`, and puts those nodes in that state from outside.
        advance: Goes on towards `clock.end`, and may stop short of it. In discrete time it makes
            at least one step. In continuous time it calls `arrive` if it gets there.
        can_change: Tells whether any state might change, with the contacts as they are.
    """

    name: str
    begin: Callable[..., None]
    force: Callable[..., None]
    advance: Callable[..., None]
    can_change: Callable[..., bool]


@inline
def _open_run(run: RunState) -> None:
    clock = run.clock[0]
    start_stream(run.stream, run.key, 3 * clock.index)
    start_stream(run.action_stream, run.key, 3 * clock.index + 1)
    start_stream(run.side_stream, run.key, 3 * clock.index + 2)
    clock.salt = bits(run.action_stream)
    clock.begun = clock.alive = clock.unchecked = clock.settled = True
    clock.idle = clock.capped = clock.looks_again = clock.has_isolated = False
    clock.time = clock.last_change = clock.peak_time = clock.next_action = 0.0
    clock.last_release = clock.time_isolated = 0.0
    clock.changes = clock.active = clock.peak = clock.new = clock.ever = clock.row = 0
    clock.moment = clock.looked_at = clock.n_entries = clock.hidden_below = 0
    clock.row_time = math.inf if clock.stepping else 0.0
    clock.next_look, clock.changes_at_look = 0.0 if clock.has_conditions else math.inf, -1
    clock.last_look = -1.0
    clock.scale, clock.uneven = 1.0, clock.has_factors
    clock.disturbances += 1
    for layer in range(clock.n_layers):
        clock.scales[layer] = 1.0
    for action in run.actions:
        action.phase, action.next_entry = WAITING, 0
    for state in range(len(run.counts)):
        run.counts[state] = len(run.state) * (state == 0)


@inline
def _wipe(run: RunState) -> None:
    clock, start = run.clock[0], run.parameters[SUSCEPTIBILITY].start
    touched = run.touched[: clock.n_touched]
    for node in touched:
        run.state[node] = run.marks[node] = 0
    for column in range(run.isolated_until.shape[1]):
        for node in touched:
            run.isolated_until[node, column] = 0.0
    if len(run.first_values):
        for node in touched:
            run.values[start + node] = run.first_values[node]
    clock.n_touched = 0


@inline
def _close_run(run: RunState) -> None:
    clock = run.clock[0]
    settle_peak(clock)
    write_row(clock, run.counts, run.rows)
    outcome = run.outcomes[clock.index - clock.first_index]
    outcome.rows, outcome.peak, outcome.peak_time = clock.row + 1, clock.peak, clock.peak_time
    outcome.finished = not clock.alive
    outcome.end_time = clock.time if clock.alive else clock.last_change
    outcome.time_isolated = total_time_isolated(run) if len(run.cuts) else 0.0
    for node in run.touched[: clock.n_touched]:
        run.reached[node] += (run.marks[node] & EVER) != 0
    spend(clock, clock.n_touched + 64)
    clock.index += 1
    clock.begun, clock.row = False, 0


@compact
def _show_snapshot(run: RunState) -> None:
    """Point each node at its arcs in the snapshot now in force."""
    clock, bounds, due = run.clock[0], run.snapshot_offsets, snapshot_now(run)
    clock.snapshot_end = _next_change_of_contacts(run)
    if due != clock.snapshot and len(run.snapshot_firsts):
        firsts = run.snapshot_firsts[due * len(run.state) :]
        for node in range(len(run.state)):
            run.first[node], run.last[node] = firsts[node], firsts[node + 1]
        clock.snapshot, clock.work = due, clock.work + len(run.state) // 8
    elif due != clock.snapshot:
        for node in run.sources[bounds[clock.snapshot] : bounds[clock.snapshot + 1]]:
            run.first[node] = run.last[node] = 0
        for arc in range(bounds[due], bounds[due + 1]):
            node = run.sources[arc]
            if run.last[node] == 0:
                run.first[node] = arc
            run.last[node] = arc + 1
        clock.snapshot = due
        clock.work += bounds[due + 1] - bounds[due]


@inline
def _next_change_of_contacts(run: RunState) -> float:
    """Return the next time at which the kernel must stop for other contacts."""
    clock, n_snapshots = run.clock[0], len(run.snapshot_offsets) - 2
    if clock.contacts != TIMED or (clock.time >= n_snapshots and not clock.repeat):
        return math.inf
    if clock.shows_snapshots:
        return np.floor(clock.time) + 1.0
    return 2.0**53 if clock.repeat else float(n_snapshots)


@compact
def _may_spread(clock: Any, counts: np.ndarray, effects: np.ndarray) -> bool:
    """Tell whether anything could spread, were the contacts or the interventions different."""
    susceptible, infectious = False, clock.starts_by_itself
    for state in range(len(counts)):
        susceptible |= counts[state] > 0 and effects[state, 0].from_susceptible
        infectious |= counts[state] > 0 and effects[state, 0].from_infectious
    return susceptible and infectious


@inline
def _more_to_come(run: RunState) -> bool:
    """Tell whether the actions, or other contacts, might yet set something going."""
    clock = run.clock[0]
    if (
        clock.moment == len(run.moments)
        and clock.last_release <= clock.time
        and min(clock.next_look, _next_change_of_contacts(run)) == math.inf
    ):
        return False
    return will_move_nodes(clock, run.actions, run.counts) or _may_spread(
        clock, run.counts, run.effects
    )


@cache
def driver(dynamics: Dynamics) -> Any:
    """Return the compiled loop for a kernel. It returns True once it has done all it was asked."""
    name, begin, force, advance, can_change = dynamics

    def drive(run: RunState, rules: Any, scratch: Any) -> bool:
        keep_apart()
        clock = run.clock[0]
        clock.work, clock.halted = 0, False
        while clock.index < clock.stop_index:
            if clock.halted:
                return False
            if not clock.begun:
                _open_run(run)
                begin(run, rules, scratch)
                _wipe(run)
            if clock.n_chosen:
                chosen = run.chosen[: clock.n_chosen]
                force(run, rules, scratch, chosen, clock.chosen_state, clock.chosen_why)
                clock.n_chosen, clock.unchecked = 0, True
                clock.disturbances += 1
                if clock.has_conditions:
                    look_soon(clock)
                continue
            if clock.settled and clock.next_action <= clock.time < math.inf:
                act(run)
                continue
            if clock.settled and clock.shows_snapshots:
                _show_snapshot(run)

            stopping = clock.settled and (
                clock.time >= clock.until or (clock.capped and not clock.stepping)
            )
            if clock.unchecked and (stopping or clock.idle or not clock.active):
                clock.unchecked = _more_to_come(run)
                clock.alive = clock.unchecked or can_change(run, rules, scratch)
            if clock.stepping:
                if stopping:
                    return True
            elif stopping or not (clock.alive or has_notes_to_come(run)):
                _close_run(run)
                continue

            # An event at the very end of a snapshot has moved the time on to the next snapshot,
            # which has yet to be shown. So the end of the one that is shown still counts.
            contacts_end = min(clock.snapshot_end, _next_change_of_contacts(run))
            clock.end = min(clock.next_action, clock.until, contacts_end)
            changes, clock.settled = clock.changes, not clock.continuous
            advance(run, rules, scratch)
            spend(clock, 16)
            clock.idle = clock.changes == changes
            clock.unchecked |= not clock.idle
        return True

    return entry_point(drive, name, advance.__module__)
