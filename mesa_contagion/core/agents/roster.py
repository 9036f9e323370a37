"""Who takes part in a contagion, as agents come and go."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import mesa
from mesa.agent import AgentSet

from mesa_contagion.core import schedule
from mesa_contagion.core.agents.choosing import choose
from mesa_contagion.core.agents.host import Host
from mesa_contagion.core.agents.spaces import Meetings
from mesa_contagion.core.agents.values import HostValues

if TYPE_CHECKING:
    from mesa_contagion.core.agents.contagion import Contagion


class Roster:
    """Finds the agents and their hosts.

    A host is kept on its agent, and between steps nothing here refers to either, so an agent
    that the model removes is freed.
    """

    def __init__(self, contagion: Contagion, agents: Any, values: HostValues) -> None:
        if not isinstance(contagion.name, str) or not contagion.name.isidentifier():
            raise ValueError(f"name must be usable as an attribute's name, got {contagion.name!r}")
        if isinstance(agents, list | tuple | set | frozenset | Iterator):
            listed = list(agents)
            if strays := [each for each in listed if not isinstance(each, mesa.Agent)]:
                raise TypeError(f"agents must list Mesa agents, got {strays[0]!r}")
            listed.sort(key=lambda agent: agent.unique_id)
            agents = AgentSet(listed, random=contagion.model.random)
        if not (agents is None or callable(agents) or isinstance(agents, Iterable)):
            raise TypeError(f"agents must be an agent class, an AgentSet or a list, got {agents!r}")
        self.contagion, self.agents, self.values = contagion, agents, values
        self.rule = contagion.process._host_class()
        self.slot = f"_contagion_{contagion.name}"
        self.labels: list[Any] = []  # of everyone who has ever taken part, by index

    def members(self) -> Iterable[Any]:
        """Return the agents that take part now."""
        everyone = self.contagion.model.agents
        if self.agents is None:
            return everyone
        if isinstance(self.agents, type):
            return [agent for agent in everyone if isinstance(agent, self.agents)]
        chosen = self.agents() if callable(self.agents) else self.agents
        return [agent for agent in chosen if agent in everyone]

    def is_alive(self, host: Host) -> bool:
        """Tell whether a host's agent is still in the model."""
        return host.agent in self.contagion.model.agents

    def call(self) -> None:
        """Take in births, removals, moves, changed values and states written directly."""
        contagion, space, name = self.contagion, self.contagion._space, self.contagion.name
        hosts = space.hosts = {agent: self.host_of(agent) for agent in self.members()}
        space.refresh(contagion.time)
        if self.values.live:
            for host in hosts.values():
                self.values.update(host, space)
        contagion._counts = Counter([host._recorded for host in hosts.values()])
        for agent in [a for a, host in hosts.items() if getattr(a, name) != host._recorded]:
            contagion._place(hosts[agent], getattr(agent, name))

    def host_of(self, agent: Any) -> Host:
        """Return an agent's host, which a newcomer gets now."""
        host = getattr(agent, self.slot, None)
        if host is None or host.agent is not agent:  # a copied agent has its original's
            return self.admit(agent)
        if host.contagion is not self.contagion:
            raise ValueError(
                f"the agents already carry a contagion with name={self.contagion.name!r}; "
                "give each contagion its own name"
            )
        return host

    def admit(self, agent: Any) -> Host:
        """Start a newcomer in the first state; a state it was given is taken in by `call`."""
        contagion, process, name = self.contagion, self.contagion.process, self.contagion.name
        state = getattr(agent, name, None)
        if state is not None and not (isinstance(state, str) and state in contagion._codes):
            raise ValueError(
                f"agent {agent.unique_id} already has an attribute {name!r}, which holds "
                f"{state!r}; give the contagion another name"
            )
        is_stock = name == "state" and isinstance(agent, self.rule)
        host = agent if is_stock else self.rule()
        host.model, host.agent, host.contagion = contagion.model, agent, contagion
        host.label = agent.pos if is_stock and agent.pos is not None else agent.unique_id
        host.process, host._index = process, len(self.labels)
        host.state = host._recorded = process.states[0]
        host.since = contagion.time
        self.labels.append(host.label)
        setattr(agent, name, state or host.state)
        setattr(agent, self.slot, host)
        self.values.assign(host, contagion._space)
        host.enter()
        return host

    def withdraw(self) -> None:
        """Leave the agents as they were before a contagion that could not be set up."""
        for agent in self.contagion.model.agents:
            host = getattr(agent, self.slot, None)
            if host is not None and host.contagion is self.contagion:
                delattr(agent, self.slot)
                if getattr(agent, self.contagion.name) == self.contagion.process.states[0]:
                    setattr(agent, self.contagion.name, None)

    def present(self, x: Any) -> list[Host]:
        """Return the hosts that an agent or a label stands for now; there may be none."""
        space = self.contagion._space
        if isinstance(x, mesa.Agent):
            return [space.hosts[x]] if x in space.hosts else []
        if space.graph is not None:
            return list(getattr(space, "residents", {}).get(x, ()))
        if not space.by_label:
            space.by_label = {host.label: host for host in space.hosts.values()}
        return [space.by_label[x]] if x in space.by_label else []

    def find(self, x: Any) -> list[Host]:
        """Return what `present` does, but insist on somebody."""
        if not (found := self.present(x)):
            who = f"agent {x.unique_id}" if isinstance(x, mesa.Agent) else repr(x)
            raise ValueError(f"{who} is not among the agents of this contagion")
        return found

    def one(self, x: Any) -> Host:
        """Return the single host that an agent or a label stands for."""
        for agent in [x] if isinstance(x, mesa.Agent) else self.contagion._space.on_node(x):
            host = getattr(agent, self.slot, None)
            if host is not None and host.contagion is self.contagion and self.is_alive(host):
                return host  # the usual case needs no pass over all agents
        if isinstance(x, mesa.Agent) and x in self.members():
            return self.host_of(x)
        with self.contagion._reading():
            found = self.find(x)
        if len(found) > 1:
            raise ValueError(f"there are {len(found)} agents on node {x!r}: name one of them")
        return found[0]

    def check(self, actions: list[schedule.Action]) -> None:
        """Refuse what does not fit these agents and their space."""
        process, space = self.contagion.process, self.contagion._space
        for name, attribute, _ in process._edge_attributes():
            if space.graph is None:
                raise ValueError(
                    f"{name}={attribute!r} names an edge attribute, but the contacts have no edges"
                )
        if isinstance(space, Meetings) and space.source.n_nodes != len(space.hosts):
            raise ValueError(
                f"contacts is {space.source!r}, but there are {len(space.hosts)} agents"
            )
        self.values.check_labels(self.find)
        schedule.check_sizes(process, actions, len(space.hosts), seeded=bool(self.contagion._ever))
        fixed: dict[str, list[Host]] = {"initial": [], "immune": []}
        for action in actions:
            try:
                fixed[action.name] = [h for label in action.nodes.labels for h in self.find(label)]
            except ValueError as error:
                raise ValueError(f"{action.name}: {error}") from None
            if action.name == "immune" and action.nodes.method == "highest_degree":
                everyone, random = list(space.hosts.values()), self.contagion.model.random
                fixed["immune"] = choose(action.nodes, everyone, space, self.find, random)
        if both := set(fixed["initial"]).intersection(fixed["immune"]):
            host = min(both, key=lambda host: host._index)
            label = host.label if space.graph is None else space.node_of(host.agent)
            raise ValueError(f"{label!r} is in both initial and immune")
