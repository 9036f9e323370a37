"""Tests and intervals that hold for tied, skewed, two-humped and constant outcomes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

BLOCK = 2**21  # how many values are worked on at a time
LEAST_SPREAD = 0.1  # the least that a standard deviation counts as, as a share of the range

_TAILS = np.array([0.001, 0.01, 0.1, 0.5])


@dataclass(frozen=True)
class Sample:
    """One side's runs, with a mean and a variance at each point (a time, a node or a pair)."""

    runs: int
    mean: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class Outcome:
    """One thing compared, at one or more points.

    Attributes:
        points: The times, nodes or pairs, or `[None]` for a single number per run.
        p_values: For each point, of the hypothesis that both sides have one distribution there.
            They are corrected for the number of points.
        lowest: With `highest`, the range that runs not yet seen are taken to lie in.
        widest: The most that a margin in standard deviations may come to.
        largest: The most that the true difference can be.
        excuse: Why the outcome may stay unsettled without holding up the verdict, if it may.
    """

    name: str
    points: Any
    sides: tuple[Sample, Sample]
    p_values: np.ndarray
    lowest: float = 0.0
    highest: float = 1.0
    widest: float = math.inf
    largest: float = math.inf
    excuse: str = ""

    @classmethod
    def of_values(cls, name: str, a: np.ndarray, b: np.ndarray, points: Any = (None,)) -> Outcome:
        """Compare a value per run, or two arrays by run and point."""
        a, b = a.reshape(len(a), -1), b.reshape(len(b), -1)
        return cls.of_curves(name, points, (len(a), len(b)), lambda part: (a[:, part], b[:, part]))

    @classmethod
    def of_curves(
        cls, name: str, points: Any, runs: tuple[int, int], read: Callable[[slice], Any]
    ) -> Outcome:
        """Compare values that `read` gives, for a slice of the points, as an array per side."""
        width = max(BLOCK // sum(runs), 4)
        moments, tests, lowest, highest = [], [], 0.0, 0.0
        for start in range(0, len(points), width):
            overlap = min(start, 1)  # each point is also set against the one before it
            a, b = read(slice(start - overlap, start + width))
            moments.append(np.array([a.mean(0), a.var(0), b.mean(0), b.var(0)])[:, overlap:])
            tests.append(np.array(_test_points(a, b))[:, overlap:])
            lowest, highest = min(lowest, a.min(), b.min()), max(highest, a.max(), b.max())
        mean_a, variance_a, mean_b, variance_b = np.hstack(moments)
        sides = Sample(runs[0], mean_a, variance_a), Sample(runs[1], mean_b, variance_b)
        p_values = _PointTests(*np.hstack(tests)).corrected()
        return cls(name, points, sides, p_values, lowest, highest if highest > lowest else 1.0)

    @classmethod
    def of_shares(
        cls, name: str, hits: tuple[Any, Any], runs: tuple[int, int], points: Any = (None,)
    ) -> Outcome:
        """Compare, at each point, in how many of each side's runs something happened."""
        a, b = np.atleast_1d(*hits)
        one, other = (
            Sample(n, count / n, count / n * (1 - count / n))
            for count, n in zip((a, b), runs, strict=True)
        )
        varying = max(np.count_nonzero((a + b > 0) & (a + b < sum(runs))), 1)
        p_values = np.minimum(varying * fisher_test(a, runs[0], b, runs[1]), 1)
        return cls(name, points, (one, other), p_values, largest=1.0)

    @property
    def difference(self) -> np.ndarray:
        """The first side's mean less the second's."""
        return self.sides[0].mean - self.sides[1].mean

    @property
    def pooled_mean(self) -> np.ndarray:
        """The mean over the runs of both sides."""
        a, b = self.sides
        return (a.runs * a.mean + b.runs * b.mean) / (a.runs + b.runs)

    @cached_property
    def spread(self) -> np.ndarray:
        """The pooled standard deviation, or a tenth of the range if that is more.

        Without the floor, no number of runs would settle an outcome that is nearly constant.
        """
        a, b = self.sides
        pooled = np.sqrt((a.runs * a.variance + b.runs * b.variance) / (a.runs + b.runs))
        return np.maximum(pooled, LEAST_SPREAD * (self.highest - self.lowest))

    def standard_error(self, growth: tuple[float, float] = (1, 1)) -> np.ndarray:
        """Return that of the difference, if each side had so many times its runs."""
        sides = zip(self.sides, growth, strict=True)
        return np.sqrt(sum(side.variance / (side.runs * factor) for side, factor in sides))

    def half_width(self, alpha: float, growth: tuple[float, float] = (1, 1)) -> np.ndarray:
        """Return half of each point's 1 − `alpha` interval, if the sides had grown so.

        Each mean gets Wilson's score interval, carried over from shares to any bounded outcome:
        a mean is accepted if it is within z standard errors when the shift comes from rare runs
        at the far end of the range. So a sample without variance still leaves doubt. The two
        sides' half-widths are combined as the root of the sum of their squares.
        """
        widths = []
        for side, factor in zip(self.sides, growth, strict=True):
            room = np.maximum(self.highest - side.mean, side.mean - self.lowest)
            weight = stats.norm.isf(alpha / 2) ** 2 / (side.runs * factor)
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
    total, rest = hits + others, runs_a + runs_b - runs
    # The tail is summed from its largest term outwards; scipy's cdf takes far longer.
    term = np.exp(stats.hypergeom.logpmf(fewer, runs_a + runs_b, total, runs))
    tail = term.copy()
    while (term > 1e-12 * tail).any():
        term *= fewer / (runs - fewer + 1) * (rest - total + fewer) / (total - fewer + 1)
        fewer = fewer - 1
        tail += term
    return np.minimum(2 * tail, 1)[places].reshape(a.shape)


class _PointTests(NamedTuple):
    """The tests at each point of a curve, and how much each adds to those at the point before.

    Attributes:
        shift: The size of the rank-sum statistic, in standard errors. No allowance is made for
            ties, which only make it cautious.
        turn: The angle whose cosine is the correlation of that statistic with the one before.
        tail: The least p-value of exact tests on the runs beyond several pooled quantiles, which
            find a change of spread and rare runs.
        fresh_tails: How many of those tests are about other runs than at the point before.
    """

    shift: np.ndarray
    turn: np.ndarray
    tail: np.ndarray
    fresh_tails: np.ndarray

    def corrected(self) -> np.ndarray:
        """Return p-values that allow for all points; each kind of test gets half the level.

        For the rank sum to pass z anywhere, it must be past z at the first point or cross z
        between two points, and the chance of a crossing is at most turn · exp(−z²/2) / π. So the
        correction grows with how much the runs change order, and not with the number of points.
        """
        single = 2 * stats.norm.sf(self.shift)
        crossings = self.turn.sum() * np.exp(-(self.shift**2) / 2) / np.pi
        shift = np.minimum(single + crossings, len(single) * single)
        tail = max(self.fresh_tails.sum(), 1) * self.tail
        return np.minimum(2 * np.minimum(shift, tail), 1)


def _test_points(a: np.ndarray, b: np.ndarray) -> _PointTests:
    """Test each column of two arrays by run and point."""
    # Single precision makes ties of times that differ only by rounding.
    pooled = np.concatenate([a, b], dtype=np.float32).T.copy()
    runs = pooled.shape[1]
    ordered = np.sort(pooled, axis=1)

    ranks = _centred_ranks(pooled, ordered)
    shift = np.abs(ranks[:, : len(a)].sum(axis=1)) / math.sqrt(len(a) * len(b) * (runs + 1) / 12)
    norms = np.linalg.norm(ranks, axis=1)
    products = np.abs(np.einsum("ij,ij->i", ranks[1:], ranks[:-1]))
    cosines = products / np.maximum(norms[1:] * norms[:-1], 1e-300)
    turn = np.append(0, np.arccos(np.minimum(cosines, 1)) * (norms[1:] > 0))

    places = np.round(_TAILS * (runs - 1)).astype(int)
    lows, highs = ordered[:, places].T[:, :, None], ordered[:, -1 - places].T[:, :, None]
    below = (pooled <= lows) & (pooled < ordered[:, -1:])  # never all runs, which says nothing
    above = (pooled >= highs) & (pooled > ordered[:, :1])
    beyond = np.concatenate([below, above])
    hits_a, hits_b = beyond[:, :, : len(a)].sum(axis=2), beyond[:, :, len(a) :].sum(axis=2)
    fresh = hits_a + hits_b > 0
    fresh[:, 1:] &= (beyond[:, 1:] != beyond[:, :-1]).any(axis=2)
    tail = fisher_test(hits_a, len(a), hits_b, len(b)).min(axis=0)
    return _PointTests(shift, turn, tail, fresh.sum(axis=0))


def _centred_ranks(values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    """Return the ranks within each row, less their mean; equal values share their ranks."""
    points, runs = values.shape
    above_least = values - ordered[:, :1]
    span = int(above_least.max()) + 1
    if span > 4 * runs or not np.array_equal(codes := above_least.astype(np.intp), above_least):
        return stats.rankdata(values, axis=1) - np.float64((runs + 1) / 2)
    codes += span * np.arange(points)[:, None]  # counting whole numbers is quicker than sorting
    counts = np.bincount(codes.ravel(), minlength=span * points).reshape(points, span)
    return (counts.cumsum(axis=1) - counts / 2 - runs / 2).take(codes)
