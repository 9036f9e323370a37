"""One node's part in a contagion: the base of every rule."""

from __future__ import annotations

import math
import weakref
from collections.abc import Iterable, Mapping, Sequence
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.parameters import Check

if TYPE_CHECKING:
    from mesa_contagion.engines.agents.engine import AgentEngine

Edge = Mapping[Any, Any]
Contact = tuple[Any, Edge]
Contacts = Sequence[Contact]

MEETING_RATE = "meetings per unit of time"
"""Without a network, in continuous time, the one edge to a partner stands for this many."""

SAME_NODE: Edge = {"on the same node": True}
"""Stands for the edge between two agents who share a node, which has a weight of 1."""

NO_TIMER = (math.inf, "")


class Hazard(NamedTuple):
    """One way to leave a state in continuous time."""

    rate: float
    to_state: str
    source: Host | None = None


class Host:
    """The rule of a process, from one node's point of view.

    A stock agent is its own host. Any other agent is lent one, so it needs no base class.

    Attributes:
        state: The name of the state it is in.
        since: The time at which it entered that state.
        source: Set by `next_state` to whoever caused the change, if anyone.
        timer: The time at which it is due to leave its state, and for which.
        susceptibility: A factor on everything it receives from others.
        infectivity: A factor on everything it passes to others.
    """

    model: Any
    contagion: AgentEngine
    process: Any
    label: Any
    state: str
    since: float  # these have no defaults here, which would make Python slower to read them
    source: Host | None
    timer: tuple[float, str]
    susceptibility: float
    infectivity: float

    _agent: weakref.ref[Any] | None = None
    _index: int
    _recorded: str  # differs from the agent's attribute only when a user has written to that
    _ever: bool
    _isolated_until: float
    _rate = 0.0
    _ring = math.inf  # when the hazards next fire, at `_rate`
    _may_meet_itself: ClassVar[bool] = False

    def next_state(self) -> str:
        """Return its state in the next row, in discrete time. Change no state here."""
        raise NotImplementedError

    def hazards(self) -> Iterable[Hazard]:
        """Yield the ways it may leave its state now, in continuous time."""
        raise NotImplementedError

    def can_change(self) -> bool:
        """Tell whether it might still change if nobody else did; the run ends when none can."""
        raise NotImplementedError

    def describe(self) -> str:
        """Return its rule with the present numbers filled in."""
        raise NotImplementedError

    def enter(self) -> None:
        """Set any timer for the state it has just entered."""

    def _placed(self) -> None:
        """React to having been put in its state from outside, rather than by the rule."""

    def _resume(self) -> None:
        """Get ready to follow the rule again, after following a replay."""

    def _restore(self, name: str, value: Any) -> None:
        """Take over a value that a fast run which is being replayed holds for this node."""
        setattr(self, name, value)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_agent": self.agent}

    def __setstate__(self, state: dict[str, Any]) -> None:
        agent = state["_agent"]
        vars(self).update(state, _agent=None if agent is None else weakref.ref(agent))

    @property
    def agent(self) -> Any:
        """The Mesa agent, held weakly so that it is freed as soon as its model removes it."""
        return self._agent and self._agent()

    @property
    def random(self) -> Random:
        """The model's generator."""
        return self.model.random

    def contacts(self) -> Contacts:
        """Return those it is exposed to now, each with the attributes of the edge between them."""
        return self.contagion._space.known.get(self) or self.contagion._contacts(self)

    @property
    def neighbors(self) -> list[Any]:
        """Those it is exposed to now."""
        return [other for other, _ in self.contacts()]

    def weight(self, edge: Edge) -> float:
        """Return an edge's weight, which is 1 unless the process names an attribute."""
        if name := self.process.weight:
            return 1.0 if edge == SAME_NODE else self.edge_value(edge, name, checks.non_negative)
        return edge.get(MEETING_RATE, 1.0)

    def edge_value(self, edge: Edge, name: str, check: Check) -> float:
        """Return an edge attribute, checked each time, since the host model may change it."""
        if name not in edge:
            raise ValueError(f"a contact of {self.label!r} has no edge attribute {name!r}")
        return check(f"{name!r} on an edge of {self.label!r}", edge[name])

    def influence(self, other: Host) -> float:
        """Return the other's infectivity, or 0 while either of the two is isolated."""
        now = self.contagion.time
        if self._isolated_until > now or other._isolated_until > now:
            return 0.0
        return other.infectivity

    @property
    def _meets_strangers(self) -> bool:
        """Whether its contacts are drawn afresh each time they are asked for."""
        return self.contagion._space.is_drawn

    def _describe_meetings(self, states: Iterable[str]) -> str:
        """Say how likely a partner is to be in these states, if there is no network."""
        return self.contagion._space.describe_meetings(self, states)

    def could_meet(self, states: Iterable[str]) -> list[Contact]:
        """Return its contacts in these states who can get through to it, without any draw."""
        if not self.susceptibility or not self.contagion.scale:
            return []
        possible = self.contagion._space.possible_contacts(self)
        return [pair for pair in possible if pair[0].state in states and self.influence(pair[0])]
