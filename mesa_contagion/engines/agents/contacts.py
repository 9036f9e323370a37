"""Who is exposed to whom among the hosts, which is what a rule sees of its surroundings."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import Any
from weakref import ref

from mesa_contagion.engines.agents.host import Contact, Contacts, Host
from mesa_contagion.engines.agents.isolation import Isolation
from mesa_contagion.engines.agents.roster import Roster
from mesa_contagion.engines.agents.spaces import NO_EDGE, WEIGHT, Edge, Space
from mesa_contagion.networks import RandomMeetings, WellMixed
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.parameters import Parameter
from mesa_contagion.scenario.process import traits_of

_UNIT_EDGE: Edge = {WEIGHT: 1.0}


def _node_order(pair: Contact) -> int:
    return pair[0].host_index


class InSpace:
    """The `Surroundings` of hosts in a space.

    While the engine is `looking`, each host's contacts are read once, so they hold still.

    Attributes:
        known: The contacts that have been read.
        listeners: In continuous time, for each host, those in whose `known` contacts it is.
        reach: In a stock model, those whom each host has been found to expose.
        is_left_alone: Whether no user's code can move an agent or change a link.
        first_degrees: While a stock model is set up, its network's degrees, to save counting them.
    """

    is_drawn = False

    def __init__(self, roster: Roster) -> None:
        self.roster, self.space = roster, roster.space
        process, held = roster.rule.process, roster.ledger.held
        self.infectious = frozenset(held[name] for name in traits_of(process).infectious)
        self.susceptible = frozenset(held[name] for name in traits_of(process).susceptible)
        self.continuous = process.continuous
        self.rulebook = roster.rule.stock.make_rulebook(process)
        self.time: float = 0
        self.scale = 1.0
        self.layer_scales: dict[str, float] = {}
        self.isolation = Isolation()
        self.exposed: dict[Any, list[Contact]] | None = None
        self.first_degrees: list[int] | None = None
        self.is_looking = self.is_left_alone = False
        self.forget()
        roster.surroundings = self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"known": {}, "reach": {}, "listeners": defaultdict(list)}

    def forget(self) -> None:
        """Drop the contacts that have been read."""
        self.known: dict[Host, Contacts] = {}
        self.reach: dict[Host, list[Host]] = {}
        self.listeners: dict[Host, list[Host]] = defaultdict(list)
        self.version = self.roster.version

    def refresh(self) -> None:
        """Get ready to give the contacts as they are now. A stock model's may be as they were."""
        self.roster.call()
        self.space.forget()
        may_be_stale = bool(self.known or self.reach) and not self.is_left_alone
        if self.version != self.roster.version or (may_be_stale and not self.space.is_as_before()):
            self.forget()

    @contextmanager
    def looking(self) -> Iterator[None]:
        """Hold the contacts still within the block, or until `refresh`."""
        if self.is_looking:
            yield
            return
        self.is_looking = True
        try:
            self.refresh()
            yield
        finally:
            self.is_looking = False
            self.space.forget()
            if not self.roster.is_told:
                self.forget()

    def value(self, host: Host, parameter: Parameter) -> Any:
        """Return a host's own value of a parameter."""
        return self.roster.values.value(host, parameter)

    # From one host's point of view

    def contacts(self, host: Host) -> Contacts:
        """Return those a host is exposed to, in node order."""
        if not self.is_looking:
            with self.roster.calling(), self.looking():
                return self.contacts(host)
        if (known := self.known.get(host)) is None:
            self.note_the_space()
            known = self.known[host] = self.read(host)
            for other, _ in known if self.continuous else ():
                self.listeners[other].append(host)
        return known

    def read(self, host: Host) -> Contacts:
        """Ask the space for a host's contacts."""
        if host.host_index not in self.roster.hosts:
            return ()
        pairs = self.hosts_in(self.space.around(host.agent), host)
        return tuple(sorted(pairs, key=_node_order))

    def hosts_in(self, groups: Iterable[Any], but: Host) -> list[Contact]:
        """Return the hosts of the agents in some groups, each with its edge."""
        find = self.roster.by_agent.get
        pairs = [
            (other, edge)
            for agents, edge in groups
            for agent in agents
            if (other := find(ref(agent))) is not None and other is not but
        ]
        if not but.takes_weights and any(edge.get(WEIGHT, 1) != 1 for _, edge in pairs):
            raise ValueError(f"contacts gave weights, which {but.process!r} has no use for")
        return pairs

    def possible_contacts(self, host: Host) -> Contacts:
        """Return its contacts."""
        return host.contacts()

    def meetings(self, host: Host) -> int:
        """Return the number of its contacts."""
        return len(host.contacts())

    def describe_meetings(self, host: Host, states: Sequence[Any]) -> str:
        """Return nothing, as no partners are drawn."""
        return ""

    # From the point of view of those who spread

    def is_reversible(self) -> bool:
        """Tell whether those exposed to a host can be found without asking everyone."""
        return self.space.is_reversible() and not self.roster.rule.has_own_contacts()

    def gather(self, sources: Sequence[Host], edges_alike: bool) -> dict[Host, list[Contact]]:
        """Return each susceptible host's contacts among some hosts, given in node order.

        If the edges are all alike, a stock model shows one edge in place of them all.
        """
        found: dict[Any, list[Contact]] = {}
        susceptible = self.susceptible
        if edges_alike and self.roster.is_told:
            for source, reach in zip(sources, self.reaches(sources), strict=True):
                pair = source, _UNIT_EDGE
                for host in reach:
                    if host.state in susceptible:
                        if host in found:
                            found[host].append(pair)
                        else:
                            found[host] = [pair]
            return found
        found, agents = defaultdict(list), [source.agent for source in sources]
        for source, agent, groups in zip(
            sources, agents, self.space.audiences(agents), strict=True
        ):
            for others, edge in groups:
                pair = source, edge
                for other in others:
                    if other is not agent:
                        found[other].append(pair)
        hosts = zip(map(self.roster.by_agent.get, map(ref, found)), found.values(), strict=True)
        return {host: pairs for host, pairs in hosts if host and host.state in susceptible}

    def reaches(self, sources: Sequence[Host]) -> Iterable[list[Host]]:
        """Return whom each host exposes. A stock model keeps this from step to step."""
        if unread := [source for source in sources if source not in self.reach]:
            self.note_the_space()
            self.reach.update(zip(unread, self.audiences(unread), strict=True))
        return map(self.reach.__getitem__, sources)

    def note_the_space(self) -> None:
        """Before anything is kept, have a stock model's space note how it stands."""
        if self.roster.is_told and not (self.known or self.reach or self.is_left_alone):
            self.space.is_as_before()

    def audiences(self, hosts: Sequence[Host], space: Space | None = None) -> list[list[Host]]:
        """Return those exposed to each of some hosts, in node order, once for each layer."""
        space = space or self.space
        if space.is_reversible():
            by_host = zip(hosts, space.audiences([host.agent for host in hosts]), strict=True)
            found = [self.hosts_in(groups, host) for host, groups in by_host]
            return [[other for other, _ in sorted(pairs, key=_node_order)] for pairs in found]
        audiences: dict[Host, list[Host]] = {host: [] for host in hosts}
        for _, listener in sorted(self.roster.hosts.items()):
            for other, _ in self.contacts(listener):
                if other in audiences:
                    audiences[other].append(listener)
        return list(audiences.values())

    def circles(self) -> dict[Host, list[Host]]:
        """Return whom each host knows, which gives its degree and its acquaintances."""
        hosts = [host for _, host in sorted(self.roster.hosts.items())]
        return dict(zip(hosts, self.audiences(hosts, self.space.over_all_time()), strict=True))

    def degrees(self) -> Any:
        """Return each host's number of contacts, by its own number."""
        if self.first_degrees is not None:
            return self.first_degrees
        return {host.host_index: len(circle) for host, circle in self.circles().items()}

    def drop(self, gone: Collection[Host]) -> list[Host]:
        """Go on without some hosts in mid-step, and return those who were exposed to them."""
        exposed = list({other: None for host in gone for other in self.listeners.pop(host, ())})
        for host in exposed:
            self.known[host] = tuple(pair for pair in self.known[host] if pair[0] not in gone)
        self.reach, self.version = {}, self.roster.version
        return exposed


class AmongStrangers(InSpace):
    """The `Surroundings` without a network: fresh partners, drawn by their number of meetings.

    Attributes:
        partner: In continuous time, the one who is being met.
        crowd: What a rule has worked out about all who can be met, until the next `refresh`.
    """

    is_drawn = True

    def __init__(self, roster: Roster, population: RandomMeetings) -> None:
        self.population = population
        super().__init__(roster)

    def forget(self) -> None:
        """Forget who can be met."""
        super().forget()
        self.partner: Host | None = None
        self.sociable: list[Host] = []
        self.cumulative: list[int] = []
        self.examples: dict[Any, Host] | None = None
        self.crowd: Any = None

    def refresh(self) -> None:
        """List those who can be met."""
        super().refresh()
        if not self.sociable:
            self.sociable = [h for _, h in sorted(self.roster.hosts.items()) if self.degree(h)]
            self.cumulative = list(accumulate(map(self.degree, self.sociable)))
        self.examples = self.crowd = None

    def drop(self, gone: Collection[Host]) -> list[Host]:
        """Have everyone meet only those who are left."""
        self.refresh()
        return []

    def is_reversible(self) -> bool:
        """Return False, since only the one who has a meeting is exposed by it."""
        return False

    def degree(self, host: Host) -> int:
        """Return a host's number of meetings per step."""
        population = self.population
        if isinstance(population, WellMixed):
            return 1
        if host.host_index >= population.n_nodes:
            raise ValueError(f"{population!r} has no degree for the newcomer {host.label!r}")
        return int(population.degrees[host.host_index])

    def degrees(self) -> Any:
        """Return each host's number of meetings, by its own number."""
        return {node: self.degree(host) for node, host in self.roster.hosts.items()}

    def meetings(self, host: Host) -> int:
        """Return the degree, or 0 if there is nobody to meet."""
        if not self.is_looking:
            with self.roster.calling(), self.looking():
                return self.meetings(host)
        can_meet = len(self.sociable) > 1 or host.may_meet_itself
        return self.degree(host) if can_meet and host.host_index in self.roster.hosts else 0

    def draw(self, host: Host, random: Any) -> Host:
        """Return a partner for one meeting."""
        while True:
            (other,) = random.choices(self.sociable, cum_weights=self.cumulative)
            if other is not host or host.may_meet_itself:
                return other

    def contacts(self, host: Host) -> Contacts:
        """Return this step's partners, or the present one in continuous time."""
        if not self.is_looking:
            return super().contacts(host)
        meetings = self.meetings(host)
        if self.partner is not None:
            return [(self.partner, {WEIGHT: meetings})] if meetings else []
        return [(self.draw(host, host.model.random), NO_EDGE) for _ in range(meetings)]

    def possible_contacts(self, host: Host) -> Contacts:
        """Return, for each state, one host in it who can get through to others."""
        with self.roster.calling(), self.looking():
            if self.examples is None:
                self.examples = {each.state: each for each in self.sociable if each.influence(each)}
            return [(other, NO_EDGE) for other in self.examples.values() if self.meetings(host)]

    def describe_meetings(self, host: Host, states: Sequence[Any]) -> str:
        """Say how many meetings it has, and what share of partners is in these states."""
        with self.roster.calling(), self.looking():
            others = [each for each in self.sociable if each is not host or host.may_meet_itself]
            those = sum(self.degree(each) for each in others if each.state in states)
            share = those / max(sum(map(self.degree, others)), 1)
            named = " or ".join(map(checks.state_name, states))
            return f"meets {self.meetings(host)} a step, of whom {share:.1%} are {named}"
