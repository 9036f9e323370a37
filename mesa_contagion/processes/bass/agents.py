"""The Bass rule, from one node's point of view."""

from collections.abc import Iterable, Iterator

import mesa

from mesa_contagion.engines.agents.host import Hazard, Host, InState, hazard_from
from mesa_contagion.engines.agents.spaces import NO_EDGE
from mesa_contagion.processes.bass.process import Bass


class BassRule(Host):
    """Adoption by innovation and by imitation."""

    process: Bass
    may_meet_itself = True  # so that F is a share of everyone, as in Bass's equation
    takes_weights = False

    def innovation(self) -> float:
        """Return p, for this node."""
        return self.process.p * self.susceptibility

    def imitation(self) -> float:
        """Return q, for this node and this moment."""
        return self.process.q * self.susceptibility * self.surroundings.scale

    def hazards(self) -> Iterator[Hazard]:
        """Adopt by itself at rate p, and after each adopting neighbour at rate q / degree."""
        if self.state == "S":
            yield Hazard(self.innovation(), "A")
            neighbors = self.neighbors_with_edges()
            for other, edge in neighbors:
                if other.state == "A":
                    sway = self.influence(other) * self.layer_factor(other, edge) / len(neighbors)
                    yield hazard_from(other, edge, self.imitation() * sway, "A")

    def next_state(self) -> str:
        """Adopt with chance p + q·F, which is the sum of those same terms."""
        if self.state != "S":
            return self.state
        terms = list(self.hazards())
        chances = [term[0] for term in terms]
        if not any(chances) or self.random.random() >= sum(chances):
            return "S"
        (term,) = self.random.choices(terms, chances)
        self.source, self.source_edge = term[2], getattr(term, "edge", NO_EDGE)
        return "A"

    @classmethod
    def acting_alone(cls, process: Bass, in_state: InState) -> Iterable[Host]:
        """Return those who may innovate."""
        return in_state("S") if process.p else ()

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
        if meetings := self.surroundings.describe_meetings(self, ["A"]):
            return f"{meetings}: adopts {how} {p:.3g} + {q:.3g} * that share."
        neighbors = self.neighbors_with_edges()
        adopters = sum(
            self.influence(other) * self.layer_factor(other, edge)
            for other, edge in neighbors
            if other.state == "A"
        )
        share = adopters / max(len(neighbors), 1)
        return (
            f"{adopters:g} of {len(neighbors)} neighbours have adopted: "
            f"adopts {how} {p:.3g} + {q:.3g} * {share:.3g} = {p + q * share:.3g}."
        )


class BassAgent(BassRule, mesa.Agent):
    """The agent of `BassModel`. Subclass it to change the rule, as you would `CompartmentAgent`.

    Besides the methods listed there, `innovation()` and `imitation()` return this node's p and q.

    Args:
        model: The Mesa model, which makes its own agents.

    Example:
        >>> import mesa_contagion as mc
        >>> class Eager(mc.BassAgent):
        ...     def innovation(self):
        ...         return 1.0
        >>> class Launch(mc.BassModel):
        ...     agent_class = Eager
        >>> model = Launch(mc.WellMixed(5), p=0.01, q=0)
        >>> model.step()
        >>> model.contagion.counts()
        {'S': 0, 'A': 5}
    """


AGENT = BassAgent
