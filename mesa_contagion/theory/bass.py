"""The Bass curve, and its fit to counts of new adopters."""

import itertools
import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import scipy

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.scenario.checks import warn
from mesa_contagion.theory import bass_noise, checks


@complete_docstring()
def bass_curve(p: float, q: float, t: Any, discrete: bool = False) -> Any:
    """Return the share F of a well-mixed population that has adopted by time t, from F = 0.

    In continuous time F′ = (p + qF)(1 − F), and in discrete time that is the gain per step
    (Bass 1969).

    Args:
        p: The rate, or chance per step, of adopting on one's own.
        q: What a population full of adopters would add to it.
        t: A time or an array of times; whole numbers in discrete time.
        discrete: Whether time goes in steps. By default it does in `Bass`, and does not here.

    Returns:
        A float for one time, and otherwise an array shaped like `t`.

    Example:
        >>> from mesa_contagion import theory
        >>> round(theory.bass_curve(0.03, 0.38, 10), 6)
        0.812803
        >>> theory.bass_curve(0.03, 0.38, [0, 1, 10], discrete=True).round(6).tolist()
        [0.0, 0.03, 0.782643]
    """
    p, q = checks.non_negative("p", p), checks.non_negative("q", q)
    discrete = checks.flag("discrete", discrete)
    times = checks.non_negative_array("t", t, whole_numbers=discrete)
    if discrete and p + q > 1 + 1e-12:
        raise ValueError(f"p + q is a chance in discrete time and must be at most 1, not {p + q:g}")
    shares = _in_steps(p, q, times) if discrete else _in_continuous_time(p, q, times)
    return shares if times.ndim else float(shares)


def _in_continuous_time(p: float, q: float, times: np.ndarray) -> np.ndarray:
    if p == 0:
        return np.zeros_like(times)
    return -p * np.expm1(-(p + q) * times) / (p + q * np.exp(-(p + q) * times))


def _in_steps(p: float, q: float, times: np.ndarray) -> np.ndarray:
    shares = [0.0]
    for _ in range(int(times.max(initial=0))):
        share = shares[-1]
        shares.append(min(1.0, share + (p + q * share) * (1 - share)))
        if shares[-1] == share:
            break
    return np.array(shares)[np.minimum(times, len(shares) - 1).astype(int)]


@dataclass(frozen=True, eq=False)
class BassFit:
    """A least-squares fit of the Bass curve, as `fit_bass` returns it.

    Attributes:
        p: The coefficient of innovation, per period.
        q: The coefficient of imitation, per period.
        m: The number who adopt in the end.
        standard_errors: Those of `"p"`, `"q"` and `"m"`.
        covariance: The covariance matrix of (p, q, m).
        fitted: The fitted number of new adopters in each period.
        r_squared: The share of the counts' variance that the curve explains.
        dispersion: The squared residuals, as a multiple of what the chance in a Bass process would
            give. It is about 1 for such a process; far more means other noise, or a wrong curve.
            It is NaN if the counts are not whole numbers.

    Example:
        >>> from mesa_contagion import theory
        >>> fit = theory.fit_bass([35, 50, 66, 82, 98, 108, 109, 100, 87, 71, 55, 41])
        >>> [round(end, 2) for end in fit.intervals(0.9)["q"]]
        [0.32, 0.43]
    """

    p: float
    q: float
    m: float
    standard_errors: dict[str, float]
    covariance: np.ndarray = field(repr=False)
    fitted: np.ndarray = field(repr=False)
    _: KW_ONLY
    r_squared: float = math.nan
    dispersion: float = math.nan

    def intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return confidence intervals for `"p"`, `"q"` and `"m"`.

        Those of p and m are symmetric in the logarithm, so that they stay above 0.

        Args:
            level: The share of data sets in which each interval should hold the truth; by default
                0.95.
        """
        if not 0 < checks.probability("level", level) < 1:
            raise ValueError(f"level must be above 0 and below 1, not {level!r}")
        errors = float(scipy.stats.t.isf((1 - level) / 2, self.fitted.size - 3))
        p, q, m = (errors * self.standard_errors[name] for name in "pqm")
        by_p, by_m = math.exp(min(p / self.p, 700)), math.exp(min(m / self.m, 700))
        return {
            "p": (self.p / by_p, self.p * by_p),
            "q": (max(0.0, self.q - q), self.q + q),
            "m": (self.m / by_m, self.m * by_m),
        }


def _check_periods(index: pd.Index) -> None:
    """Refuse an index of times that skips a period or does not rise. Other labels say nothing."""
    if index.inferred_type in ("date", "datetime", "datetime64", "period"):
        dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        times = pd.to_datetime(dates, utc=True).tz_localize(None).to_numpy()
    elif index.dtype.kind in "iufm":
        times = index.to_numpy(float if index.dtype.kind != "m" else None)
    else:
        return
    steps = np.diff(times).astype(float)
    # Months and years are not all of one length, but a period left out doubles a step.
    wrong = steps <= 0 if steps.min() <= 0 else steps > 1.5 * steps.min()
    if wrong.any():
        place = wrong.argmax()
        raise ValueError(
            f"new_adopters must have a row for every period, in order, but its index goes from "
            f"{index[place]} to {index[place + 1]}. Sort it, and fill in periods without adopters "
            "as 0; if the index does not tell the periods, pass new_adopters.to_numpy()"
        )


@complete_docstring()
def fit_bass(new_adopters: Any, *, discrete: bool = False) -> BassFit:
    """Fit m·[F(t) − F(t − 1)] to the new adopters of periods t = 1, 2, … by least squares.

    F is `bass_curve`, and m the number who adopt in the end (Srinivasan and Mason 1986). The
    standard errors allow for the chance in who adopts when, which makes a whole curve early or
    late, and take any further scatter for independent errors. The first needs counts of
    individuals, not of thousands; it is left out if the counts are not whole numbers.

    Args:
        new_adopters: The count in each of at least four equal periods from the launch; not a
            running total. Counts that never fall get a warning. If it is a Series indexed by
            numbers or dates, they must rise in equal steps.
        discrete: Whether to fit the discrete curve, with one step a period; by default not.

    Returns:
        A `BassFit`, with `p`, `q` and `m` and their uncertainty.

    Raises:
        ValueError: If the counts do not determine p, q and m, as when growth has yet to slow.

    Example:
        >>> from mesa_contagion import theory
        >>> fit = theory.fit_bass([35, 50, 66, 82, 98, 108, 109, 100, 87, 71, 55, 41])
        >>> round(fit.p, 2), round(fit.q, 2), round(fit.m, -2)
        (0.03, 0.38, 1000.0)
    """
    counts = checks.non_negative_array("new_adopters", new_adopters)
    curve = _in_steps if checks.flag("discrete", discrete) else _in_continuous_time
    if counts.ndim != 1 or counts.size < 4 or not counts.any():
        raise ValueError(
            "new_adopters must be one count for each of at least 4 periods, not all of them 0; "
            f"it has the shape {counts.shape} and the sum {counts.sum():g}"
        )
    if isinstance(new_adopters, pd.Series):
        _check_periods(new_adopters.index)
    periods, total = counts.size, counts.sum()
    if (np.diff(counts) >= 0).all() and counts[-1] > counts[0]:
        warn(
            "new_adopters never falls, so it looks like a running total; if it is one, pass "
            "numpy.diff(totals, prepend=0)"
        )

    def gains(log_p: float, q: float) -> np.ndarray:
        return np.diff(curve(np.exp(log_p), q, np.arange(periods + 1.0)))

    def best_m(shape: np.ndarray) -> float:
        return shape @ counts / (shape @ shape)

    def residuals(guess: Any) -> np.ndarray:
        shape = gains(*guess)
        return (best_m(shape) * shape - counts) / total

    lowest, highest = np.array([-70.0, 0.0]), np.array([4.0, 50.0])
    grid = itertools.product(np.linspace(-30, 0, 31), np.geomspace(0.1 / periods, 3, 20))
    starts = sorted(grid, key=lambda guess: np.sum(residuals(guess) ** 2))[:8]
    tolerances = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-15}
    fits = [
        scipy.optimize.least_squares(residuals, start, "3-point", (lowest, highest), **tolerances)
        for start in starts
    ]
    log_p, q = min(fits, key=lambda fit: fit.cost).x
    p, shape = np.exp(log_p), gains(log_p, q)
    m = best_m(shape)
    if discrete and p + q > 1 + 1e-6:
        raise ValueError(
            f"the best fit to new_adopters has p + q = {p + q:.3g}, but in discrete time it must "
            "be at most 1; fit with discrete=False"
        )

    # Derivatives of the fitted shares by log p, q and log m, which are all of order 1.
    step = 1e-6
    by_p = (gains(log_p + step, q) - gains(log_p - step, q)) / (2 * step)
    by_q = (gains(log_p, q + step / periods) - gains(log_p, q - step / periods)) / (2 * step)
    basis, sizes, directions = np.linalg.svd(np.c_[by_p, by_q, shape], full_matrices=False)
    if m > 1e4 * total or sizes[-1] < 1e-7 * sizes[0] or log_p < lowest[0] + 1:
        raise ValueError(
            "new_adopters does not determine p, q and m: adoption must be spread over several "
            "periods and have begun to slow"
        )

    # The counts' errors are split into the three directions that move the fit, and the rest.
    growth, fresh = bass_noise.per_period(p, q, shape.cumsum() - shape, discrete)
    fresh *= m * (counts % 1 == 0).all()
    by_chance = bass_noise.covariance(basis, growth, fresh)
    squares = float(np.sum((m * shape - counts) ** 2))
    expected = float(bass_noise.total_variance(growth, fresh) - by_chance.trace())
    scatter = max(0.0, squares - expected) / (periods - 3)
    root = directions / sizes[:, None] * [p, 1 / periods, m] / m
    covariance = root.T @ (by_chance + scatter * np.eye(3)) @ root
    return BassFit(
        float(p),
        float(q),
        float(m),
        dict(zip("pqm", np.sqrt(covariance.diagonal()).tolist(), strict=True)),
        covariance,
        m * shape,
        r_squared=1 - squares / float(periods * counts.var()),
        dispersion=squares / expected if expected > 0 else math.nan,
    )
