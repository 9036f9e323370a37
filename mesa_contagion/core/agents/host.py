"""One node's part in a contagion: the base of every rule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from mesa_contagion.core import checks
from mesa_contagion.core.node_values import Check

if TYPE_CHECKING:
    from mesa_contagion.core.agents.contagion import Contagion

Edge = Mapping[Any, Any]
Contact = tuple[Any, Edge]

MEETING_RATE = "meetings per unit of time"
"""Without a network, in continuous time, the one edge to a partner stands for this many."""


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
    agent: Any
    contagion: Contagion
    process: Any
    label: Any
    state: str
    since: float = 0
    source: Host | None = None
    timer: tuple[float, str] = (math.inf, "")
    susceptibility: float = 1.0
    infectivity: float = 1.0

    _index: int
    _recorded: str  # differs from the agent's attribute only when a user has written to that
    _ever = False
    _isolated_until = 0.0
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

    @property
    def random(self) -> Random:
        """The model's generator."""
        return self.model.random

    def contacts(self) -> list[Contact]:
        """Return those it is exposed to now, each with the attributes of the edge between them."""
        return self.contagion._space.contacts(self)

    @property
    def neighbors(self) -> list[Any]:
        """Those it is exposed to now."""
        return [other for other, _ in self.contacts()]

    def weight(self, edge: Edge) -> float:
        """Return an edge's weight, which is 1 unless the process names an attribute."""
        if name := getattr(self.process, "weight", None):
            return self.edge_value(edge, name, checks.non_negative)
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
