"""The threshold rule, from one node's point of view."""

from collections.abc import Iterable

import mesa

from mesa_contagion.engines.agents.host import Contacts, Host, InState
from mesa_contagion.engines.agents.spaces import Edge
from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.scenario.process import ROUNDING


class ThresholdRule(Host):
    """Adoption once enough neighbours have adopted."""

    process: Threshold
    threshold: float
    held_parameters = (*Host.held_parameters, "threshold")

    def next_state(self) -> str:
        """Adopt once the adopting share of neighbours reaches the threshold (Watts 2002)."""
        if self.state != "S":
            return self.state
        contacts = self.contacts()
        adopting, everyone = self.tally(contacts)
        if everyone and self.reaches(adopting / everyone if self.process.relative else adopting):
            self.source = self.latest_adopter(contacts)
            links = [pair for pair in contacts if pair[0] is self.source]
            self.source_edge = next((pair[1] for pair in links if self.adopter_weight(*pair)), {})
            return "A"
        return "S"

    def tally(self, contacts: Contacts) -> tuple[float, float]:
        """Return how many of the contacts have adopted, and how many there are, by weight."""
        adopting = sum(
            self.adopter_weight(other, edge) for other, edge in contacts if other.state == "A"
        )
        return adopting * self.susceptibility, sum(self.weight(edge) for _, edge in contacts)

    def adopter_weight(self, other: Host, edge: Edge) -> float:
        """Return how much an adopter counts for."""
        return self.weight(edge) * self.influence(other) * self.layer_factor(other, edge)

    def reaches(self, level: float) -> bool:
        """Tell whether a share or a number meets the threshold; rounding spoils no tie."""
        return level >= self.threshold * ROUNDING

    def latest_adopter(self, contacts: Contacts) -> Host | None:
        """Return whoever tipped it: the last to adopt, and of those the first in node order."""
        adopters = [
            other
            for other, edge in contacts
            if other.state == "A" and self.adopter_weight(other, edge)
        ]
        return max(adopters, key=lambda other: (other.since, -other.host_index), default=None)

    def can_change(self) -> bool:
        """Tell whether it is about to adopt, or where partners are drawn, whether it might."""
        if self.surroundings.is_drawn:
            meets_anyone = self.surroundings.meetings(self)
            return self.state == "S" and bool(
                self.could_meet("A") or (meets_anyone and not self.threshold)
            )
        following, self.source = self.next_state(), None
        return following != self.state

    @classmethod
    def acting_alone(cls, process: Threshold, in_state: InState) -> Iterable[Host]:
        """Return those whose threshold is met with no adopter at all."""
        return [host for host in in_state("S") if host.threshold <= 0]

    def describe(self) -> str:
        """Return its adopting neighbours against its threshold."""
        threshold = f"threshold {self.threshold:.4g}"
        if meetings := self.surroundings.describe_meetings(self, ["A"]):
            return f"{meetings}; {threshold}."
        adopting, everyone = self.tally(self.contacts())
        by_weight = " by weight" if self.process.weight else ""
        share = f" ({adopting / everyone:.3g})" if everyone and self.process.relative else ""
        return (
            f"{adopting:g} of {everyone:g} neighbours{by_weight} have adopted{share}, {threshold}."
        )


class ThresholdAgent(ThresholdRule, mesa.Agent):
    """The agent of `ThresholdModel`. Subclass it to change the rule, as with `CompartmentAgent`.

    Besides the methods listed there, `reaches(level)` tells whether a share or a number of
    adopting neighbours is enough, and `adopter_weight(other, edge)` how much one counts for.

    Args:
        model: The Mesa model, which makes its own agents.

    Attributes:
        threshold: The share, or the number, of adopting neighbours that it needs.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> class Strict(mc.ThresholdAgent):
        ...     def reaches(self, level):
        ...         return level > self.threshold  # a tie is not enough
        >>> class StrictModel(mc.ThresholdModel):
        ...     agent_class = Strict
        >>> model = StrictModel(nx.cycle_graph(5), threshold=0.5)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 4, 'A': 1}
    """


AGENT = ThresholdAgent
