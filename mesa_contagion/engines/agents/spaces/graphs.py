"""Networks, on which an agent is exposed to its own node and to those with an edge to it."""

from collections.abc import Iterable
from typing import Any

import networkx as nx

from mesa_contagion.engines.agents.host import SAME_NODE, Contacts, Edge, Host
from mesa_contagion.engines.agents.spaces.base import NO_EDGE, Places
from mesa_contagion.engines.agents.spaces.grids import Cells
from mesa_contagion.networks import TemporalNetwork

_MARK = "mesa_contagion"


class Graph(Places):
    """A `NetworkGrid`.

    In a stock model, contacts are kept from step to step for as long as nobody has moved and no
    edge has come or gone. networkx tells of the second by emptying the graph's cache, in which a
    mark is left. The graph's own dictionaries are read, since its views are several times slower.
    """

    def __init__(self, source: Any) -> None:
        super().__init__(source)
        self.kept: dict[Host, Contacts] = {}
        self.occupancy: list[Any] | None = None
        self.mark = object()

    @property
    def graph(self) -> Any:
        """The networkx graph."""
        return self.source.G

    def hint(self, agent: Any) -> Any:
        """Return the agent's `pos`, if that is a node."""
        return agent.pos if agent.pos in self.source.G else None

    def places(self) -> Iterable[Any]:
        """Return all nodes."""
        return self.source.G

    def occupants(self, place: Any) -> list[Any]:
        """Return the agents on a node."""
        return self.source.G._node[place].get("agent", [])

    def node_of(self, agent: Any) -> Any:
        """Return the node an agent is on."""
        return self.place_of(agent)

    def on_node(self, node: Any) -> list[Any]:
        """Return the agents on a node; there are none on one that does not exist."""
        return self.occupants(node) if node in self.source.G else []

    def links(self, agent: Any) -> Iterable[tuple[Any, Edge]]:
        """Return the agents on in-neighbours, then those on its own node."""
        if (here := self.place_of(agent)) is None:
            return ()
        graph = self.source.G
        nodes, edges = graph._node, (graph._pred if graph.is_directed() else graph._adj)[here]
        return [
            (other, edge)
            for node, edge in edges.items()
            if node != here
            for other in nodes[node].get("agent", ())
        ] + [(other, SAME_NODE) for other in nodes[here]["agent"]]

    def refresh(self) -> None:
        """Take up the contacts that were kept, unless anything they came from has changed."""
        super().refresh()
        if not self.lasts:
            return
        graph = self.source.G
        cache = {} if nx.is_frozen(graph) else getattr(graph, "__networkx_cache__", {})
        occupancy = [node.get("agent", ()) for node in graph._node.values()]
        if cache.get(_MARK) is not self.mark or occupancy != self.occupancy:
            self.kept, self.occupancy = {}, [agents[:] for agents in occupancy]
            self.mark = cache[_MARK] = object()
        self.known = self.kept

    def release(self) -> None:
        """Let go of all agents."""
        super().release()
        self.kept, self.occupancy = {}, None


class Snapshots(Graph):
    """A `NetworkGrid` whose edges are replaced, at each whole time, by the next snapshot's."""

    def __init__(self, source: Any, network: TemporalNetwork) -> None:
        super().__init__(source)
        self.network = network
        self.shown = -1
        self.follow(0)

    def follow(self, time: float) -> bool:
        """Put the snapshot for this time on the grid."""
        network, graph = self.network, self.graph
        last = network.n_snapshots
        due = int(time) % last if network.repeat else min(int(time), last)
        if due == self.shown:
            return False
        self.shown = due
        graph.clear_edges()
        if due < last:
            arcs, label = slice(*network.snapshot_offsets[due : due + 2]), network.labels
            columns = {name: each[arcs].tolist() for name, each in network.edge_attributes.items()}
            ends = zip(network.sources[arcs].tolist(), network.targets[arcs].tolist(), strict=True)
            graph.add_edges_from(
                (label[tail], label[head], {name: each[arc] for name, each in columns.items()})
                for arc, (tail, head) in enumerate(ends)
            )
        return True

    def will_change(self, time: float) -> bool:
        """Tell whether the snapshots have yet to run out."""
        return self.network.repeat or time < self.network.n_snapshots

    def circles(self) -> dict[Host, list[Host]]:
        """Return whom each host meets at any time."""
        graph, hosts = self.network.aggregate.to_networkx(), self.hosts
        return {
            host: [
                hosts[other]
                for node in graph.adj.get(self.node_of(agent), ())
                for other in self.on_node(node)
                if other in hosts
            ]
            for agent, host in hosts.items()
        }


class CellGraph(Cells):
    """A `mesa.discrete_space.Network`, whose cells hold the links and its graph their values."""

    def __init__(self, source: Any) -> None:
        super().__init__(source)
        self.leading_to: dict[Any, list[Any]] = {}

    @property
    def graph(self) -> Any:
        """The networkx graph."""
        return self.source.G

    def node_of(self, agent: Any) -> Any:
        """Return the coordinate of the agent's cell."""
        return getattr(self.place_of(agent), "coordinate", None)

    def on_node(self, node: Any) -> list[Any]:
        """Return the agents in the cell with this coordinate."""
        return getattr(self.cell(node), "agents", [])

    def refresh(self) -> None:
        """Turn each cell's outgoing connections round."""
        super().refresh()
        self.leading_to = {}
        for cell in self.source:
            for other in cell.connections.values():
                if other is not cell:
                    self.leading_to.setdefault(other, []).append(cell)

    def rest(self) -> None:
        """Forget the connections."""
        super().rest()
        self.leading_to = {}

    def links(self, agent: Any) -> Iterable[tuple[Any, Edge]]:
        """Return the agents in cells that lead to its own, then those in that."""
        if (here := self.place_of(agent)) is None:
            return ()
        return [
            (other, self.graph.get_edge_data(cell.coordinate, here.coordinate, NO_EDGE))
            for cell in dict.fromkeys(self.leading_to.get(here, ()))
            for other in cell.agents
        ] + [(other, SAME_NODE) for other in here.agents]
