"""What every kind of contact structure has: labelled nodes, their degrees and attributes."""

import contextlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from mesa_contagion.listings.attributes import Attributes, as_column, read_only
from mesa_contagion.listings.edges import LARGEST_INDEX
from mesa_contagion.listings.labels import IntegerLabels, as_labels, object_array, plain


class Population:
    """An immutable set of labelled nodes. Subclasses say who meets whom.

    `Network` explains the attributes, which all kinds of population have.
    """

    n_nodes: int
    labels: Sequence[Any]
    directed: bool
    node_attributes: Attributes
    notes: tuple[str, ...] = ()
    _degrees: np.ndarray

    def _set_nodes(
        self, labels: Iterable[Any], attributes: Mapping[str, Any] | None = None
    ) -> None:
        stored = as_labels(labels)
        if not stored:
            raise ValueError("the network is empty: it has no nodes")
        if len(stored) > LARGEST_INDEX:
            raise ValueError(f"a network holds at most {LARGEST_INDEX:,} nodes")
        columns = {str(name): as_column(values) for name, values in (attributes or {}).items()}
        self._set(
            n_nodes=len(stored), labels=stored, node_attributes=Attributes(columns, len(stored))
        )

    def _set(self, **fields: Any) -> None:
        vars(self).update(fields)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __deepcopy__(self, memo: dict) -> Self:
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    @property
    def degrees(self) -> np.ndarray:
        """Each node's number of contacts (int32); outgoing ones if the network is directed."""
        return read_only(self._degrees)

    def index_of(self, label: Any) -> int:
        """Return the position of a node in `labels`.

        Args:
            label: The node's label.

        Raises:
            ValueError: If no node has this label.
        """
        index = self._find(plain(label))
        if index is None:
            examples = ", ".join(map(repr, self.labels[:3]))
            raise ValueError(
                f"no node has the label {plain(label)!r}; the labels look like {examples}"
            )
        return index

    def _find(self, label: Any) -> int | None:
        labels = self.labels
        if not isinstance(labels, range | IntegerLabels):
            with contextlib.suppress(TypeError):
                return self._positions.get(label)
            return None
        if isinstance(label, float) and label.is_integer():
            label = int(label)
        if not isinstance(label, int):
            return None
        if isinstance(labels, range):
            return labels.index(label) if label in labels else None
        return labels.find(label)

    def label_array(self, indices: Any) -> np.ndarray:
        """Return the labels at some positions: int64 if all labels are ints, else objects.

        Args:
            indices: An array or a list of positions in `labels`.
        """
        indices = np.asarray(indices, dtype=np.int64)
        if isinstance(self.labels, IntegerLabels):
            return self.labels.take(indices)
        if isinstance(self.labels, range):
            if indices.size and not -self.n_nodes <= indices.min() <= indices.max() < self.n_nodes:
                raise IndexError(f"a node index is out of range for {self.n_nodes} nodes")
            return self.labels.start + self.labels.step * (indices % self.n_nodes)
        return self._label_objects[indices]

    def node_values(self, name: str) -> np.ndarray:
        """Return a node attribute as float64, in the order of `labels`.

        Args:
            name: The name of the attribute.

        Raises:
            ValueError: If there is no such attribute, or a node has no number for it.
        """
        return self.node_attributes.numbers(name, "node", lambda i: f"node {self.labels[i]!r}")

    def _describe_edge(self, source: int, target: int) -> str:
        link = "→" if self.directed else "–"
        return f"the edge {self.labels[source]}{link}{self.labels[target]}"

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return {label: index for index, label in enumerate(self.labels)}

    @cached_property
    def _label_objects(self) -> np.ndarray:
        return object_array(self.labels)


def indices_of(population: Population, labels: Collection[Any]) -> np.ndarray:
    """Do as `index_of` for each of some labels, and quickly for many whole numbers."""
    if len(labels) > 256 and set(map(type, labels)) == {int}:
        known = population.label_array(np.arange(population.n_nodes))
        wanted = np.array(list(labels))
        if known.dtype == wanted.dtype == np.int64:
            order = np.argsort(known, kind="stable")
            found = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(known) - 1)]
            if np.array_equal(known[found], wanted):
                return found
    return np.array([population.index_of(label) for label in labels], dtype=np.int64)
