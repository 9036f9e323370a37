"""Edges as their source lists them, and the one rule that cleans them.

An *edge* is a row of a listing. An *arc* is one direction of an edge, from its *tail* (the source)
to its *head* (the target), so an undirected edge becomes two arcs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mesa_contagion.listings.attributes import as_numbers

Columns = dict[str, np.ndarray]
LARGEST_INDEX = 2**31 - 1
LOW_HALF = 2**32 - 1
BLOCK = 1 << 16


@dataclass
class Edges:
    """A listing of edges by node position, which may hold self-loops and repeats.

    With `unless_mutual`, a directed listing that equals its own reverse is undirected. `two_way`
    marks the rows of a directed listing that stand for both directions.
    """

    labels: Any
    sources: np.ndarray
    targets: np.ndarray
    directed: bool = False
    edge_attributes: Columns = field(default_factory=dict)
    node_attributes: Mapping[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unless_mutual: bool = False
    two_way: np.ndarray | None = None

    def declare(self, one_way: np.ndarray) -> None:
        """Make the listing directed if any row is one-way, and mark the rows that are not."""
        self.directed = bool(one_way.any())
        self.two_way = ~one_way if self.directed and not one_way.all() else None

    def take(self, rows: np.ndarray) -> "Edges":
        """Return the listing with its rows picked or repeated."""
        return replace(
            self,
            sources=self.sources[rows],
            targets=self.targets[rows],
            edge_attributes={name: old[rows] for name, old in self.edge_attributes.items()},
            two_way=None if self.two_way is None else self.two_way[rows],
        )

    def one_way(self) -> tuple["Edges", np.ndarray | slice]:
        """Return the listing with two-way rows given each way, and the row that each came from."""
        if self.two_way is None:
            return self, slice(None)
        extra = np.flatnonzero(self.two_way & (self.sources != self.targets))
        rows = np.concatenate([np.arange(len(self.sources)), extra])
        return replace(
            self,
            sources=np.concatenate([self.sources, self.targets[extra]]),
            targets=np.concatenate([self.targets, self.sources[extra]]),
            edge_attributes={name: old[rows] for name, old in self.edge_attributes.items()},
            notes=[*self.notes, f"took {counted(len(extra), 'undirected edge')} to run both ways"],
            two_way=None,
        ), rows

    @classmethod
    def checked(
        cls,
        labels: Any,
        sources: Any,
        targets: Any,
        directed: bool,
        edge_attributes: Mapping[str, Any] | None,
        node_attributes: Mapping[str, Any] | None,
    ) -> "Edges":
        """Make a listing from arrays that come from outside, and so may hold anything."""
        columns = {str(name): as_numbers(old) for name, old in (edge_attributes or {}).items()}
        sources = as_indices("sources", sources, len(labels))
        targets = as_indices("targets", targets, len(labels))
        if any(column.shape != sources.shape for column in (targets, *columns.values())):
            raise ValueError("sources, targets and edge attributes must have the same length")
        return cls(labels, sources, targets, bool(directed), columns, node_attributes or {})


@dataclass
class TimedEdges:
    """A listing of contacts, with the snapshot that each of its rows belongs to."""

    edges: Edges
    snapshots: np.ndarray
    n_snapshots: int


@dataclass
class Arcs:
    """Distinct arcs in order, each held as the key ``source << 32 | target``."""

    keys: np.ndarray
    attributes: Columns
    notes: list[str]

    def targets(self) -> np.ndarray:
        """Return the head of each arc."""
        return self.keys.astype(np.int32)

    def offsets(self, n_nodes: int) -> np.ndarray:
        """Return where each node's arcs start."""
        first_keys = np.arange(n_nodes + 1, dtype=np.int64) << 32
        return np.searchsorted(self.keys, first_keys).astype(np.int32)

    def is_mutual(self) -> bool:
        """Tell whether every arc has an opposite with the same values."""
        turned = np.empty_like(self.keys)
        columns = _turn(self.keys, self.attributes, out=turned)
        return np.array_equal(turned, self.keys) and all(
            np.array_equal(columns[name], own, equal_nan=True)
            for name, own in self.attributes.items()
        )


def as_indices(name: str, values: Any, count: int) -> np.ndarray:
    """Return values as an array of positions below `count`, or refuse them."""
    array = np.asarray(values)
    if array.shape == (0,):
        return array.astype(np.int32)
    if array.ndim != 1 or array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= count:
        raise ValueError(f"{name} must be a sequence of whole numbers from 0 to {count - 1}")
    return array if array.dtype.kind == "i" else array.astype(np.int64)


def check_arc_count(count: int) -> None:
    """Refuse more arcs than 32-bit offsets can address."""
    if count > LARGEST_INDEX:
        raise ValueError(
            f"the network has {count:,} arcs (two for each undirected edge); "
            f"at most {LARGEST_INDEX:,} are supported"
        )


def counted(count: int, noun: str) -> str:
    """Return "1 edge" or "1,200 edges"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def merge(sources: np.ndarray, targets: np.ndarray, columns: Columns, *, directed: bool) -> Arcs:
    """Drop self-loops, merge repeats and, if undirected, add the opposite of each arc.

    The values of arcs repeated in one direction add up. An undirected pair listed both ways
    takes the larger of its two totals, so that listing it both ways does not double it.
    """
    notes = []
    keys = sources.astype(np.int64)
    keys <<= 32
    keys |= targets
    proper = sources != targets
    if loops := len(keys) - int(proper.sum()):
        notes.append(f"dropped {counted(loops, 'self-loop')}")
        keys = _keep(keys, proper)
        columns = {name: old[proper] for name, old in columns.items()}
    del proper
    listed = len(keys)
    keys, columns = _reduce(keys, _sort(keys, columns), np.add)
    if repeats := listed - len(keys):
        adding = f", adding up {', '.join(columns)}" if columns else ""
        notes.append(f"merged {counted(repeats, 'repeated edge')}{adding}")
    if not directed:
        listed = len(keys)
        keys, columns = _with_opposites(keys, columns)
        keys, columns = _reduce(
            keys, _sort(keys, columns, "stable"), np.fmax
        )  # quick on two sorted halves
        if mutual := listed - len(keys) // 2:
            keeping = f", keeping the larger {', '.join(columns)}" if columns else ""
            notes.append(f"merged {counted(mutual, 'pair')} listed both ways{keeping}")
    check_arc_count(len(keys))
    return Arcs(keys, columns, notes)


def _with_opposites(keys: np.ndarray, columns: Columns) -> tuple[np.ndarray, Columns]:
    both = np.empty(2 * len(keys), dtype=np.int64)
    both[: len(keys)] = keys
    turned = _turn(keys, columns, out=both[len(keys) :])
    return both, {name: np.concatenate([old, turned[name]]) for name, old in columns.items()}


def _turn(keys: np.ndarray, columns: Columns, *, out: np.ndarray) -> Columns:
    """Write the opposite arcs to `out`, in order, and return their values."""
    for start in range(0, len(keys), BLOCK):
        block = keys[start : start + BLOCK]
        out[start : start + BLOCK] = (block & LOW_HALF) << 32 | block >> 32
    return _sort(out, columns)


def _sort(keys: np.ndarray, columns: Columns, kind: Any = None) -> Columns:
    """Sort keys in place, and return the columns in their new order."""
    if not columns:
        keys.sort(kind=kind)
        return columns
    order = np.argsort(keys, kind=kind)
    keys[:] = keys[order]
    return {name: old[order] for name, old in columns.items()}


def _keep(keys: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return ``keys[wanted]`` in the memory of `keys`, the largest array of a big network."""
    count = 0
    for start in range(0, len(keys), BLOCK):
        block = keys[start : start + BLOCK][wanted[start : start + BLOCK]]
        keys[count : count + len(block)] = block
        count += len(block)
    return keys[:count]


def _reduce(keys: np.ndarray, columns: Columns, combine: np.ufunc) -> tuple[np.ndarray, Columns]:
    """Combine the values of equal keys, which are sorted."""
    first = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    if first.all():
        return keys, columns
    if columns:
        starts = np.flatnonzero(first)
        columns = {name: combine.reduceat(old, starts) for name, old in columns.items()}
    return _keep(keys, first), columns
