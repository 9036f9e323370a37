"""Why a node is in the state it is in."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.notes import BY_HAND, Noted, isolations
from mesa_contagion.engines.records import NOBODY, Cause, moves_table, state_names
from mesa_contagion.listings.printing import printable
from mesa_contagion.scenario.actions import Plan
from mesa_contagion.scenario.process import Process, traits_of

_CAUSES = {
    Cause.CONTACT: "through a contact",
    Cause.TIMER: "when its time was up",
    Cause.CHANCE: "by chance",
    Cause.INTERVENTION: "by an intervention",
    Cause.INITIAL: "at the start",
    Cause.SET_STATE: "by set_state",
    Cause.RULE: "by its rule",
}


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
        history: Its transitions so far, oldest first, each with its `time`, `from_state`,
            `to_state` and `source`.
        source: The label of whoever last infected it, or None.
        chain: The labels from this node back to one that nobody infected; empty if it was
            never a case.
        rule: Its rule with the present numbers filled in.
        causes: For each transition, its cause in words.
        notes: A sentence for each time that it was isolated, or that a condition started or
            ended an intervention.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.SIModel(nx.path_graph("abc"), p=1, initial=["a"])
        >>> model.run_model()
        >>> why = model.contagion.explain("c")
        >>> why.source, why.chain
        ('b', ('c', 'b', 'a'))
    """

    node: Any
    state: str
    history: tuple[Change, ...]
    source: Any
    chain: tuple[Any, ...]
    rule: str
    causes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        lines = [f"Node {self.node!r} is {self.state}.", f"Rule: {self.rule}"]
        for (time, old, new, _), cause in zip(self.history, self.causes, strict=False):
            lines.append(f"Time {time:g}: {old} → {new}, {cause}")
        if len(self.chain) > 1:
            lines.append("Chain: " + " ← ".join(map(repr, self.chain)))
        return printable("\n".join([*lines, *self.notes]))


def infecting_events(events: np.ndarray, process: Process) -> np.ndarray:
    """Return the events that begin a case."""
    infects = moves_table(process, traits_of(process).infections)
    return events[infects[events["from_state"], events["to_state"]]]


def infection_tree(
    events: np.ndarray, process: Process, labels: Callable[[np.ndarray], np.ndarray]
) -> Any:
    """Return who infected whom: a node per case, and an edge, with its `time`, per infection."""
    import networkx as nx

    cases, traits = infecting_events(events, process), traits_of(process)
    again = traits.may_never_stop and traits.takes_contacts
    tree = nx.MultiDiGraph() if again or len(set(cases["node"])) < len(cases) else nx.DiGraph()
    for time, source, label, source_label in zip(
        cases["time"].astype(float if process.continuous else int).tolist(),
        cases["source"],
        labels(cases["node"]).tolist(),
        labels(cases["source"].clip(0)).tolist(),
        strict=True,
    ):
        if label not in tree:
            tree.add_node(label, time=time)
        if source != NOBODY:
            tree.add_edge(source_label, label, time=time)
    return tree


@dataclass(frozen=True)
class Story:
    """All that has happened in a run up to `time`."""

    plan: Plan
    labels: Sequence[Any]
    layers: tuple[str, ...]
    time: float
    events: np.ndarray
    notes: np.ndarray

    def of(self, node: int, state: str, rule: str) -> Explanation:
        """Return one node's part in it."""
        names, labels = state_names(self.plan.process), self.labels
        own = self.events[self.events["node"] == node]
        history = tuple(
            Change(time, names[old], names[new], None if source == NOBODY else labels[source])
            for time, _, source, old, new, *_ in own.tolist()
        )
        periods = isolations(self.notes)
        periods = periods[periods["node"] == node]
        if (until := periods["until"].max(initial=0)) > self.time:
            rule += f" Isolated {_until(until)}."
        notes = sorted([*self._triggers(), *map(self._isolation, periods)], key=lambda n: n[0])
        chain = self._chain(node)
        return Explanation(
            labels[node],
            state,
            history,
            chain[1] if len(chain) > 1 else None,
            chain,
            rule,
            tuple(map(self._cause, own)),
            tuple(f"Time {time:g}: {words}" for time, words in notes),
        )

    def _chain(self, first: int) -> tuple[Any, ...]:
        cases = infecting_events(self.events, self.plan.process)
        chain, node, before = [], first, np.inf
        while node != NOBODY:
            own = cases[(cases["node"] == node) & (cases["time"] < before)]
            if len(own) or node != first:
                chain.append(self.labels[node])
            node, before = (own["source"][-1], own["time"][-1]) if len(own) else (NOBODY, before)
        return tuple(chain)

    def _cause(self, event: Any) -> str:
        if event["source"] == NOBODY:
            return _CAUSES[Cause(event["cause"])]
        layer = f" in the layer {self.layers[event['layer']]!r}" if self.layers else ""
        return f"from {self.labels[event['source']]!r}{layer}"

    def _triggers(self) -> Iterator[tuple[float, str]]:
        for note in self.notes[self.notes["kind"] <= Noted.ENDED]:
            verb = "started" if note["kind"] == Noted.STARTED else "ended"
            yield note["time"], f"{self.plan.interventions[note['intervention']]!r} {verb}"

    def _isolation(self, note: Any) -> tuple[float, str]:
        start, until, position = note["time"], note["until"], note["intervention"]
        length = f"for {until - start:g}, " if until < math.inf else ""
        by = "isolate" if position == BY_HAND else type(self.plan.interventions[position]).__name__
        if note["kind"] == Noted.TRACED:
            by += f", as a contact of {self.labels[note['source']]!r}"
        return start, f"isolated {length}{_until(until)}, by {by}"


def _until(time: float) -> str:
    return f"until time {time:g}" if time < math.inf else "until further notice"
