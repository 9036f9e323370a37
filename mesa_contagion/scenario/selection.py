"""Ways of choosing nodes, as `initial`, `immune` and the interventions take them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

import numpy as np

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.encoding import Saveable


@dataclass(frozen=True)
class Selection(Saveable):
    """A way of choosing nodes, and how many or which.

    `highest_degree`, `acquaintances` and `among` make it, for `initial`, `immune` or the `nodes` of
    an intervention. A plain count, fraction or list of labels is turned into one.
    """

    method: Literal["random", "listed", "highest_degree", "acquaintances", "by_chance", "among"]
    amount: int | float = 0
    labels: tuple[Any, ...] = ()

    def count(self, n_nodes: int) -> int:
        """Return how many of `n_nodes` nodes are asked for."""
        if self.method == "listed":
            return len(self.labels)
        whole = len(self.labels) if self.method == "among" else n_nodes
        return self.amount if isinstance(self.amount, int) else round(self.amount * whole)

    def __bool__(self) -> bool:
        return bool(self.labels if self.method == "listed" else self.amount)

    def __repr__(self) -> str:
        if self.method == "listed":
            return repr(list(self.labels))
        if self.method == "among":
            return f"among(<{len(self.labels)} nodes>, {self.amount})"
        return repr(self.amount) if self.method == "random" else f"{self.method}({self.amount})"


NO_NODES = Selection("random")


def _amount(name: str, value: Any) -> int | float:
    if not checks.is_number(value):
        raise TypeError(f"{name} must be a count or a fraction, got {value!r}")
    if isinstance(value, (int, Integral)):
        return checks.whole(name, value)
    if not 0 <= value <= 1:
        raise ValueError(
            f"{name} must be a count (an int) or a fraction between 0 and 1 (a float), got {value}"
        )
    return float(value)


def highest_degree(amount: int | float) -> Selection:
    """Choose the nodes with the most contacts; among equals, those that come first.

    Args:
        amount: How many: a count (an int) or a fraction of all nodes (a float).

    Returns:
        A selection, to give as `initial`, as `immune` or as the `nodes` of an intervention.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.SIModel(nx.star_graph(3), p=0.5, initial=mc.highest_degree(1))
        >>> model.contagion.states.tolist()
        ['I', 'S', 'S', 'S']
    """
    return Selection("highest_degree", _amount("highest_degree", amount))


@complete_docstring(highest_degree)
def acquaintances(amount: int | float) -> Selection:
    """Choose a random contact of a random node, again and again, until there are enough.

    This tends to find hubs without knowing anyone's degree (Cohen et al. 2003).

    Returns:
        A selection, to give as `initial`, as `immune` or as the `nodes` of an intervention.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.Vaccinate(mc.acquaintances(0.1), time=5)
        Vaccinate(nodes=acquaintances(0.1), time=5)
    """
    return Selection("acquaintances", _amount("acquaintances", amount))


def among(labels: Iterable[Any], amount: int | float) -> Selection:
    """Choose at random within a group of nodes.

    Args:
        labels: The group: labels of nodes, or in a `Contagion`, agents.
        amount: How many: a count (an int) or a fraction of the group (a float).

    Returns:
        A selection, to give as `initial`, as `immune` or as the `nodes` of an intervention.

    Example:
        >>> import mesa_contagion as mc
        >>> elderly = range(100, 200)
        >>> mc.Vaccinate(mc.among(elderly, 0.8), time=30)
        Vaccinate(nodes=among(<100 nodes>, 0.8), time=30)
    """
    if isinstance(labels, str | dict):
        raise TypeError(
            f"among takes a list of labels, got {labels!r:.80}; those with an attribute are listed "
            "as in [node for node, age in graph.nodes(data='age') if age >= 65]"
        )
    if not isinstance(labels, Iterable):
        raise TypeError(f"among takes a list of labels and then an amount, got {labels!r} first")
    group = Selection("among", _amount("among", amount), as_selection("among", labels).labels)
    if (count := group.count(0)) > len(group.labels):
        raise ValueError(f"among asks for {count} nodes of a group of {len(group.labels)}")
    return group


def as_selection(name: str, value: Any) -> Selection:
    """Read a count, a fraction, a list of labels or a `Selection`."""
    if isinstance(value, Selection):
        return value
    if value is None:
        return NO_NODES
    if checks.is_number(value):
        return Selection("random", _amount(name, value))
    if isinstance(value, str | bytes | dict) or not isinstance(value, Iterable):
        advice = "list those it picks" if callable(value) else f"one label is written [{value!r}]"
        raise TypeError(
            f"{name} must be a count, a fraction, a list of labels, highest_degree(...), "
            f"acquaintances(...) or among(...), got {value!r}; {advice}"
        )
    labels = [each.item() if isinstance(each, np.generic) else each for each in value]
    for label in labels:
        if isinstance(label, bool | list | Mapping):
            raise TypeError(f"{name} must list labels, got {label!r} among them")
    if isinstance(value, set | frozenset):  # whose order may change with PYTHONHASHSEED
        labels.sort(key=lambda label: repr(getattr(label, "unique_id", label)))
    return Selection("listed", labels=tuple(dict.fromkeys(labels)))
