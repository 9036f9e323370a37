"""The named Mesa models. `batch_run` and `SolaraViz` need every keyword spelled out."""

from typing import Any

from mesa_contagion.processes.compartments.presets import (
    SEIR,
    SEIRS,
    SI,
    SIR,
    SIRS,
    SIS,
    Percolation,
)
from mesa_contagion.running.model import ContagionModel, Reporters
from mesa_contagion.scenario.checks import Engine


class SIModel(ContagionModel):
    """`ContagionModel` with the parameters of `SI` as keywords."""

    _process_class = SI

    def __init__(
        self,
        network: Any,
        *,
        p: Any = None,
        beta: Any = None,
        spontaneous: float = 0,
        turnover: float = 0,
        weight: str | None = None,
        susceptibility: Any = 1,
        infectivity: Any = 1,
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


class SISModel(ContagionModel):
    """`ContagionModel` with the parameters of `SIS` as keywords."""

    _process_class = SIS

    def __init__(
        self,
        network: Any,
        *,
        p: Any = None,
        beta: Any = None,
        duration: Any = None,
        recovery: Any = None,
        gamma: Any = None,
        spontaneous: float = 0,
        turnover: float = 0,
        weight: str | None = None,
        susceptibility: Any = 1,
        infectivity: Any = 1,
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


class SIRModel(ContagionModel):
    """`ContagionModel` with the parameters of `SIR` as keywords."""

    _process_class = SIR

    def __init__(
        self,
        network: Any,
        *,
        p: Any = None,
        beta: Any = None,
        duration: Any = None,
        recovery: Any = None,
        gamma: Any = None,
        spontaneous: float = 0,
        turnover: float = 0,
        weight: str | None = None,
        susceptibility: Any = 1,
        infectivity: Any = 1,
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


class SIRSModel(ContagionModel):
    """`ContagionModel` with the parameters of `SIRS` as keywords."""

    _process_class = SIRS

    def __init__(
        self,
        network: Any,
        *,
        p: Any = None,
        beta: Any = None,
        duration: Any = None,
        recovery: Any = None,
        gamma: Any = None,
        immunity_duration: Any = None,
        waning: Any = None,
        omega: Any = None,
        spontaneous: float = 0,
        turnover: float = 0,
        weight: str | None = None,
        susceptibility: Any = 1,
        infectivity: Any = 1,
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


class SEIRModel(ContagionModel):
    """`ContagionModel` with the parameters of `SEIR` as keywords."""

    _process_class = SEIR

    def __init__(
        self,
        network: Any,
        *,
        p: Any = None,
        beta: Any = None,
        latency: Any = None,
        onset: Any = None,
        sigma: Any = None,
        duration: Any = None,
        recovery: Any = None,
        gamma: Any = None,
        spontaneous: float = 0,
        turnover: float = 0,
        weight: str | None = None,
        susceptibility: Any = 1,
        infectivity: Any = 1,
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


class SEIRSModel(ContagionModel):
    """`ContagionModel` with the parameters of `SEIRS` as keywords."""

    _process_class = SEIRS

    def __init__(
        self,
        network: Any,
        *,
        p: Any = None,
        beta: Any = None,
        latency: Any = None,
        onset: Any = None,
        sigma: Any = None,
        duration: Any = None,
        recovery: Any = None,
        gamma: Any = None,
        immunity_duration: Any = None,
        waning: Any = None,
        omega: Any = None,
        spontaneous: float = 0,
        turnover: float = 0,
        weight: str | None = None,
        susceptibility: Any = 1,
        infectivity: Any = 1,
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


class PercolationModel(ContagionModel):
    """`ContagionModel` with the parameters of `Percolation` as keywords."""

    _process_class = Percolation

    def __init__(
        self,
        network: Any,
        *,
        immune_fraction: float,
        transmission: float = 1,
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
