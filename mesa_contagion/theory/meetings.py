"""The size and the chance of a major outbreak when partners are drawn afresh for each meeting."""

import math

import numpy as np

from mesa_contagion.theory.course import VANISHING, Steps
from mesa_contagion.theory.outbreaks import Outbreak
from mesa_contagion.theory.roots import positive_fixed_point


def size(outbreak: Outbreak) -> float:
    """Return the share of all nodes that a major outbreak reaches."""
    case, susceptible = outbreak.case, outbreak.susceptible
    if outbreak.offspring() <= 1:
        return 0.0
    if case.period.mean == math.inf:
        return susceptible * outbreak.table.share(1)
    crowding = 0.0
    if not case.continuous:
        # A chance x in one step is a hazard of −log(1 − x), which exceeds x. So the size depends
        # on how the cases crowd into steps, and that must be read off the course.
        chances = Steps(outbreak, VANISHING, math.inf).exposures.clip(0, 1 - 2**-53)
        crowding = -np.sum(np.log1p(-chances) + chances)

    def hazard(infected: float) -> float:
        return case.per_meeting * case.period.mean * susceptible * infected + crowding

    infected = positive_fixed_point(lambda share: outbreak.infected_contacts(hazard(share)))
    return susceptible * min(1.0, float(outbreak.infected_nodes(hazard(infected))))


def chance(outbreak: Outbreak) -> float:
    """Return the chance that one random case starts a major outbreak.

    While it is infectious, a case of degree d infects others as a Poisson process, at a rate in
    proportion to d.
    """
    case, table = outbreak.case, outbreak.table
    if outbreak.offspring() <= 1:
        return 0.0

    def leads_on(onward: float) -> np.ndarray:
        return case.period.chance_within(
            case.per_meeting * outbreak.susceptible * onward * table.degrees
        )

    onward = positive_fixed_point(lambda share: float(leads_on(share) @ table.link_shares))
    return min(1.0, float(leads_on(onward) @ table.shares))
