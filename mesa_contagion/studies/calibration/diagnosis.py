"""What a user should be told before trusting a posterior."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mesa_contagion.scenario.distributions import describe, is_discrete
from mesa_contagion.studies.calibration.candidates import Candidate
from mesa_contagion.studies.calibration.problem import Problem

_STAND_INS = 30  # how many fitted runs take the place of the data in turn


def undetermined(candidate: Candidate, levels: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence on each parameter that the prior, rather than the data, has settled.

    Args:
        candidate: The process that was fitted.
        levels: Equally likely samples, as quantiles of the priors.
    """
    low, high = levels.quantile(0.05), levels.quantile(0.95)
    widths = high - low  # the prior's own is 0.9
    for name, prior in candidate.priors.items():
        if prior.ppf(low[name]) == prior.ppf(high[name]):
            continue
        if widths[name] > 0.7:
            yield (
                f"the data do not determine {name}: its 90% interval holds {widths[name]:.0%} of "
                "its prior. Give it a known value, add data, or raise max_runs"
            )
        elif not is_discrete(prior):
            for room, edge in zip((low[name], 1 - high[name]), prior.support(), strict=True):
                if room < 0.05 * widths[name] and np.isfinite(edge) and edge not in (0, 1):
                    yield f"{name} piles up at {edge:g}, the end of its prior {describe(prior)}"
    for one, other in itertools.combinations(candidate.priors, 2):
        if min(widths[one], widths[other]) > 0.3:
            correlation = levels[one].rank().corr(levels[other].rank())
            if abs(correlation) > 0.9:
                yield (
                    f"the data do not determine {one} and {other} apart, only a combination of "
                    f"them (their correlation is {correlation:.2f})"
                )


def misfit(problem: Problem, runs: np.ndarray, first_tolerance: float) -> Iterator[str]:
    """Yield a sentence if the fitted runs lie much further from the data than from each other.

    Were the model right, the data would be like one more run. A distance that is tiny beside those
    under the prior is let pass, since runs that hardly vary would otherwise always fail.
    """
    nearest = min(problem.distance(run) for run in runs)
    among_runs = [
        min(problem.distance(run, stand_in) for run in np.delete(runs, place, axis=0))
        for place, stand_in in enumerate(runs[:_STAND_INS])
    ]
    if nearest > max(2 * np.quantile(among_runs, 0.9), 0.1 * first_tolerance):
        yield (
            f"no run comes near the data: the nearest is at a distance of {nearest:.3g}, while "
            f"runs are typically within {np.median(among_runs):.3g} of another. The process, "
            "the priors or the start may be wrong, or the data noisier than the process"
        )
