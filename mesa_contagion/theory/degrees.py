"""Degree distributions, from a formula, a table or a network."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from mesa_contagion.networks import Network, RandomMeetings, as_population
from mesa_contagion.theory import checks
from mesa_contagion.theory.degree_tables import DegreeTable, PowerLaw
from mesa_contagion.theory.power_sums import PowerSums


class DegreeDistribution:
    """The share P(d) of nodes that have each degree d.

    Args:
        shares: A mapping (or pandas Series) from degree to share. The shares must sum to 1.

    Attributes:
        mean: The mean degree ⟨d⟩.
        second_moment: ⟨d²⟩, which is `inf` where it diverges.

    Example:
        >>> from mesa_contagion import DegreeDistribution
        >>> DegreeDistribution({2: 0.5, 6: 0.5}).second_moment
        20.0
        >>> DegreeDistribution.poisson(4).mean, DegreeDistribution.regular(3).mean
        (4.0, 3.0)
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
        self._table = DegreeTable(degrees, weights)
        self.mean = self._table.mean

    @staticmethod
    def poisson(mean: float) -> "DegreeDistribution":
        """Return the degrees of a large Erdős–Rényi network, in which pairs are joined at random.

        Args:
            mean: The mean degree.
        """
        if checks.non_negative("mean", mean) > 1e9:
            raise ValueError(f"mean must be a number from 0 to 1e9, not {mean!r}")
        reach = 12 * math.sqrt(mean) + 40
        degrees = np.arange(max(0, math.floor(mean - reach)), math.ceil(mean + reach))
        table = DegreeTable(degrees, scipy.stats.poisson.pmf(degrees, mean))
        table.mean = table.onward_links = float(mean)
        return DegreeDistribution._of(table)

    @staticmethod
    def regular(d: int) -> "DegreeDistribution":
        """Return the distribution in which every node has the same degree.

        Args:
            d: That degree.
        """
        return DegreeDistribution({checks.whole("d", d): 1})

    @staticmethod
    def power_law(
        exponent: float, *, minimum: int = 1, maximum: int | None = None
    ) -> "DegreeDistribution":
        """Return P(d) ∝ d^−exponent over whole degrees: by default, the zeta distribution.

        Args:
            exponent: Above 2, or from 0 if there is a `maximum`; at most 100.
            minimum: The lowest degree; by default 1.
            maximum: The highest degree. Without one the tail is infinite, not cut off.
        """
        exponent = checks.non_negative("exponent", exponent)
        minimum = checks.whole("minimum", minimum, 1)
        if exponent > 100:
            raise ValueError(f"exponent must be at most 100, not {exponent!r}")
        if maximum is None and exponent <= 2:
            raise ValueError(
                f"exponent must be above 2, not {exponent!r}, unless a maximum degree is given: "
                "no sparse network has an infinite mean degree"
            )
        highest = math.inf if maximum is None else checks.whole("maximum", maximum, minimum)
        return DegreeDistribution._of(PowerLaw(PowerSums(exponent, minimum, highest)))

    @property
    def second_moment(self) -> float:
        """⟨d²⟩, which is `inf` where it diverges."""
        return self.mean * (self._table.onward_links + 1)

    def __repr__(self) -> str:
        return f"DegreeDistribution(mean {self.mean:.6g}, second moment {self.second_moment:.6g})"

    @staticmethod
    def _of(table: DegreeTable) -> "DegreeDistribution":
        distribution = DegreeDistribution.__new__(DegreeDistribution)
        distribution._table, distribution.mean = table, table.mean
        return distribution


def as_degrees(degrees: Any, *, meetings: bool = False) -> DegreeTable:
    """Return the degree distribution of whatever a user passed as `degrees`.

    Args:
        degrees: A `DegreeDistribution`, a mapping from degree to share, a sequence with each
            node's degree, or an undirected network in any form.
        meetings: Whether the formula also holds for `RandomMeetings` and `WellMixed`.
    """
    if isinstance(degrees, DegreeDistribution):
        return degrees._table
    if isinstance(degrees, Mapping | pd.Series):
        return DegreeDistribution(degrees)._table
    if degrees is None or checks.is_number(degrees):
        raise TypeError(
            "degrees must be a network, a mapping from degree to share, a sequence of degrees or "
            f"a DegreeDistribution such as DegreeDistribution.poisson(4), not {degrees!r}"
        )
    if isinstance(degrees, list | tuple | np.ndarray) and all(map(checks.is_number, degrees[:1])):
        sequence = checks.non_negative_array("degrees", degrees, whole_numbers=True)
        if not sequence.size:
            raise ValueError("degrees is empty: it must hold the degree of at least one node")
        return DegreeTable(*np.unique(sequence, return_counts=True))
    population = as_population(degrees)
    if type(population) is not Network and not isinstance(population, RandomMeetings):
        allowed = "one network, with links that do not change with time"
        raise checks.not_covered("degrees", population, allowed)
    if isinstance(population, RandomMeetings) and not meetings:
        raise checks.not_covered("degrees", population, "a fixed network, not fresh partners")
    if population.directed:
        raise checks.not_covered("degrees", population, "an undirected network, not a directed one")
    return DegreeTable(*np.unique(population.degrees, return_counts=True))
