"""The bookkeeping that every change of state goes through.

The reason for a move, `why`, is one number: a `Cause` negated, or what `credit` makes of a contact.

No buffer can overflow, because whatever writes to one calls `halt` while there is still room for
every node once more. A kernel moves each node at most once before it looks at `clock.end` again.
"""

import math
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.state import EVER, TOUCHED, RunState
from mesa_contagion.engines.records import NOBODY, Cause

BY_TIMER, BY_CHANCE = -int(Cause.TIMER), -int(Cause.CHANCE)
_CONTACT = int(Cause.CONTACT)
_WORK_PER_CALL = 2**24
_LAST_ROW, _MOST_ROWS_FILLED = 2**31 - 2, 16


@inline
def halt(clock: Any) -> None:
    """Have the kernel stop as soon as it can, and Python see to the buffers and to Ctrl-C."""
    clock.halted, clock.end = True, -math.inf


@inline
def spend(clock: Any, work: int) -> None:
    """Count some work, and halt once there has been enough."""
    clock.work += work
    if clock.work > _WORK_PER_CALL:
        halt(clock)


@inline
def arrive(clock: Any) -> None:
    """Say that nothing more happens up to `clock.end`, in continuous time."""
    if not clock.halted:
        clock.time, clock.settled = clock.end, True


@inline
def expect_action(clock: Any, time: float) -> None:
    """Have the kernel go no further than a time at which an action may be due."""
    clock.next_action, clock.end = min(clock.next_action, time), min(clock.end, time)


@inline
def look_soon(clock: Any) -> None:
    """Have the conditions looked at at the next whole time, since something has changed."""
    clock.next_look = min(clock.next_look, max(np.ceil(clock.time), clock.last_look + 1))
    expect_action(clock, clock.next_look)


@inline
def credit(run: RunState, source: Any, arc: Any) -> int:
    """Return the `why` of a move that a contact caused along an arc."""
    return signed(source) | (signed(run.arc_layers[arc]) << 32 if len(run.arc_layers) else 0)


@inline
def touch(run: RunState, node: Any) -> None:
    """Have a node reset for the next run."""
    clock = run.clock[0]
    run.touched[unsigned(clock.n_touched)] = node
    clock.n_touched += ~run.marks[node] & TOUCHED
    run.marks[node] |= TOUCHED


@out_of_line
def write_row(clock: Any, counts: np.ndarray, rows: np.ndarray) -> None:
    """Write the row that is being gathered."""
    row, n_states = rows[clock.n_rows], len(counts)
    for state in range(n_states):
        row[state] = counts[state]
    row[n_states], row[n_states + 1] = clock.new * (clock.row > 0), clock.ever
    row[n_states + 2] = clock.row
    clock.n_rows, clock.new = clock.n_rows + 1, 0
    if clock.n_rows + 2 > len(rows):
        halt(clock)


@out_of_line
def _start_next_row(clock: Any, counts: np.ndarray, rows: np.ndarray) -> None:
    """Write the present row, and go on to the first whose time is not in the past.

    The rows between are written too if they are few, which is quicker than filling them in later.
    """
    for _ in range(_MOST_ROWS_FILLED):
        write_row(clock, counts, rows)
        row = clock.row = clock.row + 1
        clock.row_time = row * clock.dt_above / clock.dt_below
        if clock.row_time >= clock.time or clock.n_rows + 2 > len(rows):
            break
    if clock.row_time < clock.time:
        row = int(min(clock.time * clock.dt_below / clock.dt_above, _LAST_ROW))
        row -= (row - 1) * clock.dt_above / clock.dt_below >= clock.time
        row += row * clock.dt_above / clock.dt_below < clock.time
        clock.row, clock.row_time = row, row * clock.dt_above / clock.dt_below
    if row >= _LAST_ROW:
        halt(clock)


@inline
def settle_peak(clock: Any) -> None:
    """Compare the peak with the number active, once all changes at one moment are made."""
    is_higher = clock.active > clock.peak  # used as a number, since a branch could not be foreseen
    clock.peak_time = max(clock.peak_time, clock.last_change * is_higher)
    clock.peak = max(clock.peak, clock.active)


@inline
def count_moves(run: RunState, old: Any, new: Any, number: int) -> None:
    """Count a number of nodes, at least one, as having gone from one state to another now."""
    clock, effect = run.clock[0], run.effects[old, new]
    if clock.time > clock.last_change:
        settle_peak(clock)
        clock.last_change = clock.time
        if clock.time > clock.row_time:
            _start_next_row(clock, run.counts, run.rows)
        if clock.has_conditions:
            look_soon(clock)
    clock.active += number * effect.active
    clock.new += number * effect.is_new
    run.counts[old] -= number
    run.counts[new] += number
    clock.changes += number


@out_of_line
def log_move(
    clock: Any, log: np.ndarray, room: int, node: Any, old: Any, new: Any, why: int
) -> None:
    """Write an event to the log, in which `room` must be kept free."""
    event = log[clock.n_logged]
    event.time, event.node, event.from_state, event.to_state = clock.time, node, old, new
    if why >= 0:
        event.source, event.layer, event.cause = why & 0xFFFFFFFF, why >> 32, _CONTACT
    else:
        event.source, event.layer, event.cause = NOBODY, 0, -why
    clock.n_logged += 1
    if clock.n_logged + room >= len(log):
        halt(clock)


@out_of_line
def _watch(clock: Any, entries: np.ndarray, room: int, node: Any, old: Any, new: Any) -> None:
    """Keep a move for the quarantines to find."""
    entry = entries[unsigned(clock.n_entries)]
    entry.time, entry.node, entry.from_state, entry.to_state = clock.time, node, old, new
    clock.n_entries += 1
    expect_action(clock, clock.time + clock.shortest_delay)
    if clock.n_entries + room >= len(entries):
        halt(clock)


@inline
def move(run: RunState, node: Any, new: Any, why: int) -> None:
    """Put a node in a state now."""
    clock, old, marks = run.clock[0], run.state[node], run.marks[node]
    if old == new:
        return
    effect = run.effects[old, new]
    gained, is_watched = effect.mark & ~marks, effect.is_watched
    count_moves(run, old, new, 1)
    run.state[node], run.marks[node] = new, marks | gained
    run.touched[unsigned(clock.n_touched)] = node
    clock.n_touched += gained & TOUCHED
    clock.ever += (gained & EVER) != 0
    if is_watched:
        _watch(clock, run.entries, len(run.state), signed(node), old, signed(new))
    if clock.logging:
        log_move(clock, run.log, len(run.state), signed(node), old, signed(new), signed(why))


@inline
def move_all(run: RunState, nodes: np.ndarray, old: Any, new: Any, whys: Any, why: int) -> None:
    """Do as `move` for nodes that are all in one state. A `why` of 0 says to look in `whys`."""
    if old == new or not len(nodes):
        return
    clock, effect = run.clock[0], run.effects[old, new]
    count_moves(run, old, new, len(nodes))
    for node in nodes:
        run.state[node] = new
    if old == 0 or effect.mark & EVER:  # else they have all their marks already
        mark, n_touched, first_timers = effect.mark, unsigned(clock.n_touched), 0
        for node in nodes:
            gained = mark & ~run.marks[node]
            run.marks[node] |= mark
            run.touched[n_touched] = node
            n_touched += unsigned(gained & TOUCHED)
            first_timers += (gained & EVER) != 0
        clock.n_touched = n_touched
        clock.ever += first_timers
    if effect.is_watched:
        for node in nodes:
            _watch(clock, run.entries, len(run.state), signed(node), old, signed(new))
    if clock.logging:
        for node in nodes:
            reason = signed(why if why else whys[node])
            log_move(clock, run.log, len(run.state), signed(node), old, signed(new), reason)
