"""Populations without a fixed network, in which partners are drawn afresh."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mesa_contagion.listings.attributes import as_numbers
from mesa_contagion.listings.edges import LARGEST_INDEX
from mesa_contagion.listings.labels import plain
from mesa_contagion.networks.population import Population


class RandomMeetings(Population):
    """A population without a network, in which some have more meetings than others.

    Node i has `degrees[i]` meetings a step, or meets at that rate in continuous time. Each is with
    a fresh partner, drawn in proportion to degree, and exposes only node i.

    Args:
        degrees: Whole numbers of at least 0: a sequence, for nodes 0 to n − 1, or a mapping
            (or pandas Series) by label.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.RandomMeetings([2] * 500 + [6] * 500)
        RandomMeetings(1,000 nodes, mean degree 4)
    """

    def __init__(self, degrees: Iterable[int] | Mapping[Any, int]) -> None:
        if isinstance(degrees, str | bytes | set) or not isinstance(degrees, Iterable):
            raise TypeError(
                f"degrees must be a sequence or a mapping by label, not {degrees!r}; "
                "for n nodes that mix evenly use WellMixed(n)"
            )
        given: Any
        if hasattr(degrees, "items"):
            by_label = list(degrees.items())
            given = [degree for _, degree in by_label]
            self._set_nodes([label for label, _ in by_label])
        else:
            given = degrees if isinstance(degrees, np.ndarray) else list(degrees)
            self._set_nodes(range(len(given)))
        values = as_numbers(given)
        if values.ndim != 1:
            raise ValueError(f"degrees must have one dimension, not the shape {values.shape}")
        wrong = ~((values >= 0) & (values <= LARGEST_INDEX) & (values == np.floor(values)))
        if wrong.any():
            index = int(wrong.argmax())
            raise ValueError(
                f"degrees must be whole numbers from 0 to {LARGEST_INDEX:,}, "
                f"but node {self.labels[index]!r} has {plain(given[index])!r}"
            )
        self._set(directed=False, _degrees=values.astype(np.int32))

    def __repr__(self) -> str:
        return f"RandomMeetings({self.n_nodes:,} nodes, mean degree {self._degrees.mean():.3g})"


class WellMixed(RandomMeetings):
    """Nodes 0 to n − 1, each of which meets one fresh partner a step, drawn evenly.

    In continuous time each meets at rate 1, so `SIR(beta=β, gamma=γ)` is the textbook model with
    R₀ = β/γ.

    Args:
        n: The number of nodes.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.WellMixed(763).n_nodes
        763
    """

    def __init__(self, n: int) -> None:
        if isinstance(n, bool) or not isinstance(n, numbers.Real):
            raise TypeError(f"n must be a whole number of nodes, not {n!r}")
        if n < 0 or n > LARGEST_INDEX or not float(n).is_integer():
            raise ValueError(f"n must be a whole number from 1 to {LARGEST_INDEX:,}, not {n!r}")
        self._set_nodes(range(int(n)))
        self._set(directed=False, _degrees=np.ones(self.n_nodes, dtype=np.int32))

    def __repr__(self) -> str:
        return f"WellMixed({self.n_nodes})"
