"""Giving each host its own values of the parameters that may differ from node to node."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.spaces import Space, as_number
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import draw, is_distribution
from mesa_contagion.scenario.frozen import ByPosition, FrozenDict
from mesa_contagion.scenario.parameters import FACTORS, Parameter, per_node
from mesa_contagion.scenario.process import Traits


def _is_function(value: Any) -> bool:
    return callable(value) and not is_distribution(value)


class NodeValues:
    """The per-node parameters of a process, with a `Contagion`'s own two in addition.

    Functions, and the attributes of agents that are lent a host, are read afresh in each step
    that needs them. The rest are read once, so a stock agent's `susceptibility` stays whatever it
    is set to. A function is first called in a step, so it may use the contagion it is given to.

    Attributes:
        held: The parameters that hosts hold as attributes.
        live: Those of them that are read afresh.
        tables: For each other parameter that differs among nodes, its value by node.
        protection: What vaccines have multiplied a node's susceptibility by.
    """

    def __init__(
        self, traits: Traits, space: Space, held: tuple[str, ...], factors: Mapping[str, Any]
    ) -> None:
        self.space = space
        given = {name: Parameter(name, 1.0) for name in FACTORS}
        given |= {each.name: each for each in traits.parameters if each.per != "edge"}
        for name, value in factors.items():
            if value is None:
                continue
            if given[name].value != 1:
                raise ValueError(f"{name} is given both to the process and to Contagion")
            checked = value if _is_function(value) else per_node(name, value)
            given[name] = Parameter(name, checked, default=1.0)
        self.held = {name: given.pop(name) for name in held}
        self.functions = {name for name, each in self.held.items() if _is_function(each.value)}
        self.live = {
            name
            for name, each in self.held.items()
            if isinstance(each.value, str) or name in self.functions
        }
        self.varying = [
            each
            for each in given.values()
            if isinstance(each.value, str | Mapping)
            or (each.per == "node" and is_distribution(each.value))
        ]
        self.tables: dict[str, dict[int, float]] = {each.name: {} for each in self.varying}
        self.protection: dict[int, float] = {}
        self.lent_out: dict[str, tuple[np.ndarray, np.ndarray, list[int]]] = {}

    def check_labels(self, find: Callable[[Any], Any], n_nodes: int) -> None:
        """Refuse a mapping with a key that is nobody's, and an array of the wrong length."""
        for each in (*self.held.values(), *self.varying):
            each.check_length(n_nodes)
            for label in each.value if type(each.value) is FrozenDict else ():
                try:
                    find(label)
                except ValueError as error:
                    raise ValueError(f"{each.name}: {error}") from None

    def assign(self, host: Host, agent: Any, *, afresh: bool = False) -> None:
        """Set a newcomer's values, except those that a subclass of the stock agent has set."""
        for name, each in self.held.items():
            if afresh or not (hasattr(type(host), name) or hasattr(host, name)):
                if type(value := each.value) is not float:
                    value = 1.0 if name in self.functions else self._read(each, host, agent)
                setattr(host, name, value)
        for each in self.varying:
            self.tables[each.name][host.host_index] = self._read(each, host, agent)

    def update(self, hosts: Iterable[Host]) -> None:
        """Read again those of the hosts' attributes that may have changed."""
        for name in sorted(self.live):
            parameter, is_function = self.held[name], name in self.functions
            protection = self.protection if name == "susceptibility" else {}
            for host in hosts:
                if host is not (agent := host.agent) or is_function:
                    factor = protection.get(host.host_index, 1.0)
                    setattr(host, name, self._read(parameter, host, agent) * factor)

    def value(self, host: Host, parameter: Parameter) -> Any:
        """Return a host's value of a parameter that it does not hold."""
        if (table := self.tables.get(parameter.name)) is None:
            return parameter.value
        if isinstance(parameter.value, str) and host is not (agent := host.agent):
            return self._read(parameter, host, agent)
        return table[host.host_index]

    def take_over(self, host: Host, name: str, value: Any) -> None:
        """Give a host a value that a fast run which is being replayed holds for its node."""
        if name in self.tables:
            self.tables[name][host.host_index] = value
        else:
            host.take_over(name, value)

    def protect(self, host: Host, factor: float) -> None:
        """Multiply a host's susceptibility by a factor, for good."""
        self.protection[host.host_index] = self.protection.get(host.host_index, 1.0) * factor
        host.susceptibility *= factor

    def _read(self, parameter: Parameter, host: Host, agent: Any) -> float:
        name, value, space = parameter.name, parameter.value, self.space
        if name in self.functions:
            found = value(agent)
        elif isinstance(value, str):
            found = None if host is agent else getattr(agent, value, None)
            if found is None and (node := space.node_of(agent)) is not None:
                found = space.graph.nodes[node].get(value)
            if found is None:
                found = getattr(agent, value, None)
        elif isinstance(value, ByPosition):
            found = value.get(host.host_index, parameter.default)
        elif isinstance(value, Mapping):
            label = space.node_of(agent) if space.has_labels else host.label
            found = value.get(agent, value.get(label, parameter.default))
        elif parameter.signed and value.support()[0] < 0:
            return float(draw(value, 1, host.model.rng, lowest=-np.inf)[0])
        else:
            return host.contagion.draw(value)
        if found is None:
            where = f" in an attribute {value!r}" if isinstance(value, str) else ""
            raise ValueError(f"{name} has no value for node {host.label!r}{where}")
        return parameter.check(f"{name} of {host.label!r}", as_number(found))

    # The factors as arrays

    def as_array(self, name: str, hosts: Mapping[int, Host]) -> np.ndarray:
        """Return a factor in node order. `exchange` passes on what is written to the array."""
        nodes = sorted(hosts)
        if name in self.live and any(
            name in self.functions or host is not host.agent for host in hosts.values()
        ):
            self.update([hosts[node] for node in nodes])
            values = np.array([getattr(hosts[node], name) for node in nodes], float)
            values.flags.writeable = False
            return values
        self.exchange(hosts)
        if name not in self.lent_out:
            self.lent_out[name] = np.zeros(len(nodes)), np.zeros(len(nodes)), nodes
            self.exchange(hosts)
        return self.lent_out[name][0]

    def were_written(self) -> bool:
        """Tell whether anything has been written to the arrays."""
        return any((values != before).any() for values, before, _ in self.lent_out.values())

    def exchange(self, hosts: Mapping[int, Host]) -> None:
        """Give the hosts what has been written to the arrays, and bring those up to date."""
        for name, (values, before, nodes) in list(self.lent_out.items()):
            for place in np.flatnonzero(values != before).tolist():
                if (host := hosts.get(nodes[place])) is not None:
                    what = f"{name} of node {host.label!r}"
                    setattr(host, name, checks.non_negative(what, values[place]))
            if nodes == sorted(hosts):
                values[:] = before[:] = [getattr(hosts[node], name) for node in nodes]
            else:  # agents have come or gone, so this array no longer fits them
                values.flags.writeable = False
                del self.lent_out[name]

    def set_all(self, name: str, values: Any, hosts: Mapping[int, Host]) -> None:
        """Replace a factor, however it was given. A single number goes for newcomers too."""
        if name in self.live or not np.ndim(values):
            self.held[name] = replace(self.held[name], value=1.0 if np.ndim(values) else values)
            self.live.discard(name)
            self.functions.discard(name)
        self.as_array(name, hosts)[:] = values
        self.exchange(hosts)
