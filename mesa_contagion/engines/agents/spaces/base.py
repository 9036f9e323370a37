"""What all spaces share, and the simplest: a function from an agent to others."""

from collections.abc import Iterable
from typing import Any

import mesa
import numpy as np

from mesa_contagion.engines.agents.host import Contacts, Edge, Host

NO_EDGE: Edge = {}


class Space:
    """Contacts given by a function from an agent to the agents it is exposed to.

    From `refresh` to `rest` each host's contacts are read at most once, so they hold still.
    """

    graph: Any = None
    is_drawn = False
    lasts = False  # whether `hosts` is kept between steps, as the model reports births and removals

    def __init__(self, source: Any) -> None:
        self.source = source
        self.hosts: dict[Any, Host] = {}  # by agent; those who take no part are not in it
        self.known: dict[Host, Contacts] = {}

    def refresh(self) -> None:
        """Get ready to give the contacts as they are now."""
        self.known = {}

    def rest(self) -> None:
        """Stop vouching for the contacts, since the host model is about to go on."""
        self.known = {}

    def release(self) -> None:
        """Let go of all agents, so that any the model removes can be freed."""
        self.rest()
        self.hosts = {}

    def follow(self, time: float) -> bool:
        """Keep up with the contagion's own changes; tell whether it is time to `refresh`."""
        return False

    def will_change(self, time: float) -> bool:
        """Tell whether other contacts are known to be coming."""
        return False

    def drop(self, gone: set[Host], exposed: Iterable[Host]) -> None:
        """Take out hosts that were removed in mid-step, given all who were exposed to them."""
        self.hosts = {agent: host for agent, host in self.hosts.items() if host not in gone}
        for host in exposed:
            self.known[host] = tuple(pair for pair in self.known[host] if pair[0] not in gone)

    def links(self, agent: Any) -> Iterable[tuple[Any, Edge]]:
        """Yield the agents that an agent is exposed to, each with the edge's attributes."""
        others = self.source(agent)
        for other in others if isinstance(others, Iterable) else [None]:
            if not isinstance(other, mesa.Agent):
                raise TypeError(
                    f"contacts must return Mesa agents, got {others!r} for agent {agent.unique_id}"
                )
            yield other, NO_EDGE

    def read(self, host: Host) -> Contacts:
        """Return the hosts that a host is exposed to, each with the edge's attributes."""
        agent, hosts = host.agent, self.hosts
        links = self.links(agent)
        return tuple(
            [(hosts[one], edge) for one, edge in links if one in hosts and one is not agent]
        )

    def contacts(self, host: Host) -> Contacts:
        """Return what `read` first gave since the last `refresh`."""
        if host not in self.known:
            self.known[host] = self.read(host)
        return self.known[host]

    def possible_contacts(self, host: Host) -> Contacts:
        """Return contacts that stand for all it might have, without drawing any."""
        return host.contacts()

    def audiences(self) -> dict[Host, list[Host]]:
        """Return, for each host, those who are exposed to it."""
        audiences: dict[Host, list[Host]] = {host: [] for host in self.hosts.values()}
        for host in audiences:
            for other, _ in self.contacts(host):
                audiences[other].append(host)
        return audiences

    def circles(self) -> dict[Host, list[Host]]:
        """Return whom each host knows, which gives its degree and its acquaintances."""
        return self.audiences()

    def meetings(self, host: Host) -> int:
        """Return the number of a host's contacts, without drawing any."""
        return len(host.contacts())

    def describe_meetings(self, host: Host, states: Iterable[str]) -> str:
        """Say how likely a partner is to be in these states, where partners are drawn."""
        return ""

    def holds(self, agent: Any) -> bool:
        """Tell whether an agent is in the space."""
        return True

    def node_of(self, agent: Any) -> Any:
        """Return the label of the node an agent is on, in a space that has a graph."""
        return None

    def on_node(self, node: Any) -> list[Any]:
        """Return the agents on a node, in a space that has a graph."""
        return []

    def coordinates(self, agent: Any) -> Any:
        """Return the x and y at which to draw an agent, if it has any."""
        point = getattr(agent, "position", agent.pos)
        return point if np.shape(point) == (2,) and np.asarray(point).dtype.kind in "iuf" else None

    def bounds(self) -> tuple[float, ...] | None:
        """Return the least x and y and the greatest, in a space that has cells."""
        return None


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

    def refresh(self) -> None:
        """Forget who was where."""
        super().refresh()
        self.found = None

    def rest(self) -> None:
        """Forget who was where."""
        super().rest()
        self.found = None
