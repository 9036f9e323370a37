"""The branching rule, and the tree that grows by it."""

from typing import Any, Self

import mesa
import numpy as np

from mesa_contagion.engines.agents.engine import Move
from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.spaces import Graph
from mesa_contagion.engines.records import NOBODY
from mesa_contagion.processes.branching.process import MOST_AGENTS, Branching
from mesa_contagion.running.contagion import Contagion


class BranchingRule(Host):
    """A case that lasts one phase."""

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

    def describe(self) -> str:
        """Return what it will do, or what it did."""
        process = self.process
        if self.state == "I":
            return f"meets {process.k} new people, and infects each with chance {process.p:g}."
        return f"infected {self.model.grid.G.out_degree(self.label)} of the {process.k} it met."


class BranchingAgent(BranchingRule, mesa.Agent):
    """The agent of `BranchingModel`. Subclass it to change the rule."""


class GrowingContagion(Contagion):
    """Adds a node and an agent for each new case, numbered from 0, with an edge from its source."""

    process: Branching
    _space: Graph

    @classmethod
    def _for_model(cls, model: Any, script: Any) -> Self:
        self, process = cls._in_stock_model(model, script), model.process
        if not script and model._plan.plan.initial.amount > (process.max_cases or MOST_AGENTS):
            raise ValueError(f"initial is {model._plan.plan.initial}: raise max_cases above that")
        with self._reading():
            if not script:
                self._apply(
                    [(self._grow(None), "I", None) for _ in range(model._plan.plan.initial.amount)]
                )
            self._begin([])
        return self

    def _grow(self, source: Any) -> Host:
        grid, node = self.model.grid, len(self._roster.labels)
        grid.G.add_node(node, agent=[])
        if source is not None:
            grid.G.add_edge(source, node)
        was_current = self._roster.is_current
        agent = self.model.agent_class(self.model)
        grid.place_agent(agent, node)
        self._space.hosts[agent] = self._roster.admit(agent)
        self._roster.is_current = was_current
        return agent

    def _tick(self) -> None:
        """Make one phase."""
        cases: list[Any] = [host for host in self._space.hosts.values() if host.state == "I"]
        moves: list[Move] = [(case, case.next_state(), None) for case in cases]
        self.time += 1
        moves += [
            (self._grow(case.label), "I", case) for case in cases for _ in range(case.offspring())
        ]
        self._apply(moves)

    def _follow(self, events: np.ndarray) -> list[Host]:
        for source in events["source"][events["from_state"] == 0].tolist():
            self._grow(None if source == NOBODY else source)
        return super()._follow(events)

    def _is_capped(self) -> bool:
        process = self.process
        expected = self._ledger.ever + process.p * process.k * self._ledger.counts["I"]
        if self._script:
            return not len(self._script.events)
        return expected > (process.max_cases or MOST_AGENTS)


AGENT = BranchingAgent
