"""Giving each host its own values of the per-node parameters."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.spaces import Space
from mesa_contagion.scenario.distributions import draw, is_distribution
from mesa_contagion.scenario.parameters import Parameter, per_node
from mesa_contagion.scenario.process import Process, traits_of

_FACTORS = ("susceptibility", "infectivity")


class Draws:
    """Draws from scipy's distributions, made a batch at a time because one alone is slow."""

    def __init__(self) -> None:
        self.batches: dict[Any, list[float]] = {}

    def __call__(self, value: Any, generator: np.random.Generator) -> float:
        """Return a number as it is, or a draw from a distribution."""
        if isinstance(value, float | int):
            return value
        if not self.batches.get(value):
            self.batches[value] = draw(value, 64, generator).tolist()
        return self.batches[value].pop()


class HostValues:
    """The per-node parameters of a process, with a `Contagion`'s own two in addition.

    Functions, and the attributes of agents that are lent a host, are read afresh at every step.
    The rest are read once, so a stock agent's `susceptibility` stays whatever it is set to.
    A function is first called in a step, so it may use the contagion that it is given to.
    """

    def __init__(self, process: Process, **factors: Any) -> None:
        self.parameters = {name: Parameter(name, 1.0) for name in _FACTORS}
        self.parameters |= {
            each.name: each
            for each in traits_of(process).parameters
            if each.name in (*_FACTORS, "threshold")
        }
        for name, value in factors.items():
            if value is None:
                continue
            if self.parameters[name].value != 1:
                raise ValueError(f"{name} is given both to the process and to Contagion")
            value = (
                value if callable(value) and not is_distribution(value) else per_node(name, value)
            )
            self.parameters[name] = Parameter(name, value, default=1.0)
        self.functions = {
            name
            for name, value in ((k, v.value) for k, v in self.parameters.items())
            if callable(value) and not is_distribution(value)
        }
        self.live = [
            each
            for each in self.parameters.values()
            if isinstance(each.value, str) or each.name in self.functions
        ]

    def check_labels(self, find: Callable[[Any], Any]) -> None:
        """Refuse a mapping with a key that is nobody's."""
        for name, value in ((k, v.value) for k, v in self.parameters.items()):
            for label in value if isinstance(value, Mapping) else ():
                try:
                    find(label)
                except ValueError as error:
                    raise ValueError(f"{name}: {error}") from None

    def assign(self, host: Host, agent: Any, space: Space) -> None:
        """Set a newcomer's values, except those that a subclass of the stock agent has set."""
        for name, each in self.parameters.items():
            is_own = host is agent and (hasattr(type(host), name) or hasattr(host, name))
            if not is_own and name not in self.functions:
                setattr(host, name, self._read(each, host, agent, space))

    def update(self, hosts: Iterable[Host], space: Space) -> None:
        """Read again whatever may have changed."""
        for each in self.live:
            for host in hosts:
                if host is not (agent := host.agent) or each.name in self.functions:
                    setattr(host, each.name, self._read(each, host, agent, space))

    def _read(self, parameter: Parameter, host: Host, agent: Any, space: Space) -> float:
        name, value, default, check = (
            parameter.name,
            parameter.value,
            parameter.default,
            parameter.check,
        )
        if isinstance(value, float) or is_distribution(value):
            return host.contagion.draw(value)
        if name in self.functions:
            found = value(agent)
        elif isinstance(value, Mapping):
            label = host.label if space.graph is None else space.node_of(agent)
            found = value.get(agent, value.get(label, default))
        elif host is not agent and hasattr(agent, value):
            found = getattr(agent, value)
        else:
            node = space.node_of(agent)
            found = None if node is None else space.graph.nodes[node].get(value)
        if found is None:
            where = f" in an attribute {value!r}" if isinstance(value, str) else ""
            raise ValueError(f"{name} has no value for {host.label!r}{where}")
        found = float(found) if isinstance(found, bool | np.bool_) else found
        return check(f"{name} of {host.label!r}", found)
