"""The verdict on two results."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from mesa_contagion.results.result import Result
from mesa_contagion.scenario import checks
from mesa_contagion.studies.validation.outcomes import cautions, outcomes
from mesa_contagion.studies.validation.report import Report
from mesa_contagion.studies.validation.statistics import Outcome

ALPHA, MARGIN = 0.01, 0.25
FAST_RUNS_PER_AGENT_RUN = 5
_RUNS_TO_SHOW_SPREAD = 30


@dataclass(frozen=True)
class Standard:
    """What a verdict is held to.

    Attributes:
        share: The part of `alpha` that this look at the runs may spend.
        family: How many comparisons of two results share the chance of a false "differ". A false
            "agree" needs no such sharing, since the family agrees only if each of them does.
    """

    alpha: float
    margin: float
    share: float = 1.0
    family: int = 1

    @classmethod
    def checked(cls, alpha: Any, margin: Any) -> "Standard":
        """Read `alpha` and `margin`."""
        if not 0 < checks.probability("alpha", alpha) < 0.5:
            raise ValueError(f"alpha must be above 0 and below 0.5, such as 0.01, got {alpha}")
        return cls(float(alpha), checks.positive("margin", margin))


def compare(a: Result, b: Result, *, alpha: float = ALPHA, margin: float = MARGIN) -> Report:
    """Tell whether two independent ensembles have the same distribution.

    It compares final size, peak, peak time, end time, the chance of a major outbreak, each
    column of `counts` over time, and each node's chance of infection.

    Args:
        a: A result of `simulate`.
        b: Another, made with a different `rng` if the engine is the same.
        alpha: The chance of "differ" where nothing differs, over all comparisons together; and
            of "agree" where some mean differs by more than the margin.
        margin: How close "agree" needs each pair of means to be, in standard deviations of a
            single run. A standard deviation counts as at least a tenth of the outcome's range.

    Example:
        >>> import mesa_contagion as mc
        >>> crowd = mc.WellMixed(50)
        >>> slow = mc.simulate(mc.SIR(p=0.4, duration=3), crowd, runs=2000, rng=1)
        >>> quick = mc.simulate(mc.SIR(p=0.5, duration=3), crowd, runs=2000, rng=2)
        >>> mc.compare(slow, quick).verdict
        'differ'
    """
    for name, result in (("a", a), ("b", b)):
        if not isinstance(result, Result):
            raise TypeError(f"{name} must be a result of simulate, got {type(result).__name__}")
    names = ("a", "b") if a.engine == b.engine else (a.engine, b.engine)
    return judge(a, b, names, Standard.checked(alpha, margin))


def judge(a: Result, b: Result, names: tuple[str, str], standard: Standard) -> Report:
    """Compare two results, which the report calls by these names."""
    compared, runs = list(outcomes(a, b)), (a.runs, b.runs)
    rows = {each.name: _row(each, runs, standard, len(compared)) for each in compared}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("outcome")
    table["at"] = pd.Series({name: row["at"] for name, row in rows.items()}, dtype=object)
    found = set(table["verdict"])
    verdict = next(each for each in ("differ", "inconclusive", "agree") if each in found)
    return Report(
        verdict=verdict,
        table=table,
        runs_needed=_runs_needed(compared, runs, standard) if verdict == "inconclusive" else None,
        alpha=standard.alpha,
        margin=standard.margin,
        results=(a, b),
        names=names,
        cautions=tuple(cautions(a, b)),
    )


def _corrections(outcome: Outcome, standard: Standard, n_outcomes: int) -> float:
    """Return Bonferroni's factor: outcomes share the level evenly, and so do their points."""
    return len(outcome.points) * n_outcomes * standard.family / standard.share


def _row(
    outcome: Outcome, runs: tuple[int, int], standard: Standard, n_outcomes: int
) -> dict[str, Any]:
    """Describe an outcome at its worst point."""
    p_values = np.minimum(outcome.p_values * _corrections(outcome, standard, n_outcomes), 1)
    width = outcome.half_width(standard.alpha * standard.share, runs)
    bound, margin = np.abs(outcome.difference) + width, standard.margin * outcome.spread
    if (differs := p_values <= standard.alpha).any():
        verdict, worst = "differ", (differs * bound / margin).argmax()
    else:
        verdict = "agree" if (bound <= margin).all() else "inconclusive"
        worst = (bound / margin).argmax()
    difference, point = outcome.difference[worst], outcome.points[worst]
    return {
        "at": point.item() if isinstance(point, np.generic) else point,
        "mean_a": outcome.sides[0].mean[worst],
        "mean_b": outcome.sides[1].mean[worst],
        "difference": difference,
        "standard_error": outcome.standard_error(runs)[worst],
        "low": difference - width[worst],
        "high": difference + width[worst],
        "effect_size": difference / outcome.spread[worst],
        "margin": margin[worst],
        "ruled_out": bound.max(),
        "p_value": p_values.min(),
        "verdict": verdict,
    }


def _runs_needed(compared: list[Outcome], runs: tuple[int, int], standard: Standard) -> int:
    """Return runs for the smaller side at which a difference too small to detect is within margin.

    The larger side keeps its lead, up to the lead that `validate` gives the fast path.
    """
    fewer = min(runs)
    leads = [min(each / fewer, FAST_RUNS_PER_AGENT_RUN) for each in runs]

    def settles(outcome: Outcome, needed: float) -> bool:
        one, other = (max(n, round(needed * lead)) for n, lead in zip(runs, leads, strict=True))
        level = standard.alpha / _corrections(outcome, standard, len(compared))
        detected = stats.norm.isf(level / 4) * outcome.standard_error((one, other))
        width = outcome.half_width(standard.alpha, (one, other))
        return bool((detected + width <= standard.margin * outcome.spread).all())

    needed = 1.5 * fewer
    if fewer < _RUNS_TO_SHOW_SPREAD:  # so plan for an outcome that varies, whatever they show
        usual = 2 * stats.norm.isf(standard.alpha / 20) / standard.margin
        needed = max(needed, usual**2 * sum(1 / lead for lead in leads))
    for outcome in compared:
        while not settles(outcome, needed):
            needed *= 1.1
    return int(float(f"{needed:.2g}"))
