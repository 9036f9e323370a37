"""The Mesa model of threshold contagion."""

from typing import Any

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.running.model import ContagionModel, Reporters
from mesa_contagion.scenario.checks import Engine


@complete_docstring(Threshold, ContagionModel)
class ThresholdModel(ContagionModel):
    """The Mesa model of `Threshold`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.ThresholdModel(nx.cycle_graph(5), threshold=0.5)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 0, 'A': 5}
    """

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
