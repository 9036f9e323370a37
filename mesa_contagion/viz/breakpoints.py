"""Reasons to stop a run that is going forward. Each returns a sentence when it applies."""

from collections.abc import Callable

from mesa_contagion.engines.records import state_names
from mesa_contagion.viz.timeline import Frame

Breakpoint = Callable[[Frame, Frame], str | None]


def node_changes(dot: int) -> Breakpoint:
    """Stop at a node's next transition, even one that is undone before the next row."""

    def check(before: Frame, now: Frame) -> str | None:
        events, names = now.scene.events, state_names(now.scene.process)
        for event in events[events["node"] == dot]:
            old, new = names[event["from_state"]], names[event["to_state"]]
            return f"Breakpoint: the node went from {old} to {new}."
        return None

    return check


def count_passes(column: str, value: float) -> Breakpoint:
    """Stop at the first row in which a count reaches or passes a value, from either side."""

    def check(before: Frame, now: Frame) -> str | None:
        old, new = before.row.get(column, 0), now.row.get(column, 0)
        if old < value <= new or old > value >= new:
            return f"Breakpoint: {column} went from {old:,} to {new:,}."
        return None

    return check
