"""Exact continuous time for agents: the next-reaction method (Gibson and Bruck 2000).

Each host has a clock that rings after an exponential wait, at the sum of its hazards, and may
have a timer. Whenever that sum changes the wait is drawn again, which is exact because an
exponential wait has no memory. It is not drawn again otherwise, so the length of a step makes no
difference to a run.
"""

from __future__ import annotations

import heapq
import math
from typing import TYPE_CHECKING

from mesa_contagion.engines.agents.host import Hazard, Host
from mesa_contagion.engines.agents.spaces import Meetings
from mesa_contagion.scenario.process import traits_of

if TYPE_CHECKING:
    from mesa_contagion.engines.agents.engine import AgentEngine


class Agenda:
    """Everything due from now to `end`, over which the contacts stay as they are."""

    def __init__(self, contagion: AgentEngine, end: float) -> None:
        self.contagion, self.space, self.end = contagion, contagion._space, end
        self.queue: list[tuple[float, int, Host]] = []
        self.audiences: dict[Host, list[Host]] = {}
        self.strangers: list[Host] = []
        self.population = len(contagion.model.agents)
        self.plan_everyone()

    def plan_everyone(self) -> None:
        """Read the contacts, and put every host on the agenda."""
        hosts = self.space.hosts.values()
        if isinstance(self.space, Meetings):
            self.strangers = [Host() for _ in traits_of(self.contagion.process).infectious]
            for stranger, state in zip(
                self.strangers, traits_of(self.contagion.process).infectious, strict=True
            ):
                stranger.state, stranger._isolated_until = state, 0.0
                stranger.infectivity = max((host.infectivity for host in hosts), default=0)
        else:
            self.audiences = self.space.audiences()
        for host in hosts:
            self.plan(host)

    def plan(self, host: Host, *, rung: bool = False) -> None:
        """Bring a host's clock up to date with its hazards."""
        if host.agent not in self.space.hosts:
            return
        now, rate = self.contagion.time, self.rate(host)
        if rung or rate != host._rate or host._ring < now:
            host._rate = rate
            host._ring = now + host.random.expovariate(rate) if rate else math.inf
        if (due := self.due(host)) <= self.end:
            heapq.heappush(self.queue, (due, host._index, host))

    def due(self, host: Host) -> float:
        """Return when a host's clock rings or its timer runs out, whichever is first."""
        return min(host._ring, max(host.timer[0], self.contagion.time))

    def rate(self, host: Host) -> float:
        """Return the sum of a host's hazards; without a network, the most a partner could give."""
        partners: list[Host | None] = [*self.strangers] or [None]
        return max(sum(each.rate for each in self.hazards(host, other)) for other in partners)

    def hazards(self, host: Host, partner: Host | None) -> list[Hazard]:
        """Return a host's hazards, while it meets `partner` if there is no network."""
        if not isinstance(self.space, Meetings):
            return list(host.hazards())
        self.space.partner = partner
        try:
            return list(host.hazards())
        finally:
            self.space.partner = None

    def changed(self, hosts: list[Host]) -> None:
        """Plan again for hosts that have changed state, and for those exposed to them."""
        roster = self.contagion._roster
        if not roster.is_current and (
            len(self.contagion.model.agents) != self.population
            or not all(map(roster.is_alive, hosts))
        ):
            self.drop_removed()
        hosts = [host for host in hosts if host.agent in self.space.hosts]
        roster.values.update(hosts, self.space)
        for host in hosts:
            if self.strangers and host.infectivity > self.strangers[0].infectivity:
                self.plan_everyone()
            for affected in (host, *self.audiences.get(host, ())):
                self.plan(affected)

    def drop_removed(self) -> None:
        """Go on without those who have just been removed. Newcomers join at the next step."""
        everyone = self.contagion.model.agents
        self.population = len(everyone)
        gone = [host for agent, host in self.space.hosts.items() if agent not in everyone]
        exposed = dict.fromkeys(other for host in gone for other in self.audiences.pop(host, ()))
        self.space.drop(set(gone), exposed)
        for host in exposed:
            self.plan(host)

    def outcome(self, host: Host) -> Hazard | None:
        """Return the hazard that rang, each in proportion to its rate.

        Without a network a partner is drawn now. Whatever the hazards then fall short of the
        clock's rate is the chance that nothing happens.
        """
        partner = None
        if isinstance(self.space, Meetings):
            partner = self.space.draw(host) if self.space.meetings(host) else self.strangers[0]
        point = host.random.random() * host._rate
        for hazard in self.hazards(host, partner):
            if (point := point - hazard.rate) < 0:
                return hazard
        return None

    def run(self) -> None:
        """Let everything due happen, in order."""
        contagion = self.contagion
        while self.queue:
            time, _, host = heapq.heappop(self.queue)
            if time != self.due(host) or not contagion._roster.is_alive(host):
                continue  # planned again since, or removed by `on_change`
            contagion.time = time
            if host.timer[0] <= time:
                hazard: Hazard | None = Hazard(math.inf, host.timer[1])
            else:
                hazard = self.outcome(host)
                self.plan(host, rung=True)
            if hazard and contagion._roster.is_alive(hazard.source or host):
                state = contagion._check_state(hazard.to_state)
                contagion._apply([(host, state, hazard.source)])
