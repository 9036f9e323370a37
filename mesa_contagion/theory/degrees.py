"""Degree distributions, from a formula, a table or a network."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from mesa_contagion.networks import RandomMeetings, TemporalNetwork, as_population
from mesa_contagion.theory import checks
from mesa_contagion.theory.power_sums import PowerSums


class DegreeDistribution:
    """The share P(d) of nodes that have each degree d.

    Args:
        shares: A mapping (or pandas Series) from degree to share. The shares must sum to 1.

    Attributes:
        mean: The mean degree ⟨d⟩.
        second_moment: ⟨d²⟩, which is `inf` where it diverges.

    Example:
        >>> DegreeDistribution({2: 0.5, 6: 0.5}).second_moment
        20.0
        >>> DegreeDistribution.power_law(2.5).second_moment
        inf
    """

    def __init__(self, shares: Mapping[int, float]) -> None:
        if not isinstance(shares, Mapping | pd.Series):
            raise TypeError(f"shares must be a mapping from degree to share, not {shares!r:.80}")
        table = dict(shares.items())
        degrees = checks.non_negative_array("the degrees", list(table), whole_numbers=True)
        weights = checks.non_negative_array("the shares of the degrees", list(table.values()))
        if abs(weights.sum() - 1) > 1e-9:
            raise ValueError(
                f"the shares of a degree distribution must sum to 1, not {weights.sum():.12g}"
            )
        self._tabulate(degrees, weights)

    @staticmethod
    def poisson(mean: float) -> "DegreeDistribution":
        """Return the degrees of a large Erdős–Rényi network with this mean degree."""
        if checks.non_negative("mean", mean) > 1e9:
            raise ValueError(f"mean must be a number from 0 to 1e9, not {mean!r}")
        reach = 12 * math.sqrt(mean) + 40
        degrees = np.arange(max(0, math.floor(mean - reach)), math.ceil(mean + reach))
        distribution = tabulated(degrees, scipy.stats.poisson.pmf(degrees, mean))
        distribution.mean = distribution._onward_links = float(mean)
        return distribution

    @staticmethod
    def regular(d: int) -> "DegreeDistribution":
        """Return the distribution in which every node has degree `d`."""
        return DegreeDistribution({checks.whole("d", d): 1})

    @staticmethod
    def power_law(
        exponent: float, *, minimum: int = 1, maximum: int | None = None
    ) -> "DegreeDistribution":
        """Return P(d) ∝ d^−exponent over whole degrees: by default, the zeta distribution.

        Args:
            exponent: Above 2, or from 0 if there is a `maximum`; at most 100.
            minimum: The lowest degree.
            maximum: The highest degree. Without one the tail is infinite, not cut off.
        """
        exponent = checks.non_negative("exponent", exponent)
        minimum = checks.whole("minimum", minimum, 1)
        if exponent > 100:
            raise ValueError(f"exponent must be at most 100, not {exponent!r}")
        if maximum is not None:
            return PowerLaw(PowerSums(exponent, minimum, checks.whole("maximum", maximum, minimum)))
        if exponent <= 2:
            raise ValueError(
                f"exponent must be above 2, not {exponent!r}, unless a maximum degree is given: "
                "no sparse network has an infinite mean degree"
            )
        return PowerLaw(PowerSums(exponent, minimum, math.inf))

    @property
    def second_moment(self) -> float:
        """⟨d²⟩, which is `inf` where it diverges."""
        return self.mean * (self._onward_links + 1)

    def __repr__(self) -> str:
        return f"DegreeDistribution(mean {self.mean:.6g}, second moment {self.second_moment:.6g})"

    def _tabulate(self, degrees: np.ndarray, weights: np.ndarray) -> None:
        """Set P(d), P̃(d) = d·P(d)/⟨d⟩, and the mean of d − 1 under P̃."""
        order = np.argsort(degrees)
        order = order[weights[order] > 0]
        degrees, weights = degrees[order].astype(float), weights[order]
        link_ends = math.fsum(degrees * weights)
        self._degrees = degrees
        self._shares = weights / math.fsum(weights)
        self._link_shares = degrees * weights / (link_ends or 1)
        self._onward_links = math.fsum(degrees * (degrees - 1) * weights) / (link_ends or 1)
        self.mean = link_ends / math.fsum(weights)

    def _share(self, low: float, high: float = math.inf) -> float:
        """Return Σ P(d) over low ≤ d ≤ high."""
        return math.fsum(self._shares[(low <= self._degrees) & (self._degrees <= high)])

    def _onward_terms(self, high: float = math.inf) -> tuple[np.ndarray, np.ndarray]:
        """Return the degrees up to `high`, and (d − 1)·P̃(d) for each."""
        kept = (self._degrees > 1) & (self._degrees <= high)
        return self._degrees[kept], (self._link_shares * (self._degrees - 1))[kept]


class PowerLaw(DegreeDistribution):
    """A power law. Its table lists the first degrees, then quadrature nodes for the tail."""

    def __init__(self, sums: PowerSums) -> None:
        self._sums = sums
        self._degrees, nodes = sums.terms(0)
        link_ends = sums.terms(1)[1]
        self._nodes, self._link_ends = math.fsum(nodes), math.fsum(link_ends)
        self._shares, self._link_shares = nodes / self._nodes, link_ends / self._link_ends
        self._onward_links = math.fsum(self._onward_terms()[1])
        self.mean = self._link_ends / self._nodes

    def _share(self, low: float, high: float = math.inf) -> float:
        return math.fsum(self._sums.terms(0, low, high)[1]) / self._nodes

    def _onward_terms(self, high: float = math.inf) -> tuple[np.ndarray, np.ndarray]:
        # A long head, because these terms are weighted by functions that need not be smooth.
        degrees, squares = self._sums.terms(2, 2, high, head=2**16)
        return degrees, squares * (1 - 1 / degrees) / self._link_ends


def tabulated(degrees: np.ndarray, weights: np.ndarray) -> DegreeDistribution:
    """Return the distribution with these distinct degrees, in proportion to the weights."""
    distribution = DegreeDistribution.__new__(DegreeDistribution)
    distribution._tabulate(degrees, weights)
    return distribution


def as_degrees(degrees: Any, *, meetings: bool = False) -> DegreeDistribution:
    """Return the degree distribution of whatever a user passed as `degrees`.

    Args:
        degrees: A `DegreeDistribution`, a mapping from degree to share, a sequence with each
            node's degree, or an undirected network in any form.
        meetings: Whether the formula also holds for `RandomMeetings` and `WellMixed`.
    """
    if isinstance(degrees, DegreeDistribution):
        return degrees
    if isinstance(degrees, Mapping | pd.Series):
        return DegreeDistribution(degrees)
    if degrees is None or checks.is_number(degrees):
        raise TypeError(
            "degrees must be a network, a mapping from degree to share, a sequence of degrees or "
            f"a DegreeDistribution such as DegreeDistribution.poisson(4), not {degrees!r}"
        )
    if isinstance(degrees, list | tuple | np.ndarray) and all(map(checks.is_number, degrees[:1])):
        sequence = checks.non_negative_array("degrees", degrees, whole_numbers=True)
        if not sequence.size:
            raise ValueError("degrees is empty: it must hold the degree of at least one node")
        return tabulated(*np.unique(sequence, return_counts=True))
    population = as_population(degrees)
    if isinstance(population, TemporalNetwork):
        raise checks.not_covered("degrees", population, "links that do not change with time")
    if isinstance(population, RandomMeetings) and not meetings:
        raise checks.not_covered("degrees", population, "a fixed network, not fresh partners")
    if population.directed:
        raise checks.not_covered("degrees", population, "an undirected network, not a directed one")
    return tabulated(*np.unique(population.degrees, return_counts=True))
