"""Who takes part in a contagion, as agents come and go."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import mesa
from mesa.agent import AgentSet

from mesa_contagion.engines.agents.host import NO_TIMER, Host
from mesa_contagion.engines.agents.values import HostValues
from mesa_contagion.processes import families

if TYPE_CHECKING:
    from mesa_contagion.engines.agents.engine import AgentEngine

_ABSENT = object()


def _only_agents(agents: Any) -> list[Any]:
    listed = list(agents) if isinstance(agents, Iterable) else [agents]
    if strays := [each for each in listed if not isinstance(each, mesa.Agent)]:
        raise TypeError(
            "agents must be one or more agent classes, an AgentSet, a list of agents or a "
            f"function that returns one, got {strays[0]!r}"
        )
    return listed


class Roster:
    """Finds the agents and their hosts.

    A lent host is kept on its agent and refers back to it weakly, and between steps nothing here
    refers to either. So an agent that the model removes is freed at once, which is how Mesa's
    own agent sets know to skip it.

    Attributes:
        is_current: Whether no agent can have come or gone since the last `call`.
    """

    def __init__(self, contagion: AgentEngine, agents: Any, values: HostValues) -> None:
        if not isinstance(contagion.name, str) or not contagion.name.isidentifier():
            raise ValueError(f"name must be usable as an attribute's name, got {contagion.name!r}")
        several = tuple(agents) if isinstance(agents, list | tuple | set) else (agents,)
        if several and all(isinstance(k, type) and issubclass(k, mesa.Agent) for k in several):
            agents = several
        elif isinstance(agents, type) or not (
            agents is None or callable(agents) or hasattr(agents, "shuffle_do")
        ):
            agents = AgentSet(_only_agents(agents), random=contagion.model.random)
        self.contagion, self.agents, self.values = contagion, agents, values
        self.rule = families.agent_class(contagion.process).__base__
        self.slot = f"_contagion_{contagion.name}"
        self.labels: list[Any] = []  # of everyone who has ever taken part, by index
        self.by_label: dict[Any, Host] = {}  # filled when first needed
        self.is_current = False

    def members(self) -> Iterable[Any]:
        """Return the agents that take part now, in the model's order."""
        everyone = self.contagion.model.agents
        if self.agents is None:
            return everyone
        if isinstance(self.agents, tuple):
            return [agent for agent in everyone if isinstance(agent, self.agents)]
        chosen = set(_only_agents(self.agents() if callable(self.agents) else self.agents))
        return [agent for agent in everyone if agent in chosen]

    def is_alive(self, host: Host) -> bool:
        """Tell whether a host's agent is still in the model."""
        return (agent := host.agent) is not None and agent in self.contagion.model.agents

    def call(self) -> None:
        """Take in births, removals and states written directly."""
        contagion, space, name = self.contagion, self.contagion._space, self.contagion.name
        while True:
            if not self.is_current:
                self.release()
                space.hosts = {agent: self.host_of(agent) for agent in self.members()}
                contagion._ledger.recount(space.hosts.values())
                self.is_current = True
            if space.lasts:  # every agent is its own host
                written = [host for host in space.hosts.values() if host.state != host._recorded]
            else:
                written = [h for a, h in space.hosts.items() if getattr(a, name) != h._recorded]
            if written:
                contagion._place([(host, getattr(host.agent, name)) for host in written])
            if self.is_current:  # or else `on_change` may have removed somebody
                return

    def release(self) -> None:
        """Let go of all agents."""
        self.is_current, self.by_label = False, {}
        self.contagion._stop_looking()
        self.contagion._space.release()

    def is_own_host(self, agent: Any) -> bool:
        """Tell whether an agent has the rule built in."""
        return isinstance(agent, self.rule) and self.contagion.name == "state"

    def admitted(self, agent: Any) -> Host | None:
        """Return the host that an agent has under this name; a copy has only its original's."""
        host = agent if self.is_own_host(agent) else getattr(agent, self.slot, None)
        return host if host is not None and host.agent is agent else None

    def host_of(self, agent: Any) -> Host:
        """Return an agent's host, which a newcomer gets now."""
        if (host := self.admitted(agent)) is None:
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
        if state is not None and not (isinstance(state, str) and state in contagion._ledger.codes):
            raise ValueError(
                f"agent {agent.unique_id} already has an attribute {name!r}, which holds "
                f"{state!r}; give the contagion another name"
            )
        if isinstance(agent, Host) and name == "state" and not self.is_own_host(agent):
            raise ValueError(
                f"a {type(agent).__name__} keeps its own rule's state in 'state'; "
                f"give {process!r} another name"
            )
        is_own = self.is_own_host(agent)
        host = agent if is_own else self.rule()
        host.model, host.contagion, host.process = contagion.model, contagion, process
        host.label = agent.pos if is_own and agent.pos is not None else agent.unique_id
        self.values.assign(host, agent, contagion._space)  # may refuse, so it comes first
        host._agent, host._index = weakref.ref(agent), len(self.labels)
        host.state = host._recorded = process.states[0]
        host.since, host.timer, host.source, host._ever = contagion.time, NO_TIMER, None, False
        host._isolated_until = 0.0
        self.labels.append(host.label)
        setattr(agent, name, state or host.state)
        if not is_own:
            setattr(agent, self.slot, host)
        host.enter()
        return host

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """Leave the agents as they were, should the contagion fail to be set up."""
        name = self.contagion.name
        before = {agent: getattr(agent, name, _ABSENT) for agent in self.contagion.model.agents}
        try:
            yield
        except Exception:
            for agent, state in before.items():
                if (host := self.admitted(agent)) and host.contagion is self.contagion:
                    delattr(agent, "_agent" if host is agent else self.slot)
                    delattr(agent, name) if state is _ABSENT else setattr(agent, name, state)
            raise

    def present(self, x: Any) -> list[Host]:
        """Return the hosts that an agent or a label stands for now; there may be none."""
        space = self.contagion._space
        if isinstance(x, mesa.Agent) or space.graph is not None:
            agents = [x] if isinstance(x, mesa.Agent) else space.on_node(x)
            return [space.hosts[agent] for agent in agents if agent in space.hosts]
        if not self.by_label:
            self.by_label = {host.label: host for host in space.hosts.values()}
        return [self.by_label[x]] if x in self.by_label else []

    def find(self, x: Any) -> list[Host]:
        """Return what `present` does, but insist on somebody."""
        if not (found := self.present(x)):
            who = f"agent {x.unique_id}" if isinstance(x, mesa.Agent) else repr(x)
            raise ValueError(f"{who} is not among the agents of this contagion")
        return found

    def one(self, x: Any) -> Host:
        """Return the single host that an agent or a label stands for."""
        agents = [x] if isinstance(x, mesa.Agent) else self.contagion._space.on_node(x)
        if len(agents) == 1 and (agent := agents[0]) in self.contagion.model.agents:
            host = self.admitted(agent)  # the usual cases need no pass over all agents
            if host is not None and host.contagion is self.contagion:
                return host
            kinds = self.agents if isinstance(self.agents, tuple) else ()
            if isinstance(agent, kinds) or agent in self.members():
                host = self.host_of(agent)
                if not self.contagion._is_reading:
                    self.release()
                return host
        if self.contagion._space.lasts and self.is_current:
            found = self.find(x)
        else:
            with self.contagion._reading():
                found = self.find(x)
        if len(found) > 1:
            raise ValueError(f"there are {len(found)} agents on node {x!r}: name one of them")
        if not self.is_alive(found[0]):
            raise ValueError(f"agent {found[0].label!r} has been removed")
        return found[0]
