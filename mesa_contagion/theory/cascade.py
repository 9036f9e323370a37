"""Whether the threshold model cascades on a random network, and how far."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.theory import checks, distributions
from mesa_contagion.theory.degree_tables import DegreeTable, PowerLaw
from mesa_contagion.theory.degrees import as_degrees
from mesa_contagion.theory.roots import first_fixed_point

_MOST_TERMS = 2**21


@dataclass(frozen=True)
class CascadeCondition:
    """Whether one seed can start a global cascade. In an `if` it stands for `possible`.

    Attributes:
        possible: Whether `reproduction_number` exceeds 1.
        reproduction_number: The mean number of further nodes that an early adopter tips on its own.

    Example:
        >>> from mesa_contagion import theory
        >>> theory.cascade_condition({4: 1}, 0.25)
        CascadeCondition(possible=True, reproduction_number=3.0)
    """

    possible: bool
    reproduction_number: float

    def __bool__(self) -> bool:
        return self.possible


@complete_docstring()
def cascade_condition(degrees: Any, threshold: Any) -> CascadeCondition:
    """Tell whether one first adopter can start a global cascade on a large random network.

    It can when Σ d(d − 1)·P(d)·Pr(threshold ≤ 1/d) / ⟨d⟩ exceeds 1 (Watts 2002).

    Args:
        degrees: An undirected network, a mapping from degree to share, a sequence with each
            node's degree, or a `DegreeDistribution`.
        threshold: The share of neighbours needed, above 0, as a number or a `scipy.stats`
            distribution; or a `Threshold` process, which may also count neighbours.

    Returns:
        A `CascadeCondition`, which is true if it can, and has that sum as `reproduction_number`.

    Example:
        >>> import mesa_contagion as mc
        >>> bool(mc.theory.cascade_condition(mc.DegreeDistribution.poisson(6), 0.18))
        False
    """
    distribution, (threshold, relative) = as_degrees(degrees), _read(threshold)
    if distributions.meets(np.zeros(1), threshold)[0] > 0:
        allowed = "thresholds above 0, since nodes at or below it are seeds (see cascade_size)"
        raise checks.not_covered("threshold", threshold, allowed)
    if not relative:
        vulnerable = float(distributions.meets(np.ones(1), threshold)[0])
        tipped = vulnerable and vulnerable * distribution.onward_links
    else:
        tipped = _tipped(distribution, threshold, _lowest(threshold))
    return CascadeCondition(tipped > 1, tipped)


@complete_docstring()
def cascade_size(degrees: Any, threshold: Any, *, initial: float = 0.0) -> float:
    """Return the share that adopts in the end, on a large random network.

    This is the recursion of Gleeson and Cahalane 2007. Nodes whose threshold is 0 or less adopt
    by themselves, unless they have no neighbours.

    Args:
        degrees: An undirected network, a mapping from degree to share, a sequence with each node's
            degree, or a `DegreeDistribution`, which if it is a power law needs a `maximum`.
        threshold: The share of neighbours needed, as a number or a `scipy.stats` distribution,
            which may reach below 0; or a `Threshold` process, which may also count neighbours.
        initial: The share that has adopted at the start, chosen at random: a float, by default 0.

    Example:
        >>> from scipy import stats
        >>> import mesa_contagion as mc
        >>> poisson = mc.DegreeDistribution.poisson(4)
        >>> round(mc.theory.cascade_size(poisson, stats.norm(0.3, 0.2)), 3)
        0.969
    """
    table, (threshold, relative) = as_degrees(degrees), _read(threshold)
    initial = checks.initial_share(initial)
    if isinstance(table, PowerLaw):
        if table.sums.maximum > _MOST_TERMS:
            raise checks.not_covered("degrees", degrees, "a power law with a lower maximum")
        whole = np.arange(table.sums.minimum, table.sums.maximum + 1.0)
        table = DegreeTable(whole, (whole / whole[0]) ** -table.sums.exponent)
    if table.degrees.sum() > _MOST_TERMS:
        raise checks.not_covered(
            "degrees", degrees, f"distinct degrees whose sum is under {_MOST_TERMS:,}"
        )

    # There is one term for each degree, and each number of adopting neighbours from 0 up to it.
    lengths = table.degrees.astype(int) + 1
    degree = np.repeat(table.degrees, lengths)
    adopters = np.concatenate([np.arange(length) for length in lengths]).astype(float)
    seen = adopters / np.maximum(degree, 1) if relative else adopters
    tips = distributions.meets(seen, threshold) * (degree > 0)

    def adopted(neighbour: float, links: np.ndarray, shares: np.ndarray) -> float:
        chances = scipy.stats.binom.pmf(adopters, links, min(neighbour, 1))
        return initial + (1 - initial) * float(np.repeat(shares, lengths) @ (chances * tips))

    others = np.maximum(degree - 1, 0)
    neighbour = first_fixed_point(lambda share: adopted(share, others, table.link_shares))
    return min(1.0, adopted(neighbour, degree, table.shares))


def _read(threshold: Any) -> tuple[Any, bool]:
    """Return the threshold, and whether it is a share of the neighbours."""
    relative = True
    if isinstance(threshold, Threshold):
        checks.left_out(threshold, weight=None)
        threshold, relative = threshold.threshold, threshold.relative
    threshold = distributions.checked("threshold", threshold, negative=True)
    if relative and _lowest(threshold) > 1:
        raise ValueError(
            "threshold is a share of the neighbours and must be at most 1, not "
            f"{_lowest(threshold)!r}; for a count pass Threshold(threshold, relative=False)"
        )
    return threshold, relative


def _lowest(threshold: Any) -> float:
    return max(0.0, threshold if checks.is_number(threshold) else float(threshold.support()[0]))


def _tipped(distribution: DegreeTable, threshold: Any, lowest: float) -> float:
    """Return Σ (d − 1)·P̃(d)·Pr(threshold ≤ 1/d), for a threshold of at least `lowest`."""
    if not distributions.is_continuous(threshold):
        values, chances = distributions.point_masses("threshold", threshold, 1)
        return math.fsum(
            chance * distribution.onward_terms(_most_neighbours(value))[1].sum()
            for value, chance in zip(values, chances, strict=True)
            if chance > 0
        )
    degrees, terms = distribution.onward_terms(_most_neighbours(lowest) if lowest else math.inf)
    vulnerable = threshold.cdf(1 / degrees)
    if lowest or not isinstance(distribution, PowerLaw) or distribution.sums.maximum < math.inf:
        return math.fsum(terms * vulnerable)

    # The last term stands for the endless tail, whose terms fall as a power of d or faster.
    head = math.fsum(terms[:-1] * vulnerable[:-1])
    farthest, nearer = degrees[-1], float(threshold.cdf(1e10 / degrees[-1]))
    if vulnerable[-1] == 0:
        return head
    decay = distribution.sums.exponent - 3 + math.log10(nearer / vulnerable[-1]) / 10
    if decay < 1e-12:
        return math.inf
    links_beyond = distribution.link_shares[-1] * (distribution.sums.exponent - 2)
    return head + float(links_beyond * farthest * vulnerable[-1] / decay)


def _most_neighbours(threshold: float) -> int:
    """Return the highest degree at which one adopting neighbour meets the threshold."""
    return math.floor(1 / max(threshold * distributions.TIE, 1e-100))
