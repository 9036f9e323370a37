"""The branching rule, and the tree that grows by it."""

from collections.abc import Iterable
from typing import Any

import mesa
import numpy as np

from mesa_contagion.engines.agents.discrete import Move
from mesa_contagion.engines.agents.host import Host, InState
from mesa_contagion.engines.agents.stock import StockRun
from mesa_contagion.engines.records import NOBODY, Cause
from mesa_contagion.processes.branching.process import MOST_AGENTS, Branching


class BranchingRule(Host):
    """A case that lasts one phase, which is one generation of cases and one step."""

    process: Branching

    def offspring(self) -> int:
        """Meet k new people, and infect each with chance p."""
        return sum(self.random.random() < self.process.p for _ in range(self.process.k))

    def next_state(self) -> str:
        """Be removed."""
        return "R" if self.state == "I" else self.state

    def can_change(self) -> bool:
        """Tell whether it is a case."""
        return self.state == "I"

    @classmethod
    def acting_alone(cls, process: Branching, in_state: InState) -> Iterable[Host]:
        """Return the cases."""
        return in_state("I")

    def describe(self) -> str:
        """Return what it will do, or what it did."""
        process = self.process
        if self.state == "I":
            return f"meets {process.k} new people, and infects each with chance {process.p:g}."
        return f"infected {self.model.grid.G.out_degree(self.label)} of the {process.k} it met."


class BranchingAgent(BranchingRule, mesa.Agent):
    """The agent of `BranchingModel`. Subclass it to change the rule.

    Override `offspring()`, which returns how many new cases this one causes.

    Args:
        model: The Mesa model, which makes its own agents.

    Example:
        >>> import mesa_contagion as mc
        >>> class Twins(mc.BranchingAgent):
        ...     def offspring(self):
        ...         return 2
        >>> class Doubling(mc.BranchingModel):
        ...     agent_class = Twins
        >>> model = Doubling(p=0.5, k=3, until=3)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'I': 8, 'R': 7}
    """


class GrowingRun(StockRun):
    """Adds a node and an agent for each new case, numbered from 0, with an edge from its source."""

    process: Branching

    def go_to(self, end: float) -> None:
        """Make the first cases if there are none yet, and then phases up to a time."""
        if not self.labels:
            (count,) = (action.nodes.count(0) for action in self.plan.actions)
            if count > (self.process.max_cases or MOST_AGENTS):
                raise ValueError(f"initial is {count}: raise max_cases above that")
            self.make([Move(self.grow(None), "I", Cause.INITIAL) for _ in range(count)])
        while self.time < end and not (self.time > self.stepped_from and self.is_capped()):
            self.tick()

    def grow(self, source: Any) -> Host:
        """Add a node with an agent on it."""
        grid, node = self.space.source, len(self.labels)
        grid.G.add_node(node, agent=[])
        if source is not None:
            grid.G.add_edge(source, node)
        grid.place_agent(agent := self.model.agent_class(self.model), node)
        return self.roster.admit(agent)

    def tick(self) -> None:
        """Make one phase."""
        self.roster.call()
        cases: list[Any] = self.poll.sources()
        moves = [Move(case, self.state_named(case.next_state()), Cause.TIMER) for case in cases]
        self.time += 1
        for case in cases:
            born = [self.grow(case.label) for _ in range(case.offspring())]
            moves += [Move(host, "I", Cause.CONTACT, case) for host in born]
        self.make(moves)

    def follow(self, events: np.ndarray) -> None:
        """Grow the nodes of another run's events, and make its transitions."""
        for source in events["source"][events["from_state"] == 0].tolist():
            self.grow(None if source == NOBODY else source)
        super().follow(events)

    def can_change(self) -> bool:
        """Tell whether any case is left. The plan holds only the first cases, which are made."""
        with self.reading():
            return any(host.can_change() for host in self.poll.sources())

    def is_capped(self) -> bool:
        """Tell whether the next phase is expected to take it past `max_cases`."""
        process, ledger = self.process, self.ledger
        expected = len(ledger.cases) + process.p * process.k * len(ledger.nodes_in("I"))
        return expected > (process.max_cases or MOST_AGENTS)


AGENT = BranchingAgent
RUN = GrowingRun
