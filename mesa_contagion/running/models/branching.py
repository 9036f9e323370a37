"""The Mesa model of the branching process."""

from typing import Any

from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.running.model import ContagionModel, Reporters
from mesa_contagion.scenario.checks import Engine


class BranchingModel(ContagionModel):
    """`ContagionModel` with the parameters of `Branching` as keywords."""

    _process_class = Branching

    def __init__(
        self,
        *,
        p: float,
        k: int,
        max_cases: int | None = None,
        initial: Any = None,
        until: float | None = None,
        dt: float = 1.0,
        rng: Any = None,
        engine: Engine = "agents",
        collect_agents: bool = False,
        model_reporters: Reporters = None,
        agent_reporters: Reporters = None,
    ) -> None:
        super().__init__(**self._arguments(locals()))
