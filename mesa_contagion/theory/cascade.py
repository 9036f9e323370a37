"""The condition for a global cascade in the threshold model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mesa_contagion.theory import checks, distributions
from mesa_contagion.theory.degrees import DegreeDistribution, PowerLaw, as_degrees


@dataclass(frozen=True)
class CascadeCondition:
    """Whether one seed can start a global cascade. In an `if` it stands for `possible`.

    Attributes:
        possible: Whether `reproduction_number` exceeds 1.
        reproduction_number: The mean number of further nodes that an early adopter tips on its own.
    """

    possible: bool
    reproduction_number: float

    def __bool__(self) -> bool:
        return self.possible


def cascade_condition(degrees: Any, threshold: Any) -> CascadeCondition:
    """Tell whether one seed can start a global cascade on a large random network.

    It can when Σ d(d − 1)·P(d)·Pr(threshold ≤ 1/d) / ⟨d⟩ exceeds 1 (Watts 2002, *Proceedings of
    the National Academy of Sciences* 99, 5766).

    Args:
        degrees: An undirected network, a mapping from degree to share, a sequence with each
            node's degree, or a `DegreeDistribution`.
        threshold: The share of neighbours needed, above 0, as a number or a `scipy.stats`
            distribution; or a `Threshold` process, which may also count neighbours.

    Example:
        >>> cascade_condition({4: 1}, 0.25)
        CascadeCondition(possible=True, reproduction_number=3.0)
        >>> bool(cascade_condition(DegreeDistribution.poisson(6), 0.18))
        False
    """
    distribution, relative = as_degrees(degrees), True
    if hasattr(threshold, "relative") and not isinstance(threshold, type):
        checks.left_out(threshold, weight=None)
        threshold, relative = threshold.threshold, threshold.relative
    threshold = distributions.checked("threshold", threshold)
    if distributions.meets(np.zeros(1), threshold)[0] > 0:
        raise checks.not_covered("threshold", threshold, "thresholds above 0: at 0 all are seeds")
    if not relative:
        vulnerable = float(distributions.meets(np.ones(1), threshold)[0])
        tipped = vulnerable and vulnerable * distribution._onward_links
    else:
        lowest = threshold if checks.is_number(threshold) else threshold.support()[0]
        if lowest > 1:
            raise ValueError(
                f"threshold is a share of the neighbours and must be at most 1, not {lowest!r}; "
                "for a count pass Threshold(threshold, relative=False)"
            )
        tipped = _tipped(distribution, threshold, lowest)
    return CascadeCondition(tipped > 1, tipped)


def _tipped(distribution: DegreeDistribution, threshold: Any, lowest: float) -> float:
    """Return Σ (d − 1)·P̃(d)·Pr(threshold ≤ 1/d), for a threshold of at least `lowest`."""
    if not distributions.is_continuous(threshold):
        values, chances = distributions.point_masses("threshold", threshold, 1)
        return math.fsum(
            chance * distribution._onward_terms(_most_neighbours(value))[1].sum()
            for value, chance in zip(values, chances, strict=True)
            if chance > 0
        )
    degrees, terms = distribution._onward_terms(_most_neighbours(lowest) if lowest else math.inf)
    vulnerable = threshold.cdf(1 / degrees)
    if lowest or not isinstance(distribution, PowerLaw) or distribution._sums.maximum < math.inf:
        return math.fsum(terms * vulnerable)

    # The last term stands for the endless tail, whose terms fall as a power of d or faster.
    head = math.fsum(terms[:-1] * vulnerable[:-1])
    farthest, nearer = degrees[-1], float(threshold.cdf(1e10 / degrees[-1]))
    if vulnerable[-1] == 0:
        return head
    decay = distribution._sums.exponent - 3 + math.log10(nearer / vulnerable[-1]) / 10
    if decay < 1e-12:
        return math.inf
    links_beyond = distribution._link_shares[-1] * (distribution._sums.exponent - 2)
    return head + float(links_beyond * farthest * vulnerable[-1] / decay)


def _most_neighbours(threshold: float) -> int:
    """Return the highest degree at which one adopting neighbour meets the threshold."""
    return math.floor(1 / max(threshold * distributions.TIE, 1e-100))
