"""The Mesa model of Bass diffusion."""

from typing import Any

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.processes.bass.process import Bass
from mesa_contagion.running.model import ContagionModel, Reporters
from mesa_contagion.scenario.checks import Engine


@complete_docstring(Bass, ContagionModel)
class BassModel(ContagionModel):
    """The Mesa model of `Bass`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.BassModel(nx.cycle_graph(20), p=0.03, q=0.38)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 0, 'A': 20}
    """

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
