"""One moment of a contagion, in either engine, as what is needed to draw it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.engines.agents.run import AgentRun
from mesa_contagion.engines.records import EVENT, NOBODY, state_names
from mesa_contagion.engines.run import ABSENT
from mesa_contagion.engines.stepping import Stepped, run_of
from mesa_contagion.results.plots import state_colours
from mesa_contagion.scenario.actions import Plan
from mesa_contagion.scenario.process import IMMUNE, Process
from mesa_contagion.viz import attributes, grounds, models

_MOST_STOCK_AGENTS = 2000  # whose attributes are read at each step; of more, only their nodes' are


@dataclass(frozen=True, eq=False)
class Scene:
    """There is a dot for everyone who has ever taken part, numbered as in the events.

    A scene stays as it is when the model goes on, and keeps no agent alive.

    Attributes:
        attribute: That which holds each agent's state.
        is_first: Whether no scene of this contagion came before it.
        time: Where it stands on the axis of the curves.
        own_time: The contagion's time, which in a host model need not be that.
        moment: The time in words.
        labels: Each dot's label, and perhaps those of later dots.
        states: The code of each dot's state, or `ABSENT`.
        counts: The number in each state.
        attributes: By dot, the plain values that the agents or nodes have of their own.
        events: Those since the scene before, or in a first scene, all so far.
        arrows: The last step's transmissions, as pairs of a source and a target.
        latest: The events at `own_time` and after, which the next scene must not count again.
        notes: All so far.
    """

    plan: Plan
    layers: tuple[str, ...]
    has_agents: bool
    attribute: str
    is_first: bool
    time: float
    own_time: float
    moment: str
    ground: grounds.Ground
    labels: Sequence[Any]
    states: np.ndarray
    counts: dict[str, int]
    attributes: pd.DataFrame
    events: np.ndarray
    arrows: np.ndarray
    latest: np.ndarray
    notes: np.ndarray

    @property
    def process(self) -> Process:
        """What is spreading."""
        return self.plan.process

    def has(self, dot: int) -> bool:
        """Tell whether a dot takes part."""
        return dot < len(self.states) and self.states[dot] != ABSENT

    def is_like(self, other: "Scene") -> bool:
        """Tell whether another run of the same model has come to the same point."""
        return (
            self.own_time == other.own_time
            and np.array_equal(self.states, other.states)
            and self.attributes.equals(other.attributes)
        )

    def after_event(self, number: int) -> "Scene":
        """Return the scene just after one of its events, counted from 1.

        Those who have moved, come or gone in the step are as they are at its end.
        """
        states, event = self.states.copy(), self.events[number - 1]
        for later in self.events[: number - 1 : -1]:
            if self.has(later["node"]):
                states[later["node"]] = later["from_state"]
        tally, names = np.bincount(states, minlength=ABSENT), state_names(self.process)
        return replace(
            self,
            own_time=float(event["time"]),
            moment=f"Time {event['time']:.4f}",
            states=states,
            counts={name: int(tally[names.index(name)]) for name in self.counts},
            events=self.events[:number],
            arrows=_arrows(self.events[number - 1 : number]),
        )

    def other_names(self) -> dict[int, str]:
        """Return, by dot, any text that an agent has as its name, or as that of its node."""
        return {
            dot: name
            for column in ("cell", "pos", "label", "name")
            if column in self.attributes
            for dot, name in self.attributes[column].items()
            if isinstance(name, str)
        }

    def dot_named(self, text: str) -> int:
        """Return the dot with a label, or else the only one whose label or name is like it."""
        text, labels = text.strip(), self.labels[: len(self.states)]
        names = [(dot, str(label)) for dot, label in enumerate(labels)]
        exact = [dot for dot, name in names if text in (name, repr(labels[dot]))]
        names += self.other_names().items()
        alike = [(dot, name) for dot, name in names if name.casefold() == text.casefold()]
        if not alike and not text.isdigit():
            alike = [(dot, name) for dot, name in names if text.casefold() in name.casefold()]
        if exact or len(dict(alike)) == 1:
            return exact[0] if exact else alike[0][0]
        if alike:
            some = ", ".join(name for _, name in alike[:6]) + ", …" * (len(alike) > 6)
            raise ValueError(f"{len(dict(alike)):,} nodes match {text}: {some}")
        examples = ", ".join(name for _, name in names[:3])
        raise ValueError(f"no node has the label {text}; the labels look like {examples}")


def colours(process: Process) -> dict[str, str]:
    """Return the colour of each state and column, the same on the canvas and in the curves."""
    return state_colours([*process.states, IMMUNE, "ever", "new"])


def scene_of(
    contagion: Stepped,
    model: Any = None,
    before: Scene | None = None,
    *,
    ground: grounds.Ground | None = None,
) -> Scene:
    """Look at a contagion.

    Args:
        contagion: It takes in any newcomers, as it does whenever it is read.
        model: The one that is being stepped, if not the contagion's own.
        before: The scene of the step before, if there is one.
        ground: Without that, one on which nodes are to stay where they are.
    """
    run: Any = run_of(contagion)
    model = contagion.model if model is None else model
    if before and (before.attribute != contagion.name or before.own_time > run.time):
        before = None  # another contagion has taken its place
    with run.reading():
        states, counts = run.states(), contagion.counts()
        ground = grounds.of_run(run, before.ground if before else ground)
        is_large = len(states) > _MOST_STOCK_AGENTS and models.has_stock_rules(contagion.model)
        if isinstance(run, AgentRun) and not is_large:
            own = attributes.of_hosts(run)
            own = before.attributes if before and before.attributes.equals(own) else own
        else:
            own = before.attributes if before else attributes.of_nodes(contagion.model.network)
        events = run.events(np.nextafter(before.own_time, -np.inf) if before else -np.inf)
        notes = run.notes()
    latest = events[events["time"] >= run.time]
    events = _without(events, before.latest) if before else events
    return Scene(
        run.plan,
        run.layers,
        isinstance(run, AgentRun),
        contagion.name,
        before is None,
        models.clock(model, contagion),
        run.time,
        models.moment(model, contagion),
        ground,
        run.labels,
        states,
        counts,
        own,
        events,
        _arrows(events if before else events[events["time"] > run.stepped_from]),
        latest,
        before.notes if before and len(before.notes) == len(notes) else notes,
    )


def _arrows(events: np.ndarray) -> np.ndarray:
    passed = events[events["source"] != NOBODY]
    return np.column_stack([passed["source"], passed["node"]])


def _without(events: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Return events without some that are among them, each left out once."""
    if np.array_equal(events[: len(seen)], seen):
        return events[len(seen) :]
    left, new = Counter(seen.tolist()), []
    for event in events.tolist():
        left[event] -= 1
        if left[event] < 0:
            new.append(event)
    return np.array(new, EVENT)


def dot_of(contagion: Stepped, subject: Any) -> int | None:
    """Return the dot of an agent or a label, if it takes part."""
    try:
        return run_of(contagion).find(subject)
    except ValueError:
        return None
