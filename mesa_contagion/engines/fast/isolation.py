"""Isolating nodes inside a kernel, and finding and tracing them for a quarantine."""

import math
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.compiling import compact, inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.exposure import arcs_from
from mesa_contagion.engines.fast.moves import halt, touch
from mesa_contagion.engines.fast.random import failures
from mesa_contagion.engines.fast.state import ISOLATED, RunState
from mesa_contagion.engines.notes import NOBODY, Noted

_FOUND, _TRACED = int(Noted.FOUND), int(Noted.TRACED)


@out_of_line
def note(
    clock: Any, notes: np.ndarray, kind: int, position: int, node: int, source: int, until: float
) -> None:
    """Write a note, if the run is being logged. Half of `notes` is room for all nodes."""
    if clock.logging:
        entry = notes[clock.n_noted]
        entry.time, entry.until, entry.node, entry.source = clock.time, until, node, source
        entry.intervention, entry.kind = position, kind
        clock.n_noted += 1
        if 2 * clock.n_noted >= len(notes):
            halt(clock)


@inline
def _spell_end(ends: np.ndarray) -> float:
    latest = 0.0
    for column in range(unsigned(1), unsigned(len(ends))):
        latest = ends[column] if ends[column] > latest else latest
    return latest


@inline
def isolate(run: RunState, node: int, column: int, until: float) -> None:
    """Cut a node off from now until a time. Isolations that overlap make one spell."""
    clock, ends = run.clock[0], run.isolated_until[unsigned(node)]
    last_end = _spell_end(ends)
    is_over = last_end <= clock.time  # used as a number, since a branch could not be foreseen
    clock.time_isolated += (min(last_end, clock.time) - ends[0]) * is_over
    ends[0] = max(ends[0], clock.time * is_over)
    ends[unsigned(column)] = max(ends[unsigned(column)], until)
    touch(run, unsigned(node))
    run.marks[unsigned(node)] |= ISOLATED
    clock.uneven = clock.has_isolated = True
    if until < math.inf:
        clock.last_release = max(clock.last_release, until)


@inline
def release(run: RunState, column: int) -> None:
    """End one kind of isolation now."""
    clock = run.clock[0]
    for node in run.touched[: clock.n_touched]:
        run.isolated_until[node, column] = min(run.isolated_until[node, column], clock.time)
    clock.last_release = max(clock.last_release, clock.time)
    clock.disturbances += 1


@compact
def next_release(run: RunState) -> float:
    """Return the first time after the present at which an isolation is due to end."""
    clock, earliest = run.clock[0], math.inf
    for column in range(1, len(run.cuts)):
        for node in run.touched[: clock.n_touched]:
            if run.isolated_until[node, column] > clock.time:
                earliest = min(earliest, run.isolated_until[node, column])
    return earliest


@compact
def total_time_isolated(run: RunState) -> float:
    """Return what `notes.time_isolated` does, at the end of a run."""
    clock = run.clock[0]
    total = clock.time_isolated
    for node in run.touched[: clock.n_touched]:
        if run.marks[node] & ISOLATED:
            end = min(_spell_end(run.isolated_until[node]), clock.until)
            end = max(clock.last_change, clock.last_release) if end == math.inf else end
            total += max(end - run.isolated_until[node, 0], 0.0)
    return total


@inline
def find(run: RunState, action: Any, case: int, mean_wait: float) -> None:
    """Isolate a node that a quarantine has found, and those of its contacts who are traced.

    `mean_wait` is that of the `failures` between one traced contact and the next.
    """
    clock, until = run.clock[0], run.clock[0].time + action.duration
    first, last = arcs_from(run, case, clock.pulls) if action.trace else (0, 0)
    heads = run.back_targets if clock.pulls else run.targets
    clock.work += 16 + last - first
    arc = first - 1  # the case itself comes first
    while arc < last:
        node = case if arc < first else signed(heads[unsigned(arc)])
        if arc <= first or node != heads[unsigned(arc - 1)]:  # one chance, in however many layers
            isolate(run, node, action.column, until)
            kind, source = (_FOUND, NOBODY) if arc < first else (_TRACED, case)
            note(clock, run.notes, kind, action.position, node, source, until)
        arc += 1 + (failures(run.action_stream, mean_wait) if first < last else 0)
