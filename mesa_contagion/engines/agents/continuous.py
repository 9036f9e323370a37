"""Exact continuous time for agents: the next-reaction method (Gibson and Bruck 2000).

Each host has a clock that rings after an exponential wait, at the sum of its hazards, and may
have a timer. Whenever that sum changes the wait is drawn again, which is exact because an
exponential wait has no memory. It is not drawn again otherwise, so neither the length of a step
nor a pause makes any difference to a run.
"""

import heapq
import math
from collections.abc import Iterable

from mesa_contagion.engines.agents.asking import Poll, in_node_order
from mesa_contagion.engines.agents.contacts import AmongStrangers
from mesa_contagion.engines.agents.discrete import Move
from mesa_contagion.engines.agents.host import Hazard, Host
from mesa_contagion.engines.agents.spaces import NO_EDGE
from mesa_contagion.engines.records import NOBODY, Cause

STOPPED = (0.0, math.inf)


class Agenda:
    """What is due, and when.

    Attributes:
        clocks: The rate of each clock that is running, and when it rings. They outlast a step.
        queue: While it is open, what is due by `end`.
        strangers: Without a network, the most infectious partner there could be in each state.
    """

    def __init__(self, poll: Poll) -> None:
        self.poll, self.surroundings, self.roster = poll, poll.surroundings, poll.roster
        self.clocks: dict[int, tuple[float, float]] = {}
        self.close()

    def close(self) -> None:
        """Let go of all hosts."""
        self.is_open = False
        self.queue: list[tuple[float, int]] = []
        self.hosts: dict[int, Host] = {}
        self.up_to_date: set[Host] = set()
        self.strangers: list[Host] = []

    def open(self, end: float) -> None:
        """Put all who can change on the agenda, with the contacts as they are."""
        self.close()
        roster, surroundings = self.roster, self.surroundings
        self.is_open, self.end = True, end
        self.hosts, self.population = roster.hosts | roster.away, len(roster.model.agents)
        self.version = roster.version
        self.asks_everyone = roster.rule.asks_everyone()
        asked, _ = self.poll.take()
        self.up_to_date = {*asked, *self.poll.sources()} if roster.values.live else set()
        self.is_reversible = not self.asks_everyone and surroundings.is_reversible()
        if surroundings.is_drawn:
            self.imagine_strangers()
        elif not self.is_reversible:  # so that each host knows all who are exposed to it
            for host in (
                asked if self.asks_everyone else self.poll.in_states(surroundings.susceptible)
            ):
                surroundings.contacts(host)
        self.clocks = {node: clock for node, clock in self.clocks.items() if node in self.hosts}
        self.plan({*asked, *map(self.hosts.__getitem__, self.clocks)})

    def imagine_strangers(self) -> None:
        """Make the partners that give each host the most hazard it can have."""
        hosts = self.roster.hosts.values()
        self.bring_up_to_date(hosts)
        infectivity = max((host.infectivity for host in hosts), default=0)
        for state in self.surroundings.infectious:
            self.strangers.append(stranger := Host())
            stranger.state, stranger.host_index, stranger.infectivity = state, NOBODY, infectivity

    def bring_up_to_date(self, hosts: Iterable[Host]) -> None:
        """Read the values of those hosts whose values have not been read in this step."""
        if self.roster.values.live:
            self.roster.values.update(stale := [h for h in hosts if h not in self.up_to_date])
            self.up_to_date.update(stale)

    def plan(self, hosts: Iterable[Host]) -> None:
        """Bring some hosts' clocks up to date with their hazards."""
        now, clocks = self.surroundings.time, self.clocks
        self.bring_up_to_date(ordered := sorted(hosts, key=in_node_order))
        for host in ordered:
            if (node := host.host_index) not in self.hosts:
                continue
            rate, ring = clocks.get(node, STOPPED)
            if not (new_rate := self.rate(host)):
                clocks.pop(node, None)
            elif new_rate != rate or ring < now:
                clocks[node] = new_rate, now + host.model.random.expovariate(new_rate)
            if (due := self.due(host)) <= self.end:
                heapq.heappush(self.queue, (due, node))

    def due(self, host: Host) -> float:
        """Return when a host's clock rings or its timer runs out, whichever is first."""
        ring = self.clocks.get(host.host_index, STOPPED)[1]
        return min(ring, max(host.timer[0], self.surroundings.time))

    def rate(self, host: Host) -> float:
        """Return the sum of a host's hazards; without a network, the most a partner could give."""
        is_idle = host.host_index in self.roster.away and host.state == self.poll.ledger.first
        if is_idle or host.since > self.surroundings.time:
            return 0.0
        if not self.strangers:
            return sum([hazard.rate for hazard in host.hazards()])
        return max(sum(each.rate for each in self.hazards(host, other)) for other in self.strangers)

    def hazards(self, host: Host, partner: Host | None) -> list[Hazard]:
        """Return a host's hazards, while it meets `partner` if there is no network."""
        if not isinstance(surroundings := self.surroundings, AmongStrangers):
            return list(host.hazards())
        surroundings.partner = partner
        try:
            return list(host.hazards())
        finally:
            surroundings.partner = None

    def hold_contacts(self, hosts: list[Host]) -> None:
        """Read the contacts of those whom some hosts now expose, before anyone can be moved."""
        surroundings = self.surroundings
        if self.is_reversible:
            present, infectious = self.roster.hosts, surroundings.infectious
            sources = [h for h in hosts if h.state in infectious and h.host_index in present]
            for host in surroundings.gather(sources, edges_alike=False) if sources else ():
                surroundings.contacts(host)

    def changed(self, hosts: list[Host]) -> None:
        """Plan again for hosts that have changed, and for those exposed to them."""
        roster, surroundings = self.roster, self.surroundings
        if roster.version != self.version or not (roster.is_current or self.all_are_there(hosts)):
            self.take_roll()
        hosts = [host for host in hosts if host.host_index in self.hosts]
        self.up_to_date.difference_update(hosts)
        self.bring_up_to_date(hosts)
        if self.strangers and any(h.infectivity > self.strangers[0].infectivity for h in hosts):
            self.open(self.end)
        exposed = [other for host in hosts for other in surroundings.listeners.get(host, ())]
        if not self.asks_everyone:
            exposed = [other for other in exposed if other.state in surroundings.susceptible]
        self.plan({*hosts, *exposed})

    def all_are_there(self, hosts: list[Host]) -> bool:
        """Tell, without a pass over all agents, whether none seems to have come or gone."""
        roster = self.roster
        return len(roster.model.agents) == self.population and all(map(roster.is_alive, hosts))

    def take_roll(self) -> None:
        """Go on without those who have just been removed, or start afresh if any were born."""
        roster = self.roster
        roster.call()
        before, self.hosts = self.hosts, roster.hosts | roster.away
        self.population, self.version = len(roster.model.agents), roster.version
        if self.hosts.keys() <= before.keys():
            self.plan(
                self.surroundings.drop({before[n] for n in before.keys() - roster.hosts.keys()})
            )
        else:
            self.surroundings.refresh()
            self.open(self.end)

    def next_move(self, stop: float) -> Move | None:
        """Go on to the next transition and return it, unless there is none by a time."""
        surroundings, is_alive = self.surroundings, self.roster.is_alive
        while self.queue and self.queue[0][0] <= stop:
            time, node = heapq.heappop(self.queue)
            host = self.hosts.get(node)
            if host is None or time != self.due(host) or not is_alive(host):
                continue  # planned again since, or removed by `on_change`
            surroundings.time = time
            if host.timer[0] <= time:
                return Move(host, host.timer[1], Cause.TIMER)
            hazard = self.outcome(host, self.clocks.pop(node)[0])
            if hazard and hazard.source is None:
                return Move(host, hazard.to_state, host.own_cause)
            if hazard and hazard.source and is_alive(hazard.source):
                edge = getattr(hazard, "edge", NO_EDGE)
                return Move(host, hazard.to_state, Cause.CONTACT, hazard.source, edge)
            self.plan([host])
        return None

    def outcome(self, host: Host, rate: float) -> Hazard | None:
        """Return the hazard that rang, each in proportion to its rate.

        Without a network a partner is drawn now. Whatever the hazards then fall short of the
        clock's rate is the chance that nothing happens.
        """
        partner, random = None, host.model.random
        if isinstance(surroundings := self.surroundings, AmongStrangers):
            meets = surroundings.meetings(host)
            partner = surroundings.draw(host, random) if meets else self.strangers[0]
        point = random.random() * rate
        for hazard in self.hazards(host, partner):
            if (point := point - hazard.rate) < 0:
                return hazard
        return None
