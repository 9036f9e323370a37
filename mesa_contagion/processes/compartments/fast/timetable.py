"""Infections on timed contacts, by jumping along the list of all contacts.

Every arc of every snapshot takes up a stretch of a line, as long as its hazard, and attempts are
a Poisson process on that line. A jump from one attempt to the next passes over any number of
contacts and snapshots, so a run costs what its attempts do, however short the steps are.

Factors that are given by node are part of the stretches. For those that a run draws, it makes its
attempts as if every node had the highest, until it pays to fit a line of its own.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import compact, inline, signed
from mesa_contagion.engines.fast.exposure import snapshot_now
from mesa_contagion.engines.fast.parameters import INFECTIVITY, SUSCEPTIBILITY, at, multiply_by
from mesa_contagion.engines.fast.random import exponential, uniform
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.processes.compartments.fast.rules import (
    Rules,
    hazard_along,
    product,
)
from mesa_contagion.processes.compartments.fast.successes import Movers, succeed
from mesa_contagion.scenario.parameters import FACTORS
from mesa_contagion.scenario.scenario import Scenario

_SURE = 40.0  # a hazard whose chance is 1 to within rounding
_PADDING = 2.0**-50  # of each stretch, so that rounding never leaves it shorter than its hazard
_PATIENCE = 0.25  # the share of a fit's time that is lost first, as most runs then go on for long
_ARCS_FITTED_PER_ATTEMPT = 6  # fitting the stretches of so many arcs takes as long as one attempt
_CURSOR = record(
    time="f8",
    arc="i8",
    place="f8",
    lap="f8",  # the time at which its round of snapshots began
    density="f8",  # the number of attempts for each unit of length
    is_fitted="?",
    lost="f8",  # the attempts that a fitted line would have spared
    disturbances="i8",
)


class Line(NamedTuple):
    """The stretches of all arcs, end to end."""

    marks: np.ndarray  # where each arc's stretch begins, and the last one's ends
    guide: np.ndarray  # for each of some equal parts of the line, an arc not beyond its start


class Timetable(NamedTuple):
    """One worker's arrays; only `fitted` and `cursor` are its own."""

    shared: Line
    has_factors: np.ndarray  # whether each of the `FACTORS` is part of the shared line
    snapshots: np.ndarray  # of each arc
    fitted: Line
    cursor: np.ndarray  # the next attempt


def lay_out(scenario: Scenario, rules: Rules, may_be_raised: bool) -> Timetable:
    """Return what the workers share, with the factors by node that nobody may raise by hand."""
    contacts, given = scenario.contacts, [scenario.values[name] for name in FACTORS]
    n_arcs, sizes = len(contacts.targets), np.diff(contacts.snapshot_offsets)
    hazards = np.broadcast_to(rules.hazards.sum(axis=0), max(n_arcs, 1))[:n_arcs]
    has_factors = np.array([isinstance(each, np.ndarray) and not may_be_raised for each in given])
    for values, nodes, is_in in zip(
        given, (contacts.targets, contacts.timed_sources), has_factors, strict=True
    ):
        if is_in:
            with np.errstate(over="ignore", invalid="ignore"):
                hazards = np.where(values[nodes] > 0, hazards * values[nodes], 0)
    hazards = hazards if scenario.process.continuous else np.minimum(hazards, _SURE)
    marks = np.append(0, np.cumsum(hazards + hazards.sum() * _PADDING))
    parts = np.arange(n_arcs + 1) * (marks[-1] / max(n_arcs, 1)) * (1 - 2.0**-40)
    line = Line(marks, (np.searchsorted(marks, parts) - 1).clip(0).astype(np.uint32))
    snapshots = np.repeat(np.arange(len(sizes), dtype=np.uint32), sizes)
    return Timetable(line, has_factors, snapshots, line, np.zeros(1, _CURSOR))


def scratch(table: Timetable) -> Timetable:
    """Return a worker's arrays."""
    marks = table.shared.marks
    fitted = Line(np.empty_like(marks), np.empty(len(marks) + 1, np.uint32))
    return table._replace(fitted=fitted, cursor=np.zeros(1, _CURSOR))


@inline
def _line(table: Timetable) -> Line:
    return table.fitted if table.cursor[0].is_fitted else table.shared


@inline
def _arc_at(table: Timetable, place: float) -> int:
    """Return the arc whose stretch holds a place on the line."""
    n_arcs, marks = len(table.snapshots), _line(table).marks
    arc = signed(_line(table).guide[int(place / marks[n_arcs] * n_arcs)])
    while marks[arc + 1] <= place and arc + 1 < n_arcs:
        arc += 1
    return arc


@inline
def _left_out(run: RunState, table: Timetable) -> float:
    """Return the most by which the nodes multiply a hazard beyond what the line allows for."""
    clock, is_fitted, has_factors = run.clock[0], table.cursor[0].is_fitted, table.has_factors
    return product(
        1.0 if is_fitted or has_factors[SUSCEPTIBILITY] else clock.top_susceptibility,
        1.0 if is_fitted or has_factors[INFECTIVITY] else clock.top_infectivity,
    )


@inline
def _set_density(run: RunState, table: Timetable) -> None:
    density = product(_left_out(run, table), run.clock[0].scale)
    # In discrete time long stretches were cut short, which a small factor must not undo.
    table.cursor[0].density = density if run.clock[0].continuous or not density else max(density, 1)


@compact
def _fit(run: RunState, rules: Rules, table: Timetable) -> None:
    """Lay out a line with this run's factors in it, and use it unless its length overflows."""
    marks, guide, n_arcs, total = table.fitted.marks, table.fitted.guide, len(table.snapshots), 0.0
    longest, stretches = math.inf if run.clock[0].continuous else _SURE, marks[1:]
    for arc in range(n_arcs):
        stretches[arc], guide[arc] = at(rules.hazards[0], arc), 0
    for index in range(1, len(rules.infections)):
        for arc in range(n_arcs):
            stretches[arc] += at(rules.hazards[index], arc)
    multiply_by(run, signed(INFECTIVITY), run.sources, stretches)
    multiply_by(run, signed(SUSCEPTIBILITY), run.targets, stretches)
    for arc in range(n_arcs):  # the NaN of 0 × ∞ is not above 0
        stretches[arc] = min(stretches[arc], longest) if stretches[arc] > 0 else 0.0
        total += stretches[arc]
    run.clock[0].work += 4 * n_arcs
    table.cursor[0].lost = -math.inf
    if not 0 < total < 1e300:
        return
    marks[0], guide[n_arcs], padding, total = 0.0, 0, total * _PADDING, 0.0
    for arc in range(n_arcs):
        stretches[arc] = total = total + (stretches[arc] + padding)
    for arc in range(n_arcs):
        guide[int(marks[arc] / total * n_arcs) + 1] = arc
    for part in range(n_arcs):
        guide[part + 1] = max(guide[part + 1], guide[part])
    table.cursor[0].is_fitted = True
    _set_density(run, table)


@inline
def _fits(run: RunState, rules: Rules, table: Timetable) -> bool:
    """Count an attempt, fit the line once that would have paid, and tell whether it was due."""
    cursor = table.cursor[0]
    cursor.lost += max(1 - 2 / _left_out(run, table), 0.0)
    if cursor.lost * _ARCS_FITTED_PER_ATTEMPT < _PATIENCE * len(table.snapshots):
        return False
    _fit(run, rules, table)
    return True


@inline
def _jump(run: RunState, table: Timetable) -> None:
    """Move the cursor on to the next attempt."""
    clock, cursor, marks = run.clock[0], table.cursor[0], _line(table).marks
    length, n_snapshots = marks[len(marks) - 1], len(run.snapshot_offsets) - 2
    cursor.place += exponential(run.stream) / cursor.density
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
    if cursor.disturbances != clock.disturbances:
        cursor.disturbances, cursor.is_fitted, cursor.lost = clock.disturbances, False, 0.0
    _set_density(run, table)
    marks, offsets = _line(table).marks, run.snapshot_offsets
    low, high = marks[offsets[snapshot]], marks[offsets[snapshot + 1]]
    cursor.lap = np.floor(clock.time) - snapshot
    cursor.place = low + (clock.time - np.floor(clock.time)) * (high - low)
    _jump(run, table)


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
            stretch, point = _line(table).marks[arc + 1] - _line(table).marks[arc], -1.0
            for index in range(len(rules.infections)):
                if _applies(run, rules, index, source, target):
                    if point < 0:  # uniform, given that the arc has an attempt at all
                        point = uniform(run.stream) * -math.expm1(-stretch * cursor.density)
                    success = -math.expm1(-hazard_along(run, rules, index, arc, source, target))
                    if point < success:
                        succeed(run, rules, movers, target, index, source)
                        point = uniform(run.stream)
                    else:
                        point = (point - success) / (1 - success)
            _fits(run, rules, table)
            cursor.place, clock.work = _line(table).marks[arc + 1], clock.work + 8
            _jump(run, table)
        if movers.size[0]:
            return
    if cursor.time > last:
        clock.time = last


@inline
def attempt(run: RunState, rules: Rules, table: Timetable) -> tuple[int, int, int]:
    """Make the attempt that is due, in continuous time; return its ends and its infection or −1."""
    arc = table.cursor[0].arc
    source, target = signed(run.sources[arc]), signed(run.targets[arc])
    stretch = _line(table).marks[arc + 1] - _line(table).marks[arc]
    point = uniform(run.stream) * product(stretch, table.cursor[0].density)
    for index in range(len(rules.infections)):
        if _applies(run, rules, index, source, target):
            point -= hazard_along(run, rules, index, arc, source, target)
            if point < 0:
                return source, target, index
    return source, target, -1


@inline
def go_on(run: RunState, rules: Rules, table: Timetable) -> None:
    """Find the attempt after the one that was due, in continuous time."""
    if _fits(run, rules, table):
        begin(run, table)
    else:
        _jump(run, table)
