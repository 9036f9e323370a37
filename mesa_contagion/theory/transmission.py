"""The chance that a contagion crosses one link, and how it varies from case to case."""

from typing import Any

import numpy as np
import scipy

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.processes.compartments.presets import Percolation
from mesa_contagion.theory import checks, distributions
from mesa_contagion.theory.epidemics import Case

_NODES = 0.75 + np.cos(np.pi * (np.arange(16) + 0.5) / 16) / 4


@complete_docstring()
def transmissibility(process: Any) -> float:
    """Return the chance t that a case infects a given susceptible neighbour before it recovers.

    This is the mean of 1 − (1 − p)^D or 1 − e^(−βD) over the infectious period D (Newman 2002).

    Args:
        process: An `SI`, `SIR`, `SEIR` or `Percolation` process.

    Raises:
        ValueError: If the process has an option that makes it other than bond percolation.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.theory.transmissibility(mc.SIR(beta=1, gamma=3))
        0.25
    """
    if isinstance(process, Percolation):
        return checks.single_number(process, "transmission")
    case = _one_way(process)
    if case.period.duration is None:
        return float(case.period.chance_within(case.hazard))
    values, chances = _law(case)
    return min(1.0, float(values @ chances))


def case_by_case(transmission: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return values and weights that stand for the transmissibility of a random case."""
    if checks.is_number(transmission):
        return np.array([float(transmission)]), np.ones(1)
    if isinstance(transmission, Percolation):
        return np.array([transmissibility(transmission)]), np.ones(1)
    values, chances = _law(_one_way(transmission))
    return (values, chances) if values.size <= 256 else _condensed(values, chances)


def _one_way(process: Any) -> Case:
    return Case.infected_once(process, "SI, SIR, SEIR or Percolation")


def _law(case: Case) -> tuple[np.ndarray, np.ndarray]:
    period = case.period
    if case.hazard == 0 or (period.duration is None and period.leaving == 0):
        return np.array([float(case.hazard > 0)]), np.ones(1)

    def crossing(periods: np.ndarray) -> np.ndarray:
        return -np.expm1(-case.hazard * periods)

    certain_after = 40 / case.hazard
    if not case.continuous:
        periods, chances = period.steps(certain_after)
    elif period.duration is None:
        return distributions.law_of(crossing, scipy.stats.expon(scale=1 / period.leaving))
    elif distributions.is_continuous(period.duration):
        return distributions.law_of(crossing, period.duration)
    else:
        periods, chances = distributions.point_masses("duration", period.duration, certain_after)
    return crossing(periods), chances


def _condensed(values: np.ndarray, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Move the chances onto 16 Chebyshev nodes in each halving of (0, 1].

    The mean of a polynomial of degree 15 is unchanged, and that of 1 − (1 − cT)^d by about 1e-12
    for any d. Halvings that add nothing to the mean of T are dropped, as is T = 0.
    """
    basis = scipy.interpolate.BarycentricInterpolator(_NODES, np.eye(_NODES.size))
    mantissas, exponents = np.frexp(np.minimum(values, np.nextafter(1, 0)))
    least = 1e-17 * (values @ chances)
    nodes, weights = [], []
    for exponent in np.unique(exponents):
        inside = (exponents == exponent) & (values > 0)
        if values[inside] @ chances[inside] > least:
            nodes.append(np.ldexp(_NODES, exponent))
            weights.append(chances[inside] @ basis(mantissas[inside]))
    return np.concatenate(nodes), np.concatenate(weights)
