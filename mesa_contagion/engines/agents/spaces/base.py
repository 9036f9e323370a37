"""What every space offers the engine, and the simplest space: a function of the agent."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import mesa
import numpy as np

from mesa_contagion.scenario import checks

Edge = Mapping[Any, Any]
"""The attributes of the link between two agents."""

Group = tuple[Iterable[Any], Edge]
"""Some agents, and the edge that leads to each of them."""

WEIGHT = "weight of the contact"
"""In an edge that is no edge of a graph, the key of its weight."""

LAYER = "layer of the contact"
"""In an edge of layered contacts, the key of its layer's name."""

NO_EDGE: Edge = {}
USE_A_FUNCTION = "as contacts, give a function that returns an agent's neighbours"
_SEARCHES = ("get_neighbors", "get_neighborhood", "iter_neighbors", "get_agents_in_radius")
_NUMBERS = (int, float, np.integer, np.floating)


class Space:
    """Says which agents are near which, as they are at the moment.

    Attributes:
        graph: The networkx graph that it is built on, if any.
        has_labels: Whether a node's label stands for the agents on that node.
        has_weights: Whether it may give weights that are no attribute of an edge.
        layers: The names of its layers, if it has any.
    """

    graph: Any = None
    has_labels = has_weights = False
    layers: tuple[str, ...] = ()

    def __init__(self, source: Any) -> None:
        self.source = source

    def around(self, agent: Any) -> Iterable[Group]:
        """Return the agents that an agent is exposed to, among whom it may itself be."""
        raise NotImplementedError

    def is_reversible(self) -> bool:
        """Tell whether `audiences` can be asked."""
        return True

    def audiences(self, agents: Sequence[Any]) -> Iterable[Iterable[Group]]:
        """Return, for each of these agents, the agents that are exposed to it."""
        return map(self.around, agents)

    def over_all_time(self) -> "Space":
        """Return the space in which degrees and acquaintances are counted."""
        return self

    def forget(self) -> None:
        """Drop whatever was noted about who is where, since the model is about to go on."""

    def release(self) -> None:
        """Let go of all agents, so that any the model has removed can be freed."""
        self.forget()

    def is_as_before(self) -> bool:
        """Tell whether nobody has moved, and no link has changed, since this was last asked."""
        return False

    def follow(self, time: float) -> bool:
        """Show the contacts of a time, and tell whether they are different ones."""
        return False

    def next_change(self, time: float) -> float:
        """Return the next time at which `follow` may show different contacts."""
        return np.inf

    def may_change(self, time: float) -> bool:
        """Tell whether different contacts are to be expected. A network is taken as it stands."""
        return self.graph is None

    def graphs(self) -> list[Any]:
        """Return the graphs from which its edges take their attributes."""
        return [] if self.graph is None else [self.graph]

    def holds(self, agent: Any) -> bool:
        """Tell whether an agent is in the space."""
        return True

    def node_of(self, agent: Any) -> Any:
        """Return the node of `graph` that an agent is on, or None."""
        return None

    def on_node(self, node: Any) -> list[Any]:
        """Return the agents on a node of `graph`."""
        return []

    def coordinates(self, agent: Any) -> Any:
        """Return the x and y at which to draw an agent, if it has any."""
        return flat(getattr(agent, "position", agent.pos))

    def bounds(self) -> tuple[float, ...] | None:
        """Return the least x and y and the greatest, in a space that has an outline."""
        return None


class Function(Space):
    """A function from an agent to the agents it is exposed to, or to a mapping to their weights."""

    has_weights = True

    def is_reversible(self) -> bool:
        """Return False, since exposure need not be mutual."""
        return False

    def around(self, agent: Any) -> Iterable[Group]:
        """Call the function, and check what it returns."""
        answer = self.source(agent)
        others = list(answer) if isinstance(answer, Iterable) else [None]
        for other in others:
            if not isinstance(other, mesa.Agent):
                raise TypeError(
                    "contacts must return Mesa agents, in a list or as the keys of a mapping to "
                    f"weights, got {answer!r:.100} for agent {agent.unique_id}"
                )
            if other.model is not agent.model:
                raise another_model("contacts")
        if not isinstance(answer, Mapping):
            return [(others, NO_EDGE)]
        name = f"the weight of a contact of agent {agent.unique_id}"
        return [
            ([other], {WEIGHT: weight})
            for other, given in answer.items()
            if (weight := checks.non_negative(name, as_number(given)))
        ]


def flat(point: Any) -> tuple[float, float] | None:
    """Return the x and y of a point in any number of dimensions, or None if it is no point."""
    if not isinstance(point, tuple | list | np.ndarray) or getattr(point, "ndim", 1) != 1:
        return None
    if not len(point) or not all(
        isinstance(each, _NUMBERS) and math.isfinite(each) for each in point
    ):
        return None
    return float(point[0]), float(point[1]) if len(point) > 1 else 0.0


def as_number(value: Any) -> Any:
    """Return True and False as 1 and 0, and anything else as it is."""
    return float(value) if isinstance(value, bool | np.bool_) else value


def another_model(name: str) -> ValueError:
    """Return the error for agents that are not the model's own."""
    return ValueError(
        f"{name} gave agents that belong to another model. If this model is a copy, a lambda "
        "that mentions self still refers to the original: give a method of the model instead"
    )


class Places(Space):
    """A space in which each agent has a place.

    An agent's `pos` or `cell` is only a hint, because it has one of each however many spaces it
    is in. The space's own lists of who is where have the last word.
    """

    found: dict[Any, Any] | None = None  # everyone's place, once a hint has failed

    def hint(self, agent: Any) -> Any:
        """Return the place in this space where an agent says it is, if there is one."""
        raise NotImplementedError

    def places(self) -> Iterable[Any]:
        """Return all places."""
        raise NotImplementedError

    def occupants(self, place: Any) -> list[Any]:
        """Return the agents in a place."""
        raise NotImplementedError

    def place_of(self, agent: Any) -> Any:
        """Return an agent's place, or None."""
        place = self.hint(agent)
        if place is not None and agent in self.occupants(place):
            return place
        if self.found is None:
            self.found = {one: place for place in self.places() for one in self.occupants(place)}
        return self.found.get(agent)

    def holds(self, agent: Any) -> bool:
        """Tell whether an agent has a place."""
        return self.place_of(agent) is not None

    def forget(self) -> None:
        """Forget who was where."""
        self.found = None


def overridden_search(space: Any) -> str | None:
    """Return the name of a method for finding neighbours that a user's subclass has replaced."""
    for name in _SEARCHES:
        method = getattr(space, name, None)
        if method and not getattr(method, "__module__", "").startswith("mesa."):
            return name
    return None
