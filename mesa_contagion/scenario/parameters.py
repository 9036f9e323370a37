"""Parameters that may differ from node to node or from edge to edge."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mesa_contagion.networks import Population, RandomMeetings
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import is_distribution, number_or_distribution

Check = Callable[[str, Any], float]


def per_node(name: str, value: Any, check: Check = checks.non_negative) -> Any:
    """Return a checked number, distribution, mapping by label or node attribute's name."""
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping | pd.Series):
        return {label: check(f"{name} of node {label!r}", each) for label, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        raise TypeError(f"{name} must say which node has which value: give a mapping by label")
    return number_or_distribution(name, value, check)


def may_be_zero(value: Any) -> bool:
    """Tell whether a per-node parameter can be 0 for some node; an attribute's name always can."""
    if is_distribution(value):
        return bool(value.cdf(1e-300) > 1e-15)  # a draw that small may round to 0
    values = list(value.values()) if isinstance(value, Mapping) else value
    return isinstance(value, str) or not np.all(values)


class NodeParameter(NamedTuple):
    """A per-node parameter as the user gave it; `default` is for nodes a mapping leaves out."""

    name: str
    value: Any
    default: float | None = None
    check: Check = checks.non_negative

    def on(self, population: Population) -> Any:
        """Turn a mapping or an attribute's name into an array in node order; keep the rest."""
        name, value, default, check = self
        if isinstance(value, str):
            values = population.node_values(value)
            for index in (int(values.argmin()), int(values.argmax())):
                check(f"{name} of node {population.labels[index]!r}", values[index])
            return np.array(values)
        if not isinstance(value, Mapping):
            return value
        values = np.full(population.n_nodes, np.nan if default is None else default)
        try:
            values[[population.index_of(label) for label in value]] = list(value.values())
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        if len(missing := np.flatnonzero(np.isnan(values))):
            raise ValueError(f"{name} has no value for node {population.labels[missing[0]]!r}")
        return values


def check_edges(name: str, attribute: str, population: Any, check: Check) -> None:
    """Check that every edge has the attribute, with an allowed value."""
    if isinstance(population, RandomMeetings):
        raise ValueError(
            f"{name}={attribute!r} names an edge attribute, but {population!r} has no edges"
        )
    if not len(population.targets):
        return
    values = population.edge_values(attribute)
    for arc in (values.argmin(), values.argmax()):
        if hasattr(population, "sources"):
            source = population.sources[arc]
        else:
            source = np.searchsorted(population.offsets, arc, side="right") - 1
        ends = population.labels[source], population.labels[population.targets[arc]]
        check(f"{name} ({attribute!r} of the edge {ends[0]!r}–{ends[1]!r})", values[arc])
