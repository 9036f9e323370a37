"""Sums over a power law's degrees, however far its tail reaches."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

FARTHEST = 1e150
HEAD = 2048
_PANELS = 345
_NODES, _WEIGHTS = special.roots_sh_legendre(10)


@dataclass(frozen=True)
class PowerSums:
    """Sums and integrals of d^power · (d / minimum)^−exponent."""

    exponent: float
    minimum: int
    maximum: float

    def terms(
        self, power: int, low: float = 0, high: float = math.inf, head: int = HEAD
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return degrees and terms whose Σ term · f(degree) is the sum from `low` to `high`.

        The first `head` degrees are listed one by one. The rest become an integral over log d
        by the Euler–Maclaurin formula, right to about 1e-13 for smooth f. What lies beyond
        `FARTHEST` is added in closed form to a last term, which is infinite if the sum diverges.
        """
        low, high = float(max(low, self.minimum)), float(min(high, self.maximum))
        if high - low < 2 * head:
            degrees = low + np.arange(high - low + 1)
            return degrees, self._term(power, degrees)
        start = low + head - 0.5
        reach = math.exp(min(math.log(FARTHEST), 1400 / max(self.exponent, 1)))
        stop = min(high - 0.5, start * reach, FARTHEST)
        width = math.log(stop / start) / _PANELS
        nodes = start * np.exp(width * (np.arange(_PANELS)[:, None] + _NODES)).ravel()
        degrees = np.r_[low + np.arange(head + 1), nodes]
        counts = np.r_[
            np.ones(head - 1), 23 / 24, 1 / 24, width * nodes * np.tile(_WEIGHTS, _PANELS)
        ]
        if high < math.inf:
            degrees, counts = np.r_[degrees, high - 1, high], np.r_[counts, 1 / 24, 23 / 24]
            return degrees, counts * self._term(power, degrees)
        terms = counts * self._term(power, degrees)
        return np.r_[degrees, stop], np.r_[terms, self.integral(power, stop, high)]

    def integral(self, power: int, low: float, high: float) -> float:
        """Return the integral from `low` to `high`, with degree taken as continuous."""
        order = power + 1 - self.exponent
        scale = self.minimum ** (power + 1) * (low / self.minimum) ** order
        if high == math.inf:
            return scale / -order if order < 0 else math.inf
        span = math.log(high / low)
        return scale * span * float(special.exprel(order * span))

    def continuous_hubs(self, transmission: float) -> float:
        """Return the share of highest degrees whose loss brings R₀ to 1, for continuous degree."""
        link_ends = self.integral(1, self.minimum, self.maximum)

        def surplus(log_span: float) -> float:
            cut = self.minimum * math.exp(log_span)
            pairs = self.integral(2, self.minimum, cut) - self.integral(1, self.minimum, cut)
            return transmission * pairs / link_ends - 1

        widest = math.log(min(self.maximum, FARTHEST) / self.minimum)
        if widest == 0:
            raise ValueError("continuous=True needs a power law whose maximum exceeds its minimum")
        if surplus(widest) <= 0:
            return 0.0
        cut = self.minimum * math.exp(
            scipy.optimize.brentq(surplus, 0, widest, xtol=1e-15, maxiter=500)
        )
        return self.integral(0, cut, self.maximum) / self.integral(0, self.minimum, self.maximum)

    def _term(self, power: int, degrees: np.ndarray) -> np.ndarray:
        return self.minimum**power * (degrees / self.minimum) ** (power - self.exponent)
