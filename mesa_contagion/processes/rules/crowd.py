"""A rule in continuous time, where partners are drawn afresh from the whole population, or crowd.

Each agent then sees the make-up of the whole crowd, so every change alters everyone's rates. The
function is therefore asked once for each group of agents that are alike. The wait for the next
change is drawn from the sum of all rates, and then whose change it is, in proportion to the rates.
"""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from mesa_contagion.engines.agents.asking import in_node_order
from mesa_contagion.engines.agents.continuous import STOPPED, Agenda
from mesa_contagion.engines.agents.discrete import Move


class Crowd:
    """Everyone who can be met, summed from each group's state, meetings, infectivity and size."""

    def __init__(self, groups: Iterable[tuple[Any, int, float, int]]) -> None:
        parts: dict[Any, list[float]] = defaultdict(list)
        self.meetings = 0
        self.unscaled_meetings: dict[Any, int] = defaultdict(
            int
        )  # the meetings that count for exactly 1
        for state, degree, influence, size in groups:
            parts[state].append(size * (degree * influence))
            self.meetings += size * degree
            self.unscaled_meetings[state] += size * degree * (influence == 1)
        self.weights = {state: math.fsum(each) for state, each in parts.items()}

    def share(self, state: Any, host: Any, degree: int) -> tuple[float, bool]:
        """Return a state's mean count in one meeting, and whether every meeting gives just that."""
        influence = host.influence(host) if host.state is state else 0.0
        others = self.meetings - degree
        weight = max(self.weights.get(state, 0.0) - degree * influence, 0.0)
        is_everyone = self.unscaled_meetings[state] - degree * (influence == 1) == others
        return weight / others, is_everyone or not weight


def crowd_of(surroundings: Any) -> Crowd:
    """Return the crowd, which the surroundings keep until they are refreshed."""
    if surroundings.crowd is None:
        surroundings.crowd = Crowd(
            (host.state, surroundings.degree(host), host.influence(host), 1)
            for host in surroundings.sociable
        )
    return surroundings.crowd


class CrowdAgenda(Agenda):
    """Knows when the next change comes, and draws whose it is only then.

    Attributes:
        clock: The sum of all rates, and the time of the next change. It is kept between steps.
        groups: The numbers of the hosts that are alike, in order, by what they have in common.
        ways: Each hazard of each group, with its rate for the whole group.
    """

    surroundings: Any
    clock = STOPPED

    def close(self) -> None:
        """Let go of all hosts."""
        super().close()
        self.groups: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        self.keys: dict[int, tuple[Any, ...]] = {}
        self.ways: list[tuple[float, list[int], Any]] = []

    def imagine_strangers(self) -> None:
        """Do nothing, as no single partner is met."""

    def plan(self, hosts: Iterable[Any]) -> None:
        """Put some hosts in their groups, and ask for the rates of all groups."""
        surroundings, now = self.surroundings, self.surroundings.time
        self.bring_up_to_date(ordered := sorted(hosts, key=in_node_order))
        if len(self.keys) > len(self.hosts):
            for node in self.keys.keys() - self.hosts.keys():
                self.leave(node)
        for host in ordered:
            if (node := host.host_index) in self.hosts:
                self.leave(node)
                is_idle = node in self.roster.away and host.state == self.poll.ledger.first
                public = host.state, surroundings.meetings(host), host.influence(host)
                self.keys[node] = key = *public, is_idle or host.since > now, host.situation()
                insort(self.groups[key], node)
        surroundings.crowd = Crowd(
            (state, degree, influence, len(nodes))
            for (state, degree, influence, *_), nodes in self.groups.items()
        )
        self.ways = [
            (hazard.rate * len(nodes), nodes, hazard.to_state)
            for key, nodes in sorted(self.groups.items(), key=lambda group: group[1][0])
            if not key[3]
            for hazard in self.hosts[nodes[0]].hazards()
        ]
        rate = sum(way[0] for way in self.ways)
        if rate != self.clock[0] or self.clock[1] < now:
            self.clock = (
                (rate, now + self.roster.model.random.expovariate(rate)) if rate else STOPPED
            )

    def leave(self, node: int) -> None:
        """Take a host out of its group."""
        if (key := self.keys.pop(node, None)) is not None:
            del self.groups[key][bisect_left(self.groups[key], node)]
            if not self.groups[key]:
                del self.groups[key]

    def next_move(self, stop: float) -> Move | None:
        """Go on to the next transition and return it, unless there is none by a time."""
        while self.clock[1] <= stop and self.ways:
            self.surroundings.time, self.clock = self.clock[1], STOPPED
            random = self.roster.model.random
            ((_, nodes, state),) = random.choices(self.ways, [way[0] for way in self.ways])
            if self.roster.is_alive(host := self.hosts[random.choice(nodes)]):
                return Move(host, state, host.own_cause)
            self.take_roll()
        return None
