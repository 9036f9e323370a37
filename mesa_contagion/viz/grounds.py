"""What a contagion's dots stand on: a network, a tree, a grid or a plain field."""

import weakref
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mesa_contagion.engines.agents.run import AgentRun
from mesa_contagion.engines.agents.spaces import Snapshots
from mesa_contagion.networks import RandomMeetings
from mesa_contagion.networks.network import arc_sources
from mesa_contagion.viz import layouts

_NO_EDGES = np.zeros((0, 2), np.int32)
_EDGES = "mesa_contagion.viz"  # in a graph's cache, which networkx empties when the graph changes
_seen: weakref.WeakKeyDictionary[Any, Any] = weakref.WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Ground:
    """Places, the edges between them, and which dot is where.

    Attributes:
        kind: "network", "tree", "grid" or "field".
        places: Their coordinates, once they have been worked out.
        edges: Pairs of places.
        homes: Each dot's place; None if dot i is in place i.
        bounds: Left, top, right and bottom; None for those of the places.
    """

    kind: str
    places: Future[np.ndarray]
    edges: np.ndarray = field(default_factory=lambda: _NO_EDGES)
    homes: np.ndarray | None = None
    bounds: tuple[float, ...] | None = None

    def dots(self) -> np.ndarray:
        """Return the coordinates of the dots."""
        if self.homes is None:
            return self.places.result()
        is_crowded = len(np.unique(self.homes)) < len(self.homes)
        return self.places.result()[self.homes] + is_crowded * layouts.nudges(len(self.homes))


def of_population(population: Any) -> Ground:
    """Return the ground of a `Network`, all contacts of a `TemporalNetwork`, or a field."""
    if isinstance(population, RandomMeetings):
        return Ground("field", layouts.known(layouts.field(population.n_nodes)))
    network = getattr(population, "aggregate", population)
    if network not in _seen:
        edges = _once_each(np.column_stack([arc_sources(network), network.targets]))
        _seen[network] = Ground("network", layouts.laid_out(network.n_nodes, edges), edges)
    return _seen[network]


def of_run(run: Any) -> tuple[Ground, np.ndarray | slice]:
    """Return the ground of a run that is being read, and the dots that are on it."""
    if not isinstance(run, AgentRun):
        return of_population(run.population), slice(None)
    with run.surroundings.looking():
        hosts = {dot: host.agent for dot, host in run.roster.hosts.items()}
        if run.surroundings.is_drawn or run.space.graph is None:
            return _of_places(run, hosts)
        return _of_graph(run, hosts)


def _of_places(run: AgentRun, hosts: dict[int, Any]) -> tuple[Ground, np.ndarray]:
    space, n_dots = run.space, len(run.labels)
    points = {dot: space.coordinates(agent) for dot, agent in hosts.items()}
    points = {dot: point for dot, point in points.items() if point is not None}
    if not points or (run.surroundings.is_drawn and space.has_labels):
        return Ground("field", layouts.known(layouts.field(n_dots))), np.array(list(hosts), int)
    places, bounds = np.zeros((n_dots, 2)), space.bounds()
    places[list(points)] = list(points.values())
    places += layouts.nudges(n_dots) if bounds else 0
    return Ground("grid", layouts.known(places), bounds=bounds), np.array(list(points))


def _of_graph(run: AgentRun, hosts: dict[int, Any]) -> tuple[Ground, np.ndarray]:
    space, graph = run.space, run.space.graph
    cache = getattr(graph, "__networkx_cache__", {})
    if _EDGES not in cache:
        index = {node: place for place, node in enumerate(graph)}
        pairs = [(index[tail], index[head]) for tail, head in graph.edges()]
        cache[_EDGES] = index, _once_each(np.array(pairs, np.int32).reshape(-1, 2))
    index, edges = cache[_EDGES]
    if not run.traits.takes_contacts:
        ground = Ground("tree", layouts.known(layouts.tree(len(index), edges)), edges)
        return ground, np.array(list(hosts), int)

    if graph not in _seen or (_seen[graph][0] is not index and list(_seen[graph][0]) != [*index]):
        lasting = edges
        if isinstance(space, Snapshots) and len(index) == space.network.n_nodes:
            lasting = of_population(space.network).edges
        _seen[graph] = index, layouts.laid_out(len(index), lasting)
    homes = np.full(len(run.labels), -1)
    homes[list(hosts)] = [
        index.get(agent.pos if run.roster.is_told else space.node_of(agent), -1)
        for agent in hosts.values()
    ]
    is_plain = np.array_equal(homes, np.arange(len(homes)))
    ground = Ground("network", _seen[graph][1], edges, None if is_plain else homes)
    return ground, np.flatnonzero(homes >= 0)


def _once_each(pairs: np.ndarray) -> np.ndarray:
    """Return the pairs without direction, in an order that depends only on what they are."""
    keys = np.unique(pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1))
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)
