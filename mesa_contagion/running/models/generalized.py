"""The Mesa model of generalized contagion."""

from typing import Any

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.processes.generalized.process import Generalized
from mesa_contagion.running.model import ContagionModel, Reporters
from mesa_contagion.scenario.checks import Engine


@complete_docstring(Generalized, ContagionModel)
class GeneralizedModel(ContagionModel):
    """The Mesa model of `Generalized`: a `ContagionModel` with its parameters as keywords.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.GeneralizedModel(nx.path_graph(2), p=1, memory=5, threshold=3, until=3)
        >>> model.run_model()
        >>> model.contagion.counts()
        {'S': 0, 'I': 2, 'R': 0}
    """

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
