"""Outbreaks on a large random network with given degrees (the configuration model).

Here π is the immune share, and t the chance of crossing a link. For `WellMixed` and
`RandomMeetings`, each function hands over to the module `meetings`.
"""

import math
from typing import Any

import numpy as np

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.networks import RandomMeetings
from mesa_contagion.processes.compartments.presets import Percolation
from mesa_contagion.theory import checks, meetings
from mesa_contagion.theory.degree_tables import DegreeTable, PowerLaw
from mesa_contagion.theory.degrees import as_degrees
from mesa_contagion.theory.outbreaks import Outbreak
from mesa_contagion.theory.power_sums import FARTHEST
from mesa_contagion.theory.roots import at_least_one, positive_fixed_point
from mesa_contagion.theory.transmission import case_by_case, transmissibility


@complete_docstring()
def reproduction_number(
    degrees: Any, *, immune_fraction: float = 0, transmission: Any = 1
) -> float:
    """Return R₀ = (1 − π)·t·(⟨d²⟩ − ⟨d⟩)/⟨d⟩, the mean number of cases that an early case causes.

    That case was reached along a link, unlike the first one. A giant outbreak is possible when R₀
    exceeds 1 (Newman 2002). It is `inf` where ⟨d²⟩ diverges. For `RandomMeetings` it is
    (1 − π)·β·D·⟨d²⟩/⟨d⟩ with a mean infectious period D, which for evenly mixed SIR is β/γ.

    Args:
        degrees: An undirected network, a mapping from degree to share, a sequence with each
            node's degree, or a `DegreeDistribution`; or `WellMixed` or `RandomMeetings`, which need
            an `SI`, `SIR` or `SEIR` process as `transmission`.
        immune_fraction: The share π of nodes that are immune, chosen at random; by default 0.
        transmission: The chance t of crossing a link, by default 1; or an `SI`, `SIR`, `SEIR` or
            `Percolation` process. The last brings its own `immune_fraction`.

    Example:
        >>> from mesa_contagion import theory
        >>> theory.reproduction_number({2: 0.5, 6: 0.5}, transmission=0.5)
        2.0
    """
    if isinstance(degrees, RandomMeetings):
        return Outbreak.of(transmission, degrees, immune_fraction).offspring()
    susceptible, crossing = _chances(immune_fraction, transmission)
    return _reproduction(as_degrees(degrees), susceptible * crossing)


@complete_docstring(reproduction_number)
def outbreak_size(degrees: Any, *, immune_fraction: float = 0, transmission: Any = 1) -> float:
    """Return the share of all nodes, immune ones included, that a giant outbreak reaches.

    It is (1 − π)·q, where 1 − q = Σ P(d)(1 − q̃)^d and q̃ = (1 − π)·t·[1 − Σ P̃(d)(1 − q̃)^(d − 1)]
    (Callaway et al. 2000), and 0 when R₀ ≤ 1. Evenly mixed, in continuous time, q = 1 − exp(−R₀q).

    Example:
        >>> import mesa_contagion as mc
        >>> poisson = mc.DegreeDistribution.poisson(4)
        >>> round(mc.theory.outbreak_size(poisson, immune_fraction=0.5), 6)
        0.398406
    """
    if isinstance(degrees, RandomMeetings):
        return meetings.size(Outbreak.of(transmission, degrees, immune_fraction))
    susceptible, crossing = _chances(immune_fraction, transmission)
    links = np.array([susceptible * crossing])
    return susceptible * _giant(as_degrees(degrees), links[0], links, np.ones(1))


@complete_docstring(reproduction_number)
def outbreak_probability(
    degrees: Any, *, immune_fraction: float = 0, transmission: Any = 1
) -> float:
    """Return the chance that one random case, itself not immune, starts a giant outbreak.

    With a fixed infectious period this is the q of `outbreak_size`. With a random one the links
    of a case fail together, and the chance is lower (Kenah and Robins 2007): for evenly mixed SIR
    it is 1 − 1/R₀. So give the process as `transmission`, and not only its chance per link.

    Example:
        >>> import mesa_contagion as mc
        >>> poisson, flu = mc.DegreeDistribution.poisson(5), mc.SIR(beta=1, gamma=1)
        >>> round(mc.theory.outbreak_probability(poisson, transmission=flu), 6)
        0.734687
    """
    if isinstance(degrees, RandomMeetings):
        return meetings.chance(Outbreak.of(transmission, degrees, immune_fraction))
    susceptible, crossing = _chances(immune_fraction, transmission)
    crossings, weights = case_by_case(transmission)
    return _giant(as_degrees(degrees), susceptible * crossing, susceptible * crossings, weights)


@complete_docstring(reproduction_number)
def critical_immunity(
    degrees: Any, targeted: bool = False, *, continuous: bool = False, transmission: Any = 1
) -> float:
    """Return the share of nodes that must be immune to bring R₀ down to 1; 0 if it is no higher.

    At random that is 1 − 1/R₀. Highest degrees first, nodes are taken until those left have
    t·Σ d(d − 1)P(d) = ⟨d⟩, the last degree only in part (Callaway et al. 2000).

    Args:
        targeted: Whether to immunise the highest degrees first, which is not for `WellMixed` or
            `RandomMeetings`. By default nodes are chosen at random.
        continuous: Whether to treat a power law's degree as continuous in the targeted case, as is
            often done by hand. By default degrees are whole, and the two answers differ widely.
        transmission: The chance t of crossing a link, by default 1; or an `SI`, `SIR` or `SEIR`
            process.

    Example:
        >>> from mesa_contagion import theory
        >>> hubs = theory.DegreeDistribution.power_law(2.5)
        >>> theory.critical_immunity(hubs)
        1.0
        >>> round(theory.critical_immunity(hubs, targeted=True), 6)
        0.018275
        >>> round(theory.critical_immunity(hubs, targeted=True, continuous=True), 6)
        0.055728
    """
    targeted = checks.flag("targeted", targeted)
    if isinstance(degrees, RandomMeetings) and not (targeted or continuous):
        return 1 - 1 / max(1, reproduction_number(degrees, transmission=transmission))
    distribution = as_degrees(degrees)
    if isinstance(transmission, Percolation) and transmission.immune_fraction != 0:
        raise ValueError(
            f"transmission has immune_fraction={transmission.immune_fraction!r}, but that is what "
            "critical_immunity solves for; pass the chance of transmission as a number"
        )
    crossing = _chances(0, transmission)[1]
    if checks.flag("continuous", continuous):
        if not (targeted and isinstance(distribution, PowerLaw)):
            raise ValueError(
                "continuous=True needs targeted=True and degrees from DegreeDistribution.power_law"
            )
        return distribution.sums.continuous_hubs(crossing)
    reproduction = _reproduction(distribution, crossing)
    if reproduction <= 1:
        return 0.0
    return _hubs(distribution, 1 / crossing) if targeted else 1 - 1 / reproduction


def _chances(immune_fraction: float, transmission: Any) -> tuple[float, float]:
    """Return 1 − π and t."""
    immune_fraction = checks.probability("immune_fraction", immune_fraction)
    if not hasattr(transmission, "states"):
        if not checks.is_number(transmission):
            raise TypeError(
                "transmission must be a number from 0 to 1, or an SI, SIR, SEIR or Percolation "
                f"process, not {transmission!r}"
            )
        return 1 - immune_fraction, checks.probability("transmission", transmission)
    if isinstance(transmission, Percolation):
        if immune_fraction:
            raise ValueError(
                f"immune_fraction={immune_fraction!r} was given beside a Percolation process, "
                "which has its own; give only one of them"
            )
        immune_fraction = checks.single_number(transmission, "immune_fraction")
    return 1 - immune_fraction, transmissibility(transmission)


def _reproduction(distribution: DegreeTable, open_link: float) -> float:
    return float(open_link * distribution.onward_links) if open_link else 0.0


def _giant(
    distribution: DegreeTable, mean: float, open_links: np.ndarray, weights: np.ndarray
) -> float:
    """Return the chance that a random node leads to infinitely many others.

    All links of one node are open with the same chance, drawn from `open_links` by `weights`.
    """
    degrees = distribution.degrees
    if mean == 1 and set(degrees) - {0} == {2}:
        raise ValueError(
            "degrees of 2 alone, with certain transmission and no immunity, form rings: the size "
            "of an outbreak then depends on the network and has no formula"
        )
    if _reproduction(distribution, mean) <= 1:
        return 0.0

    def leads_on(onward: float, links: np.ndarray, shares: np.ndarray) -> float:
        return float(weights @ (at_least_one(open_links[:, None] * onward, links) @ shares))

    other_links = np.maximum(degrees - 1, 0)
    onward = positive_fixed_point(lambda x: leads_on(x, other_links, distribution.link_shares))
    return min(1.0, leads_on(onward, degrees, distribution.shares))


def _hubs(distribution: DegreeTable, allowed: float) -> float:
    """Return the share of highest degrees to drop, to leave Σ (d − 1)·P̃(d) = `allowed`."""

    def kept(degree: int) -> float:
        return float(distribution.onward_terms(degree)[1].sum())

    low, high = 1, int(FARTHEST / 10)
    if kept(high) <= allowed:
        return 0.0
    while high - low > max(1, low >> 50):
        middle = max(low + 1, math.isqrt(low * high))
        low, high = (middle, high) if kept(middle) <= allowed else (low, middle)
    part = (kept(high) - allowed) / (kept(high) - kept(low))
    return distribution.share(high + 1) + part * distribution.share(low + 1, high)
