"""Who takes part in a contagion, as agents come and go."""

import inspect
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import Enum
from operator import attrgetter
from typing import Any
from weakref import ref

import mesa
from mesa.agent import AgentSet

from mesa_contagion.engines.agents.host import NO_TIMER, Host, Surroundings
from mesa_contagion.engines.agents.ledger import Ledger
from mesa_contagion.engines.agents.node_values import NodeValues
from mesa_contagion.engines.agents.spaces import NO_EDGE, another_model
from mesa_contagion.engines.agents.subclasses import SET_BY_THE_ENGINE, Rule
from mesa_contagion.engines.stepping import Stepped
from mesa_contagion.scenario import checks

_ABSENT = object()


class Selector:
    """Reads a `Contagion`'s `agents`, and says whom it selects."""

    def __init__(self, model: mesa.Model, agents: Any) -> None:
        self.model = model
        several = tuple(agents) if isinstance(agents, list | tuple | set) else (agents,)
        are_kinds = all(isinstance(k, type) and issubclass(k, mesa.Agent | Host) for k in several)
        self.kinds: tuple[type, ...] = several if are_kinds else ()
        self.given = None if self.kinds else agents
        if isinstance(self.given, type) or not (
            self.given is None or callable(agents) or hasattr(agents, "shuffle_do")
        ):
            self.given = AgentSet(self.listed(agents), random=model.random)
        self.is_filter = callable(self.given) and _needs_an_argument(self.given)

    def listed(self, agents: Any) -> list[Any]:
        """Return agents of this model as a list, and refuse anything else."""
        listed = list(agents) if isinstance(agents, Iterable) else [agents]
        for each in listed:
            if not isinstance(each, mesa.Agent):
                raise TypeError(
                    "agents must be one or more agent classes, an AgentSet, a list of agents, a "
                    f"function that returns one or a function that tests an agent, got {each!r}"
                )
            if each.model is not self.model:
                raise another_model("agents")
        return listed

    def members(self) -> list[Any]:
        """Return the agents that take part now."""
        everyone = self.model.agents
        if kinds := self.kinds:
            return [agent for agent in everyone if isinstance(agent, kinds)]
        if self.given is None:
            return list(everyone)
        if self.is_filter:
            return list(filter(self.given, everyone))
        chosen = set(self.listed(self.given() if callable(self.given) else self.given))
        return [agent for agent in everyone if agent in chosen]

    def selects(self, agent: Any) -> bool:
        """Tell whether an agent of the model takes part now."""
        if self.given is None:
            return isinstance(agent, self.kinds or object)
        return bool(self.given(agent)) if self.is_filter else agent in self.members()


def _needs_an_argument(function: Any) -> bool:
    try:
        inspect.signature(function).bind()
    except TypeError:
        return True
    except ValueError:  # it has no signature, as `attrgetter` has none
        return isinstance(function, attrgetter)
    return False


class Roster:
    """Finds the agents and their hosts.

    A lent host is kept on its agent and refers back to it weakly, and between steps nothing here
    refers to an agent. So one that the model removes is freed at once, which is how Mesa's own
    agent sets know to skip it.

    Attributes:
        hosts: By number, those that take part.
        away: By number, those that have left `agents` but not the model.
        by_agent: The hosts that take part, by a weak reference to the agent.
        references_to_hosts: A weak reference to every host that there has been, by number.
        labels: The label of everyone who has ever taken part.
        inherited: In a copy of a host model, the labels that were taken when it was copied.
        is_told: Whether the model tells of every birth and removal, as a stock model does.
        is_current: Whether no agent can have come or gone since the last `call`.
        is_everyone: Whether `hosts` has all who ever took part, in node order.
        takes_in: False while a page looks on, which leaves newcomers and written states for later.
        version: Goes up whenever agents are found to have come or gone.
    """

    surroundings: Surroundings
    inherited: frozenset[Any] = frozenset()
    takes_in = True

    def __init__(
        self, contagion: Stepped, agents: Any, rule: Rule, ledger: Ledger, values: NodeValues
    ) -> None:
        self.contagion, self.model, self.name = contagion, contagion.model, contagion.name
        self.rule, self.ledger, self.values, self.space = rule, ledger, values, values.space
        self.selector = Selector(self.model, agents)
        self.slot = f"_contagion_{self.name}"
        self.labels: list[Any] = []
        self.references_to_hosts: list[Any] = []
        self.is_told = self.is_calling = self.has_own_hosts = False
        self.version = 0
        self.release()

    def release(self) -> None:
        """Let go of all hosts, until the next `call`."""
        self.hosts: dict[int, Host] = {}
        self.away: dict[int, Host] = {}
        self.by_agent: dict[ref[Any], Host] = {}
        self.by_label: dict[Any, Host] = {}  # filled when first needed
        self.references: list[ref[Any]] | None = None
        self.agents: list[Any] = []  # those of `hosts`, in the same order, while it is current
        self.is_current = self.is_everyone = False
        self.version += 1

    def __getstate__(self) -> dict[str, Any]:
        hosts = [each and each() for each in self.references_to_hosts]
        forgotten: dict[str, Any] = {"by_agent": {}, "references": None, "is_current": False}
        return vars(self) | forgotten | {"references_to_hosts": hosts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        hosts = [None if host is None else ref(host) for host in state["references_to_hosts"]]
        vars(self).update(state, references_to_hosts=hosts)
        if not self.is_told:
            self.inherited = frozenset(self.labels)

    def numbered(self, node: int) -> Host:
        """Return the host of a node whose agent is still there."""
        return self.references_to_hosts[node]()

    @contextmanager
    def calling(self) -> Iterator[None]:
        """Hold the agents within the block, and let go of them before the model goes on."""
        if self.is_calling:
            yield
            return
        self.is_calling = True
        try:
            self.call()
            yield
        finally:
            self.is_calling = False
            self.space.forget()
            if not self.is_told:
                self.agents, self.is_current = [], False
            if self.has_own_hosts and not self.is_current:
                self.release()

    def call(self) -> None:
        """Take in births and removals."""
        if self.is_current:
            return
        agents = self.selector.members()
        if not self.takes_in:
            agents = [agent for agent in agents if self.admitted(agent)]
        if (references := list(map(ref, agents))) != self.references:
            known = map(self.by_agent.get, references)
            hosts = [host or self.host_of(agent) for host, agent in zip(known, agents, strict=True)]
            self.release()
            self.references, self.by_agent = references, dict(zip(references, hosts, strict=True))
            self.hosts = {host.host_index: host for host in hosts}
            self.ledger.count_only(self.hosts)
            self.is_everyone = list(self.hosts) == list(range(len(self.labels)))
            if self.selector.given is not None:
                others = (agent for agent in self.model.agents if ref(agent) not in self.by_agent)
                self.away = {
                    host.host_index: host
                    for host in map(self.admitted, others)
                    if host and host.contagion is self.contagion
                }
        self.agents, self.is_current = agents, True

    def written(self) -> list[tuple[Host, Any]]:
        """Return the hosts whose agents were given a state directly, each with that state."""
        states, read = self.ledger.states, attrgetter(self.name)
        hosts = [host for host in self.away.values() if self.is_alive(host)]
        recorded = states if self.is_everyone else list(map(states.__getitem__, self.hosts))
        if list(map(read, self.agents)) != recorded:
            hosts += self.hosts.values()
        pairs = [(host, read(host.agent)) for host in hosts]
        return [(host, state) for host, state in pairs if state != states[host.host_index]]

    def is_alive(self, host: Host) -> bool:
        """Tell whether a host's agent is still in the model."""
        return (agent := host.agent) is not None and agent in self.model.agents

    def is_own_host(self, agent: Any) -> bool:
        """Tell whether an agent has the rule built in."""
        return self.name == "state" and isinstance(agent, self.rule.stock)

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
                f"the agents already carry a contagion with name={self.name!r}; "
                "give each contagion its own name"
            )
        return host

    def admit(self, agent: Any) -> Host:
        """Give a newcomer a host. A state that it was given counts as `written`."""
        name, state = self.name, getattr(agent, self.name, None)
        if state is not None and not (isinstance(state, str | Enum) and state in self.ledger.held):
            advice = ", or give that Enum to Compartments as its states"
            raise ValueError(
                f"agent {agent.unique_id} already has an attribute {name!r}, which holds "
                f"{state!r}; give the contagion another name{advice * isinstance(state, Enum)}"
            )
        if is_own := self.is_own_host(agent):
            self.has_own_hosts = True
            if not isinstance(agent, self.rule.lent) and not self.is_told:
                raise ValueError(
                    f"a {type(agent).__name__} follows its own rule in 'state', and not that of "
                    "agent_class; give the contagion another name"
                )
        elif isinstance(agent, Host) and name == "state":
            raise ValueError(
                f"a {type(agent).__name__} keeps its own rule's state in 'state'; "
                f"give {self.rule.process!r} another name"
            )
        host = agent if is_own else self.rule.lend(agent)
        self.rule.check(host)
        host.label = agent.pos if is_own and self.space.has_labels else None
        if host.label is None:
            host.label = agent.unique_id
            if host.label in self.inherited and not is_own:
                self.inherited = frozenset()
                checks.warn(
                    f"two agents have the unique_id {host.label}, so events and trees cannot tell "
                    "them apart. Mesa 3.3 numbers the newcomers of a copied model from 1 again: "
                    "set their unique_id yourself, or use Mesa 3.5"
                )
        self.start(host, agent)
        setattr(agent, name, host.state if state is None else state)
        if not is_own:
            setattr(agent, self.slot, host)
        return host

    def start(self, host: Host, agent: Any, *, afresh: bool = False) -> None:
        """Give a host its number and its values, and put it in the first state."""
        host.model, host.contagion, host.process = self.model, self.contagion, self.rule.process
        host.host_index = len(self.labels)
        self.values.assign(host, agent, afresh=afresh)  # which may refuse
        host.surroundings, host.agent_reference = self.surroundings, ref(agent)
        self.ledger.add()
        host.state = self.ledger.first
        host.since, host.timer = self.surroundings.time, NO_TIMER
        host.source, host.source_edge = None, NO_EDGE
        self.labels.append(host.label)
        self.references_to_hosts.append(ref(host))
        host.enter()
        if afresh:
            host.after_being_set()

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """Leave the agents as they were, should the contagion fail to be set up."""
        name = self.name
        before = {agent: getattr(agent, name, _ABSENT) for agent in self.model.agents}
        try:
            yield
        except Exception:
            for agent, state in before.items():
                if (host := self.admitted(agent)) and host.contagion is self.contagion:
                    own = SET_BY_THE_ENGINE & vars(agent).keys() if host is agent else [self.slot]
                    for attribute in own:
                        delattr(agent, attribute)
                    delattr(agent, name) if state is _ABSENT else setattr(agent, name, state)
            raise

    def present(self, x: Any) -> list[Host]:
        """Return the hosts that an agent or a label stands for now; there may be none."""
        if isinstance(x, mesa.Agent) or self.space.has_labels:
            agents = [x] if isinstance(x, mesa.Agent) else self.space.on_node(x)
            return [host for agent in agents if (host := self.by_agent.get(ref(agent)))]
        if not self.by_label:
            self.by_label = {host.label: host for host in self.hosts.values()}
        return [self.by_label[x]] if x in self.by_label else []

    def find(self, x: Any) -> list[Host]:
        """Return what `present` does, but insist on somebody."""
        if not (found := self.present(x)):
            who = f"agent {x.unique_id}" if isinstance(x, mesa.Agent) else repr(x)
            raise ValueError(f"{who} is not among the agents of this contagion")
        return found

    def name_of(self, host: Host) -> Any:
        """Return what a user can pick a host out by: its node's label, if it is alone there."""
        if not self.space.has_labels:
            return host.label
        node = self.space.node_of(host.agent)
        return node if len(self.space.on_node(node)) == 1 else host.agent

    def at_hand(self, x: Any) -> Host | None:
        """Return the host of an agent or a label, if that takes no pass over all agents."""
        agents = [x] if isinstance(x, mesa.Agent) else self.space.on_node(x)
        if not agents and not self.space.has_labels and (known := self.by_label.get(x)):
            agents = [known.agent]
        if len(agents) != 1 or (agent := agents[0]) is None or agent not in self.model.agents:
            return None
        if (host := self.admitted(agent)) is not None and host.contagion is self.contagion:
            return host
        if not (self.takes_in and self.selector.selects(agent)):
            return None
        self.is_current, self.references = False, None
        self.version += 1
        try:
            return self.host_of(agent)
        finally:
            self.space.forget()
