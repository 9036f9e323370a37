"""Parameters that may be a number or a `scipy.stats` distribution."""

import copy
import math
import sys
from collections.abc import Callable
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.checks import is_number
from mesa_contagion.scenario.fingerprints import cached_by_content
from mesa_contagion.scenario.frozen import FrozenDict

TOLERANCE = 1e-9
"""The most by which a tabulated distribution function differs from the true one."""

_MOST_VALUES = 2**22


def family(value: Any) -> Any:
    """Return the scipy family of a frozen distribution, or the value itself."""
    return getattr(value, "dist", value)


def is_distribution(value: Any) -> bool:
    """Tell whether a value is a distribution, without the slow import of scipy.stats."""
    if type(value) is float or (stats := sys.modules.get("scipy.stats")) is None:
        return False
    return _is_variable(value) or isinstance(
        family(value), (stats.rv_continuous, stats.rv_discrete)
    )


def _is_variable(value: Any) -> bool:
    """Tell whether a value is one of scipy's newer random variables, such as a `Normal`."""
    return hasattr(type(value), "iccdf")


def is_own_copy(distribution: Any) -> bool:
    """Tell whether a distribution came from `own_copy`, and so will not change."""
    return isinstance(arguments(distribution)[1], FrozenDict)


def own_copy(distribution: Any) -> Any:
    """Return a distribution that no later edit of the given one reaches."""
    if is_own_copy(distribution):
        return distribution
    if _is_variable(distribution):
        distribution = _tabulated(distribution)
    made = (copy.copy if is_scipys_own(distribution) else copy.deepcopy)(distribution)
    made.args, keywords = copy.deepcopy(arguments(distribution))
    made.kwds = FrozenDict(keywords)
    return made


def _tabulated(variable: Any) -> Any:
    """Return a table in place of a random variable, since scipy copies a `Normal` wrongly."""
    name, lowest = " ".join(str(variable).split()), variable.support()[0]
    if np.ndim(lowest) or math.isnan(lowest):
        raise ValueError(f"the parameters of {name} are not valid")
    law = SimpleNamespace(name=name, support=variable.support, cdf=variable.cdf, ppf=variable.icdf)
    if "DiscreteDistribution" in [base.__name__ for base in type(variable).__mro__]:
        law.pmf = variable.pmf
        return sys.modules["scipy.stats"].rv_discrete(values=atoms(law), name=name)
    return from_quantiles(*quantiles(law), name=name)


def from_quantiles(levels: Any, values: Any, **options: Any) -> Any:
    """Return the distribution whose `quantiles` these are."""
    from scipy import stats

    return stats.rv_histogram((np.diff(levels), np.array(values)), density=False, **options)


def is_discrete(distribution: Any) -> bool:
    """Tell whether a distribution takes separate values."""
    return hasattr(family(distribution), "pmf")


def support(distribution: Any) -> tuple[Any, Any]:
    """Return the least and the greatest value of a distribution, which scipy is slow to find."""
    positional, keywords = arguments(distribution)
    if is_scipys_own(distribution) and all(map(is_number, (*positional, *keywords.values()))):
        return _support(family(distribution).name, *positional, **keywords)
    return distribution.support()


@lru_cache(maxsize=64, typed=True)
def _support(name: str, /, *positional: float, **keywords: float) -> tuple[Any, Any]:
    return getattr(sys.modules["scipy.stats"], name).support(*positional, **keywords)


def chance_of_zero(distribution: Any) -> float:
    """Return the chance of a draw that is 0 or less."""
    if not is_discrete(distribution) and support(distribution)[0] >= 0:
        return 0.0
    return distribution.cdf(0)


def number_or_distribution(name: str, value: Any, check: Callable[[str, Any], float]) -> Any:
    """Return a number that passes `check`, or a distribution within the range that it allows."""
    if is_number(value):
        return check(name, value)
    if not is_distribution(value):
        raise TypeError(
            f"{name} must be a number or a frozen scipy.stats distribution, "
            f"such as scipy.stats.gamma(2, scale=3), got {value!r}"
        )
    value = own_copy(value)
    try:
        lowest, highest = support(value)
    except TypeError:
        raise TypeError(f"{name} got scipy.stats.{value.name} without its parameters") from None
    if np.ndim(lowest) or math.isnan(lowest):
        raise ValueError(f"{name} got {describe(value)}, whose parameters are not valid")
    if lowest < 0 and check is not checks.clipped_at_zero and value.cdf(-1e-300) > TOLERANCE:
        raise ValueError(
            f"{name} must never be negative, got {describe(value)}, which reaches {lowest}; "
            "use a distribution cut off at 0, such as scipy.stats.truncnorm"
        )
    if highest > 1 and check is checks.probability and value.sf(1) > TOLERANCE:
        raise ValueError(
            f"{name} must never be above 1, got {describe(value)}, which reaches {highest}; "
            "use a distribution between 0 and 1, such as scipy.stats.beta"
        )
    return value


def draw(
    distribution: Any, size: int, generator: np.random.Generator, lowest: float = 0
) -> np.ndarray:
    """Return draws from a distribution, of which any below `lowest` count as that."""
    start = distribution.support()[0]
    if is_discrete(distribution) and math.isfinite(start) and start != int(start):
        # scipy's own `rvs` would cut a fractional `loc` off.
        return np.maximum(distribution.ppf(1 - generator.random(size)), lowest)
    return np.maximum(distribution.rvs(size=size, random_state=generator), lowest)


def arguments(distribution: Any) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """Return the positional and keyword arguments that a distribution was frozen with."""
    return getattr(distribution, "args", ()), getattr(distribution, "kwds", {})


def is_scipys_own(distribution: Any) -> bool:
    """Tell whether a distribution is fixed by its name and its arguments."""
    source = family(distribution)
    return type(getattr(sys.modules["scipy.stats"], str(source.name), None)) is type(source)


def gamma_shape_and_scale(distribution: Any) -> tuple[float, float] | None:
    """Return the shape and the scale of a distribution that is a gamma from 0, or else None."""
    name = family(distribution).name
    if name not in ("gamma", "erlang", "expon") or not is_scipys_own(distribution):
        return None
    positional, keywords = arguments(distribution)
    order = ["a"] * (name != "expon") + ["loc", "scale"]
    given = {"a": 1, "loc": 0, "scale": 1} | dict(zip(order, positional, strict=False)) | keywords
    return None if given["loc"] else (float(given["a"]), float(given["scale"]))


def describe(value: Any) -> str:
    """Write a number, a distribution or a mapping as a person would."""
    if isinstance(value, dict):
        if len(value) > 8 or not all(isinstance(key, str) for key in value):
            return f"<{len(value)} nodes>"
        return f"{{{', '.join(f'{key!r}: {describe(each)}' for key, each in value.items())}}}"
    if value is ...:
        return "..."
    if not is_distribution(value):
        return f"{value:g}" if is_number(value) else repr(value)
    if _is_variable(value):
        return str(value)
    positional, keywords = arguments(value)
    written = [*map(describe, positional), *(f"{k}={describe(v)}" for k, v in keywords.items())]
    name = family(value).name
    return name if "(" in name else f"{name}({', '.join(written)})"


def atoms(distribution: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the values of a discrete distribution and their probabilities."""
    if hasattr(source := family(distribution), "xk"):
        return source.xk + (distribution.support()[0] - source.xk[0]), source.pk
    lowest, size = distribution.support()[0], 64
    if not math.isfinite(lowest):
        lowest = distribution.ppf(TOLERANCE / 8)
    while size <= _MOST_VALUES:
        values = lowest + np.arange(size)
        if lowest == int(lowest):
            chances = distribution.pmf(values)
        else:  # scipy's `pmf` is 0 wherever subtracting `loc` does not round to a whole number
            chances = np.diff(distribution.cdf(values + 0.5), prepend=0).clip(0)
        if chances.sum() > 1 - TOLERANCE / 2:
            return values[chances > 0], chances[chances > 0] / chances.sum()
        size *= 4
    raise ValueError(
        f"{describe(distribution)} spreads over more than {_MOST_VALUES:,} values; "
        "cut its tail off, or use a continuous distribution"
    )


@cached_by_content
def quantiles(value: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the levels and values between which the quantile function is a straight line.

    Numbers, uniform and discrete distributions come out exact. For the others, each interval is
    cut in three until the line is within `TOLERANCE` of the distribution function.
    """
    if is_number(value):
        return np.array([0.0, 1.0]), np.array([value, value], dtype=float)
    if is_discrete(value):
        values, chances = atoms(value)
        edges = np.concatenate([[0.0], np.minimum(np.cumsum(chances[:-1]), 1), [1.0]])
        return np.repeat(edges, 2)[1:-1], np.repeat(values, 2).astype(float)
    if family(value).name == "uniform":
        return np.array([0.0, 1.0]), np.array(value.support(), dtype=float)

    tail = np.geomspace(TOLERANCE / 4, 0.5, 40)
    known = [np.unique(value.ppf(np.concatenate([tail, 1 - tail])))]
    if len(known[0]) < 2 or not np.isfinite(known[0]).all():
        raise ValueError(f"scipy cannot give the quantiles of {describe(value)}")
    left, right = known[0][:-1], known[0][1:]
    while len(left):
        cuts = left + np.linspace(0, 1, 4)[:, None] * (right - left)
        levels = value.cdf(cuts)
        error = abs(levels - np.linspace(levels[0], levels[3], 4)).max(axis=0)
        rough = (error > TOLERANCE / 2) & (right - left > 8 * np.spacing(right))
        known.append(cuts[1:3, rough].ravel())
        left, right = cuts[:3, rough].ravel(), cuts[1:, rough].ravel()
        if len(left) > _MOST_VALUES:
            raise ValueError(f"the distribution function of {describe(value)} is too noisy to use")
    values = np.unique(np.concatenate(known))
    levels = np.maximum.accumulate(value.cdf(values))
    levels[[0, -1]] = 0, 1
    return levels, values
