"""The parameters of Bass diffusion."""

import math
from dataclasses import KW_ONLY, dataclass

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import ROUNDING, Process, Traits, simple_traits


@complete_docstring()
@dataclass(frozen=True, eq=False, repr=False)
class Bass(Process):
    """A non-adopter (S) adopts (A) with chance, or at rate, p + q·F (Bass 1969).

    F is the adopting share of its neighbours, or of the whole population when well mixed. By
    default a run begins with no adopters.

    Args:
        p: The coefficient of innovation: the chance per step, or the rate, of adopting by oneself.
        q: The coefficient of imitation: what is added to that once all of one's contacts have
            adopted. In discrete time p + q must be at most 1.
        continuous: Whether p and q are rates in continuous time. By default they are chances per
            step.

    Example:
        >>> import mesa_contagion as mc
        >>> result = mc.simulate(mc.Bass(p=0.03, q=0.38), mc.WellMixed(1000))
        >>> result.summary["final_size"].tolist()  # everyone adopts in the end
        [1000]
    """

    p: float
    q: float
    _: KW_ONLY
    continuous: bool = False

    states = ("S", "A")

    def __post_init__(self) -> None:
        continuous = checks.flag("continuous", self.continuous)
        check = checks.non_negative if continuous else checks.probability
        self._set(p=check("p", self.p), q=check("q", self.q), continuous=continuous)
        if not continuous and (self.p + self.q) * ROUNDING > 1:
            raise ValueError(
                f"p + q is a chance in discrete time, so it must be at most 1, got {self.p:g} + "
                f"{self.q:g}; for rates, give continuous=True"
            )

    def _find_traits(self) -> Traits:
        unbounded = self.continuous or not self.q
        return simple_traits(
            self.states,
            default_initial=0,
            starts_by_itself=self.p > 0,
            largest_scale=math.inf if unbounded else (1 - self.p) / self.q,
        )
