"""Who is near whom, read from each kind of space as it is at the moment.

This package and `compatibility` are the only ones that know Mesa's spaces or its version.
"""

from collections.abc import Mapping
from typing import Any

import mesa.discrete_space
import mesa.space
import networkx as nx
from mesa.experimental.continuous_space import ContinuousSpace

from mesa_contagion.engines.agents.spaces.base import (
    LAYER,
    NO_EDGE,
    USE_A_FUNCTION,
    WEIGHT,
    Edge,
    Function,
    Space,
    another_model,
    as_number,
    flat,
    overridden_search,
)
from mesa_contagion.engines.agents.spaces.distances import Distances
from mesa_contagion.engines.agents.spaces.graphs import (
    AgentGraph,
    CellGraph,
    Graph,
    LayeredGraph,
    Snapshots,
)
from mesa_contagion.engines.agents.spaces.grids import Cells, LegacyGrid
from mesa_contagion.engines.agents.spaces.layers import Layered
from mesa_contagion.networks import Layers, RandomMeetings, TemporalNetwork
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.parameters import check_layers

__all__ = [
    "LAYER",
    "NO_EDGE",
    "WEIGHT",
    "Edge",
    "Snapshots",
    "Space",
    "another_model",
    "as_number",
    "as_space",
    "flat",
    "spaces_of",
    "stock_space",
]

_CONTINUOUS = (mesa.space.ContinuousSpace, ContinuousSpace)
_LEGACY_GRIDS = (mesa.space.SingleGrid, mesa.space.MultiGrid)


def as_space(contacts: Any, radius: Any = None) -> Space:
    """Return the reader for a `Contagion`'s contacts. That of random meetings is a bare `Space`."""
    layers = contacts if isinstance(contacts, Mapping) else {"": contacts}
    if isinstance(radius, Mapping):
        check_layers("radius", radius, tuple(layers) if layers is contacts else ())
        radii = radius
    else:
        takers = [name for name, each in layers.items() if _takes_a_radius(each)]
        radii = dict.fromkeys(takers or layers, radius)
    for each in layers.values():
        if not isinstance(each, _LEGACY_GRIDS) and (name := overridden_search(each)):
            checks.warn(
                f"{type(each).__name__}.{name} is not called to find contacts: {USE_A_FUNCTION}"
            )
    if layers is not contacts:
        return _one_space(contacts, radii.get(""))
    if not layers or not all(isinstance(name, str) and name for name in layers):
        raise TypeError(
            f"a mapping as contacts must have the names of layers as keys, got {[*layers][:3]!r}"
        )
    for name, each in layers.items():
        if isinstance(each, RandomMeetings):
            raise TypeError(f"the layer {name!r} is {each!r}, which cannot be one of several")
    return Layered({name: _one_space(each, radii.get(name)) for name, each in layers.items()})


def _takes_a_radius(contacts: Any) -> bool:
    kinds = (*_CONTINUOUS, *_LEGACY_GRIDS, mesa.discrete_space.DiscreteSpace)
    return isinstance(contacts, kinds) and not isinstance(contacts, mesa.discrete_space.Network)


def _one_space(contacts: Any, radius: Any) -> Space:
    if isinstance(contacts, _CONTINUOUS):
        if radius is None:
            raise TypeError(
                "a continuous space needs radius, the distance within which agents meet"
            )
        return Distances(contacts, checks.non_negative("radius", radius))
    if _takes_a_radius(contacts):
        steps = 1 if radius is None else checks.whole("radius on a grid", radius)
        return (LegacyGrid if isinstance(contacts, _LEGACY_GRIDS) else Cells)(contacts, steps)
    if radius is not None:
        raise ValueError(
            f"radius applies to grids and continuous spaces, not to a {type(contacts).__name__}"
        )
    if isinstance(contacts, mesa.space.NetworkGrid):
        return Graph(contacts)
    if isinstance(contacts, mesa.discrete_space.Network):
        return CellGraph(contacts)
    if isinstance(contacts, nx.Graph):
        for node in contacts:
            if not isinstance(node, mesa.Agent):
                raise TypeError(
                    f"contacts must be a graph whose nodes are agents, but it has the node "
                    f"{node!r}; use networkx.relabel_nodes, or place the agents on a NetworkGrid"
                )
        return AgentGraph(contacts)
    if isinstance(contacts, RandomMeetings):
        return Space(contacts)
    if callable(contacts):
        return Function(contacts)
    raise TypeError(
        "contacts must be a Mesa network or grid, a continuous space, a networkx graph whose nodes "
        "are agents, WellMixed(n), a function from an agent to the agents it is exposed to, or a "
        f"mapping from names of layers to these, got {contacts!r}"
    )


def spaces_of(model: Any) -> list[Space]:
    """Return a reader for each Mesa space that a model holds as an attribute."""
    networks = (mesa.space.NetworkGrid, mesa.discrete_space.Network)
    return [
        _one_space(each, None if isinstance(each, networks) else 0)
        for each in vars(model).values()
        if isinstance(each, networks) or _takes_a_radius(each)
    ]


def stock_space(population: Any) -> Graph:
    """Return the space of a stock model, whose `source` is a grid on a graph of its own."""
    grid = mesa.space.NetworkGrid
    if isinstance(population, TemporalNetwork):
        return Snapshots(grid(population.aggregate.to_networkx()), population)
    if isinstance(population, Layers):
        graph = nx.MultiDiGraph() if population.directed else nx.MultiGraph()
        for name in population:
            layer = population[name].to_networkx()
            graph.add_nodes_from(layer.nodes(data=True))
            edges = (layer.to_directed() if population.directed else layer).edges(data=True)
            graph.add_edges_from((tail, head, name, values) for tail, head, values in edges)
        return LayeredGraph(grid(graph), population.names)
    if isinstance(population, RandomMeetings):
        return Graph(grid(nx.empty_graph(list(population.labels))))
    return Graph(grid(nx.DiGraph() if population is None else population.to_networkx()))
