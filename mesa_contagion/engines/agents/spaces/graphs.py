"""Networks, on which an agent is exposed to its own node and to those with an edge to it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import networkx as nx

from mesa_contagion.engines.agents.spaces.base import (
    LAYER,
    NO_EDGE,
    WEIGHT,
    Edge,
    Group,
    Places,
    Space,
)
from mesa_contagion.engines.agents.spaces.grids import Cells
from mesa_contagion.networks import TemporalNetwork

SAME_NODE: Edge = {WEIGHT: 1.0}
"""Stands for the edge between two agents who share a node."""

_MARK = "mesa_contagion"


def _neighbours(graph: Any, *, inward: bool) -> dict[Any, dict[Any, Edge]]:
    """Return a graph's own dictionary of edges, since its views are several times slower."""
    return graph._pred if inward and graph.is_directed() else graph._adj


class Graph(Places):
    """A `NetworkGrid`.

    What surrounds a node is kept for as long as no edge comes or goes. networkx tells of that by
    emptying the graph's cache, in which a mark is left. The groups hold the nodes' own lists of
    agents, so they follow whoever moves.
    """

    has_labels = True

    def __init__(self, source: Any) -> None:
        super().__init__(source)
        self.graph = source.G
        self.mark = object()
        self.kept: dict[bool, dict[Any, list[Group]]] = {}
        self.lists: list[list[Any]] = []
        self.copies: list[list[Any]] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"mark": object(), "kept": {}, "lists": [], "copies": None}

    def check_edges(self) -> None:
        """Drop all that was kept, if the graph has changed."""
        graph = self.graph = self.source.G
        cache = {} if hasattr(graph, "frozen") else getattr(graph, "__networkx_cache__", {})
        if not isinstance(marks := cache.setdefault(_MARK, set()), set) or self.mark not in marks:
            cache[_MARK].add(self.mark)
            inward: dict[Any, list[Group]] = {}
            self.kept = {True: inward, False: {} if graph.is_directed() else inward}
            self.copies = None

    def release(self) -> None:
        """Drop the copies too."""
        self.forget()
        self.copies = None

    def is_as_before(self) -> bool:
        """Compare each node's list of agents with a copy."""
        self.check_edges()
        if self.lists == self.copies:
            return True
        self.lists = [node.setdefault("agent", []) for node in self.graph._node.values()]
        self.copies = [agents[:] for agents in self.lists]
        return False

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

    def groups(self, here: Any, *, inward: bool) -> list[Group]:
        """Return the agents on the nodes with an edge to a node, or from it, and those on it."""
        nodes = self.graph._node
        groups: list[Group] = [
            (nodes[node].setdefault("agent", []), edge)
            for node, edge in _neighbours(self.graph, inward=inward)[here].items()
            if node != here
        ]
        return [*groups, (nodes[here]["agent"], SAME_NODE)]

    def near(self, agent: Any, inward: bool) -> Iterable[Group]:
        """Return the groups of an agent's node."""
        if (here := self.place_of(agent)) is None:
            return ()
        if here not in (kept := self.kept[inward]):
            kept[here] = self.groups(here, inward=inward)
        return kept[here]

    def around(self, agent: Any) -> Iterable[Group]:
        """Return the agents on in-neighbours, and those on its own node."""
        self.check_edges()
        return self.near(agent, True)

    def audiences(self, agents: Sequence[Any]) -> Iterable[Iterable[Group]]:
        """Return the agents on out-neighbours, and those on their own nodes."""
        self.check_edges()
        return [self.near(agent, False) for agent in agents]


class LayeredGraph(Graph):
    """A `NetworkGrid` on a multigraph, in which each edge's key is the name of its layer."""

    def __init__(self, source: Any, layers: tuple[str, ...]) -> None:
        super().__init__(source)
        self.layers = layers

    def groups(self, here: Any, *, inward: bool) -> list[Group]:
        """Return a group for each layer in which two nodes are linked."""
        *linked, (own, _) = super().groups(here, inward=inward)
        groups: list[Group] = []
        for agents, edges in linked:
            for name, edge in edges.items():
                if name not in self.layers:
                    raise ValueError(
                        f"an edge of node {here!r} has the key {name!r}, which must be the name "
                        f"of its layer: {', '.join(map(repr, self.layers))}"
                    )
                edge[LAYER] = name
                groups.append((agents, edge))
        return [*groups, (own, {**SAME_NODE, LAYER: self.layers[0]})]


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

    def next_change(self, time: float) -> float:
        """Return the next whole time."""
        return math.floor(time) + 1

    def may_change(self, time: float) -> bool:
        """Tell whether the snapshots have yet to run out."""
        return self.network.repeat or time < self.network.n_snapshots

    def over_all_time(self) -> Space:
        """Return the agents as they stand, linked if their nodes ever are."""
        edges, graph = self.network.aggregate.to_networkx().to_directed().edges, nx.DiGraph()
        graph.add_edges_from(
            (one, other)
            for tail, head in edges
            for one in self.on_node(tail)
            for other in self.on_node(head)
        )
        return AgentGraph(graph)


class AgentGraph(Space):
    """A networkx graph whose nodes are the agents themselves."""

    def __init__(self, source: Any) -> None:
        super().__init__(source)
        self.graph = source

    def near(self, agent: Any, *, inward: bool) -> Iterable[Group]:
        """Return the agents with an edge to an agent, or from it."""
        edges = _neighbours(self.graph, inward=inward).get(agent, {})
        return [((other,), edge) for other, edge in edges.items()]

    def around(self, agent: Any) -> Iterable[Group]:
        """Return its in-neighbours."""
        return self.near(agent, inward=True)

    def audiences(self, agents: Sequence[Any]) -> Iterable[Iterable[Group]]:
        """Return their out-neighbours."""
        return [self.near(agent, inward=False) for agent in agents]

    def holds(self, agent: Any) -> bool:
        """Tell whether an agent is a node."""
        return agent in self.graph

    def node_of(self, agent: Any) -> Any:
        """Return the agent itself, if it is a node."""
        return agent if agent in self.graph else None


class CellGraph(Cells):
    """A `mesa.discrete_space.Network`, whose cells hold the links and its graph their values."""

    has_labels = True

    def __init__(self, source: Any) -> None:
        super().__init__(source)
        self.graph = source.G
        self.leading_to: dict[Any, list[Any]] | None = None

    def forget(self) -> None:
        """Forget the connections."""
        super().forget()
        self.leading_to = None

    def node_of(self, agent: Any) -> Any:
        """Return the coordinate of the agent's cell."""
        return getattr(self.place_of(agent), "coordinate", None)

    def on_node(self, node: Any) -> list[Any]:
        """Return the agents in the cell with this coordinate."""
        return getattr(self.source._cells.get(node), "agents", [])

    def edge(self, tail: Any, head: Any) -> Edge:
        """Return the attributes of the edge between two cells."""
        if tail is head:
            return SAME_NODE
        return self.graph.get_edge_data(tail.coordinate, head.coordinate, NO_EDGE)

    def around(self, agent: Any) -> Iterable[Group]:
        """Return the agents in its own cell, and in the cells that lead to it."""
        if (here := self.place_of(agent)) is None:
            return ()
        if self.leading_to is None:
            self.leading_to = {}
            for cell in self.source:
                for other in cell.connections.values():
                    self.leading_to.setdefault(other, []).append(cell)
        cells = {here, *self.leading_to.get(here, ())}
        return [(cell._agents, self.edge(cell, here)) for cell in cells]

    def is_reversible(self) -> bool:
        """Return True, since a cell's connections lead to those it exposes."""
        return True

    def audiences(self, agents: Sequence[Any]) -> Iterable[Iterable[Group]]:
        """Return the agents in their own cells, and in the cells that those lead to."""
        for here in map(self.place_of, agents):
            cells = () if here is None else {here, *here.connections.values()}
            yield [(cell._agents, self.edge(here, cell)) for cell in cells]
