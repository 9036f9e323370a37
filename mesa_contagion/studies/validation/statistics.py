"""Tests and intervals that hold for tied, skewed, two-humped and constant outcomes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

_TAILS = np.array([0.001, 0.01, 0.1, 0.5])
_LEAST_SPREAD = 0.1  # of an outcome's range


@dataclass(frozen=True)
class Sample:
    """One side's runs, with a mean and a variance at each point (a time or a node)."""

    runs: int
    mean: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class Outcome:
    """One thing compared, at one or more points.

    Attributes:
        points: The times or nodes, or `[None]` for a single number per run.
        p_values: For each point, of the hypothesis that both sides have one distribution.
        lowest: With `highest`, the range that runs not yet seen are taken to lie in.
    """

    name: str
    points: Any
    sides: tuple[Sample, Sample]
    p_values: np.ndarray
    lowest: float = 0.0
    highest: float = 1.0

    @classmethod
    def of_values(
        cls, name: str, points: Any, a: np.ndarray, b: np.ndarray, lowest: float, highest: float
    ) -> Outcome:
        """Compare two arrays of values by run and point."""
        one, other = (Sample(len(each), each.mean(axis=0), each.var(axis=0)) for each in (a, b))
        return cls(name, points, (one, other), distribution_test(a, b), lowest, highest)

    @classmethod
    def of_shares(
        cls, name: str, points: Any, a: np.ndarray, runs_a: int, b: np.ndarray, runs_b: int
    ) -> Outcome:
        """Compare, at each point, in how many of the runs something happened."""
        one, other = (
            Sample(runs, hits / runs, hits / runs * (1 - hits / runs))
            for hits, runs in ((a, runs_a), (b, runs_b))
        )
        return cls(name, points, (one, other), fisher_test(a, runs_a, b, runs_b))

    @property
    def difference(self) -> np.ndarray:
        """The first side's mean less the second's."""
        return self.sides[0].mean - self.sides[1].mean

    @cached_property
    def spread(self) -> np.ndarray:
        """The pooled standard deviation, or a tenth of the range if that is more.

        Without the floor, no number of runs would settle an outcome that is nearly constant.
        """
        a, b = self.sides
        pooled = np.sqrt((a.runs * a.variance + b.runs * b.variance) / (a.runs + b.runs))
        return np.maximum(pooled, _LEAST_SPREAD * (self.highest - self.lowest))

    def standard_error(self, runs: tuple[int, int]) -> np.ndarray:
        """Return that of the difference, with so many runs a side."""
        return np.sqrt(sum(side.variance / n for side, n in zip(self.sides, runs, strict=True)))

    def half_width(self, alpha: float, runs: tuple[int, int]) -> np.ndarray:
        """Return half the 1 − `alpha` interval of the difference, with so many runs a side.

        Each mean gets Wilson's score interval, carried over from shares to any bounded outcome:
        a mean is accepted if it is within z standard errors when the shift comes from rare runs
        at the far end of the range. So a sample without variance still leaves doubt. The two are
        squared and added, as Newcombe does for a difference of shares.
        """
        widths = []
        for side, n in zip(self.sides, runs, strict=True):
            room = np.maximum(self.highest - side.mean, side.mean - self.lowest)
            weight = stats.norm.isf(alpha / 2) ** 2 / n
            lean = weight * (room - side.variance / room) / 2
            root = np.sqrt(lean**2 + weight * (1 + weight) * side.variance)
            widths.append((lean + root) / (1 + weight))
        return np.hypot(*widths)


def fisher_test(a: np.ndarray, runs_a: int, b: np.ndarray, runs_b: int) -> np.ndarray:
    """Return the p-values, two-sided by doubling, of Fisher's exact test on counts of runs."""
    pairs, places = np.unique(a.astype(np.int64) * (runs_b + 1) + b, return_inverse=True)
    hits, others = np.divmod(pairs, runs_b + 1)
    a_is_lower = hits * runs_b < others * runs_a
    fewer, runs = np.where(a_is_lower, hits, others), np.where(a_is_lower, runs_a, runs_b)
    tail = stats.hypergeom.cdf(fewer, runs_a + runs_b, hits + others, runs)
    return np.minimum(2 * tail, 1)[places].reshape(a.shape)


def distribution_test(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return a p-value for each column of two arrays by run and point.

    Half the level goes to the rank-sum test, which finds a shift and, with no correction for
    them, is only made cautious by ties. Half goes to exact tests of the number of runs at or
    beyond several pooled quantiles, which find a change of spread and rare runs.
    """
    a, b = a.astype(np.float32), b.astype(np.float32)  # times that differ by rounding are ties
    pooled = np.concatenate([a, b])
    lows, highs = np.quantile(pooled, [_TAILS, 1 - _TAILS], axis=0, method="nearest")[:, :, None]
    beyond_a, beyond_b = (
        np.concatenate([(each <= lows).sum(axis=1), (each >= highs).sum(axis=1)]) for each in (a, b)
    )
    tails = fisher_test(beyond_a, len(a), beyond_b, len(b))
    shift = stats.ranksums(a, b, axis=0).pvalue
    return np.minimum(2 * np.minimum(shift, len(tails) * tails.min(axis=0)), 1)
