"""The loop around every kernel: run after run, row after row, action after action.

It can be left and re-entered at any point, because all its state is in `Run`. It hands control
back to Python when a buffer is full or enough work has been done, which is what lets a long call
show progress and be interrupted, and at `until`, which is what lets a Mesa model step it.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.actions import act, will_move_nodes
from mesa_contagion.engines.fast.compiling import entry_point, inline
from mesa_contagion.engines.fast.random import sample, start_stream
from mesa_contagion.engines.fast.state import CHANGING, EVER, Run, settle_peak

WORK_PER_CALL = 2**24
EVENTS_PER_ADVANCE = 2**16
"""In continuous time an advance stops after about this many events, short of its end."""


class Dynamics(NamedTuple):
    """The four compiled parts of a kernel. Each takes `(run, rules, scratch)` first.

    Attributes:
        name: Unique among kernels.
        begin: Clears `scratch` for a new run; `run.touched` is still the last run's.
        force: `(nodes, state)`: puts nodes in a state from outside.
        advance: `(end)`: makes one step, or in continuous time goes on towards `end`.
        can_change: Tells whether any state might change, with the contacts as they are.
    """

    name: str
    begin: Callable[..., None]
    force: Callable[..., None]
    advance: Callable[..., None]
    can_change: Callable[..., bool]


@inline
def _draw_factors(stream: np.ndarray, knots: np.ndarray, values: np.ndarray) -> float:
    top = 0.0
    for node in range(len(values)):
        values[node] = sample(stream, knots)
        top = max(top, values[node])
    return top


@inline
def _open_run(run: Run) -> None:
    clock = run.clock[0]
    start_stream(run.stream, run.key, 2 * clock.index)
    if clock.logging:
        start_stream(run.side_stream, run.key, 2 * clock.index + 1)
    clock.begun = clock.alive = clock.unchecked = True
    clock.idle = clock.capped = False
    clock.time = clock.last_change = clock.peak_time = 0.0
    clock.action = clock.changes = clock.active = clock.peak = clock.new = clock.ever = 0
    clock.row = 0
    clock.scale = 1.0
    for state in range(len(run.counts)):
        run.counts[state] = len(run.state) * (state == 0)
    for node in range(len(run.isolated_until)):
        run.isolated_until[node] = 0.0
    if len(run.susceptibility_table):
        clock.top_susceptibility = _draw_factors(
            run.stream, run.susceptibility_table, run.susceptibility
        )
    if len(run.infectivity_table):
        clock.top_infectivity = _draw_factors(run.stream, run.infectivity_table, run.infectivity)


@inline
def _wipe(run: Run) -> None:
    clock = run.clock[0]
    for node in run.touched[: clock.n_touched]:
        run.state[node] = run.marks[node] = 0
    clock.n_touched = 0


@inline
def _close_run(run: Run) -> None:
    clock = run.clock[0]
    settle_peak(clock)
    outcome = run.outcomes[clock.index - clock.first_index]
    outcome.rows, outcome.peak, outcome.peak_time = clock.rows_kept, clock.peak, clock.peak_time
    outcome.finished = not clock.alive
    outcome.end_time = clock.time if clock.alive else clock.last_change
    for node in run.touched[: clock.n_touched]:
        run.reached[node] += (run.marks[node] & EVER) != 0
    clock.work += clock.n_touched + 64
    clock.first_row += clock.rows_kept
    clock.index += 1
    clock.begun, clock.row = False, 0


@inline
def _write_row(run: Run) -> None:
    """Write the counts. Rows after a run's last change are later written over."""
    clock, n_states = run.clock[0], len(run.counts)
    row = run.rows[clock.first_row + clock.row]
    for state in range(n_states):
        row[state] = run.counts[state]
    row[n_states], row[n_states + 1] = clock.new * (clock.row > 0), clock.ever
    clock.row += 1
    if clock.row == 1 or clock.changes != clock.changes_at_row:
        clock.rows_kept = clock.row
    clock.new, clock.changes_at_row = 0, clock.changes


@inline
def _show_snapshot(run: Run) -> bool:
    """Point each node at its arcs in the snapshot now in force; tell if there is one."""
    clock, bounds = run.clock[0], run.snapshot_offsets
    n_snapshots = len(bounds) - 2  # an empty one has been added, to stay on at the end
    due = int(clock.time) % n_snapshots if clock.repeat else int(min(clock.time, n_snapshots))
    if due != clock.snapshot:
        for node in run.sources[bounds[clock.snapshot] : bounds[clock.snapshot + 1]]:
            run.first[node] = run.last[node] = 0
        for arc in range(bounds[due], bounds[due + 1]):
            node = run.sources[arc]
            if run.last[node] == 0:
                run.first[node] = arc
            run.last[node] = arc + 1
        clock.snapshot, clock.unchecked = due, True
        clock.work += bounds[due + 1] - bounds[due]
    return due < n_snapshots


@inline
def _more_to_come(run: Run, contacts_will_change: bool) -> bool:
    """Tell whether the schedule, or other contacts, might yet set something going."""
    clock = run.clock[0]
    if not contacts_will_change and clock.action == len(run.actions):
        return False
    susceptible = 0
    for state in range(len(run.counts)):
        susceptible += run.counts[state] * run.effects[state, 0].from_susceptible
    return will_move_nodes(run) or (
        susceptible > 0 and (clock.active > 0 or clock.starts_by_itself)
    )


@inline
def _must_pause(run: Run) -> bool:
    clock = run.clock[0]
    room = len(run.log) - clock.n_logged
    return (
        clock.work > WORK_PER_CALL
        or clock.first_row + clock.row >= len(run.rows)
        or (clock.logging and room < len(run.state) + EVENTS_PER_ADVANCE)
    )


@cache
def driver(dynamics: Dynamics) -> Any:
    """Return the compiled loop for a kernel. It returns True once it has done all it was asked."""
    name, begin, force, advance, can_change = dynamics

    def drive(run: Run, rules: Any, scratch: Any) -> bool:
        clock = run.clock[0]
        clock.work = 0
        while clock.index < clock.stop_index:
            if _must_pause(run):
                return False
            if not clock.begun:
                _open_run(run)
                begin(run, rules, scratch)
                _wipe(run)
            if clock.n_chosen:
                force(run, rules, scratch, run.chosen[: clock.n_chosen], clock.chosen_state)
                clock.n_chosen, clock.unchecked = 0, True
                continue
            end = run.actions[clock.action].time if clock.action < len(run.actions) else math.inf
            if end <= clock.time:
                act(run)
                continue

            changing = clock.contacts == CHANGING and _show_snapshot(run)
            if changing:
                end = min(end, math.floor(clock.time) + 1.0)
            stopping = clock.time >= clock.until or (clock.capped and not clock.stepping)
            if clock.unchecked and (stopping or clock.idle):
                clock.alive = _more_to_come(run, changing) or can_change(run, rules, scratch)
                clock.unchecked = False

            if clock.stepping:
                if stopping:
                    return True
            else:
                over = stopping or not clock.alive
                if over or clock.time >= clock.row * clock.dt_above / clock.dt_below:
                    _write_row(run)
                if over:
                    _close_run(run)
                    continue
                end = min(end, clock.row * clock.dt_above / clock.dt_below)

            changes = clock.changes
            advance(run, rules, scratch, min(end, clock.until))
            clock.work += 16
            clock.idle = clock.changes == changes
            clock.unchecked |= not clock.idle
        return True

    return entry_point(drive, name, advance.__module__)
