"""Collecting the nodes and edges of a format that declares them one by one."""

from typing import Any

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.listings.graphs import by_attribute, numeric_attributes
from mesa_contagion.reading.files.rows import trimmed
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.nodes import typed_labels


class Listing:
    """Nodes by identifier, and edges as they are written."""

    def __init__(self, options: Options, unit: str = "line") -> None:
        self.options = options
        self.unit = unit  # what the numbers in messages count
        self.nodes: dict[Any, dict[str, Any]] = {}
        self._edges: list[tuple[int, Any, Any, bool]] = []
        self._values: list[dict[str, Any]] = []

    def add_node(self, line: int, identifier: Any, values: dict[str, Any]) -> None:
        """Declare a node."""
        if identifier is None or identifier in self.nodes:
            problem = "no id" if identifier is None else f"the id {identifier!r} of an earlier one"
            raise ValueError(f"{self.unit} {line}: a node has {problem}")
        self.nodes[identifier] = values

    def add_edge(
        self, line: int, source: Any, target: Any, *, directed: bool, values: dict[str, Any]
    ) -> None:
        """Declare an edge. Its nodes may be declared later."""
        self._edges.append((line, source, target, directed))
        self._values.append(values)

    def edges(self, *labels_from: str) -> Edges:
        """List the edges, labelling nodes by the first of some attributes that is distinct."""
        position = {identifier: index for index, identifier in enumerate(self.nodes)}
        for line, *ends, _ in self._edges:
            for end in ends:
                if end not in position:
                    raise ValueError(f"{self.unit} {line}: an edge names the unknown node {end!r}")
        attributes = by_attribute(list(self.nodes.values()))
        texts = [str(identifier) for identifier in self.nodes]
        for label in filter(attributes.__contains__, labels_from):
            names = [trimmed(str(name)) for name in attributes[label] if name is not None]
            if len(set(names) - {""}) == len(texts):
                texts = names
                del attributes[label]
                break
            self.options.note(f"nodes do not go by {label}, as not each has one of its own")
        labels = typed_labels(texts, self.options)
        edges = Edges(
            labels if len(set(labels)) == len(labels) else texts,
            np.array([position[edge[1]] for edge in self._edges], dtype=np.int32),
            np.array([position[edge[2]] for edge in self._edges], dtype=np.int32),
            edge_attributes=numeric_attributes(self._values),
            node_attributes=attributes,
        )
        edges.declare(np.array([edge[3] for edge in self._edges], dtype=bool))
        return edges
