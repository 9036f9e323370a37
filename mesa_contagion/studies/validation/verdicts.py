"""From the outcomes of two sides to a verdict."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from mesa_contagion.studies.validation import difference
from mesa_contagion.studies.validation.outcomes import Omission, Traced, outcomes
from mesa_contagion.studies.validation.pairs import Pair
from mesa_contagion.studies.validation.report import Report
from mesa_contagion.studies.validation.standard import FAST_RUNS_PER_AGENT_RUN, Standard
from mesa_contagion.studies.validation.statistics import Outcome

_RUNS_TO_SHOW_SPREAD = 30


def judge(
    pair: Pair, standard: Standard, traced: Traced | None = None, seconds: float | None = None
) -> Report:
    """Compare two sides, whose runs took so many seconds."""
    found = list(outcomes(pair, traced, standard))
    omitted = [each for each in found if isinstance(each, Omission)]
    compared = [each for each in found if isinstance(each, Outcome)]
    standard.require_rows(each.name for each in found if not getattr(each, "is_permanent", False))
    if event := difference.in_events(pair):
        # The first side's events occur in all of its runs, and in none of the second side's.
        runs = difference.RUNS_TO_SHOW_A_COURSE
        compared.append(Outcome.of_shares("course of events", (runs, 0), (runs, runs)))
    rows = {each.name: row(each, standard, len(compared)) for each in compared}

    unsettled, left_out = [], [(each.name, each.reason) for each in omitted]
    for each in compared:
        if rows[each.name]["verdict"] != "inconclusive":
            continue
        if each.excuse and each.name not in standard.own_margins:
            del rows[each.name]
            reason = f"{each.excuse}, which showed no difference"
            if not (traced and each.excuse == traced.excuse):
                needed = runs_needed([each], pair.runs, standard, len(compared))
                reason += f" (about {needed:,} runs would settle it)"
            left_out.append((each.name, reason))
        else:
            unsettled.append(each)
    wanting = any(each.name in standard.own_margins for each in omitted)
    differs = any(each["verdict"] == "differ" for each in rows.values())
    verdict = "differ" if differs else "inconclusive" if unsettled or wanting else "agree"

    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("outcome")
    table["at"] = pd.Series({name: each["at"] for name, each in rows.items()}, dtype=object)
    by_name = {each.name: each for each in compared}
    parted = {
        column: (curve, corrected(curve, standard, len(compared)) <= standard.alpha)
        for column in pair.columns
        for curve in [by_name[f"{column} curve"]]
    }
    needed = runs_needed(unsettled, pair.runs, standard, len(compared))
    own = standard.own_margins
    return Report(
        verdict=verdict,
        table=table,
        first_difference=event or difference.on_curves(pair, parted),
        runs_needed=needed if verdict == "inconclusive" else None,
        alpha=standard.alpha,
        margin={**own, ...: standard.margin} if own else standard.margin,
        results=(pair.sides[0].source, pair.sides[1].source),
        names=pair.names,
        cautions=(*pair.cautions, *_not_compared(left_out)),
        pair=pair,
        standard=standard,
        seconds=seconds,
    )


def _not_compared(left_out: list[tuple[str, str]]) -> Iterator[str]:
    names = defaultdict(list)
    for name, reason in left_out:
        names[reason].append(name)
    for reason, listed in names.items():
        yield f"Not covered by the verdict, as {reason}: {', '.join(listed)}."


def corrected(outcome: Outcome, standard: Standard, n_outcomes: int) -> np.ndarray:
    """Return each point's p-value, with Bonferroni's correction for outcomes, looks and family."""
    return np.minimum(outcome.p_values * n_outcomes * standard.family / standard.share, 1)


def row(outcome: Outcome, standard: Standard, n_outcomes: int) -> dict[str, Any]:
    """Describe an outcome at its worst point.

    The largest of the points' bounds needs no correction: it fails only if the interval fails
    at the one point where the true difference is largest. The interval that is shown does need
    one, since its point was picked for looking worst. It is taken from a band that holds at all
    points together, cut down to what the largest bound allows, and each gets half of alpha.
    """
    alpha, points = standard.alpha * standard.share, len(outcome.points)
    p_values, margins = corrected(outcome, standard, n_outcomes), standard.margins(outcome)
    bounds = np.minimum(np.abs(outcome.difference) + outcome.half_width(alpha), outcome.largest)
    in_margins = bounds / margins
    if (differs := p_values <= standard.alpha).any():
        verdict, worst = "differ", (differs * in_margins).argmax()
    else:
        verdict, worst = "agree" if in_margins.max() <= 1 else "inconclusive", in_margins.argmax()
    gap, point = outcome.difference[worst], outcome.points[worst]
    width = outcome.half_width(alpha if points == 1 else alpha / 2 / points)[worst]
    limit = min(in_margins.max() * margins[worst], outcome.largest)
    return {
        "at": point.item() if isinstance(point, np.generic) else point,
        "mean_a": outcome.sides[0].mean[worst],
        "mean_b": outcome.sides[1].mean[worst],
        "difference": gap,
        "standard_error": outcome.standard_error()[worst],
        "low": max(gap - width, -limit),
        "high": min(gap + width, limit),
        "effect_size": gap / outcome.spread[worst],
        "margin": margins[worst],
        "ruled_out": bounds.max(),
        "p_value": p_values.min(),
        "verdict": verdict,
        "runs_a": outcome.sides[0].runs,
        "runs_b": outcome.sides[1].runs,
    }


def runs_needed(
    unsettled: list[Outcome], runs: tuple[int, int], standard: Standard, n_outcomes: int
) -> int:
    """Return how many runs the smaller side needs for a verdict.

    With so many, any difference that is too small to detect lies within the margin. The larger side
    is taken to grow in proportion, to at most the ratio of runs that `validate` uses.
    """
    fewer = min(runs)
    leads = [min(each / fewer, FAST_RUNS_PER_AGENT_RUN) for each in runs]

    def settles(outcome: Outcome, needed: float) -> bool:
        one, other = (max(1, needed * lead / n) for n, lead in zip(runs, leads, strict=True))
        level = standard.alpha / (len(outcome.points) * n_outcomes * standard.family)
        detected = stats.norm.isf(level / 4) * outcome.standard_error((one, other))
        width = outcome.half_width(standard.alpha, (one, other))
        return bool((detected + width <= standard.margins(outcome)).all())

    needed = 1.5 * fewer
    if fewer < _RUNS_TO_SHOW_SPREAD:  # too few to show a spread, so assume that there is one
        usual = 2 * stats.norm.isf(standard.alpha / 20) / standard.margin
        needed = max(needed, usual**2 * sum(1 / lead for lead in leads))
    for outcome in unsettled:
        while not settles(outcome, needed):
            needed *= 1.1
    return int(float(f"{needed:.2g}"))
