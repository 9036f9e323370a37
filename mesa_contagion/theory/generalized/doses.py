"""The chance that a number of doses reaches a random threshold."""

from typing import Any

import numpy as np
import scipy
from scipy import special

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.theory import distributions
from mesa_contagion.theory.distributions import is_continuous, meets, point_masses
from mesa_contagion.theory.generalized.parameters import Parameters

ACCURACY = 1e-7
"""A bound on the error of P_k for continuous doses; discrete ones are summed exactly."""

_MOST_SUMS = 2**23
_BAND = 8


@complete_docstring()
def dose_response(process: Any) -> np.ndarray:
    """Return P₀, P₁, …, P_T: the chance that k doses reach the threshold of a random node.

    Fixed and discrete doses are summed exactly. Continuous ones are convolved on a grid that is
    refined until the error is below 1e-7; P₁ is integrated directly, to about ten digits. Nothing
    is sampled (Dodds and Watts 2005).

    Args:
        process: A `Generalized` process. P_k depends only on its `dose` and `threshold`, and T is
            its `memory`.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.theory.dose_response(mc.Generalized(p=0.5, memory=3, threshold=2)).tolist()
        [0.0, 0.0, 1.0, 1.0]
    """
    model = Parameters.of(process)
    return reach_chances(model.dose, model.threshold, model.memory)


def reach_chances(dose: Any, threshold: Any, most: int) -> np.ndarray:
    """Return the chance that k doses reach the threshold, for k from 0 to `most`."""
    chances = np.empty(most + 1)
    chances[0] = meets(np.zeros(1), threshold)[0]
    chances[1] = each_reaches(dose, threshold, 1)
    if most > 1:
        summed = _on_grids if is_continuous(dose) else _exactly
        chances[2:] = summed(dose, threshold, most)
    return np.maximum.accumulate(chances.clip(0, 1))


def each_reaches(dose: Any, threshold: Any, count: int) -> float:
    """Return the chance that each of `count` doses would reach one node's threshold on its own."""
    if not is_continuous(dose):
        values, chances = point_masses("dose", dose, distributions.highest(threshold))
        all_at_least = chances[::-1].cumsum() ** count
        return float(np.diff(all_at_least, prepend=0)[::-1] @ meets(values, threshold))
    if is_continuous(threshold):
        reached, chances = distributions.law_of(lambda level: dose.sf(level) ** count, threshold)
    else:
        levels, chances = point_masses("threshold", threshold, distributions.highest(dose))
        reached = dose.sf(levels) ** count
    return float(reached @ chances)


def _exactly(dose: Any, threshold: Any, most: int) -> list[float]:
    """Return P₂ onwards from every sum that discrete doses can make."""
    enough = distributions.highest(threshold)
    doses, dose_chances = point_masses("dose", dose, enough)
    sums, chances, reached = doses, dose_chances, []
    for count in range(2, most + 1):
        if sums.size * doses.size > _MOST_SUMS:
            raise ValueError(
                f"dose has too many distinct sums of {count} doses to add up; round its values to "
                "a common step, or describe it by scipy.stats.rv_histogram"
            )
        sums = np.minimum(np.add.outer(sums, doses).ravel(), enough)
        order = np.argsort(sums)
        sums, chances = sums[order], np.outer(chances, dose_chances).ravel()[order]
        firsts = np.flatnonzero(np.diff(sums, prepend=-1) > 1e-14 * sums)
        sums, chances = sums[firsts], np.add.reduceat(chances, firsts)
        reached.append(float(chances @ meets(sums, threshold)))
    return reached


def _on_grids(dose: Any, threshold: Any, most: int) -> np.ndarray:
    """Return P₂ onwards for continuous doses.

    Thresholds are taken in bands, each a factor `_BAND` wide and with a grid of its own, so that
    the step is small beside every threshold however widely they spread.
    """
    too_high = most * distributions.highest(dose)
    if is_continuous(threshold):
        levels = threshold.ppf(special.expit(np.linspace(-21, 21, 2**14)))
        top, bottom = min(levels[-1], too_high), max(levels[0], dose.ppf(1e-5))
        reached = np.full(most - 1, threshold.cdf(min(top, bottom)))
    else:
        levels, level_chances = point_masses("threshold", threshold, too_high)
        top, bottom = min(levels[-1], too_high), max(levels[0] / 2, dose.ppf(1e-5))
        reached = np.full(most - 1, level_chances[levels <= min(top, bottom)].sum())

    def band(low: float, high: float, cells: int) -> np.ndarray:
        inside = (low < levels) & (levels <= high)
        if not is_continuous(threshold):
            return _exceed(dose, most, high, cells, levels[inside], level_chances[inside])
        edges = np.union1d(np.linspace(low, high, cells), levels[inside])
        middles, chances = (edges[1:] + edges[:-1]) / 2, np.diff(threshold.cdf(edges))
        return _exceed(dose, most, high, cells, middles, chances)

    while top > bottom:
        low = max(bottom, top / _BAND)
        coarse = band(low, top, 2**11)
        for power in range(12, 22):
            fine = band(low, top, 2**power)
            if abs(fine - coarse).max() < ACCURACY / 10:
                break
            coarse = fine
        else:
            raise ValueError(
                f"dose is too sharply peaked beside a threshold of {top:.3g} to find P_k within "
                f"{ACCURACY}; use a fixed or discrete dose"
            )
        reached, top = reached + fine, low
    return reached


def _exceed(
    dose: Any, most: int, top: float, cells: int, levels: np.ndarray, chances: np.ndarray
) -> np.ndarray:
    """Return Σ chance · Pr(k doses exceed level) for k from 2, over levels up to `top`.

    A dose is split between the two nearest grid points so that its mean is kept, which makes the
    distribution function at a point its mean over the next cell.
    """
    if not chances.any():
        return np.zeros(most - 1)
    step = top / (cells - 1)
    nodes, weights = special.roots_sh_legendre(2)
    below = dose.cdf((np.arange(cells)[:, None] + nodes) * step) @ weights
    nodes, weights = special.roots_sh_legendre(40)  # a density may be infinite at 0
    below[:32] = dose.cdf((np.arange(32)[:, None] + nodes**4) * step) @ (4 * nodes**3 * weights)
    one_dose = scipy.fft.rfft(np.diff(below, prepend=0), 2 * cells)
    middles = (np.arange(cells) + 0.5) * step
    exceeded = []
    for _ in range(2, most + 1):
        below = scipy.fft.irfft(scipy.fft.rfft(below, 2 * cells) * one_dose)[:cells]
        exceeded.append(chances @ (1 - np.interp(levels, middles, below)))
    return np.array(exceeded)
