"""A network whose edges change from one unit of time to the next."""

import numbers
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mesa_contagion.listings.attributes import Attributes, read_only
from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.listings.edges import Edges, TimedEdges, as_indices, counted, merge
from mesa_contagion.listings.labels import plain
from mesa_contagion.networks.network import Network, edges_of, with_arcs
from mesa_contagion.networks.population import Population
from mesa_contagion.reading.options import check_flag


class TemporalNetwork(Population):
    """A sequence of networks on the same nodes. Snapshot k is in force during time [k, k + 1).

    It has the attributes of a `Network` too, such as `n_nodes` and `labels`. A node's degree is the
    number of others that it ever meets.

    Args:
        snapshots: Anything that `Network` takes, for each unit of time; some may be empty. The
            nodes are those of all snapshots, each with the first value given for an attribute.
            If any snapshot is directed, an undirected edge counts as two directed ones.
        repeat: Whether to start again after the last snapshot. By default all contact ends there.

    Attributes:
        n_snapshots: The number of snapshots.
        aggregate: A fixed network of all pairs that ever meet, with their attributes added up.
        edge_attributes: The numeric attributes, as float64 for each arc, NaN where missing.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> monday, tuesday = ([(*pair, {"hours": 3})] for pair in ("bc", "ab"))
        >>> days = mc.TemporalNetwork([nx.DiGraph(monday), nx.DiGraph(tuesday)])
        >>> days
        TemporalNetwork(3 nodes, 2 directed edges, 2 snapshots)
        >>> days.edge_values("hours").tolist()
        [3.0, 3.0]
        >>> list(days.reversed().snapshot(1).to_networkx().edges)
        [('b', 'a')]
    """

    repeat: bool
    n_snapshots: int
    aggregate: Network
    edge_attributes: Attributes
    _sources: np.ndarray
    _targets: np.ndarray
    _snapshot_offsets: np.ndarray

    def __init__(self, snapshots: Iterable[Any] | TimedEdges, *, repeat: bool = False) -> None:
        if isinstance(snapshots, TimedEdges):
            self._take(snapshots.edges, snapshots.snapshots, snapshots.n_snapshots, repeat)
            return
        one_network = isinstance(snapshots, str | os.PathLike | Mapping) or any(
            hasattr(snapshots, name) for name in ("edges", "columns", "nnz")
        )
        if one_network or not isinstance(snapshots, Iterable):
            raise TypeError(
                f"snapshots must be a sequence of networks, not {type(snapshots).__name__}; "
                "for a list of timed contacts use read_contacts"
            )
        listings = [edges_of(snapshot) for snapshot in snapshots]
        if not listings:
            raise ValueError("the network is empty: it has no snapshots")
        if any(listing.directed for listing in listings):
            listings = [edges_of(Network(one)) if len(one.sources) else one for one in listings]
        sizes = [len(listing.sources) for listing in listings]
        self._take(joined(listings), np.repeat(np.arange(len(sizes)), sizes), len(sizes), repeat)

    @classmethod
    @complete_docstring(Network.from_arcs)
    def from_arcs(
        cls,
        labels: Any,
        snapshots: Any,
        sources: Any,
        targets: Any,
        *,
        n_snapshots: int,
        directed: bool,
        repeat: bool,
        edge_attributes: Mapping[str, Any] | None = None,
        node_attributes: Mapping[str, Any] | None = None,
    ) -> "TemporalNetwork":
        """Return a changing network made from arrays with an entry for each contact, in any order.

        Args:
            snapshots: For each edge, the number of its snapshot, from 0.
            n_snapshots: How many snapshots there are, empty ones included.
            repeat: Whether to start again after the last snapshot.

        Example:
            >>> import mesa_contagion as mc
            >>> options = {"n_snapshots": 3, "directed": False, "repeat": False}
            >>> mc.TemporalNetwork.from_arcs(["a", "b", "c"], [0, 2], [0, 1], [1, 2], **options)
            TemporalNetwork(3 nodes, 2 edges, 3 snapshots)
        """
        if not isinstance(n_snapshots, numbers.Integral) or n_snapshots < 1:
            raise ValueError(f"n_snapshots must be a whole number above 0, not {n_snapshots!r}")
        edges = Edges.checked(labels, sources, targets, directed, edge_attributes, node_attributes)
        snapshots = as_indices("snapshots", snapshots, n_snapshots)
        if len(snapshots) != len(edges.sources):
            raise ValueError("snapshots, sources and targets must have the same length")
        return cls(TimedEdges(edges, snapshots, int(n_snapshots)), repeat=repeat)

    def _take(self, edges: Edges, snapshots: np.ndarray, n_snapshots: int, repeat: bool) -> None:
        check_flag("repeat", repeat)
        self._set_nodes(edges.labels, edges.node_attributes)
        # Merge as one fixed network whose nodes are the pairs (snapshot, node), ranked in order.
        ends = np.stack([edges.sources, edges.targets]) + snapshots.astype(np.int64) * self.n_nodes
        visits, ranks = np.unique(ends.ravel(), return_inverse=True)
        tails, heads = ranks.reshape(2, -1)
        arcs = merge(tails, heads, edges.edge_attributes, directed=edges.directed)
        snapshots, sources = np.divmod(visits[arcs.keys >> 32], self.n_nodes)
        sources = sources.astype(np.int32)
        targets = (visits[arcs.targets()] % self.n_nodes).astype(np.int32)
        self._set(directed=edges.directed)
        pairs = merge(sources, targets, arcs.attributes, directed=edges.directed)
        offsets = pairs.offsets(self.n_nodes)
        aggregate = with_arcs(self, offsets, pairs.targets(), pairs.attributes)
        self._set(
            repeat=bool(repeat),
            n_snapshots=n_snapshots,
            aggregate=aggregate,
            edge_attributes=Attributes(arcs.attributes, len(sources)),
            notes=(*edges.notes, *arcs.notes),
            _degrees=np.diff(offsets),
            _sources=sources,
            _targets=targets,
            _snapshot_offsets=np.searchsorted(snapshots, np.arange(n_snapshots + 1)).astype(
                np.int64, copy=False
            ),
        )

    def __repr__(self) -> str:
        edges = counted(self.n_edges, "directed edge" if self.directed else "edge")
        return (
            f"TemporalNetwork({counted(self.n_nodes, 'node')}, {edges}, "
            f"{counted(self.n_snapshots, 'snapshot')}{', repeating' if self.repeat else ''})"
        )

    @property
    def n_edges(self) -> int:
        """The number of distinct pairs that ever meet."""
        return self.aggregate.n_edges

    @property
    def sources(self) -> np.ndarray:
        """The tail of each arc (int32). Arcs are sorted by snapshot, source and target."""
        return read_only(self._sources)

    @property
    def targets(self) -> np.ndarray:
        """The head of each arc (int32). An undirected contact is two arcs."""
        return read_only(self._targets)

    @property
    def snapshot_offsets(self) -> np.ndarray:
        """Snapshot k holds the arcs from ``snapshot_offsets[k]`` up to the next offset (int64)."""
        return read_only(self._snapshot_offsets)

    def edge_values(self, name: str) -> np.ndarray:
        """Return an edge attribute as float64 for each arc, in the order of `targets`.

        Args:
            name: The name of the attribute.

        Raises:
            ValueError: If there is no such attribute, or a contact has no number for it.
        """

        def describe(arc: int) -> str:
            edge = self._describe_edge(self._sources[arc], self._targets[arc])
            return f"{edge} in snapshot {np.searchsorted(self._snapshot_offsets, arc, 'right') - 1}"

        return self.edge_attributes.numbers(name, "numeric edge", describe)

    def snapshot(self, k: int) -> Network:
        """Return one snapshot as a fixed network of all the nodes.

        Args:
            k: Its number, from 0.
        """
        if not isinstance(k, numbers.Integral) or k < 0 or k >= self.n_snapshots:
            raise ValueError(f"k must be a snapshot from 0 to {self.n_snapshots - 1}, not {k!r}")
        arcs = np.arange(self._snapshot_offsets[k], self._snapshot_offsets[k + 1])
        offsets = np.searchsorted(self._sources[arcs], np.arange(self.n_nodes + 1))
        return with_arcs(self, offsets, self._targets[arcs], self.edge_attributes.take(arcs))

    def reversed(self) -> "TemporalNetwork":
        """Return the same snapshots with every edge turned round: itself, if undirected."""
        return self._reversed if self.directed else self

    @cached_property
    def _reversed(self) -> "TemporalNetwork":
        columns = dict(self.edge_attributes)
        edges = Edges(
            self.labels, self._targets, self._sources, True, columns, self.node_attributes
        )
        snapshots = np.repeat(np.arange(self.n_snapshots), np.diff(self._snapshot_offsets))
        return TemporalNetwork(TimedEdges(edges, snapshots, self.n_snapshots), repeat=self.repeat)


def joined(listings: list[Edges]) -> Edges:
    """Put listings one after another, on the union of their nodes."""
    position: dict[Any, int] = {}
    node_values: dict[str, dict[int, Any]] = {}
    sources, targets = [], []
    for listing in listings:
        places = [position.setdefault(plain(label), len(position)) for label in listing.labels]
        sources.append(np.array(places, dtype=np.int32)[listing.sources])
        targets.append(np.array(places, dtype=np.int32)[listing.targets])
        for name, values in listing.node_attributes.items():
            known = node_values.setdefault(name, {})
            for place, value in zip(places, values, strict=True):
                if value is not None:
                    known.setdefault(place, value)
    names = dict.fromkeys(name for listing in listings for name in listing.edge_attributes)
    columns = {
        name: np.concatenate(
            [one.edge_attributes.get(name, np.full(len(one.sources), np.nan)) for one in listings]
        )
        for name in names
    }
    return Edges(
        list(position),
        np.concatenate(sources),
        np.concatenate(targets),
        any(listing.directed for listing in listings),
        columns,
        {name: list(map(known.get, range(len(position)))) for name, known in node_values.items()},
    )
