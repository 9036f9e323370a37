"""Parameters that are constant, drawn, or different from node to node, edge to edge or by layer."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from mesa_contagion.networks import Contacts, Population
from mesa_contagion.networks.population import indices_of
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import describe, is_distribution, number_or_distribution
from mesa_contagion.scenario.frozen import ByPosition, FrozenDict

Check = Callable[[str, Any], float]

FACTORS = ("susceptibility", "infectivity")
"""The two parameters that every node has. They are 1 unless the process sets them."""


def per_node(name: str, value: Any, check: Check = checks.non_negative) -> Any:
    """Return a checked number, distribution, mapping or node attribute's name."""
    if type(value) in (float, int):
        return check(name, value)
    if isinstance(value, str):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 1:
        value = ByPosition(enumerate(value.tolist()))
    if isinstance(value, Mapping | pd.Series):
        check_by_label(name, value)
        kind = ByPosition if isinstance(value, ByPosition) else FrozenDict
        with suppress(TypeError, ValueError):  # writing out each label takes longer than its check
            return kind({label: check(name, each) for label, each in value.items()})
        return kind({key: check(f"{name} of node {key!r}", each) for key, each in value.items()})
    if isinstance(value, list | tuple | np.ndarray):
        raise TypeError(
            f"{name} must say which node has which value: give a mapping by label, or a flat numpy "
            "array in the order of the network's labels"
        )
    return number_or_distribution(name, value, check)


def check_by_label(name: str, values: Mapping[Any, Any] | pd.Series) -> None:
    """Refuse two values for one node, and warn of a default that would not be used."""
    if isinstance(values, pd.Series) and values.index.has_duplicates:
        label = values.index[values.index.duplicated()].tolist()[0]
        raise ValueError(f"{name} has more than one value for node {label!r}")
    if hasattr(values, "__missing__"):
        checks.warn(
            f"{name} is a {type(values).__name__}, whose default is not used: only the nodes that "
            "it lists get a value from it. Give a plain dict with a value for each node"
        )


def per_edge(name: str, value: Any, check: Check) -> Any:
    """Return a checked number or edge attribute's name, or a mapping from layers to either."""
    if type(value) is float or not isinstance(value, Mapping):
        return value if isinstance(value, str) else check(name, value)
    if not value or not all(isinstance(layer, str) for layer in value):
        raise TypeError(f"the keys of {name} must be names of layers, got {describe(value)}")
    return FrozenDict(
        (layer, each if isinstance(each, str) else check(f"{name} in the layer {layer!r}", each))
        for layer, each in value.items()
    )


def may_be_zero(value: Any) -> bool:
    """Tell whether a per-node parameter can be 0 for some node; an attribute's name always can."""
    if isinstance(value, (float, str)):
        return isinstance(value, str) or not value
    if is_distribution(value):
        return bool(value.cdf(1e-300) > 1e-15)  # a draw that small may round to 0
    return not np.all(list(value.values()) if isinstance(value, Mapping) else value)


def check_layers(name: str, named: Any, layers: tuple[str, ...]) -> None:
    """Refuse names of layers that the contacts do not have."""
    for layer in named:
        if layer not in layers:
            known = f"the layers are {', '.join(map(repr, layers))}"
            raise ValueError(
                f"{name} names the layer {layer!r}, but "
                f"{known if layers else 'the contacts have no layers'}"
            )


@dataclass(slots=True)  # It is never changed, but a frozen class takes longer to make.
class Parameter:
    """A parameter of a process, as the user gave it.

    Attributes:
        name: Unique within its process, and fit to be shown in an error.
        value: A number, a distribution, a mapping or an attribute's name.
        check: Returns one allowed value as a float, and refuses any other.
        per: With "node", a mapping is by label and a distribution is drawn from once for each node
            and run. "visit" is the same, but draws anew each time that a node enters the state.
            With "edge", a mapping is by layer. A draw below 0 counts as 0.
        default: The value of the nodes that a mapping leaves out, if it may leave any out.
        signed: Whether values below 0 are kept as they are.
    """

    name: str
    value: Any
    check: Check = checks.non_negative
    per: Literal["node", "visit", "edge"] = "node"
    default: float | None = None
    signed: bool = False

    @property
    def edge_attributes(self) -> list[str]:
        """The edge attributes that it names."""
        values = self.value.values() if isinstance(self.value, Mapping) else [self.value]
        return [each for each in values if isinstance(each, str) and self.per == "edge"]

    def check_layers(self, layers: tuple[str, ...]) -> None:
        """Refuse values by layer unless there is exactly one for each of these layers."""
        if self.per == "edge" and isinstance(self.value, Mapping):
            check_layers(self.name, self.value, layers)
            if missing := [layer for layer in layers if layer not in self.value]:
                raise ValueError(f"{self.name} has no value for the layer {missing[0]!r}")

    def check_length(self, n_nodes: int) -> None:
        """Refuse values that were given as an array unless there is exactly one for each node."""
        if isinstance(self.value, ByPosition) and len(self.value) != n_nodes:
            raise ValueError(f"{self.name} has {len(self.value):,} values for {n_nodes:,} nodes")

    def resolve(self, population: Population, contacts: Contacts) -> Any:
        """Return the number, the distribution, or an array in the order of the nodes or arcs."""
        if type(self.value) is float or not isinstance(self.value, str | Mapping):
            return self.value
        if self.per == "edge":
            return self._by_arc(population, contacts)
        if isinstance(self.value, str):
            return self._from_attribute(population)
        if isinstance(self.value, ByPosition):
            self.check_length(population.n_nodes)
            return np.array([*self.value.values()])
        values = np.full(population.n_nodes, np.nan if self.default is None else self.default)
        try:
            values[indices_of(population, self.value)] = [*self.value.values()]
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
        if len(missing := np.flatnonzero(np.isnan(values))):
            label = population.labels[missing[0]]
            raise ValueError(f"{self.name} has no value for node {label!r}")
        return values

    def _from_attribute(self, population: Population) -> np.ndarray:
        values = population.node_values(self.value)
        for index in (values.argmin(), values.argmax(), (values != np.floor(values)).argmax()):
            self.check(f"{self.name} of node {population.labels[int(index)]!r}", values[index])
        return values if self.signed else np.maximum(values, 0)

    def _by_arc(self, population: Any, contacts: Contacts) -> np.ndarray:
        self.check_layers(contacts.layers)
        if contacts.is_drawn:
            raise ValueError(
                f"{self.name}={self.value!r} names an edge attribute, "
                f"but {population!r} has no edges"
            )
        if not len(contacts.targets):
            return np.zeros(0)
        if isinstance(self.value, str):
            values = population.edge_values(self.value)
        else:
            given = [self.value[layer] for layer in contacts.layers]
            numbers = np.array([0 if isinstance(value, str) else value for value in given], float)
            values = numbers[contacts.arc_layers]
            for position, value in enumerate(given):
                if isinstance(value, str) and (arcs := contacts.arc_layers == position).any():
                    values[arcs] = population[contacts.layers[position]].edge_values(value)
        for arc in (values.argmin(), values.argmax()):
            tail, head = (population.labels[end] for end in contacts.ends(arc))
            self.check(f"{self.name} ({self.value!r} of the edge {tail!r}–{head!r})", values[arc])
        return values


def weight_parameter(attribute: str | None) -> tuple[Parameter, ...]:
    """Return the parameter `weight`, if an edge attribute was named for it."""
    return (Parameter("weight", attribute, per="edge"),) if attribute else ()
