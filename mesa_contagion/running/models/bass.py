"""The Mesa model of Bass diffusion."""

from typing import Any

from mesa_contagion.processes.bass.process import Bass
from mesa_contagion.running.model import ContagionModel, Reporters
from mesa_contagion.scenario.checks import Engine


class BassModel(ContagionModel):
    """`ContagionModel` with the parameters of `Bass` as keywords."""

    _process_class = Bass

    def __init__(
        self,
        network: Any,
        *,
        p: float,
        q: float,
        continuous: bool = False,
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
