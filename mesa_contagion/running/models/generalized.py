"""The Mesa model of generalized contagion."""

from typing import Any

from mesa_contagion.processes.generalized.process import Generalized
from mesa_contagion.running.model import ContagionModel, Reporters
from mesa_contagion.scenario.checks import Engine


class GeneralizedModel(ContagionModel):
    """`ContagionModel` with the parameters of `Generalized` as keywords."""

    _process_class = Generalized

    def __init__(
        self,
        network: Any,
        *,
        p: float,
        memory: int,
        dose: Any = 1,
        threshold: Any = 1,
        r: float = 1,
        rho: float = 1,
        media: float = 0,
        initial: Any = None,
        immune: Any = None,
        until: float | None = None,
        dt: float = 1.0,
        rng: Any = None,
        engine: Engine = "agents",
        interventions: Any = (),
        collect_agents: bool = False,
        model_reporters: Reporters = None,
        agent_reporters: Reporters = None,
    ) -> None:
        super().__init__(**self._arguments(locals()))
