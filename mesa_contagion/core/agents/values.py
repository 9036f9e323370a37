"""Giving each host its own values of the per-node parameters."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mesa_contagion.core.agents.host import Host
from mesa_contagion.core.agents.spaces import Space
from mesa_contagion.core.distributions import is_distribution
from mesa_contagion.core.node_values import NodeParameter, per_node
from mesa_contagion.core.process import Process


class Draws:
    """Draws from scipy's distributions, made a batch at a time because one alone is slow."""

    def __init__(self) -> None:
        self.batches: dict[Any, list[float]] = {}

    def __call__(self, value: Any, generator: np.random.Generator) -> float:
        """Return a number as it is, or a draw from a distribution."""
        if isinstance(value, float | int):
            return value
        if not self.batches.get(value):
            self.batches[value] = value.rvs(size=64, random_state=generator).tolist()
        return self.batches[value].pop()


class HostValues:
    """The per-node parameters of a process, with a `Contagion`'s own two in addition.

    Functions, and the attributes of agents that are lent a host, are read afresh at every step.
    The rest are read once, so a stock agent's `susceptibility` stays whatever it is set to.
    """

    def __init__(self, process: Process, **factors: Any) -> None:
        self.parameters = {each.name: each for each in process._node_parameters()}
        for name, value in factors.items():
            if value is None:
                continue
            if name in self.parameters and self.parameters[name].value != 1:
                raise ValueError(f"{name} is given both to the process and to Contagion")
            value = (
                value if callable(value) and not is_distribution(value) else per_node(name, value)
            )
            self.parameters[name] = NodeParameter(name, value, 1.0)
        self.live = [
            each
            for each in self.parameters.values()
            if isinstance(each.value, str)
            or (callable(each.value) and not is_distribution(each.value))
        ]

    def check_labels(self, find: Callable[[Any], Any]) -> None:
        """Refuse a mapping with a key that is nobody's."""
        for name, value, *_ in self.parameters.values():
            for label in value if isinstance(value, Mapping) else ():
                try:
                    find(label)
                except ValueError as error:
                    raise ValueError(f"{name}: {error}") from None

    def assign(self, host: Host, space: Space) -> None:
        """Set a newcomer's values, except those its own constructor has set."""
        for each in self.parameters.values():
            if each.name not in vars(host):
                setattr(host, each.name, self._read(each, host, space))

    def update(self, host: Host, space: Space) -> None:
        """Read again whatever may have changed."""
        for each in self.live:
            if host is not host.agent or not isinstance(each.value, str):
                setattr(host, each.name, self._read(each, host, space))

    def _read(self, parameter: NodeParameter, host: Host, space: Space) -> float:
        name, value, default, check = parameter
        if isinstance(value, float) or is_distribution(value):
            return host.contagion.draw(value)
        agent = host.agent
        node = space.node_of(agent) if space.graph is not None else None
        if isinstance(value, Mapping):
            found = value.get(agent, value.get(host.label if node is None else node, default))
        elif not isinstance(value, str):
            found = value(agent)
        elif host is not agent and hasattr(agent, value):
            found = getattr(agent, value)
        else:
            found = None if node is None else space.graph.nodes[node].get(value)
        if found is None:
            where = f" in an attribute {value!r}" if isinstance(value, str) else ""
            raise ValueError(f"{name} has no value for {host.label!r}{where}")
        found = float(found) if isinstance(found, bool | np.bool_) else found
        return check(f"{name} of {host.label!r}", found)
