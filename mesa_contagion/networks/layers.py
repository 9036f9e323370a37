"""Several networks on the same people."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mesa_contagion.listings.attributes import Attributes, read_only
from mesa_contagion.listings.edges import counted
from mesa_contagion.networks.network import Network, arc_sources, edges_of
from mesa_contagion.networks.population import Population
from mesa_contagion.networks.temporal import joined

MOST_LAYERS = 64


class Layers(Population):
    """Fixed networks on the same nodes, such as households, schools and workplaces.

    A pair that is linked in two layers has two independent chances, and counts twice in a degree.
    The nodes are those of all layers, each with the first value given for an attribute.
    `layers[name]` is one layer as a `Network` of all the nodes. It has the attributes of a
    `Network` too, such as `n_nodes` and `labels`.

    Args:
        layers: A mapping from names to anything that `Network` takes.
        **named: More layers, by keyword. There may be 64 in all.

    Attributes:
        names: The names of the layers.
        edge_attributes: The numeric attributes, as float64 for each arc, NaN where missing.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> mc.Layers(home=nx.path_graph("ab"), work=nx.path_graph("bcd"))
        Layers(4 nodes; home: 1 edge, work: 2 edges)
        >>> couple = nx.Graph([("a", "b", {"hours": 8})])
        >>> mc.Layers(home=couple).edge_values("hours").tolist()
        [8.0, 8.0]
    """

    names: tuple[str, ...]
    edge_attributes: Attributes
    _networks: dict[str, Network]
    _order: np.ndarray  # sorts the arcs of all layers, once joined, by tail and then by head

    def __init__(self, layers: Mapping[str, Any] | None = None, /, **named: Any) -> None:
        networks = _as_networks(layers, named)
        everything = joined([edges_of(each) for each in networks.values()])
        self._set_nodes(everything.labels, everything.node_attributes)
        stop, own = 0, {}
        for name, network in networks.items():
            arcs = slice(stop, stop := stop + len(network.targets))
            listing = replace(
                edges_of(network),
                labels=self.labels,
                node_attributes=self.node_attributes,
                sources=everything.sources[arcs],
                targets=everything.targets[arcs],
            )
            own[name] = Network(listing)
        everything = joined([edges_of(each) for each in own.values()])
        order = np.lexsort((everything.targets, everything.sources))
        self._set(
            names=tuple(own),
            directed=everything.directed,
            edge_attributes=Attributes(everything.edge_attributes, len(order)).take(order),
            notes=tuple(f"{name}: {note}" for name, one in networks.items() for note in one.notes),
            _degrees=sum(each.degrees for each in own.values()),
            _networks=own,
            _order=order.astype(np.int32),
        )

    def __repr__(self) -> str:
        sizes = [f"{name}: {counted(self[name].n_edges, 'edge')}" for name in self.names]
        return f"Layers({counted(self.n_nodes, 'node')}; {', '.join(sizes)})"

    def __getitem__(self, name: str) -> Network:
        if name not in self.names:
            known = ", ".join(map(repr, self.names))
            raise ValueError(f"there is no layer {name!r}; the layers are {known}")
        return self._networks[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    @property
    def n_edges(self) -> int:
        """The number of edges in all layers together."""
        return sum(self[name].n_edges for name in self.names)

    def _merged(self, parts: list[np.ndarray]) -> np.ndarray:
        return read_only(np.concatenate(parts)[self._order])

    @cached_property
    def targets(self) -> np.ndarray:
        """The head of each arc (int32). Arcs are sorted by source, target and layer."""
        return self._merged([self[name].targets for name in self.names])

    @cached_property
    def arc_layers(self) -> np.ndarray:
        """The layer of each arc (uint8), as its position in `names`."""
        sizes = [len(self[name].targets) for name in self.names]
        return self._merged([np.full(size, place, np.uint8) for place, size in enumerate(sizes)])

    def edge_values(self, name: str) -> np.ndarray:
        """Return an edge attribute as float64 for each arc, in the order of `targets`.

        Args:
            name: The name of the attribute.

        Raises:
            ValueError: If an edge in any layer has no number for it.
        """
        parts = [np.zeros(0)]
        for layer in self.names:
            try:
                parts += [self[layer].edge_values(name)] if self[layer].n_edges else []
            except ValueError as error:
                raise ValueError(f"in the layer {layer!r}, {error}") from None
        return self._merged(parts)

    @cached_property
    def aggregate(self) -> Network:
        """One network of all pairs that are linked in any layer."""
        sources = self._merged([arc_sources(self[name]) for name in self.names])
        return Network.from_arcs(
            self.labels,
            sources,
            self.targets,
            directed=self.directed,
            node_attributes=self.node_attributes,
        )


def _as_networks(layers: Any, named: dict[str, Any]) -> dict[str, Network]:
    if layers is not None and (not isinstance(layers, Mapping) or hasattr(layers, "edges")):
        raise TypeError("every layer needs a name, as in Layers(home=households, work=offices)")
    if twice := [name for name in layers or () if name in named]:
        raise ValueError(f"the layer {twice[0]!r} is given twice")
    networks = {}
    for name, data in {**(layers or {}), **named}.items():
        if not isinstance(name, str) or not name:
            raise TypeError(f"the name of a layer must be text, got {name!r}")
        try:
            networks[name] = Network(data)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"the layer {name!r}: {error}") from None
    if not 1 <= len(networks) <= MOST_LAYERS:
        raise ValueError(f"Layers takes from 1 to {MOST_LAYERS} networks, got {len(networks)}")
    return networks
