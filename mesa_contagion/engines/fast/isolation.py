"""Isolating nodes inside a kernel, and finding and tracing them for a quarantine."""

import math
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed
from mesa_contagion.engines.fast.exposure import arcs_from
from mesa_contagion.engines.fast.moves import halt, touch
from mesa_contagion.engines.fast.random import uniform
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


@out_of_line
def _spell_end(ends: np.ndarray) -> float:
    latest = 0.0
    for end in ends[1:]:
        latest = max(latest, end)
    return latest


@inline
def isolate(run: RunState, node: int, column: int, until: float) -> None:
    """Cut a node off from now until a time. Isolations that overlap make one spell."""
    clock, ends = run.clock[0], run.isolated_until[node]
    last_end = _spell_end(ends)
    if last_end <= clock.time:
        clock.time_isolated += last_end - ends[0]
        ends[0] = clock.time
    ends[column] = max(ends[column], until)
    touch(run, node)
    run.marks[node] |= ISOLATED
    clock.uneven = True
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


@inline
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
def find(run: RunState, action: Any, case: int) -> None:
    """Isolate a node that a quarantine has found, and those of its contacts who are traced."""
    clock, until = run.clock[0], run.clock[0].time + action.duration
    first, last = arcs_from(run, case, clock.pulls) if action.trace else (0, 0)
    heads, previous = run.back_targets if clock.pulls else run.targets, NOBODY
    clock.work += 16 + last - first
    for arc in range(first - 1, last):  # the case itself comes first
        node = case if arc < first else signed(heads[arc])
        if arc < first or (node != previous and uniform(run.action_stream) < action.trace):
            isolate(run, node, action.column, until)
            kind, source = (_FOUND, NOBODY) if arc < first else (_TRACED, case)
            note(clock, run.notes, kind, action.position, node, source, until)
        previous = node
