"""Why a node is in the state it is in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.records import NOBODY, moves_table, state_names
from mesa_contagion.scenario.process import Process, traits_of


class Change(NamedTuple):
    """One transition of a node; `source` is a label, or None."""

    time: float
    from_state: str
    to_state: str
    source: Any


@dataclass(frozen=True)
class Explanation:
    """What `Contagion.explain` returns. Print it, or read its parts.

    Attributes:
        node: The node's label.
        state: Its state now.
        history: Its transitions so far, oldest first.
        source: The label of whoever last infected it, or None.
        chain: The labels from this node back to one that nobody infected; empty if it was
            never a case.
        rule: Its rule with the present numbers filled in.
    """

    node: Any
    state: str
    history: tuple[Change, ...]
    source: Any
    chain: tuple[Any, ...]
    rule: str

    def __str__(self) -> str:
        lines = [f"Node {self.node!r} is {self.state}.", f"Rule: {self.rule}"]
        for time, from_state, to_state, source in self.history:
            cause = "" if source is None else f", from {source!r}"
            lines.append(f"Time {time:g}: {from_state} → {to_state}{cause}")
        if len(self.chain) > 1:
            lines.append("Chain: " + " ← ".join(map(repr, self.chain)))
        return "\n".join(lines)


def infecting_events(events: np.ndarray, process: Process) -> np.ndarray:
    """Return the events that begin a case."""
    return events[
        moves_table(process, traits_of(process).infections)[
            events["from_state"], events["to_state"]
        ]
    ]


def explain(
    events: np.ndarray,
    process: Process,
    index: int,
    label_of: Callable[[int], Any],
    state: str,
    rule: str,
) -> Explanation:
    """Gather a node's history and its chain of infection from a run's events."""
    names = state_names(process)
    history = tuple(
        Change(time, names[old], names[new], None if source == NOBODY else label_of(source))
        for time, _, source, old, new, *_ in events[events["node"] == index].tolist()
    )
    cases = infecting_events(events, process)
    chain, node, before = [], index, np.inf
    while node != NOBODY:
        own = cases[(cases["node"] == node) & (cases["time"] < before)]
        if len(own) or node != index:
            chain.append(label_of(node))
        node, before = (own["source"][-1], own["time"][-1]) if len(own) else (NOBODY, before)
    source = chain[1] if len(chain) > 1 else None
    return Explanation(label_of(index), state, history, source, tuple(chain), rule)
