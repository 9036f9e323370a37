"""The Mesa model of the branching process."""

from typing import Any

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.running.model import ContagionModel, Reporters
from mesa_contagion.scenario.checks import Engine


@complete_docstring(Branching, ContagionModel)
class BranchingModel(ContagionModel):
    """The Mesa model of `Branching`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import mesa_contagion as mc
        >>> model = mc.BranchingModel(p=1, k=2, until=3)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'I': 8, 'R': 7}
    """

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
