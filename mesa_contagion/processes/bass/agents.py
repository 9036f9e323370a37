"""The Bass rule, from one node's point of view."""

from collections.abc import Iterator

import mesa

from mesa_contagion.engines.agents.host import Hazard, Host
from mesa_contagion.processes.bass.process import Bass


class BassRule(Host):
    """Adoption by innovation and by imitation."""

    process: Bass
    _may_meet_itself = True  # so that F is a share of everyone, as in Bass's equation

    def innovation(self) -> float:
        """Return p, for this node."""
        return self.process.p * self.susceptibility

    def imitation(self) -> float:
        """Return q, for this node and this moment."""
        return self.process.q * self.susceptibility * self.contagion.scale

    def hazards(self) -> Iterator[Hazard]:
        """Adopt by itself at p, and after each adopting neighbour at q over their number."""
        if self.state == "S":
            yield Hazard(self.innovation(), "A")
            neighbors = self.neighbors
            for other in neighbors:
                if other.state == "A":
                    yield Hazard(
                        self.imitation() * self.influence(other) / len(neighbors), "A", other
                    )

    def next_state(self) -> str:
        """Adopt with chance p + q·F, which is the sum of those same terms."""
        if self.state != "S":
            return self.state
        chances, _, sources = zip(*self.hazards(), strict=True)
        if self.random.random() >= sum(chances):
            return "S"
        (self.source,) = self.random.choices(sources, chances)
        return "A"

    def can_change(self) -> bool:
        """Tell whether it can innovate, or has anyone to imitate."""
        return self.state == "S" and bool(
            self.innovation() or (self.imitation() and self.could_meet("A"))
        )

    def describe(self) -> str:
        """Return p + q·F with the numbers in."""
        if self.state != "S":
            return "has adopted for good."
        p, q = self.innovation(), self.imitation()
        how = "at rate" if self.process.continuous else "with chance"
        if meetings := self._describe_meetings("A"):
            return f"{meetings}: adopts {how} {p:.3g} + {q:.3g} × that share."
        neighbors = self.neighbors
        adopters = sum(self.influence(other) for other in neighbors if other.state == "A")
        share = adopters / max(len(neighbors), 1)
        return (
            f"{adopters:g} of {len(neighbors)} neighbours have adopted: "
            f"adopts {how} {p:.3g} + {q:.3g} × {share:.3g} = {p + q * share:.3g}."
        )


class BassAgent(BassRule, mesa.Agent):
    """The agent of `BassModel`. Subclass it to change the rule."""


AGENT = BassAgent
