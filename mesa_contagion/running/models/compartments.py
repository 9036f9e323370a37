"""The named Mesa models. `batch_run` and `SolaraViz` need every keyword spelled out."""

from typing import Any

from mesa_contagion.listings.docstrings import complete_docstring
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


@complete_docstring(SI, ContagionModel)
class SIModel(ContagionModel):
    """The Mesa model of `SI`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.SIModel(nx.path_graph(3), p=1, initial=[0])
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 0, 'I': 3}
    """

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


@complete_docstring(SIS, ContagionModel)
class SISModel(ContagionModel):
    """The Mesa model of `SIS`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.SISModel(nx.star_graph(3), p=1, duration=1, initial=[0], until=3)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 1, 'I': 3}
    """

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


@complete_docstring(SIR, ContagionModel)
class SIRModel(ContagionModel):
    """The Mesa model of `SIR`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.SIRModel(nx.path_graph(3), p=1, duration=2)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 0, 'I': 0, 'R': 3}
    """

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


@complete_docstring(SIRS, ContagionModel)
class SIRSModel(ContagionModel):
    """The Mesa model of `SIRS`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.SIRSModel(nx.path_graph(3), p=1, duration=1, immunity_duration=5, until=3)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 0, 'I': 0, 'R': 3}
    """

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


@complete_docstring(SEIR, ContagionModel)
class SEIRModel(ContagionModel):
    """The Mesa model of `SEIR`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.SEIRModel(nx.path_graph(3), p=1, latency=2, duration=2)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 0, 'E': 0, 'I': 0, 'R': 3}
    """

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


@complete_docstring(SEIRS, ContagionModel)
class SEIRSModel(ContagionModel):
    """The Mesa model of `SEIRS`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.SEIRSModel(nx.cycle_graph(3), p=1, latency=2, duration=2, waning=1, until=1)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 0, 'E': 2, 'I': 1, 'R': 0}
    """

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


@complete_docstring(Percolation, ContagionModel)
class PercolationModel(ContagionModel):
    """The Mesa model of `Percolation`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.PercolationModel(nx.caveman_graph(2, 5), immune_fraction=0)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 5, 'I': 0, 'R': 5, 'V': 0}
    """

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
