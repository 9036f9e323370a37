"""All steady states, and their stability."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.theory import checks
from mesa_contagion.theory.generalized.chain import Chain, TooManyStatesError
from mesa_contagion.theory.generalized.parameters import Parameters
from mesa_contagion.theory.generalized.polynomial import Polynomial, above_threshold
from mesa_contagion.theory.generalized.sampling import sampled_response

_ROUNDING = 1e-14
_MOST_MEMORIES = 4096
_MOST_MEMORIES_WITH_REMOVAL = 1024


@dataclass(frozen=True)
class FixedPoint:
    """A steady state of generalized contagion.

    Attributes:
        prevalence: The infected share φ.
        stable: Whether every small disturbance dies away.
        standard_error: The sampling error of `prevalence`; 0 where nothing was sampled.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.theory.fixed_points(mc.Generalized(p=0.1, memory=3))
        [FixedPoint(prevalence=0.0, stable=True, standard_error=0.0)]
    """

    prevalence: float
    stable: bool
    standard_error: float = 0.0


@complete_docstring()
def fixed_points(process: Any) -> list[FixedPoint]:
    """Return every steady state in a large well-mixed population, from the lowest up.

    They solve φ = F(pφ), where F(x) is the share infected at rest when a contact gives everyone a
    dose with chance x a step (Dodds and Watts 2005). Here φ is the infected share, T is
    `memory`, and P_k is given by `dose_response`.

    - With r = rho = 1, F(x) = Σ C(T, k)·xᵏ·(1 − x)^(T − k)·P_k, as accurate as `dose_response`.
    - With a fixed dose, F is exact for any r, rho and thresholds, from a Markov chain.
    - With r < 1 and a random dose, or too large a chain, F is sampled with a fixed seed and each
      point has a `standard_error`. This needs rho = 1.

    Media doses are included in all three.

    Args:
        process: A `Generalized` process with r and rho above 0.

    Example:
        >>> import mesa_contagion as mc
        >>> points = mc.theory.fixed_points(mc.Generalized(p=0.9, memory=3, threshold=2, r=0.5))
        >>> [(round(point.prevalence, 6), point.stable) for point in points]
        [(0.0, True), (0.430677, False), (0.973424, True)]
    """
    model = Parameters.of(process)
    model.require_positive("r", "rho")
    response = steady_response(model)
    p, unprompted = model.p, response(0.0)

    def growth(prevalence: float) -> float:
        """Return a bounded number with the sign of F(pφ) − φ, and no root at φ = 0 of its own."""
        prevalence = max(prevalence, 1e-100 * (unprompted or 1), 1e-300)
        reached = response(p * prevalence)
        return (reached - prevalence) / (reached + prevalence)

    points = []
    for prevalence, stable in _roots(growth, search_grid(model), at_zero=unprompted == 0):
        if stable and model.rho < 1 and isinstance(response, Chain):
            stable = not response.oscillates(prevalence)
        error = response.standard_error(p * prevalence)
        if error:
            nearby = prevalence * (1 - 1e-6)
            slope = (response(p * prevalence) - response(p * nearby)) / (prevalence - nearby)
            error /= abs(1 - slope)
        points.append(FixedPoint(prevalence, stable, error))
    return points


def search_grid(model: Parameters, fineness: int = 1) -> np.ndarray:
    """Return points from 0 to 1 that are close enough together to show every bend of F."""
    # F changes over no less than the spread of the number of doses in memory.
    count = fineness * (math.ceil(30 * math.sqrt(model.memory)) + 40)
    grid = np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    return np.union1d(grid, grid[1] / 2.0 ** np.arange(math.log2(4 / model.r / model.rho)))


def steady_response(model: Parameters) -> Polynomial | Chain:
    """Return F, by the most exact method that applies."""
    if model.r == model.rho == 1:
        return Polynomial(above_threshold(model)[None])
    if checks.is_number(model.dose):
        try:
            return Chain(model, _MOST_MEMORIES if model.rho == 1 else _MOST_MEMORIES_WITH_REMOVAL)
        except TooManyStatesError:
            pass
    if model.rho < 1:
        allowed = "rho=1, or else a fixed dose with a short memory or low thresholds"
        raise checks.not_covered("rho", model.rho, allowed)
    return sampled_response(model)


def _roots(
    growth: Callable[[float], float], grid: np.ndarray, *, at_zero: bool
) -> list[tuple[float, bool]]:
    """Return each root in [0, 1], and whether growth points towards it from every side.

    Turning points are added to the grid first, which separates roots however close together.
    """
    values = {float(x): growth(x) for x in grid}
    places, heights = list(values), list(values.values())
    for i, direction in itertools.product(range(len(places)), (1, -1)):
        low, high = max(i - 1, 0), min(i + 1, len(places) - 1)
        around = direction * np.array([heights[low], heights[i], heights[high]])
        if around[1] == around.min() and -_ROUNDING <= around[1] <= 4 * np.ptp(around):
            turn = scipy.optimize.minimize_scalar(
                lambda x, direction=direction: direction * growth(x),
                bounds=(places[low], places[high]),
                options={"xatol": 1e-15},
            )
            if turn.fun < around[1] - _ROUNDING:
                values[float(turn.x)] = direction * turn.fun

    def sign(x: float) -> int:
        return 0 if abs(values[x]) <= _ROUNDING else int(np.sign(values[x]))

    runs = [(side, list(run)) for side, run in itertools.groupby(sorted(values), sign)]
    if len(runs) == 1 and runs[0][0] == 0:
        raise ValueError("every prevalence is a steady state of this process")
    sides = [1, *(side for side, _ in runs), -1]
    roots = [(0.0, sides[1] < 0)] if at_zero and sides[1] else []
    for i, (side, run) in enumerate(runs):
        before, after = sides[i], sides[i + 2]
        if side == 0:
            roots.append((run[-1] if run[-1] == 1 else run[0], before > 0 > after))
        elif i + 1 < len(runs) and after == -side:
            bracket = run[-1], runs[i + 1][1][0]
            roots.append(
                (scipy.optimize.brentq(growth, *bracket, xtol=1e-300, maxiter=2000), side > 0)
            )
    return roots
