"""The epidemic rule, from one node's point of view.

Its two halves are in `infection` and `progression`, and what it says of itself is in `wording`.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import mesa

from mesa_contagion.engines.agents.host import NO_TIMER, Hazard, Host, InState
from mesa_contagion.processes.compartments.agents import wording
from mesa_contagion.processes.compartments.agents.infection import Catching
from mesa_contagion.processes.compartments.agents.progression import Progressing
from mesa_contagion.processes.compartments.agents.rulebook import Rulebook
from mesa_contagion.processes.compartments.process import Compartments


class CompartmentRule(Catching, Progressing):
    """Infection, turnover and progression, in discrete and in continuous time."""

    def next_state(self) -> Any:
        """Change at most once: an infection comes before turnover, and that before progression."""
        return self.infection() or self.replacement() or self.progression() or self.state

    def replacement(self) -> str | None:
        """Give way to a newcomer with chance `turnover`."""
        turnover = self.process.turnover
        if not turnover or not self.is_replaceable() or self.random.random() >= turnover:
            return None
        self.timer = NO_TIMER
        if self.state == self.surroundings.rulebook.first:  # the same, but a newcomer's timers
            self.since = self.surroundings.time + 1
            self.enter()
        return self.process.states[0]

    def is_replaceable(self) -> bool:
        """Tell whether a newcomer in its place would be any different."""
        return self.state != self.surroundings.rulebook.first or bool(self.ways_out())

    def hazards(self) -> Iterator[Hazard]:
        """Be infected, progress, and be replaced, each at its rate."""
        yield from self.infection_hazards()
        yield from self.progression_hazards()
        if self.process.turnover and self.is_replaceable():
            yield Hazard(self.process.turnover, self.process.states[0])

    def can_change(self) -> bool:
        """Tell whether it can progress, be replaced or be infected."""
        is_replaced = self.process.turnover and self.is_replaceable()
        return bool(self.can_progress() or is_replaced or self.can_be_infected())

    def describe(self) -> str:
        """Return its risk of infection, and how it leaves its state by itself."""
        parts = [*wording.risks(self), *wording.progressions(self), *wording.turnover(self)]
        return "; ".join(parts or [wording.staying(self)]) + "."

    @classmethod
    def acting_alone(cls, process: Compartments, in_state: InState) -> Iterator[Host]:
        """Return those who may progress, be replaced or be infected spontaneously."""
        return chain.from_iterable(map(in_state, Rulebook.restless_states(process)))

    @classmethod
    def make_rulebook(cls, process: Compartments) -> Rulebook:
        """Return the transitions by state."""
        return Rulebook(process)


class CompartmentAgent(CompartmentRule, mesa.Agent):
    """The agent of the epidemic models. Subclass it to change the rule.

    Name the subclass as `agent_class`, in a subclass of a model or to `Contagion`. It may override:

    - `next_state()`, which returns its state in the next row, in discrete time;
    - `hazards()`, which yields a `Hazard` for each way to leave its state, in continuous time;
    - `exposure(other, edge)`, in an epidemic, which returns the weight of one infectious contact;
    - `can_change()`, which tells whether it might still change; a run ends when no agent can;
    - `describe()`, which returns what `Contagion.explain` says of its rule.

    In such methods, `other` is the agent of a contact, and `edge` maps the names of the attributes
    of the edge between the two to their values.

    Args:
        model: The Mesa model, which makes its own agents.

    Attributes:
        state: The state that it is in.
        since: The time at which it entered that state.
        susceptibility: A factor on the exposure that it gets.
        infectivity: A factor on the exposure that it causes.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> class Wary(mc.CompartmentAgent):
        ...     def exposure(self, other, edge):  # nobody goes near node 1
        ...         return 0 if other.pos == 1 else super().exposure(other, edge)
        >>> class WaryModel(mc.SIModel):
        ...     agent_class = Wary
        >>> model = WaryModel(nx.path_graph(4), p=1, initial=[0], until=5)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 2, 'I': 2}
    """


AGENT = CompartmentAgent
