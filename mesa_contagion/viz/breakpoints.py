"""Reasons to stop a run that is going forward. Each returns a sentence when it applies."""

from collections.abc import Callable
from numbers import Real

from mesa_contagion.engines.records import state_names
from mesa_contagion.viz.failures import Failure
from mesa_contagion.viz.timeline import Choice, Frame

Breakpoint = Callable[[Frame, Frame], str | None]


def node_changes(name: str, dot: int) -> Breakpoint:
    """Stop at a node's next transition, even one that is undone before the next row."""

    def check(before: Frame, now: Frame) -> str | None:
        if (scene := now.scenes.get(name)) is None:
            return None
        events, names = scene.events, state_names(scene.process)
        for event in events[events["node"] == dot]:
            old, new = names[event["from_state"]], names[event["to_state"]]
            return f"Breakpoint: the node went from {old} to {new}."
        if name in before.scenes and before.scenes[name].has(dot) and not scene.has(dot):
            return "Breakpoint: the node is gone."
        return None

    return check


def count_passes(column: str, value: float) -> Breakpoint:
    """Stop at the first row in which a count reaches or passes a value, from either side."""

    def check(before: Frame, now: Frame) -> str | None:
        old, new = before.row.get(column, 0), now.row.get(column, 0)
        are_numbers = isinstance(old, Real) and isinstance(new, Real)
        if are_numbers and (old < value <= new or old > value >= new):
            return f"Breakpoint: {column} went from {old:,} to {new:,}."
        return None

    return check


def any_turns_true(on_choice: Callable[[Choice], object]) -> Breakpoint:
    """Stop where one of a user's functions is true that was not so in the row before."""

    def check(before: Frame, now: Frame) -> str | None:
        new = [name for name in now.met if name not in before.met]
        return condition_holds(new[0], on_choice)(before, now) if new else None

    return check


def condition_holds(name: str, on_choice: Callable[[Choice], object]) -> Breakpoint:
    """Stop where a user's function is true or fails, and choose any agent that it returned."""

    def check(before: Frame, now: Frame) -> str | None:
        if name not in now.met:
            return None
        if isinstance(answer := now.met[name], Failure):
            return f"Breakpoint: {name} raised an exception."
        if answer:
            on_choice(answer)
        return f"Breakpoint: {name} holds."

    return check
