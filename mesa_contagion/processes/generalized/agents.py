"""The rule of generalized contagion, from one node's point of view."""

import math
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import mesa

from mesa_contagion.engines.agents.host import Host, InState
from mesa_contagion.processes.generalized.process import Generalized
from mesa_contagion.scenario.process import ROUNDING


class GeneralizedRule(Host):
    """Doses, a memory of them, and a threshold."""

    process: Generalized
    threshold: float
    held_parameters = (*Host.held_parameters, "threshold")
    takes_weights = False

    @cached_property
    def doses(self) -> deque[float]:
        """What it got in each of the last `memory` steps, oldest first."""
        return deque(maxlen=self.process.memory)

    def next_state(self) -> str:
        """Take this step's doses, then compare the sum of those in memory with the threshold."""
        random, process = self.random.random, self.process
        if self.state not in process.states:
            return self.state
        giver = self.giver()
        self.doses.append(self.dose_from(giver) + self.dose_from_media())
        if self.state == "S" and self.is_over_threshold():
            self.source = giver
            return "I"
        if self.state == "I" and not self.is_over_threshold() and random() < process.r:
            return "S" if random() < process.rho else "R"
        if self.state == "R" and random() < process.rho:
            return "S"
        return self.state

    def giver(self) -> Host | None:
        """Contact one other at random; return it if it is infected and, with chance p, gives."""
        neighbors = self.neighbors_with_edges()
        if all(other.state != "I" for other, _ in neighbors):
            return None
        other, self.source_edge = self.random.choice(neighbors)
        p = self.process.p * self.surroundings.scale * self.layer_factor(other, self.source_edge)
        gives = other.state == "I" and self.random.random() < p
        return other if gives and self.influence(other) else None

    def dose(self) -> float:
        """Return the size of one dose, which its susceptibility scales."""
        return self.contagion.draw(self.process.dose) * self.susceptibility

    def dose_from(self, giver: Host | None) -> float:
        """Return the dose from this step's contact."""
        return self.dose() * self.influence(giver) if giver else 0.0

    def dose_from_media(self) -> float:
        """Return a further dose, with chance `media`."""
        media = self.process.media
        return self.dose() if media and self.random.random() < media else 0.0

    def is_over_threshold(self) -> bool:
        """Tell whether its doses reach its threshold. They are summed afresh, to avoid drift."""
        return math.fsum(self.doses) >= self.threshold * ROUNDING

    def can_change(self) -> bool:
        """Tell whether it can recover, lose its immunity or be dosed."""
        process = self.process
        if self.state != "S":
            return bool({"I": process.r, "R": process.rho}.get(self.state))
        return bool(
            self.is_over_threshold()
            or (process.media and self.susceptibility)
            or (process.p and self.could_meet("I"))
        )

    @classmethod
    def acting_alone(cls, process: Generalized, in_state: InState) -> Iterator[Host]:
        """Yield all but the susceptible who have no dose to forget, and no other way to get one."""
        yield from in_state("I")
        yield from in_state("R")
        for host in in_state("S"):
            if process.media or any(host.doses) or host.threshold <= 0:
                yield host

    def describe(self) -> str:
        """Return the doses it remembers against its threshold."""
        doses = [f"{dose:.3g}" for dose in self.doses if dose]
        total = f" = {math.fsum(self.doses):.3g}" if len(doses) > 1 else ""
        held = f"doses {' + '.join(doses)}{total}" if doses else "no doses"
        return f"{held} in the last {self.process.memory} steps, threshold {self.threshold:.3g}."

    def after_being_set(self) -> None:
        """Begin with an empty memory, or as a case, with one dose the size of its threshold."""
        self.doses.clear()
        if self.state == "I":
            self.doses.append(self.threshold)

    def take_over(self, name: str, value: Any) -> None:
        """In a replay, copy a threshold, a factor or a memory of doses from the fast path."""
        setattr(self, name, deque(value, self.process.memory) if name == "doses" else value)


class GeneralizedAgent(GeneralizedRule, mesa.Agent):
    """The agent of `GeneralizedModel`. Subclass it to change the rule, as with `CompartmentAgent`.

    Besides the methods listed there, `dose()` returns the size of a dose, and
    `is_over_threshold()` tells whether those that it remembers are enough.

    Args:
        model: The Mesa model, which makes its own agents.

    Attributes:
        threshold: The sum of doses that infects it.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> class Gullible(mc.GeneralizedAgent):
        ...     def dose(self):
        ...         return 3 * super().dose()
        >>> class Gossip(mc.GeneralizedModel):
        ...     agent_class = Gullible
        >>> model = Gossip(nx.path_graph(2), p=1, memory=5, threshold=3)
        >>> model.step()
        >>> model.contagion.counts()["I"]
        2
    """


AGENT = GeneralizedAgent
