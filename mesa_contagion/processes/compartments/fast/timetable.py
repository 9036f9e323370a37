"""Infections on timed contacts, by jumping along the list of all contacts.

Every arc of every snapshot takes up a stretch of a line, as long as its hazard, and attempts are
a Poisson process on that line. A jump from one attempt to the next passes over any number of
contacts and snapshots, so a run costs what its attempts do, however short the steps are.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed
from mesa_contagion.engines.fast.exposure import snapshot_now
from mesa_contagion.engines.fast.random import exponential, uniform
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.networks import Contacts
from mesa_contagion.processes.compartments.fast.rules import (
    Rules,
    hazard_along,
    product,
    top_factor,
)
from mesa_contagion.processes.compartments.fast.successes import Movers, succeed

_SURE = 40.0  # a hazard whose chance is 1 to within rounding
_CURSOR = record(time="f8", arc="i8", place="f8", lap="f8")


class Timetable(NamedTuple):
    """One worker's arrays; only `cursor` is its own."""

    marks: np.ndarray  # where each arc's stretch begins, and the last one's ends
    guide: np.ndarray  # for each of some equal parts of the line, an arc not beyond its start
    snapshots: np.ndarray  # of each arc
    cursor: np.ndarray  # the next attempt; `lap` is the time at which its round of snapshots began


def lay_out(contacts: Contacts, rules: Rules, *, continuous: bool) -> Timetable:
    """Return the arrays, with a cursor that each worker must replace by a copy."""
    n_arcs, sizes = len(contacts.targets), np.diff(contacts.snapshot_offsets)
    hazards = np.broadcast_to(rules.hazards.sum(axis=0), max(n_arcs, 1))[:n_arcs]
    hazards = hazards if continuous else np.minimum(hazards, _SURE)
    # Each stretch is padded, so that rounding never leaves it shorter than its hazard.
    marks = np.append(0, np.cumsum(hazards + hazards.sum() * 2.0**-50))
    parts = np.arange(n_arcs + 1) * (marks[-1] / max(n_arcs, 1)) * (1 - 2.0**-40)
    guide = (np.searchsorted(marks, parts) - 1).clip(0).astype(np.uint32)
    snapshots = np.repeat(np.arange(len(sizes), dtype=np.uint32), sizes)
    return Timetable(marks, guide, snapshots, np.zeros(1, _CURSOR))


@inline
def _arc_at(table: Timetable, place: float) -> int:
    """Return the arc whose stretch holds a place on the line."""
    n_arcs = len(table.snapshots)
    arc = signed(table.guide[int(place / table.marks[n_arcs] * n_arcs)])
    while table.marks[arc + 1] <= place and arc + 1 < n_arcs:
        arc += 1
    return arc


@inline
def _density(run: RunState) -> float:
    """Return the number of attempts for each unit of length."""
    if run.clock[0].continuous:
        return top_factor(run)
    # In discrete time long stretches were cut short, which a small factor must not undo.
    return max(top_factor(run), 1.0) if top_factor(run) else 0.0


@inline
def jump(run: RunState, table: Timetable) -> None:
    """Move the cursor on to the next attempt."""
    clock, cursor, marks = run.clock[0], table.cursor[0], table.marks
    length, n_snapshots = marks[len(marks) - 1], len(run.snapshot_offsets) - 2
    cursor.place += exponential(run.stream) / _density(run)
    if not cursor.place < length:
        if not (clock.repeat and cursor.place / length < 2.0**53):
            cursor.time = math.inf
            return
        cursor.lap += n_snapshots * (cursor.place // length)
        cursor.place %= length
    cursor.arc = _arc_at(table, cursor.place)
    snapshot = signed(table.snapshots[cursor.arc])
    cursor.time = cursor.lap + snapshot
    if clock.continuous:  # a snapshot's stretch stands for its time, and the arc is drawn anew
        low, high = run.snapshot_offsets[snapshot], run.snapshot_offsets[snapshot + 1]
        width = marks[high] - marks[low]
        cursor.time = max(cursor.time + (cursor.place - marks[low]) / width, clock.time)
        cursor.arc = min(_arc_at(table, marks[low] + uniform(run.stream) * width), high - 1)


@inline
def begin(run: RunState, table: Timetable) -> None:
    """Find the first attempt from now."""
    clock, cursor, snapshot = run.clock[0], table.cursor[0], snapshot_now(run)
    low, high = (
        table.marks[run.snapshot_offsets[snapshot]],
        table.marks[run.snapshot_offsets[snapshot + 1]],
    )
    cursor.lap = np.floor(clock.time) - snapshot
    cursor.place = low + (clock.time - np.floor(clock.time)) * (high - low)
    jump(run, table)


@inline
def _applies(run: RunState, rules: Rules, index: int, source: Any, target: Any) -> bool:
    catches = run.state[target] == rules.infections[index].from_state
    return catches & rules.by[index, run.state[source]]


@inline
def spread(run: RunState, rules: Rules, table: Timetable, movers: Movers, last: float) -> None:
    """Go on to the first step with an infection, or to the step `last`, and find its infections."""
    clock, cursor = run.clock[0], table.cursor[0]
    for _ in range(4096):
        if cursor.time > last:
            break
        clock.time = cursor.time
        while cursor.time == clock.time:
            arc = cursor.arc
            source, target = signed(run.sources[arc]), signed(run.targets[arc])
            stretch, point = table.marks[arc + 1] - table.marks[arc], -1.0
            for index in range(len(rules.infections)):
                if _applies(run, rules, index, source, target):
                    if point < 0:  # uniform, given that the arc has an attempt at all
                        point = uniform(run.stream) * -math.expm1(-stretch * _density(run))
                    success = -math.expm1(-hazard_along(run, rules, index, arc, source, target))
                    if point < success:
                        succeed(run, rules, movers, target, index, source)
                        point = uniform(run.stream)
                    else:
                        point = (point - success) / (1 - success)
            cursor.place, clock.work = table.marks[arc + 1], clock.work + 8
            jump(run, table)
        if movers.size[0]:
            return
    if cursor.time > last:
        clock.time = last


@inline
def attempt(run: RunState, rules: Rules, table: Timetable) -> tuple[int, int, int]:
    """Make the attempt that is due, in continuous time; return its ends and its infection or −1."""
    arc = table.cursor[0].arc
    source, target = signed(run.sources[arc]), signed(run.targets[arc])
    point = uniform(run.stream) * product(table.marks[arc + 1] - table.marks[arc], top_factor(run))
    for index in range(len(rules.infections)):
        if _applies(run, rules, index, source, target):
            point -= hazard_along(run, rules, index, arc, source, target)
            if point < 0:
                return source, target, index
    return source, target, -1
