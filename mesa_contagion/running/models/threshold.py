"""The Mesa model of threshold contagion."""

from typing import Any

from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.running.model import ContagionModel, Reporters
from mesa_contagion.scenario.checks import Engine


class ThresholdModel(ContagionModel):
    """`ContagionModel` with the parameters of `Threshold` as keywords."""

    _process_class = Threshold

    def __init__(
        self,
        network: Any,
        *,
        threshold: Any,
        relative: bool = True,
        weight: str | None = None,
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
