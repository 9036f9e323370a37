"""A degree distribution as the arrays that the formulas sum over."""

import math

import numpy as np

from mesa_contagion.theory.power_sums import PowerSums


class DegreeTable:
    """Distinct degrees, with shares in proportion to some weights.

    Attributes:
        degrees: The degrees that occur, rising.
        shares: P(d), the share of the nodes that has each.
        link_shares: P̃(d) = d·P(d)/⟨d⟩, the share of the neighbours that has each.
        onward_links: The mean of d − 1 under P̃: the further links of a neighbour.
        mean: ⟨d⟩.
    """

    def __init__(self, degrees: np.ndarray, weights: np.ndarray) -> None:
        order = np.argsort(degrees)
        order = order[weights[order] > 0]
        degrees, weights = degrees[order].astype(float), weights[order]
        link_ends = math.fsum(degrees * weights)
        self.degrees = degrees
        self.shares = weights / math.fsum(weights)
        self.link_shares = degrees * weights / (link_ends or 1)
        self.onward_links = math.fsum(degrees * (degrees - 1) * weights) / (link_ends or 1)
        self.mean = link_ends / math.fsum(weights)

    def share(self, low: float, high: float = math.inf) -> float:
        """Return Σ P(d) over low ≤ d ≤ high."""
        return math.fsum(self.shares[(low <= self.degrees) & (self.degrees <= high)])

    def onward_terms(self, high: float = math.inf) -> tuple[np.ndarray, np.ndarray]:
        """Return the degrees up to `high`, and (d − 1)·P̃(d) for each."""
        kept = (self.degrees > 1) & (self.degrees <= high)
        return self.degrees[kept], (self.link_shares * (self.degrees - 1))[kept]


class PowerLaw(DegreeTable):
    """A power law. Its table lists the first degrees, then quadrature nodes for the tail."""

    def __init__(self, sums: PowerSums) -> None:
        self.sums = sums
        self.degrees, nodes = sums.terms(0)
        link_ends = sums.terms(1)[1]
        self._nodes, self._link_ends = math.fsum(nodes), math.fsum(link_ends)
        self.shares, self.link_shares = nodes / self._nodes, link_ends / self._link_ends
        self.onward_links = math.fsum(self.onward_terms()[1])
        self.mean = self._link_ends / self._nodes

    def share(self, low: float, high: float = math.inf) -> float:
        """Return Σ P(d) over low ≤ d ≤ high."""
        return math.fsum(self.sums.terms(0, low, high)[1]) / self._nodes

    def onward_terms(self, high: float = math.inf) -> tuple[np.ndarray, np.ndarray]:
        """Return the degrees up to `high`, and (d − 1)·P̃(d) for each."""
        # A long head, because these terms are weighted by functions that need not be smooth.
        degrees, squares = self.sums.terms(2, 2, high, head=2**16)
        return degrees, squares * (1 - 1 / degrees) / self._link_ends
