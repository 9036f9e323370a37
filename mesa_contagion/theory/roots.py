"""Solutions of x = f(x) that stay accurate however close they come to 0."""

import math
from collections.abc import Callable

import numpy as np
import scipy

SMALLEST_ROOT = 1e-120


def at_least_one(chance: float | np.ndarray, tries: float | np.ndarray) -> np.ndarray:
    """Return 1 − (1 − chance)^tries, without the cancellation that a small chance causes."""
    with np.errstate(divide="ignore"):
        log_escape = np.maximum(np.log1p(-np.minimum(chance, 1.0)), -1e100)
    return 0.0 - np.expm1(tries * log_escape)


def positive_fixed_point(function: Callable[[float], float]) -> float:
    """Return the largest x = function(x), for a concave, rising map of [0, 1] into itself.

    Solving function(x) / x = 1 for log x removes the root at 0, and gives a root close to a
    threshold its full relative accuracy. A root below `SMALLEST_ROOT` is returned as 0.
    """

    def growth(log_x: float) -> float:
        x = math.exp(log_x)
        return function(x) / x - 1

    if growth(0.0) >= 0:
        return 1.0
    high = 0.0
    for low in math.log(SMALLEST_ROOT) / 2.0 ** np.arange(8, -1, -1):
        if growth(low) > 0:
            return math.exp(scipy.optimize.brentq(growth, low, high, xtol=1e-16, maxiter=500))
        high = low
    return 0.0


def first_fixed_point(function: Callable[[float], float]) -> float:
    """Return the smallest x = function(x), for a rising map of [0, 1] into itself.

    Iterating from 0 never passes it, but crawls where the map comes close to the diagonal. So each
    step is at least a thousandth of x; two roots closer together than that may be missed.
    """
    low, high = 0.0, function(0.0)
    if high == 0:
        return 0.0
    while (mapped := function(high)) > high:
        if high >= 1:
            return 1.0
        low, high = high, min(1.0, max(mapped, 1.001 * high))
    return scipy.optimize.brentq(lambda x: function(x) - x, low, high, xtol=1e-300, maxiter=500)
