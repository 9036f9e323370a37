"""Sums and integrals over a quantity that is a number or a `scipy.stats` distribution."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from mesa_contagion.scenario.distributions import family, is_distribution, own_copy
from mesa_contagion.theory import checks

TIE = 1 - 1e-12
"""An amount meets a threshold when amount >= threshold * TIE, as it does in the engines."""

NEGLIGIBLE = 1e-15
MOST_VALUES = 2**22

# Gauss–Lobatto nodes on [0, 1]. They include both ends, so no jump can hide beside one.
_NODES = np.r_[-1, special.roots_jacobi(7, 1, 1)[0], 1]
_WEIGHTS = 1 / (72 * special.eval_legendre(8, _NODES) ** 2)
_NODES = (_NODES + 1) / 2


def is_continuous(quantity: Any) -> bool:
    """Tell a continuous distribution from a discrete one or a number."""
    return hasattr(family(quantity), "pdf")


def checked(name: str, quantity: Any, *, negative: bool = False) -> Any:
    """Return a number or a distribution, which may reach below 0 only if `negative`."""
    if checks.is_number(quantity):
        return checks.non_negative(name, quantity)
    allowed = "a number or a frozen scipy.stats distribution, such as scipy.stats.uniform(0, 1)"
    if isinstance(quantity, str | Mapping):
        raise checks.not_covered(name, quantity, allowed)
    if not is_distribution(quantity) or getattr(quantity, "numargs", 0) > 0:
        raise TypeError(f"{name} must be {allowed}, not {quantity!r:.80}")
    quantity = own_copy(quantity)
    lowest = quantity.support()[0]
    if np.ndim(lowest) or np.isnan(lowest):
        raise ValueError(f"{name} is a distribution whose parameters are not valid")
    if lowest < 0 and not negative and quantity.cdf(-1e-12) > 0:
        raise ValueError(
            f"{name} must never be negative, but its distribution starts at {lowest}; "
            "truncate it at 0, as scipy.stats.truncnorm does"
        )
    return quantity


def highest(quantity: Any) -> float:
    """Return a value, perhaps infinite, that the quantity exceeds with negligible chance."""
    if checks.is_number(quantity):
        return quantity
    top = float(quantity.support()[1])
    if is_continuous(quantity) and top == np.inf:
        return float(np.nan_to_num(quantity.isf(NEGLIGIBLE), nan=np.inf, posinf=np.inf))
    return top


def point_masses(name: str, quantity: Any, up_to: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the rising values of a number or discrete distribution, and their chances.

    Values above `up_to`, or too rare to matter, may be merged into the last one.
    """
    if checks.is_number(quantity):
        return np.array([float(quantity)]), np.ones(1)
    source = family(quantity)
    arguments, keywords = getattr(quantity, "args", ()), dict(getattr(quantity, "kwds", {}))
    shapes = arguments[: source.numargs]
    shift = keywords.pop("loc", sum(arguments[source.numargs :]))
    if hasattr(source, "xk"):
        return source.xk + float(shift), source.pk / source.pk.sum()
    first = source.support(*shapes, **keywords)[0]
    if first == -np.inf:
        first = source.ppf(NEGLIGIBLE, *shapes, **keywords)
    count = 64
    while count <= MOST_VALUES:
        values = first + np.arange(count + 1)
        rest = max(0.0, float(source.sf(values[-2], *shapes, **keywords)))
        if rest < NEGLIGIBLE or values[-1] + shift > up_to:
            chances = np.r_[source.pmf(values[:-1], *shapes, **keywords), rest]
            return values[chances > 0] + float(shift), chances[chances > 0]
        count *= 4
    raise ValueError(f"{name} takes more than {MOST_VALUES:,} values that matter; bound it")


def meets(amounts: np.ndarray, threshold: Any) -> np.ndarray:
    """Return the chance that each amount meets a draw of the threshold."""
    reach = amounts / TIE
    if is_continuous(threshold):
        return threshold.cdf(reach)
    values, chances = point_masses("threshold", threshold, reach.max(initial=0))
    return np.r_[0, np.minimum(chances.cumsum(), 1)][np.searchsorted(values, reach, side="right")]


def law_of(
    function: Callable[[np.ndarray], np.ndarray], distribution: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Return values and chances that stand for a bounded function of a continuous draw.

    This is adaptive quadrature over the quantiles, so kinks, gaps and heavy tails need no
    special care. The mean is right to about twelve digits.
    """
    lower = _half_law(lambda tail: function(distribution.ppf(tail)))
    upper = _half_law(lambda tail: function(distribution.isf(tail)))
    return np.r_[lower[0], upper[0]], np.r_[lower[1], upper[1]]


def _half_law(function: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return a quadrature over [0, 1/2], halving each panel until that changes nothing."""

    def panels(starts: np.ndarray, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return function(starts[:, None] + widths[:, None] * _NODES), widths[:, None] * _WEIGHTS

    edges = np.union1d(0.5 ** np.arange(6, 40), np.linspace(0, 0.5, 17))
    starts, widths = edges[:-1], np.diff(edges)
    coarse = np.multiply(*panels(starts, widths)).sum(axis=1)
    tolerance = max(1e-14 * coarse.sum(), 1e-40)
    all_values, all_chances = [], []
    while starts.size:
        starts, widths = np.r_[starts, starts + widths / 2], np.tile(widths / 2, 2)
        values, chances = panels(starts, widths)
        halves = (values * chances).sum(axis=1)
        if not np.isfinite(halves).all() or starts.size > MOST_VALUES // 16:
            raise ValueError("the quantiles of a distribution are too irregular to integrate")
        agree = abs(halves.reshape(2, -1).sum(axis=0) - coarse) <= tolerance
        done = np.tile(agree, 2) | (widths < NEGLIGIBLE * starts)
        all_values.append(values[done].ravel())
        all_chances.append(chances[done].ravel())
        starts, widths, coarse = starts[~done], widths[~done], halves[~done]
    return np.concatenate(all_values), np.concatenate(all_chances)
