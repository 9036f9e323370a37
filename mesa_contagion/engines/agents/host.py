"""One node's part in a contagion: the base of every rule, and what a rule can see."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Container, Iterable, Sequence
from random import Random
from typing import Any, ClassVar, NamedTuple, Protocol

from mesa_contagion.engines.agents.isolation import Isolation
from mesa_contagion.engines.agents.spaces import LAYER, NO_EDGE, WEIGHT, Edge
from mesa_contagion.engines.records import Cause
from mesa_contagion.engines.stepping import Stepped
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.parameters import FACTORS, Check, Parameter

Contact = tuple[Any, Edge]
Contacts = Sequence[Contact]
InState = Callable[[str], Iterable[Any]]
"""Gives the hosts that are in the state of this name."""

NO_TIMER = (math.inf, "")


class Hazard(NamedTuple):
    """One way to leave a state in continuous time, as an agent's `hazards()` yields them.

    Args:
        rate: The rate at which it happens, per unit of time.
        to_state: The state that it leads to.
        source: The agent that causes it, for the tree of infections; by default nobody.

    Example:
        >>> import mesa_contagion as mc
        >>> class Treated(mc.CompartmentAgent):
        ...     def hazards(self):
        ...         yield from super().hazards()
        ...         if self.state == "I":
        ...             yield mc.Hazard(0.5, "R")  # a second way to recover
    """

    rate: float
    to_state: Any
    source: Host | None = None


class LayerHazard(Hazard):
    """A hazard that comes along an `edge` in a layer."""

    edge: Edge


def hazard_from(source: Host, edge: Edge, rate: float, to_state: Any) -> Hazard:
    """Return the hazard that a contact gives."""
    if LAYER not in edge:
        return Hazard(rate, to_state, source)
    hazard = LayerHazard(rate, to_state, source)
    hazard.edge = edge
    return hazard


class Surroundings(Protocol):
    """What the engine shows a rule.

    Attributes:
        time: The time of the row that is being decided from, or the present moment.
        scale: The factor on all transmission.
        layer_scales: A further factor for each layer that has one.
        isolation: Who is isolated.
        infectious: The states that spread, as hosts hold them.
        susceptible: Likewise those that a contact can take a host out of.
        exposed: The infectious contacts of the susceptible, if the engine has gathered them.
        rulebook: Whatever the rule's `make_rulebook` returned.
        is_drawn: Whether contacts are drawn afresh each time they are asked for.
    """

    time: float
    scale: float
    layer_scales: dict[str, float]
    isolation: Isolation
    infectious: frozenset[Any]
    susceptible: frozenset[Any]
    exposed: dict[Any, list[Contact]] | None
    rulebook: Any
    is_drawn: bool

    def contacts(self, host: Any) -> Contacts:
        """Return those a host is exposed to, in node order."""

    def possible_contacts(self, host: Any) -> Contacts:
        """Return contacts that stand for all it might have, without drawing any."""

    def meetings(self, host: Any) -> int:
        """Return the number of its contacts, without drawing any."""

    def describe_meetings(self, host: Any, states: Sequence[Any]) -> str:
        """Say how likely a partner is to be in these states, where partners are drawn."""

    def value(self, host: Any, parameter: Parameter) -> Any:
        """Return a host's own value of a parameter: a number, or a distribution to draw from."""


class Host:
    """The rule of a process, from one node's point of view.

    A stock agent is its own host. Any other agent is lent one, so it needs no base class.

    Attributes:
        state: The state it is in: a name, or a member of the Enum that the process was given.
        since: The time at which it entered that state.
        source: Set by `next_state` to whoever caused the change, if anyone.
        source_edge: Likewise the edge to that one, which says in which layer they met.
        timer: The time at which it is due to leave its state, and for which.
        susceptibility: A factor on everything it receives from others.
        infectivity: A factor on everything it passes to others.
        host_index: Its number in the events.
        ask_everyone: Whether the rule is asked of every node at every step, rather than only of
            those in `acting_alone` and the contacts of the infectious. By default that is so if
            a subclass has overridden any part of the rule.
    """

    ask_everyone: ClassVar[bool | None] = None
    may_meet_itself: ClassVar[bool] = False
    takes_weights: ClassVar[bool] = True
    own_cause: ClassVar[Cause] = Cause.CHANCE  # of a change that has no source and no timer
    agenda_among_strangers: ClassVar[Any] = None  # in place of the one that draws a partner
    held_parameters: ClassVar[tuple[str, ...]] = FACTORS  # those that become its attributes

    model: Any
    contagion: Stepped
    surroundings: Surroundings
    process: Any
    label: Any
    host_index: int
    state: Any
    since: float  # these have no defaults here, which would make Python slower to read them
    source: Host | None
    source_edge: Edge
    timer: tuple[float, Any]
    susceptibility: float
    infectivity: float
    agent_reference: weakref.ref[Any] | None = None

    # What each rule says

    def next_state(self) -> Any:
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

    # What a rule may tell the engine

    @classmethod
    def acting_alone(cls, process: Any, in_state: InState) -> Iterable[Host]:
        """Return the hosts that must be asked even if none of their contacts is infectious.

        Any other host must keep its state, and draw no random number, when it is asked.
        """
        return (host for state in process.states for host in in_state(state))

    @classmethod
    def make_rulebook(cls, process: Any) -> Any:
        """Return whatever all hosts of a run will want to look up."""

    def after_being_set(self) -> None:
        """React to having been put in its state from outside, rather than by the rule."""

    def after_replay(self) -> None:
        """Get ready to follow the rule again, after following a replay."""

    def take_over(self, name: str, value: Any) -> None:
        """Take over a value that a fast run which is being replayed holds for this node."""
        setattr(self, name, value)

    # What a rule can see

    @property
    def agent(self) -> Any:
        """The Mesa agent, held weakly so that it is freed as soon as its model removes it."""
        return self.agent_reference and self.agent_reference()

    @property
    def random(self) -> Random:
        """The model's generator."""
        return self.model.random

    def contacts(self) -> Contacts:
        """Return those it is exposed to now, each with the attributes of the edge between them."""
        return self.surroundings.contacts(self)

    def infectious_contacts(self) -> Contacts:
        """Return those of its contacts who are in a state that spreads."""
        surroundings = self.surroundings
        if surroundings.exposed is not None and self.state in surroundings.susceptible:
            return surroundings.exposed.get(self, ())
        infectious = surroundings.infectious
        return [pair for pair in self.contacts() if pair[0].state in infectious]

    @property
    def neighbors(self) -> list[Any]:
        """Those it is exposed to now."""
        return [other for other, _ in self.contacts()]

    def neighbors_with_edges(self) -> Contacts:
        """Return its `neighbors`, even if a subclass has redefined them, each with its edge."""
        if type(self).neighbors is Host.neighbors:
            return self.contacts()
        edges = dict(self.contacts())
        return [(other, edges.get(other, NO_EDGE)) for other in self.neighbors]

    def could_meet(self, states: Container[Any]) -> list[Contact]:
        """Return its contacts in these states who can get through to it, without any draw."""
        if not self.susceptibility or not self.surroundings.scale:
            return []
        return [
            (other, edge)
            for other, edge in self.surroundings.possible_contacts(self)
            if other.state in states and self.influence(other) and self.layer_factor(other, edge)
        ]

    def weight(self, edge: Edge) -> float:
        """Return an edge's weight, which is 1 unless the process names an attribute."""
        if WEIGHT in edge:
            return edge[WEIGHT]
        name = self.process.weight
        return self.edge_value(edge, name, checks.non_negative) if name else 1.0

    def edge_value(self, edge: Edge, name: str, check: Check) -> float:
        """Return an edge attribute, checked each time, since the host model may change it."""
        if name not in edge:
            raise ValueError(f"a contact of {self.label!r} has no edge attribute {name!r}")
        return check(f"{name!r} on an edge of {self.label!r}", edge[name])

    def influence(self, other: Host) -> float:
        """Return the other's infectivity, or 0 while either of the two is isolated."""
        cut_off = self.surroundings.isolation.cut_off
        if cut_off and (self.host_index in cut_off or other.host_index in cut_off):
            return 0.0
        return other.infectivity

    def layer_factor(self, other: Host, edge: Edge) -> float:
        """Return the scale of an edge's layer, or 0 while either of the two stays out of it."""
        if LAYER not in edge:
            return 1.0
        layer, kept = edge[LAYER], self.surroundings.isolation.kept
        if kept and not all(layer in kept.get(each.host_index, [layer]) for each in (self, other)):
            return 0.0
        return self.surroundings.layer_scales.get(layer, 1.0)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"agent_reference": self.agent}

    def __setstate__(self, state: dict[str, Any]) -> None:
        agent = state["agent_reference"]
        vars(self).update(state, agent_reference=None if agent is None else weakref.ref(agent))
