"""The Mesa model of the branching process."""

from typing import Any

from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.running.model import ContagionModel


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
        rng: Any = None,
        engine: str = "agents",
        collect_agents: bool = False,
    ) -> None:
        super().__init__(**self._arguments(locals()))
