"""Who is exposed to whom, read from each kind of space as it is at the moment.

This module and `compatibility` are the only ones that know Mesa's spaces or its version.
"""

from collections.abc import Callable, Iterable
from itertools import accumulate
from random import Random
from typing import Any

import mesa.discrete_space
import mesa.space
import networkx as nx

from mesa_contagion.core.agents.host import MEETING_RATE, Contact, Edge, Host
from mesa_contagion.networks import RandomMeetings, TemporalNetwork, WellMixed

NO_EDGE: Edge = {}


class Space:
    """Contacts given by a function from an agent to the agents it is exposed to."""

    graph: Any = None
    is_drawn = False

    def __init__(self, source: Any) -> None:
        self.source = source
        self.hosts: dict[Any, Host] = {}  # by agent; those who take no part are not in it
        self.by_label: dict[Any, Host] = {}  # filled when first needed

    def refresh(self, time: float) -> None:
        """Get ready to give the contacts that hold from this time."""

    def follow(self, time: float) -> None:
        """Keep up with the contagion's own changes, up to this time."""

    def release(self) -> None:
        """Let go of all agents, so that any the model removes can be freed."""
        self.hosts, self.by_label = {}, {}

    def will_change(self, time: float) -> bool:
        """Tell whether other contacts are known to be coming."""
        return False

    def around(self, agent: Any) -> Iterable[Any]:
        """Return the agents that an agent is exposed to."""
        return self.source(agent)

    def contacts(self, host: Host) -> list[Contact]:
        """Return the hosts that a host is exposed to, each with the edge's attributes."""
        others = map(self.hosts.get, self.around(host.agent))
        return [(other, NO_EDGE) for other in others if other is not None and other is not host]

    def possible_contacts(self, host: Host) -> list[Contact]:
        """Return contacts that stand for all it might have, without drawing any."""
        return self.contacts(host)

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
        return len(self.contacts(host))

    def describe_meetings(self, host: Host, states: Iterable[str]) -> str:
        """Say how likely a partner is to be in these states, where partners are drawn."""
        return ""

    def node_of(self, agent: Any) -> Any:
        """Return the label of the node an agent is on, in a space that has a graph."""
        return None

    def on_node(self, node: Any) -> list[Any]:
        """Return the agent that is alone on a node, if the space can tell at once."""
        return []


class LegacyGrid(Space):
    """The same and the adjacent places of a `mesa.space` grid, diagonal ones included."""

    def around(self, agent: Any) -> Iterable[Any]:
        """Return the agents in the Moore or hexagonal neighbourhood."""
        if agent.pos is None:
            return ()
        if isinstance(self.source, mesa.space.HexSingleGrid | mesa.space.HexMultiGrid):
            return self.source.get_neighbors(agent.pos, include_center=True)
        return self.source.get_neighbors(agent.pos, moore=True, include_center=True)


class Cells(Space):
    """The same and the connected cells of a `mesa.discrete_space` space."""

    def around(self, agent: Any) -> Iterable[Any]:
        """Return the agents there, once each even where a small torus wraps round."""
        if (cell := getattr(agent, "cell", None)) is None:
            return ()
        cells = dict.fromkeys([cell, *cell.connections.values()])
        return [other for place in cells for other in place.agents]


class Graph(Space):
    """The same node, and those with an edge to it, on a `NetworkGrid`."""

    def __init__(self, source: Any) -> None:
        super().__init__(source)
        self.edges_into: dict[Any, dict[Any, Edge]] = {}
        self.residents: dict[Any, list[Host]] = {}

    @property
    def graph(self) -> Any:
        """The networkx graph."""
        return self.source.G

    def node_of(self, agent: Any) -> Any:
        """Return the agent's position."""
        return agent.pos

    def on_node(self, node: Any) -> list[Any]:
        """Return the agent that is alone on a node."""
        agents = self.graph.nodes[node].get("agent", []) if node in self.graph else []
        return agents if isinstance(agents, list) and len(agents) == 1 else []

    def read_edges(self) -> dict[Any, dict[Any, Edge]]:
        """Return, for each node, the edges along which it can be infected."""
        graph = self.graph
        return dict((graph.reverse(copy=False) if graph.is_directed() else graph).adjacency())

    def refresh(self, time: float) -> None:
        """Read the links, and who is where."""
        self.edges_into = self.read_edges()
        self.residents = {node: [] for node in self.edges_into}
        for agent, host in self.hosts.items():
            if (node := self.node_of(agent)) in self.residents:
                self.residents[node].append(host)

    def release(self) -> None:
        """Let go of all agents."""
        super().release()
        self.edges_into, self.residents = {}, {}

    def contacts(self, host: Host) -> list[Contact]:
        """Return the hosts on in-neighbours, then any others on its own node."""
        here, residents = self.node_of(host.agent), self.residents
        if here not in residents:
            return []
        found = [
            (other, edge)
            for node, edge in self.edges_into[here].items()
            if node != here
            for other in residents[node]
        ]
        if len(residents[here]) > 1:
            unit = {getattr(host.process, "weight", None): 1.0}
            found += [(other, unit) for other in residents[here] if other is not host]
        return found


class CellGraph(Graph):
    """The same on a `mesa.discrete_space.Network`, whose cells hold the links."""

    def node_of(self, agent: Any) -> Any:
        """Return the coordinate of the agent's cell."""
        return getattr(getattr(agent, "cell", None), "coordinate", None)

    def read_edges(self) -> dict[Any, dict[Any, Edge]]:
        """Turn each cell's outgoing connections round."""
        edges: dict[Any, dict[Any, Edge]] = {cell.coordinate: {} for cell in self.source}
        for cell in self.source:
            for other in cell.connections.values():
                ends = cell.coordinate, other.coordinate
                edges[other.coordinate][cell.coordinate] = self.graph.get_edge_data(*ends, NO_EDGE)
        return edges


class Snapshots(Graph):
    """A `NetworkGrid` whose edges are replaced, at each whole time, by the next snapshot's."""

    def __init__(self, source: Any, network: TemporalNetwork) -> None:
        super().__init__(source)
        self.network = network
        self.shown = -1

    def refresh(self, time: float) -> None:
        """Put the snapshot for this time on the grid, and read it."""
        network = self.network
        due = int(time) % network.n_snapshots if network.repeat else int(time)
        if due != self.shown:
            self.shown = due
            self.graph.clear_edges()
            if due < network.n_snapshots:
                labels, values = network.labels, network.edge_attributes
                for arc in range(*network.snapshot_offsets[due : due + 2]):
                    ends = labels[network.sources[arc]], labels[network.targets[arc]]
                    self.graph.add_edges_from([(*ends, {k: v[arc] for k, v in values.items()})])
        super().refresh(time)

    def follow(self, time: float) -> None:
        """Move on to the snapshot for this time."""
        self.refresh(time)

    def will_change(self, time: float) -> bool:
        """Tell whether the snapshots have yet to run out."""
        return self.network.repeat or time < self.network.n_snapshots

    def circles(self) -> dict[Host, list[Host]]:
        """Return whom each host meets at any time."""
        graph = self.network.aggregate.to_networkx()
        return {
            host: [other for node in graph[agent.pos] for other in self.residents[node]]
            for agent, host in self.hosts.items()
        }


class Meetings(Space):
    """Fresh partners, drawn in proportion to their number of meetings."""

    is_drawn = True

    def __init__(self, source: RandomMeetings, random: Random) -> None:
        super().__init__(source)
        self.random = random
        self.release()

    def release(self) -> None:
        """Let go of all agents."""
        super().release()
        self.partner: Host | None = None  # in continuous time, the one being met
        self.sociable: list[Host] = []
        self.cumulative: list[int] = []
        self.examples: dict[str, Host] | None = None

    def degree(self, host: Host) -> int:
        """Return a host's number of meetings per step."""
        if isinstance(self.source, WellMixed):
            return 1
        if host._index >= self.source.n_nodes:
            raise ValueError(f"{self.source!r} has no degree for the newcomer {host.label!r}")
        return int(self.source.degrees[host._index])

    def refresh(self, time: float) -> None:
        """List those who can be met."""
        self.sociable = [host for host in self.hosts.values() if self.degree(host)]
        self.cumulative = list(accumulate(map(self.degree, self.sociable)))
        self.examples = None

    def follow(self, time: float) -> None:
        """Forget who was in which state."""
        self.examples = None

    def meetings(self, host: Host) -> int:
        """Return the degree, or 0 if there is nobody to meet."""
        return self.degree(host) if len(self.sociable) > 1 or host._may_meet_itself else 0

    def draw(self, host: Host) -> Host:
        """Return a partner for one meeting."""
        while True:
            (other,) = self.random.choices(self.sociable, cum_weights=self.cumulative)
            if other is not host or host._may_meet_itself:
                return other

    def contacts(self, host: Host) -> list[Contact]:
        """Return this step's partners, or the present one in continuous time."""
        meetings = self.meetings(host)
        if self.partner is not None:
            return [(self.partner, {MEETING_RATE: meetings})] if meetings else []
        return [(self.draw(host), NO_EDGE) for _ in range(meetings)]

    def describe_meetings(self, host: Host, states: Iterable[str]) -> str:
        """Say how many meetings it has, and what share of partners is in these states."""
        others = [each for each in self.sociable if each is not host or host._may_meet_itself]
        those = sum(self.degree(each) for each in others if each.state in states)
        share = those / max(sum(map(self.degree, others)), 1)
        return f"meets {self.meetings(host)} a step, of whom {share:.1%} are {' or '.join(states)}"

    def possible_contacts(self, host: Host) -> list[Contact]:
        """Return, for each state, one host in it who can get through to others."""
        if self.examples is None:
            self.examples = {each.state: each for each in self.sociable if each.influence(each)}
        return [(other, NO_EDGE) for other in self.examples.values() if self.meetings(host)]


def as_space(contacts: Space | Callable[[Any], Iterable[Any]] | Any, random: Random) -> Space:
    """Return the reader for a kind of contacts."""
    if isinstance(contacts, Space):
        return contacts
    if isinstance(contacts, RandomMeetings):
        return Meetings(contacts, random)
    readers: list[tuple[Any, type[Space]]] = [
        (mesa.space.NetworkGrid, Graph),
        (mesa.discrete_space.Network, CellGraph),
        (mesa.discrete_space.DiscreteSpace, Cells),
        (mesa.space.SingleGrid | mesa.space.MultiGrid, LegacyGrid),
        (Callable, Space),
    ]
    for kind, reader in readers:
        if isinstance(contacts, kind):
            return reader(contacts)
    raise TypeError(
        "contacts must be a Mesa network or grid, WellMixed(n), or a function from an agent to "
        f"the agents it is exposed to, got {contacts!r}"
    )


def stock_space(population: Any) -> tuple[Any, Any]:
    """Return the grid of a stock model, on a graph of its own, and the contacts on it."""
    if isinstance(population, TemporalNetwork):
        grid = mesa.space.NetworkGrid(population.aggregate.to_networkx())
        return grid, Snapshots(grid, population)
    if isinstance(population, RandomMeetings):
        return mesa.space.NetworkGrid(nx.empty_graph(list(population.labels))), population
    grid = mesa.space.NetworkGrid(nx.DiGraph() if population is None else population.to_networkx())
    return grid, grid
