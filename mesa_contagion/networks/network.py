"""A fixed network, held as compressed sparse rows."""

import os
import sys
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mesa_contagion.listings.attributes import Attributes, read_only
from mesa_contagion.listings.edges import Edges, counted, merge
from mesa_contagion.listings.graphs import edges_of_graph, graph_of_edges
from mesa_contagion.listings.matrices import clean_matrix, is_symmetric
from mesa_contagion.networks.population import Population
from mesa_contagion.reading.options import Options, check_flag


class Network(Population):
    """An immutable network. An edge u→v lets u infect v.

    Self-loops are dropped and repeated edges merged: the attributes of edges repeated in one
    direction add up, and an undirected pair given both ways takes the larger of its two totals.

    An *arc* is one direction of an edge, from its tail to its head, so an undirected edge is two
    arcs. Converting takes time in proportion to the edges: do it once if you simulate often.

    Args:
        data: A Network, a networkx graph, a scipy sparse matrix, a pandas DataFrame with a row
            for each edge, or the path of a file, which is read as by `read_network`.
        directed: Overrides the direction. By default a graph keeps its own, a matrix is directed
            unless it is symmetric, and a list of edges is undirected unless it says otherwise.

    Attributes:
        n_nodes: The number of nodes.
        labels: Your own label of each node. Its position here is its place in every array.
        directed: Whether edges run one way.
        node_attributes: By name, an array with each node's value, or None where it has none.
        edge_attributes: The numeric attributes, as float64 for each arc, NaN where missing.
        notes: How the input was read, and what was dropped or merged, a sentence each.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> graph = nx.DiGraph([("a", "b", {"hours": 2}), ("b", "c", {"hours": 5})])
        >>> nx.set_node_attributes(graph, {"a": 7, "b": 35, "c": 70}, "age")
        >>> network = mc.Network(graph)
        >>> network
        Network(3 nodes, 2 directed edges)
        >>> network.edge_values("hours").tolist(), network.node_values("age").tolist()
        ([2.0, 5.0], [7.0, 35.0, 70.0])
        >>> list(network.reversed().to_networkx().edges)
        [('b', 'a'), ('c', 'b')]
        >>> network.index_of("b"), network.label_array([0, 2]).tolist()
        (1, ['a', 'c'])
    """

    edge_attributes: Attributes
    _offsets: np.ndarray
    _targets: np.ndarray

    def __init__(self, data: Any, *, directed: bool | None = None) -> None:
        check_flag("directed", directed, optional=True)
        if isinstance(data, str | os.PathLike):
            from mesa_contagion.reading.readers import fixed_edges  # which loads pandas

            data = fixed_edges(data, None, Options(directed=directed))
        if isinstance(data, Network) and directed in (None, data.directed):
            self._set(**vars(data))
        elif _is_sparse(data):
            self._take_matrix(data, directed)
        elif directed and is_instance(data, "networkx", "Graph") and not data.is_directed():
            self._take_edges(edges_of(Network(data)), directed)  # each edge becomes two arcs
        else:
            self._take_edges(edges_of(data), directed)

    @classmethod
    def from_arcs(
        cls,
        labels: Any,
        sources: Any,
        targets: Any,
        *,
        directed: bool,
        edge_attributes: Mapping[str, Any] | None = None,
        node_attributes: Mapping[str, Any] | None = None,
    ) -> "Network":
        """Return a network made from arrays of positions, with no graph built on the way.

        Args:
            labels: The label of each node.
            sources: For each edge, the position in `labels` of the node that it starts from.
            targets: For each edge, the position of the node that it leads to.
            directed: Whether edges run one way. Undirected edges may be listed once or both ways.
            edge_attributes: By name, a number for each edge; by default none.
            node_attributes: By name, a value for each node; by default none.

        Example:
            >>> import mesa_contagion as mc
            >>> mc.Network.from_arcs(["a", "b", "c"], [0, 1], [1, 2], directed=False)
            Network(3 nodes, 2 edges)
        """
        return cls(
            Edges.checked(labels, sources, targets, directed, edge_attributes, node_attributes)
        )

    def _take_edges(self, edges: Edges, directed: bool | None) -> None:
        self._set_nodes(edges.labels, edges.node_attributes)
        may_be_mutual = directed is None and edges.directed and edges.unless_mutual
        directed = edges.directed if directed is None else bool(directed)
        if directed:
            edges = edges.one_way()[0]
        arcs = merge(edges.sources, edges.targets, edges.edge_attributes, directed=directed)
        if may_be_mutual and arcs.is_mutual():
            directed = False
            arcs.notes.append("undirected, because every pair is given both ways")
        self._set_arcs(arcs.offsets(self.n_nodes), arcs.targets(), arcs.attributes)
        self._set(directed=directed, notes=(*edges.notes, *arcs.notes))

    def _take_matrix(self, data: Any, directed: bool | None) -> None:
        matrix, notes = clean_matrix(data)
        self._set_nodes(range(matrix.shape[0]))
        weights = np.array(1.0) if matrix.dtype == bool else matrix.data
        self._set_arcs(matrix.indptr, matrix.indices, {"weight": weights})
        self._set(directed=bool(directed) or not is_symmetric(matrix), notes=tuple(notes))
        if self.directed and directed is not None and not directed:
            self._take_edges(edges_of(self), directed=False)

    def _set_arcs(self, offsets: np.ndarray, targets: np.ndarray, columns: Mapping) -> None:
        offsets = offsets.astype(np.int32, copy=False)
        if not isinstance(columns, Attributes):
            columns = Attributes(columns, len(targets))
        self._set(
            _offsets=offsets,
            _targets=targets.astype(np.int32, copy=False),
            _degrees=np.diff(offsets),
            edge_attributes=columns,
        )

    def __repr__(self) -> str:
        edges = counted(self.n_edges, "directed edge" if self.directed else "edge")
        return f"Network({counted(self.n_nodes, 'node')}, {edges})"

    @property
    def n_edges(self) -> int:
        """The number of edges; an undirected one counts once."""
        return len(self._targets) if self.directed else len(self._targets) // 2

    @property
    def offsets(self) -> np.ndarray:
        """Node i can infect ``targets[offsets[i]:offsets[i + 1]]`` (int32)."""
        return read_only(self._offsets)

    @property
    def targets(self) -> np.ndarray:
        """The head of each arc (int32), sorted within a node. An undirected edge is two arcs."""
        return read_only(self._targets)

    def edge_values(self, name: str) -> np.ndarray:
        """Return an edge attribute as float64 for each arc, in the order of `targets`.

        Args:
            name: The name of the attribute.

        Raises:
            ValueError: If there is no such attribute, or an edge has no number for it.
        """
        return self.edge_attributes.numbers(
            name,
            "numeric edge",
            lambda arc: self._describe_edge(arc_sources(self)[arc], self._targets[arc]),
        )

    def reversed(self) -> "Network":
        """Return the network with every edge turned round: itself, if it is undirected."""
        return self._reversed if self.directed else self

    @cached_property
    def _incoming(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        from scipy import sparse

        positions = np.arange(len(self._targets), dtype=np.int32)
        shape = (self.n_nodes, self.n_nodes)
        turned = sparse.csr_array((positions, self._targets, self._offsets), shape=shape).tocsc()
        return (
            np.asarray(turned.indptr, np.int32),
            np.asarray(turned.indices, np.int32),
            turned.data,
        )

    @cached_property
    def _reversed(self) -> "Network":
        offsets, tails, positions = self._incoming
        network = with_arcs(self, offsets, tails, self.edge_attributes.take(positions))
        network._set(_reversed=self, notes=self.notes)
        return network

    def to_networkx(self) -> Any:
        """Return a new networkx Graph or DiGraph with the same labels and attributes."""
        return graph_of_edges(edges_of(self))


def as_population(data: Any) -> Population:
    """Pass any kind of contacts through, and make a Network of anything else."""
    return data if isinstance(data, Population) else Network(data)


def arc_sources(network: Network) -> np.ndarray:
    """Return the tail of each arc (int32), in the order of `network.targets`."""
    return np.repeat(np.arange(network.n_nodes, dtype=np.int32), network.degrees)


def incoming_arcs(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the arcs by their heads: the offsets, each one's tail, and its place in `targets`."""
    return network._incoming


def with_arcs(
    nodes: Population, offsets: np.ndarray, targets: np.ndarray, columns: Mapping
) -> Network:
    """Return a network of sorted, distinct arcs that shares a population's nodes and direction."""
    network = Network.__new__(Network)
    shared = ("n_nodes", "labels", "node_attributes", "directed")
    network._set(**{name: getattr(nodes, name) for name in shared})
    network._set_arcs(offsets, targets, columns)
    return network


def edges_of(data: Any) -> Edges:
    """List the edges of anything that `Network` takes. The listing may have no nodes."""
    if isinstance(data, str | os.PathLike) or _is_sparse(data):
        data = Network(data)
    if isinstance(data, Edges):
        return data
    if isinstance(data, Network):
        return Edges(
            data.labels,
            arc_sources(data),
            data.targets,
            data.directed,
            dict(data.edge_attributes),
            data.node_attributes,
            list(data.notes),
        )
    if is_instance(data, "networkx", "Graph"):
        return edges_of_graph(data)
    if is_instance(data, "pandas", "DataFrame"):
        from mesa_contagion.reading.readers import frame_edges  # which loads pandas

        return frame_edges(data)
    raise TypeError(
        "a network must be a Network, a networkx graph, a scipy sparse matrix, a DataFrame of "
        f"edges or a path, not {type(data).__name__}"
    )


def is_instance(data: Any, module: str, name: str) -> bool:
    """Test for a class without importing its module: if that is not loaded, data is not one."""
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


def _is_sparse(data: Any) -> bool:
    return any(is_instance(data, "scipy.sparse", name) for name in ("sparray", "spmatrix"))
