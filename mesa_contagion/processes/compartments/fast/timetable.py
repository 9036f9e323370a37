"""Infections on timed contacts, by jumping along the list of all contacts.

Every arc of every snapshot takes up a stretch of a line, as long as its hazard, and attempts are
a Poisson process on that line. A jump from one attempt to the next passes over any number of
contacts and snapshots, so a run costs what its attempts do, however short the steps are.

Factors that are given by node are part of the stretches. For those that a run draws, it makes its
attempts as if every node had the highest value possible. It lowers that to the highest that it has
drawn, and later fits a line of its own, each time once the attempts have cost about as much.
"""

import math
from typing import NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import compact, inline, signed, unsigned
from mesa_contagion.engines.fast.exposure import snapshot_now
from mesa_contagion.engines.fast.parameters import (
    INFECTIVITY,
    SUSCEPTIBILITY,
    highest_and_mean,
    write_values,
)
from mesa_contagion.engines.fast.random import exponential, uniform
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.processes.compartments.fast.rules import (
    Rules,
    applies,
    hazard_along,
    product,
)
from mesa_contagion.processes.compartments.fast.successes import Movers, succeed
from mesa_contagion.scenario.parameters import FACTORS
from mesa_contagion.scenario.scenario import Scenario

_SURE = 40.0  # a hazard whose chance is 1 to within rounding
_PADDING = 2.0**-50  # of each stretch, so that rounding never leaves it shorter than its hazard
_PATIENCE = 0.25  # so many attempts for each node are made before the factors are looked at
_ARCS_PER_PART = 4  # of the guide to a fitted line
_ARCS_FITTED_PER_ATTEMPT = 24  # fitting the stretches of so many arcs takes as long as an attempt
_CURSOR = record(
    time="f8",
    arc="i8",
    place="f8",
    lap="f8",  # the time at which its round of snapshots began
    density="f8",  # the number of attempts for each unit of length
    is_lowered="?",
    is_fitted="?",
    left_out="f8",  # the most by which the nodes multiply a hazard beyond what the line allows for
    waste="f8",  # the share of attempts that the next way of making them would spare
    lost="f8",  # the sum of those shares
    disturbances="i8",
)


class Line(NamedTuple):
    """The stretches of all arcs, end to end."""

    marks: np.ndarray  # where each arc's stretch begins, and the last one's ends
    guide: np.ndarray  # for each of some equal parts of the line, an arc not beyond its start


class Timetable(NamedTuple):
    """One worker's arrays; only the last three are its own."""

    shared: Line
    has_factors: np.ndarray  # whether each of the `FACTORS` is part of the shared line
    snapshots: np.ndarray  # of each arc
    hazards: np.ndarray  # of all infections together, by arc unless all are alike
    fitted: Line
    factors: np.ndarray  # while fitting, the `FACTORS` of each node
    cursor: np.ndarray  # the next attempt


def lay_out(scenario: Scenario, rules: Rules, may_be_raised: bool) -> Timetable:
    """Return what the workers share, with the factors by node that nobody may raise by hand."""
    contacts, given = scenario.contacts, [scenario.values[name] for name in FACTORS]
    n_arcs, sizes = len(contacts.targets), np.diff(contacts.snapshot_offsets)
    hazards = np.broadcast_to(summed := rules.hazards.sum(axis=0), max(n_arcs, 1))[:n_arcs]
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
    factors = np.empty((len(FACTORS), contacts.n_nodes))
    return Timetable(line, has_factors, snapshots, summed, line, factors, np.zeros(1, _CURSOR))


def scratch(table: Timetable) -> Timetable:
    """Return a worker's arrays."""
    marks = table.shared.marks
    fitted = Line(np.empty_like(marks), np.empty(len(marks) // _ARCS_PER_PART + 2, np.uint32))
    factors, cursor = np.empty_like(table.factors), np.zeros(1, _CURSOR)
    return table._replace(fitted=fitted, factors=factors, cursor=cursor)


@inline
def _line(table: Timetable) -> Line:
    return table.fitted if table.cursor[0].is_fitted else table.shared


@inline
def _part_at(line: Line, place: float) -> int:
    return int(place / line.marks[len(line.marks) - 1] * (len(line.guide) - 1))


@inline
def _arc_at(table: Timetable, place: float) -> int:
    """Return the arc whose stretch holds a place on the line."""
    n_arcs, marks = len(table.snapshots), _line(table).marks
    arc = signed(_line(table).guide[_part_at(_line(table), place)])
    while marks[arc + 1] <= place and arc + 1 < n_arcs:
        arc += 1
    return arc


@inline
def _allow_for(run: RunState, factor: float) -> float:
    """Return a factor, unless it is small and time discrete, where long stretches are cut short."""
    return factor if run.clock[0].continuous or not factor else max(factor, 1.0)


@inline
def _set_density(run: RunState, table: Timetable) -> None:
    cursor = table.cursor[0]
    cursor.density = _allow_for(run, product(cursor.left_out, run.clock[0].scale))


@inline
def _forget_fit(run: RunState, table: Timetable) -> None:
    """Go back to the shared line, and to the highest factors possible."""
    clock, cursor = run.clock[0], table.cursor[0]
    cursor.is_lowered, cursor.is_fitted, cursor.lost = False, False, 0.0
    cursor.disturbances, cursor.waste = clock.disturbances, 1.0 if clock.uneven else 0.0
    cursor.left_out = product(
        1.0 if table.has_factors[SUSCEPTIBILITY] else clock.top_susceptibility,
        1.0 if table.has_factors[INFECTIVITY] else clock.top_infectivity,
    )


@compact
def _lower(run: RunState, table: Timetable) -> None:
    """Allow for no higher factors than the nodes have in this run."""
    cursor, most, usual = table.cursor[0], 1.0, 1.0
    for index in range(len(table.has_factors)):
        if not table.has_factors[index]:
            highest, mean = highest_and_mean(run, index)
            most, usual = product(most, highest), product(usual, mean)
    cursor.is_lowered, cursor.left_out, cursor.lost = True, most, 0.0
    cursor.waste = 1 - 2 * usual / most if 2 * usual < most else 0.0


@compact
def _fit(run: RunState, table: Timetable) -> None:
    """Lay out a line with this run's factors in it, and use it unless its length overflows."""
    cursor, n_arcs = table.cursor[0], len(table.snapshots)
    marks, guide = table.fitted.marks, table.fitted.guide
    gives, takes, hazards = table.factors[INFECTIVITY], table.factors[SUSCEPTIBILITY], table.hazards
    for index in range(len(table.factors)):
        write_values(run, index, table.factors[index])
    longest, stride = math.inf if run.clock[0].continuous else _SURE, unsigned(len(hazards) > 1)
    padding = table.shared.marks[n_arcs] * _allow_for(run, cursor.left_out) * _PADDING
    marks[0] = total = 0.0
    for arc in range(unsigned(n_arcs)):
        stretch = hazards[arc * stride] * takes[run.targets[arc]] * gives[run.sources[arc]]
        total += padding + (min(stretch, longest) if stretch > 0 else 0.0)  # not the NaN of 0 × ∞
        marks[arc + unsigned(1)] = total
    run.clock[0].work += 2 * n_arcs
    cursor.waste = cursor.lost = 0.0
    if not 0 < total < 1e300:
        return
    for part in range(len(guide)):
        guide[part] = 0
    for arc in range(0, n_arcs, _ARCS_PER_PART):
        guide[_part_at(table.fitted, marks[arc]) + 1] = arc
    for part in range(len(guide) - 1):
        guide[part + 1] = max(guide[part + 1], guide[part])
    cursor.is_fitted, cursor.left_out = True, 1.0


@inline
def _fits(run: RunState, table: Timetable) -> bool:
    """Count an attempt, lower or fit once that would have paid, and tell whether it was due."""
    cursor = table.cursor[0]
    cursor.lost += cursor.waste
    if not cursor.is_lowered and cursor.lost > _PATIENCE * len(run.state):
        _lower(run, table)
    elif cursor.is_lowered and cursor.lost * _ARCS_FITTED_PER_ATTEMPT > len(table.snapshots):
        _fit(run, table)
    else:
        return False
    _set_density(run, table)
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
        _forget_fit(run, table)
    _set_density(run, table)
    marks, offsets = _line(table).marks, run.snapshot_offsets
    low, high = marks[offsets[snapshot]], marks[offsets[snapshot + 1]]
    cursor.lap = np.floor(clock.time) - snapshot
    cursor.place = low + (clock.time - np.floor(clock.time)) * (high - low)
    _jump(run, table)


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
                if applies(run, rules, index, source, target):
                    if point < 0:  # uniform, given that the arc has an attempt at all
                        point = uniform(run.stream) * -math.expm1(-stretch * cursor.density)
                    success = -math.expm1(-hazard_along(run, rules, index, arc, source, target))
                    if point < success:
                        succeed(run, rules, movers, target, index, source)
                        point = uniform(run.stream)
                    else:
                        point = (point - success) / (1 - success)
            _fits(run, table)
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
        if applies(run, rules, index, source, target):
            point -= hazard_along(run, rules, index, arc, source, target)
            if point < 0:
                return source, target, index
    return source, target, -1


@inline
def go_on(run: RunState, table: Timetable) -> None:
    """Find the attempt after the one that was due, in continuous time."""
    if _fits(run, table):
        begin(run, table)
    else:
        _jump(run, table)
