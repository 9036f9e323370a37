"""The parameters of the branching process."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import Process

if TYPE_CHECKING:
    from mesa_contagion.engines.fast.runner import Kernel
    from mesa_contagion.scenario.scenario import Scenario

MOST_AGENTS = 10**4
MOST_CASES = 10**9


@dataclass(frozen=True, eq=False, repr=False)
class Branching(Process):
    """Each case (I) meets k new people, infects each with chance p, and is removed (R).

    The population is unbounded, so it takes no network and has no count of S.

    Args:
        p: The chance of infecting each person met.
        k: How many people a case meets.
        max_cases: A run stops, with `finished` false, when its next phase is expected to take it
            past this many cases. By default 10⁴ for agents and 10⁹, the most, on the fast path.
    """

    p: float
    k: int
    _: KW_ONLY
    max_cases: int | None = None

    states = ("S", "I", "R")
    continuous = False
    _takes_contacts = False

    def __post_init__(self) -> None:
        self._set(p=checks.probability("p", self.p), k=checks.whole("k", self.k, 0, 10**6))
        if self.max_cases is not None:
            self._set(max_cases=checks.whole("max_cases", self.max_cases, 1, MOST_CASES))

    def _may_never_stop(self, population: Any) -> bool:
        return self.p == self.k == 1 and self.max_cases is None

    def _degree(self) -> int:
        return self.k

    def _comparable(self) -> Process:
        return replace(self, max_cases=self.max_cases or MOST_AGENTS)

    def _agent_class(self) -> type[Any]:
        from mesa_contagion.processes.branching.agents import BranchingAgent

        return BranchingAgent

    def _contagion_class(self) -> type[Any]:
        from mesa_contagion.processes.branching.agents import GrowingContagion

        return GrowingContagion

    def _kernel(self, scenario: Scenario, *, specialise: bool) -> Kernel:
        from mesa_contagion.processes.branching.fast import kernel

        return kernel(self, int(scenario.initial.amount))

    def _trace(self, rows: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        from mesa_contagion.processes.branching.fast import trace

        return trace(rows[:, 1], self.k, generator)
