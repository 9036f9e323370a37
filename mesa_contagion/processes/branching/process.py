"""The parameters of the branching process."""

from dataclasses import KW_ONLY, dataclass

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import Process, Traits, simple_traits

MOST_AGENTS = 10**4
MOST_CASES = 10**9


@complete_docstring()
@dataclass(frozen=True, eq=False, repr=False)
class Branching(Process):
    """Each case (I) meets k new people, infects each with chance p, and is removed (R).

    A step is one generation of cases, also called a phase. An outbreak can last for ever if
    p·k > 1 (Easley and Kleinberg 2010). The population is unbounded, so the process takes no
    network and has no count of S.

    Args:
        p: The chance of infecting each person met.
        k: How many people a case meets: a whole number.
        max_cases: A run stops, with `finished` false, when its next phase is expected to take it
            past this many cases. By default 10⁴ for agents and 10⁹, the most, on the fast path.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.simulate(mc.Branching(p=1, k=2), until=3).counts["I"].tolist()
        [1, 2, 4, 8]
    """

    p: float
    k: int
    _: KW_ONLY
    max_cases: int | None = None

    states = ("S", "I", "R")
    continuous = False

    def __post_init__(self) -> None:
        self._set(p=checks.probability("p", self.p), k=checks.whole("k", self.k, 0, 10**6))
        if self.max_cases is not None:
            self._set(max_cases=checks.whole("max_cases", self.max_cases, 1, MOST_CASES))

    def _find_traits(self) -> Traits:
        endless = self.p == self.k == 1 and self.max_cases is None
        return simple_traits(self.states, offspring=self.k, may_never_stop=endless)
