"""What a contagion's dots stand on: a network, a tree, a grid or a plain field."""

import weakref
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import Any

import mesa
import numpy as np

from mesa_contagion.engines.agents.run import AgentRun
from mesa_contagion.engines.agents.spaces import Snapshots, Space, flat, spaces_of
from mesa_contagion.networks import RandomMeetings
from mesa_contagion.networks.network import arc_sources
from mesa_contagion.viz import layouts

_NO_EDGES = np.zeros((0, 2), np.int32)
_EDGES = "mesa_contagion.viz"  # in a graph's cache, which networkx empties when the graph changes
_POINTS = ("pos", "position", "coordinates", "coords")
_AXES = (("x", "y"), *((x, y) for x in ("lon", "lng", "longitude") for y in ("lat", "latitude")))
_seen: weakref.WeakKeyDictionary[Any, Any] = weakref.WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Ground:
    """Places, the edges between them, and which dot is where.

    Attributes:
        kind: "network", "tree", "grid" or "field".
        places: Their coordinates, once they have been worked out; NaN for one that is nowhere.
        edges: Pairs of places.
        homes: Each dot's place, or -1; None if dot i is in place i.
        bounds: The least x and y and the greatest; None for those of the places.
        index: In a network, the place of each node.
    """

    kind: str
    places: Future[np.ndarray]
    edges: np.ndarray = field(default_factory=lambda: _NO_EDGES)
    homes: np.ndarray | None = None
    bounds: tuple[float, ...] | None = None
    index: Mapping[Any, int] = field(default_factory=dict)

    def dots(self) -> np.ndarray:
        """Return the coordinates of the dots."""
        if self.homes is None:
            return self.places.result()
        housed = self.homes[self.homes >= 0]
        is_crowded = len(np.unique(housed)) < len(housed)
        places = np.vstack([self.places.result(), [np.nan, np.nan]])
        return places[self.homes] + is_crowded * layouts.nudges(len(self.homes))


def of_population(population: Any) -> Ground:
    """Return the ground of a `Network`, all contacts of a `TemporalNetwork`, or a field."""
    if isinstance(population, RandomMeetings):
        return Ground("field", layouts.known(layouts.field(population.n_nodes)))
    network = getattr(population, "aggregate", population)
    if network not in _seen:
        edges = _once_each(np.column_stack([arc_sources(network), network.targets]))
        given = _given_places(population.node_attributes)
        _seen[network] = Ground("network", given or layouts.laid_out(network.n_nodes, edges), edges)
    return _seen[network]


def of_run(run: Any, before: Ground | None) -> Ground:
    """Return the ground of a run that is being read; nodes stay where they were `before`."""
    if not isinstance(run, AgentRun):
        return of_population(run.population)
    agents = {dot: host.agent for dot, host in run.roster.hosts.items()}
    own = list(getattr(run.space, "spaces", {"": run.space}).values())
    graphs = [each for each in own if each.graph is not None]
    if run.roster.is_told and not run.surroundings.is_drawn:
        return _of_graph(run, run.space, agents, before, [])
    for space in [] if run.roster.is_told else sorted([*own, *spaces_of(run.model)], key=_rank):
        if space.graph is None:
            if ground := _of_space(run, space, agents, graphs):
                return ground
        elif not space.has_labels and (ground := _of_space(run, Space(None), agents, graphs)):
            return ground
        elif not agents or any(map(space.holds, agents.values())):
            return _of_graph(run, space, agents, before, graphs)
    return Ground("field", layouts.known(layouts.field(len(run.labels))))


def _rank(space: Space) -> int:
    """Prefer a space that has coordinates, then a graph, and last a function or random meetings."""
    if space.graph is not None:
        return 1
    return 0 if space.bounds() or hasattr(space, "occupants") else 2


def _links(run: AgentRun, graphs: Sequence[Space]) -> np.ndarray:
    """Return the pairs of dots that are linked in some graphs."""
    pairs = [
        (dot, other.host_index)
        for graph in graphs
        for dot, host in run.roster.hosts.items()
        for other, _ in run.surroundings.hosts_in(graph.around(host.agent), host)
    ]
    return np.array(pairs, np.int32).reshape(-1, 2)


def _of_space(
    run: AgentRun, space: Space, agents: dict[int, Any], graphs: Sequence[Space]
) -> Ground | None:
    """Return the agents where they are in a space, with the edges of some graphs."""
    points = {dot: space.coordinates(agent) for dot, agent in agents.items()}
    points = {dot: point for dot, point in points.items() if point is not None}
    bounds = space.bounds()
    if not points and (agents or not bounds):
        return None
    places = np.full((len(run.labels), 2), np.nan)
    places[list(points)] = np.reshape(list(points.values()), (-1, 2))
    if hasattr(space, "occupants"):  # several may share a cell, whose width is about this
        cells = np.unique(places[list(points)], axis=0)
        width = 1 if bounds else np.ptp(cells, axis=0).max() / len(cells) ** 0.5 / 2
        places += width * layouts.nudges(len(places))
    edges = _once_each(_links(run, graphs))
    return Ground("grid" if bounds else "field", layouts.known(places), edges, bounds=bounds)


def _key(node: Any) -> Any:
    """Return what stands for a node of a graph, without keeping an agent alive."""
    return ("agent", node.unique_id) if isinstance(node, mesa.Agent) else node


def _index_and_edges(graph: Any) -> tuple[dict[Any, int], np.ndarray]:
    cache = getattr(graph, "__networkx_cache__", {})
    if _EDGES not in cache:
        index = {node: place for place, node in enumerate(graph)}
        pairs = [(index[tail], index[head]) for tail, head in graph.edges()]
        edges = _once_each(np.array(pairs, np.int32).reshape(-1, 2))
        cache[_EDGES] = {_key(node): place for node, place in index.items()}, edges
    return cache[_EDGES]


def _of_graph(
    run: AgentRun,
    space: Space,
    agents: dict[int, Any],
    before: Ground | None,
    layers: Sequence[Space],
) -> Ground:
    index, edges = _index_and_edges(space.graph)
    if not run.traits.takes_contacts:
        return Ground("tree", layouts.known(layouts.tree(len(index), edges)), edges)
    homes = np.full(len(run.labels), -1)
    homes[list(agents)] = [
        index.get(agent.pos if run.roster.is_told else _key(space.node_of(agent)), -1)
        for agent in agents.values()
    ]
    if others := [layer for layer in layers if layer is not space]:
        edges = np.vstack([edges, homes[_links(run, others)]])
        edges = _once_each(edges[edges.min(axis=1) >= 0])
    if before and before.index and (before.index is index or before.index == index):
        ground = before
    else:
        ground = Ground("network", _places(space, index, edges, before), index=index)
    is_plain = np.array_equal(homes, np.arange(len(index)))
    return replace(ground, edges=edges, homes=None if is_plain else homes)


def _places(
    space: Space, index: dict[Any, int], edges: np.ndarray, before: Ground | None
) -> Future[np.ndarray]:
    """Return the coordinates that a graph has, or else lay it out, round the nodes it had."""
    nodes = [values for _, values in space.graph.nodes(data=True)]
    columns = {name: [each.get(name) for each in nodes] for name in (nodes[0] if nodes else ())}
    cells = getattr(space.source, "_cells", {})  # from Mesa 3.5, each may have a position
    placed = {"pos": [getattr(cells.get(node), "_position", None) for node in space.graph]}
    if given := _given_places(columns) or _given_places(placed):
        return given
    earlier = [before.index.get(node, -1) for node in index] if before else []
    if before and max(earlier, default=-1) >= 0:
        places = np.vstack([before.places.result(), [np.nan, np.nan]])[earlier]
        return layouts.known(layouts.completed(places, edges))
    if isinstance(space, Snapshots) and len(index) == space.network.n_nodes:
        edges = of_population(space.network).edges
    return layouts.laid_out(len(index), edges)


def _given_places(attributes: Mapping[Any, Any]) -> Future[np.ndarray] | None:
    """Return the coordinates among nodes' attributes, if every node has them."""
    names = {str(name).lower(): name for name in attributes}
    ways: list[tuple[str, Any]] = [(n, attributes[names[n]]) for n in _POINTS if n in names]
    ways += [
        (y, zip(attributes[names[x]], attributes[names[y]], strict=True))
        for x, y in _AXES
        if x in names and y in names
    ]
    for name, column in ways:
        points = list(map(flat, column))
        if points and all(points) and len(set(points)) > 1:
            places = np.array(points)
            if name.startswith("lat"):  # a degree of longitude is shorter towards the poles
                places[:, 0] *= np.cos(np.radians(places[:, 1].mean()))
            scale = len(places) ** 0.5 / np.ptp(places, axis=0).max()
            return layouts.known((places - places.min(axis=0)) * scale)
    return None


def _once_each(pairs: np.ndarray) -> np.ndarray:
    """Return the pairs without direction, in an order that depends only on what they are."""
    keys = np.unique(pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1))
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)
