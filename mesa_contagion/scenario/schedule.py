"""The starting conditions and the interventions, as one list of timed actions for either engine."""

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.interventions import (
    ImportCases,
    Intervention,
    Isolate,
    ScaleTransmission,
    Vaccinate,
)
from mesa_contagion.scenario.process import IMMUNE, Process
from mesa_contagion.scenario.selection import Selection, as_selection


class Kind(IntEnum):
    """What an action does."""

    IMMUNISE = 0
    SEED = 1
    ISOLATE = 2  # until the time in `value`
    SET_SCALE = 3  # to `value`


class Action(NamedTuple):
    """One thing to do; `name` is what to call it in an error."""

    time: float
    kind: Kind
    nodes: Selection
    name: str
    value: float = 0.0


def as_interventions(value: Any) -> tuple[Intervention, ...]:
    """Read one intervention or several."""
    several = tuple(value) if isinstance(value, Iterable) else () if value is None else (value,)
    if isinstance(value, set | frozenset):  # whose order may change with PYTHONHASHSEED
        several = tuple(sorted(several, key=repr))
    for each in several:
        if not isinstance(each, Intervention):
            raise TypeError(
                "interventions must be Vaccinate, ImportCases, Isolate or ScaleTransmission, "
                f"got {each!r}"
            )
    return several


def build_schedule(
    process: Process, initial: Selection, immune: Selection, interventions: Iterable[Intervention]
) -> list[Action]:
    """Return the actions in the order in which they are done.

    Immune nodes are chosen before the initial cases, except that a random choice of immune
    nodes keeps clear of initial cases that were asked for by label.
    """
    seed = Action(0, Kind.SEED, initial, "initial")
    immunise = Action(0, Kind.IMMUNISE, immune, "immune")
    drawn = immune.method in ("random", "acquaintances")
    actions = [seed, immunise] if drawn and initial.method == "listed" else [immunise, seed]
    if chance := process._immune_chance():
        actions.append(Action(0, Kind.IMMUNISE, Selection("by_chance", chance), "immune_fraction"))

    scalings, changes = [], set()
    for each in interventions:
        name = type(each).__name__
        if isinstance(each, Vaccinate | ImportCases):
            kind = Kind.IMMUNISE if isinstance(each, Vaccinate) else Kind.SEED
            actions.append(Action(each.time, kind, each.nodes, name))
            _check_times(process, name, each.time)
            continue
        end = math.inf if each.end is None else each.end
        _check_times(process, name, each.start, end)
        changes |= {each.start, end}  # the engines pause at each, for the end of isolation too
        if isinstance(each, Isolate):
            actions.append(Action(each.start, Kind.ISOLATE, each.nodes, name, end))
        elif isinstance(each, ScaleTransmission):
            scalings.append((each.start, end, each.factor))
            _check_scale(process, 0)
    for time in sorted(changes - {math.inf}):
        scale = math.prod(factor for start, end, factor in scalings if start <= time < end)
        if scale != 1:
            _check_scale(process, scale)
        actions.append(Action(time, Kind.SET_SCALE, Selection("random"), "", scale))

    actions = [action for action in actions if action.nodes or action.kind is Kind.SET_SCALE]
    if IMMUNE in process.states and immunity_in_play(process, actions):
        raise ValueError(
            f"immune nodes go to the state {IMMUNE!r}, which this process has already; rename yours"
        )
    return sorted(actions, key=lambda action: action.time)


def _check_times(process: Process, name: str, *times: float) -> None:
    for time in times:
        if not process.continuous and math.isfinite(time) and time != int(time):
            raise ValueError(f"{name} needs whole times in discrete time, got {time}")


def _check_scale(process: Process, scale: float) -> None:
    largest = process._largest_scale()
    if largest is None:
        raise ValueError(f"{type(process).__name__} has no transmission for ScaleTransmission")
    if scale > largest * (1 + 1e-12):
        raise ValueError(
            f"ScaleTransmission by {scale:g} takes a chance of {process!r} above 1; "
            f"the largest factor allowed is {largest:g}"
        )


def immunity_in_play(process: Process, schedule: Iterable[Action]) -> bool:
    """Tell whether the state "V" gets a column."""
    return process._immune_chance() is not None or any(a.kind is Kind.IMMUNISE for a in schedule)


def starting_nodes(process: Process, initial: Any, immune: Any) -> tuple[Selection, Selection]:
    """Read `initial` and `immune`."""
    initial = process._default_initial if initial is None else initial
    return as_selection("initial", initial), as_selection("immune", immune)


def check_sizes(
    process: Process, schedule: list[Action], n_nodes: int, *, seeded: bool = False
) -> None:
    """Refuse to choose more nodes than there are, and warn if nothing can ever happen."""
    counts = {"initial": 0, "immune": 0}
    for action in schedule:
        count = action.nodes.count(n_nodes)
        if count > n_nodes:
            raise ValueError(f"{action.name} asks for {count} nodes, but there are only {n_nodes}")
        counts[action.name] = count
    if counts["initial"] + counts["immune"] > n_nodes:
        raise ValueError(
            f"initial asks for {counts['initial']} nodes, but only {n_nodes - counts['immune']} "
            f"of the {n_nodes} are not immune"
        )
    seeded |= any(a.kind is Kind.SEED and a.nodes.count(n_nodes) for a in schedule)
    if not seeded and not process._starts_by_itself():
        checks.warn(
            "initial comes to no nodes, so nothing will spread; node 0 is written initial=[0]"
        )
