"""Edges as their source lists them, and the one rule that cleans them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mesa_contagion.networks.attributes import as_numbers
from mesa_contagion.networks.population import LARGEST_INDEX

Columns = dict[str, np.ndarray]
LOW_HALF = 2**32 - 1


@dataclass
class Edges:
    """A listing of edges by node position, which may hold self-loops and repeats."""

    labels: Any
    sources: np.ndarray
    targets: np.ndarray
    directed: bool = False
    edge_attributes: Columns = field(default_factory=dict)
    node_attributes: Mapping[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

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
        keys, columns = keys[proper], {name: old[proper] for name, old in columns.items()}
    listed = len(keys)
    keys, columns = _reduce(keys, columns, np.add)
    if repeats := listed - len(keys):
        adding = f", adding up {', '.join(columns)}" if columns else ""
        notes.append(f"merged {counted(repeats, 'repeated edge')}{adding}")
    if not directed:
        listed = len(keys)
        keys = _with_opposites(keys)
        columns = {name: np.tile(old, 2) for name, old in columns.items()}
        keys, columns = _reduce(keys, columns, np.fmax)
        if mutual := listed - len(keys) // 2:
            keeping = f", keeping the larger {', '.join(columns)}" if columns else ""
            notes.append(f"merged {counted(mutual, 'pair')} listed both ways{keeping}")
    check_arc_count(len(keys))
    return Arcs(keys, columns, notes)


def _with_opposites(keys: np.ndarray) -> np.ndarray:
    both = np.empty(2 * len(keys), dtype=np.int64)
    forward, backward = both[: len(keys)], both[len(keys) :]
    np.bitwise_and(keys, LOW_HALF, out=backward)
    backward <<= 32
    backward |= np.right_shift(keys, 32, out=forward)
    forward[:] = keys
    return both


def _reduce(keys: np.ndarray, columns: Columns, combine: np.ufunc) -> tuple[np.ndarray, Columns]:
    """Sort keys in place, and combine the values of equal ones."""
    if columns:
        order = np.argsort(keys)
        columns = {name: old[order] for name, old in columns.items()}
        del order
    keys.sort()
    first = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    if first.all():
        return keys, columns
    if columns:
        starts = np.flatnonzero(first)
        columns = {name: combine.reduceat(old, starts) for name, old in columns.items()}
    return keys[first], columns
