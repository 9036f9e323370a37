"""Conversion from and to networkx graphs."""

from typing import Any

import numpy as np

from mesa_contagion.listings.attributes import as_numbers
from mesa_contagion.listings.edges import Edges


def edges_of_graph(graph: Any) -> Edges:
    """List a networkx graph's edges and attributes, leaving the graph as it is."""
    position = {label: index for index, label in enumerate(graph)}
    listed = list(graph.edges(data=True))
    return Edges(
        labels=list(position),
        sources=np.array([position[source] for source, _, _ in listed], dtype=np.int32),
        targets=np.array([position[target] for _, target, _ in listed], dtype=np.int32),
        directed=graph.is_directed(),
        edge_attributes=numeric_attributes([values for _, _, values in listed]),
        node_attributes=by_attribute([values for _, values in graph.nodes(data=True)]),
    )


def numeric_attributes(records: list[dict]) -> dict[str, np.ndarray]:
    """Return a float64 column for each attribute that is a number in some record."""
    columns = {name: as_numbers(values) for name, values in by_attribute(records).items()}
    return {name: column for name, column in columns.items() if not np.isnan(column).all()}


def by_attribute(records: list[dict]) -> dict[str, list]:
    """Return a column for each attribute, with None where a record lacks it."""
    names = dict.fromkeys(name for record in records for name in record)
    return {str(name): [record.get(name) for record in records] for name in names}


def graph_of_edges(edges: Edges) -> Any:
    """Return a new networkx graph of a listing in which undirected edges come both ways."""
    import networkx as nx

    graph = nx.DiGraph() if edges.directed else nx.Graph()
    labels = list(edges.labels)
    graph.add_nodes_from(labels)
    for name, column in edges.node_attributes.items():
        for label, value in zip(labels, column.tolist(), strict=True):
            if value is not None:
                graph.nodes[label][name] = value
    sources, targets = edges.sources, edges.targets
    wanted = slice(None) if edges.directed else sources < targets
    pairs = [
        (labels[source], labels[target])
        for source, target in zip(sources[wanted].tolist(), targets[wanted].tolist(), strict=True)
    ]
    graph.add_edges_from(pairs)
    for name, column in edges.edge_attributes.items():
        for pair, value in zip(pairs, column[wanted].tolist(), strict=True):
            if value == value:
                graph.edges[pair][name] = value
    return graph
