"""Whom to ask what happens next: only those who can change, unless a rule says otherwise."""

from collections.abc import Iterable, Iterator
from operator import attrgetter

from mesa_contagion.engines.agents.contacts import InSpace
from mesa_contagion.engines.agents.host import Contact, Host
from mesa_contagion.scenario.parameters import FACTORS
from mesa_contagion.scenario.process import traits_of

in_node_order = attrgetter("host_index")


def in_order(hosts: list[Host]) -> list[Host]:
    """Return each of some hosts once, in node order."""
    by_node = {host.host_index: host for host in hosts}
    return list(map(by_node.__getitem__, sorted({*by_node})))


class Poll:
    """Finds the hosts with a timer or a chance of their own, and the contacts of the infectious.

    All others would keep their states and draw no random number, so leaving them out changes
    nothing in a run.
    """

    def __init__(self, surroundings: InSpace) -> None:
        self.surroundings, self.roster = surroundings, surroundings.roster
        self.ledger, self.rule = self.roster.ledger, self.roster.rule

    def in_states(self, states: Iterable[object]) -> list[Host]:
        """Return the hosts that take part and are in some states, in node order."""
        nodes = [node for state in states for node in self.ledger.members[state]]
        return list(map(self.roster.hosts.__getitem__, sorted(nodes)))

    def in_state(self, name: str) -> list[Host]:
        """Return the hosts that take part and are in the state of this name."""
        return list(map(self.roster.hosts.__getitem__, self.ledger.nodes_in(name)))

    def away(self) -> list[Host]:
        """Return those who take no part now, but in whom the process runs on."""
        roster, first = self.roster, self.ledger.first
        return [h for h in roster.away.values() if h.state != first and roster.is_alive(h)]

    def acting_alone(self) -> Iterable[Host]:
        """Return those who may change without an infectious contact."""
        values = self.roster.values
        if values.live.difference(FACTORS):  # such as a threshold, which may have fallen to 0
            values.update(self.in_states(self.surroundings.susceptible))
        return self.rule.acting_alone(self.in_state)

    def take(self) -> tuple[list[Host], dict[Host, list[Contact]] | None]:
        """Return whom to ask in node order, and everyone's infectious contacts if they were found.

        The values of all whom that concerns are brought up to date.
        """
        surroundings, exposed = self.surroundings, None
        if self.rule.asks_everyone():
            asked, sources = [*self.roster.hosts.values(), *self.away()], []
        else:
            asked, sources = [*self.acting_alone(), *self.away()], self.sources()
            susceptible = surroundings.susceptible
            at_risk = sum(len(self.ledger.members[state]) for state in susceptible)
            if surroundings.is_drawn or (
                sources and (2 * at_risk < len(sources) or not surroundings.is_reversible())
            ):
                asked += self.in_states(susceptible)
            elif not self.rule.has_own_contacts():
                exposed = surroundings.gather(sources, self.are_edges_alike()) if sources else {}
                asked += exposed
        if self.roster.values.live:
            self.roster.values.update(in_order([*asked, *sources]))
        return in_order(asked), exposed

    def are_edges_alike(self) -> bool:
        """Tell whether no rule can find any difference between one edge and another."""
        space, parameters = self.surroundings.space, traits_of(self.rule.process).parameters
        return not (
            space.has_weights
            or space.layers
            or any(each.edge_attributes for each in parameters)
            or any(self.rule.kinds.values())
        )

    def sources(self) -> list[Host]:
        """Return the infectious, in node order."""
        return self.in_states(self.surroundings.infectious)

    def candidates(self) -> Iterator[Host]:
        """Yield all who might be able to change, a few at a time and the likeliest first."""
        if self.roster.values.live or self.rule.asks_everyone():
            asked, first = self.take()[0], self.ledger.first
            yield from (host for host in asked if host.state != first)
            yield from (host for host in asked if host.state == first)
            return
        yield from self.away()
        yield from self.acting_alone()
        surroundings = self.surroundings
        if (sources := self.sources()) and surroundings.is_reversible():
            for start in range(0, len(sources), 64):
                yield from surroundings.gather(sources[start : start + 64], self.are_edges_alike())
        elif sources:
            yield from self.in_states(surroundings.susceptible)
