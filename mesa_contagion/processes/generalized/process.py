"""The parameters of generalized contagion."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import number_or_distribution
from mesa_contagion.scenario.parameters import Parameter, may_be_zero, per_node
from mesa_contagion.scenario.process import Process, Traits, simple_traits

_LONGEST_MEMORY = 10_000


@complete_docstring()
@dataclass(frozen=True, eq=False, repr=False)
class Generalized(Process):
    """Contagion with a memory of doses (Dodds and Watts 2004; Dodds and Watts 2005).

    Each step everyone contacts one other at random, on a network one neighbour, and may get a dose.
    A node is infected (I) once the doses of the last `memory` steps add up to its threshold, and
    can recover when they no longer do. Time is discrete, and a run needs `until`.

    Args:
        p: The chance of a dose from a contact who is infected.
        memory: For how many steps a dose counts, its own included.
        dose: The size of a dose: a number, by default 1, or a scipy.stats distribution.
        threshold: The sum of doses that infects, by default 1: a number, a distribution drawn from
            once per node and run, a mapping by label or a node attribute's name.
        r: The chance per step of recovering while below the threshold; by default 1.
        rho: The chance of being susceptible (S), rather than removed (R), on recovering and at each
            step after; by default 1.
        media: The chance per step of a further dose from outside; by default 0.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> rumour = mc.Generalized(p=1, memory=5, threshold=3)  # it must be heard three times
        >>> mc.simulate(rumour, nx.path_graph(2), until=3).counts["I"].tolist()
        [1, 1, 1, 2]
    """

    p: float
    memory: int
    _: KW_ONLY
    dose: Any = 1
    threshold: Any = 1
    r: float = 1
    rho: float = 1
    media: float = 0

    states = ("S", "I", "R")
    continuous = False

    def __post_init__(self) -> None:
        self._set(
            **{
                name: checks.probability(name, getattr(self, name))
                for name in ("p", "r", "rho", "media")
            },
            memory=checks.whole("memory", self.memory, 1, _LONGEST_MEMORY),
            dose=number_or_distribution("dose", self.dose, checks.non_negative),
            threshold=per_node("threshold", self.threshold, checks.positive),
        )

    def _find_traits(self) -> Traits:
        needs_no_dose = not isinstance(self.threshold, str) and may_be_zero(self.threshold)
        return simple_traits(
            self.states,
            parameters=(Parameter("threshold", self.threshold, checks.positive),),
            may_never_stop=True,
            starts_by_itself=self.media > 0 or needs_no_dose,
            largest_scale=1 / self.p if self.p else math.inf,
        )
