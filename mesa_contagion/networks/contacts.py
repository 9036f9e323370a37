"""What any population offers an engine: its contacts as arrays of arcs."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from mesa_contagion.networks.layers import Layers
from mesa_contagion.networks.mixing import RandomMeetings
from mesa_contagion.networks.population import Population
from mesa_contagion.networks.temporal import TemporalNetwork


@dataclass(frozen=True, eq=False)
class Contacts:
    """Who can expose whom. An arc leads from its tail, who exposes, to its head, who is exposed.

    Attributes:
        degrees: Each node's number of arcs or meetings; on timed contacts, of partners ever.
        targets: The head of each arc. Arcs are sorted by snapshot, tail, head and layer. Where
            partners are drawn, each node is listed once for each of its meetings, to be drawn from.
        is_drawn: Whether partners are drawn afresh, in proportion to their degrees.
        directed: Whether any arc lacks an opposite with the same values.
        layers: The names of the layers, if there are any.
        arc_layers: The position in `layers` of each arc's layer, if there are any.
        timed_sources: The tail of each arc, if the contacts change with time.
        snapshot_offsets: Where each snapshot's arcs begin, and the last one's end; else empty.
        repeat: Whether the snapshots start again after the last.
        aggregate: On timed contacts, the fixed network of all pairs that ever meet; else None.
    """

    degrees: np.ndarray = field(default_factory=partial(np.zeros, 0, np.int32))
    targets: np.ndarray = field(default_factory=partial(np.zeros, 0, np.int32))
    is_drawn: bool = False
    directed: bool = False
    layers: tuple[str, ...] = ()
    arc_layers: np.ndarray = field(default_factory=partial(np.zeros, 0, np.uint8))
    timed_sources: np.ndarray = field(default_factory=partial(np.zeros, 0, np.int32))
    snapshot_offsets: np.ndarray = field(default_factory=partial(np.zeros, 0, np.int64))
    repeat: bool = False
    aggregate: Any = None

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self.degrees)

    @property
    def is_timed(self) -> bool:
        """Whether the arcs change at each whole time."""
        return len(self.snapshot_offsets) > 0

    @property
    def is_fixed(self) -> bool:
        """Whether the contacts are a network that stays as it is."""
        return not (self.is_timed or self.is_drawn)

    @property
    def n_snapshots(self) -> int:
        """The number of snapshots, which is 0 unless the contacts are timed."""
        return max(len(self.snapshot_offsets) - 1, 0)

    @property
    def has_long_snapshots(self) -> bool:
        """Whether the contacts are timed, with an arc for every other node in the mean snapshot."""
        return 0 < self.n_snapshots * self.n_nodes <= 2 * len(self.targets)

    @cached_property
    def offsets(self) -> np.ndarray:
        """Where each node's arcs or meetings begin, unless the contacts are timed."""
        offsets = np.zeros(self.n_nodes + 1, np.int32)
        np.cumsum(self.degrees, out=offsets[1:])
        return offsets

    def sources(self) -> np.ndarray:
        """Return the tail of each arc."""
        if self.is_timed:
            return self.timed_sources
        return np.repeat(np.arange(self.n_nodes, dtype=np.int32), self.degrees)

    def ends(self, arc: Any) -> tuple[int, int]:
        """Return the tail and the head of one arc."""
        if self.is_timed:
            return int(self.timed_sources[arc]), int(self.targets[arc])
        return int(np.searchsorted(self.offsets, arc, side="right")) - 1, int(self.targets[arc])

    @cached_property
    def turned(self) -> tuple["Contacts", Any]:
        """The same contacts with every arc turned round, and the index that puts arcs in order."""
        if not self.directed:
            return self, slice(None)
        sources, sizes = self.sources(), np.diff(self.snapshot_offsets)
        snapshots = [np.repeat(np.arange(len(sizes)), sizes)] if self.is_timed else []
        order = np.lexsort((self.targets, *snapshots)).astype(np.int32)
        heads = self.aggregate.targets if self.is_timed else self.targets
        turned = replace(
            self,
            degrees=np.bincount(heads, minlength=self.n_nodes).astype(np.int32),
            targets=sources[order],
            arc_layers=self.arc_layers[order] if self.layers else self.arc_layers,
            timed_sources=self.targets[order] if self.is_timed else self.timed_sources,
            aggregate=None,
        )
        return turned, order

    @cached_property
    def each_edge_once(self) -> tuple[np.ndarray, np.ndarray]:
        """One arc of each edge, and its tail and head as the high and low 32 bits of an int64."""
        sources = self.sources()
        arcs = np.flatnonzero(self.directed | (sources < self.targets)).astype(np.uint32)
        return arcs, sources[arcs].astype(np.int64) << 32 | self.targets[arcs]

    @cached_property
    def most_contacts(self) -> int:
        """The largest degree."""
        return int(self.degrees.max())

    @cached_property
    def by_degree(self) -> np.ndarray:
        """The nodes, those with the most contacts first."""
        return np.argsort(-self.degrees, kind="stable").astype(np.uint32)

    @cached_property
    def acquaintance_weights(self) -> np.ndarray:
        """Each node's chance, up to a factor, of being a random node's random contact."""
        degrees = self.degrees
        if self.is_drawn:
            others = degrees.sum() - degrees
            naming = np.divide(degrees > 0, others, out=np.zeros(len(degrees)), where=others > 0)
            return degrees * (naming.sum() - naming)
        shares = np.repeat(1 / np.maximum(degrees, 1), degrees)
        named = np.bincount((self.aggregate or self).targets, shares, minlength=self.n_nodes)
        return named.astype(float)  # with no edges it holds integers


NO_CONTACTS = Contacts()
_known: WeakKeyDictionary[Population, Contacts] = WeakKeyDictionary()


def contacts_of(population: Any) -> Contacts:
    """Return the contacts of a population; they are worked out once."""
    return _known.get(population) or _known.setdefault(population, _contacts(population))


def _contacts(population: Any) -> Contacts:
    degrees = population.degrees
    if isinstance(population, RandomMeetings):
        if degrees.sum(dtype=np.int64) >= 2**31:
            raise ValueError(f"{population!r} has more than {2**31 - 1:,} meetings a step")
        owners = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
        return Contacts(degrees, owners, is_drawn=True)
    fixed = Contacts(degrees, population.targets, directed=population.directed)
    if isinstance(population, Layers):
        return replace(fixed, layers=population.names, arc_layers=population.arc_layers)
    if isinstance(population, TemporalNetwork):
        return replace(
            fixed,
            timed_sources=population.sources,
            snapshot_offsets=population.snapshot_offsets,
            repeat=population.repeat,
            aggregate=population.aggregate,
        )
    return fixed
