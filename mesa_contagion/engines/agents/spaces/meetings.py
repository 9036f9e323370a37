"""Contacts without a network."""

from collections.abc import Iterable
from itertools import accumulate
from random import Random

from mesa_contagion.engines.agents.host import MEETING_RATE, Contacts, Host
from mesa_contagion.engines.agents.spaces.base import NO_EDGE, Space
from mesa_contagion.networks import RandomMeetings, WellMixed


class Meetings(Space):
    """Fresh partners, drawn in proportion to their number of meetings."""

    is_drawn = True

    def __init__(self, source: RandomMeetings, random: Random) -> None:
        super().__init__(source)
        self.random = random
        self.rest()

    def rest(self) -> None:
        """Forget who can be met."""
        super().rest()
        self.partner: Host | None = None  # in continuous time, the one being met
        self.sociable: list[Host] = []
        self.cumulative: list[int] = []
        self.examples: dict[str, Host] | None = None

    def degree(self, host: Host) -> int:
        """Return a host's number of meetings per step."""
        if isinstance(self.source, WellMixed):
            return 1
        if host._index >= self.source.n_nodes:
            raise ValueError(f"{self.source!r} has no degree for the newcomer {host.label!r}")
        return int(self.source.degrees[host._index])

    def refresh(self) -> None:
        """List those who can be met."""
        self.sociable = [host for host in self.hosts.values() if self.degree(host)]
        self.cumulative = list(accumulate(map(self.degree, self.sociable)))
        self.examples = None

    def follow(self, time: float) -> bool:
        """Forget who was in which state."""
        self.examples = None
        return False

    def drop(self, gone: set[Host], exposed: Iterable[Host]) -> None:
        """Have everyone meet only those who are left."""
        super().drop(gone, ())
        self.refresh()

    def meetings(self, host: Host) -> int:
        """Return the degree, or 0 if there is nobody to meet."""
        return self.degree(host) if len(self.sociable) > 1 or host._may_meet_itself else 0

    def draw(self, host: Host) -> Host:
        """Return a partner for one meeting."""
        while True:
            (other,) = self.random.choices(self.sociable, cum_weights=self.cumulative)
            if other is not host or host._may_meet_itself:
                return other

    def contacts(self, host: Host) -> Contacts:
        """Return this step's partners, or the present one in continuous time."""
        meetings = self.meetings(host)
        if self.partner is not None:
            return [(self.partner, {MEETING_RATE: meetings})] if meetings else []
        return [(self.draw(host), NO_EDGE) for _ in range(meetings)]

    def describe_meetings(self, host: Host, states: Iterable[str]) -> str:
        """Say how many meetings it has, and what share of partners is in these states."""
        others = [each for each in self.sociable if each is not host or host._may_meet_itself]
        those = sum(self.degree(each) for each in others if each.state in states)
        share = those / max(sum(map(self.degree, others)), 1)
        return f"meets {self.meetings(host)} a step, of whom {share:.1%} are {' or '.join(states)}"

    def possible_contacts(self, host: Host) -> Contacts:
        """Return, for each state, one host in it who can get through to others."""
        if self.examples is None:
            self.examples = {each.state: each for each in self.sociable if each.influence(each)}
        return [(other, NO_EDGE) for other in self.examples.values() if self.meetings(host)]
