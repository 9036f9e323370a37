"""The values of p at which a pair of steady states appears or vanishes."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import scipy

from mesa_contagion.theory.generalized.parameters import Parameters
from mesa_contagion.theory.generalized.steady_states import search_grid, steady_response


@dataclass(frozen=True)
class Fold:
    """A point at which two steady states of generalized contagion meet.

    Attributes:
        p: The chance of a dose at which they meet.
        prevalence: The infected share φ there.
        appears: Whether the pair exists just above this p, rather than just below it.
        standard_error: The sampling error of `p`; 0 where nothing was sampled.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.theory.folds(mc.Generalized(p=0.5, memory=3, threshold=2))[0].appears
        True
    """

    p: float
    prevalence: float
    appears: bool
    standard_error: float = 0.0


def folds(process: Any) -> list[Fold]:
    """Return the folds of the curve of steady states with p ≤ 1, from the lowest prevalence up.

    A fold is a p at which two steady states meet. As p falls past one that `appears`, a high
    prevalence collapses; as it rises past one that does not, a low prevalence jumps.

    With the F of `fixed_points`, the steady states are (p, φ) = (x/F(x), F(x)), so the folds are
    the turning points of x/F(x).

    Args:
        process: A `Generalized` process with r and rho above 0. Its own `p` plays no part.

    Example:
        >>> import mesa_contagion as mc
        >>> (fold,) = mc.theory.folds(mc.Generalized(p=0.5, memory=3, threshold=2))
        >>> round(fold.p, 6), round(fold.prevalence, 6)
        (0.888889, 0.84375)
    """
    model = Parameters.of(process)
    model.require_positive("r", "rho")
    response = steady_response(model)

    def gain(exposure: float) -> float:
        """Return 1/p, which unlike p stays finite where nobody is infected."""
        return response(exposure) / exposure

    grid = search_grid(model, fineness=4)[1:]
    grid = np.r_[grid[0] / 4.0 ** np.arange(12, 0, -1), grid]  # weak media fold very near 0
    gains = np.array([gain(exposure) for exposure in grid])
    changes = np.diff(gains)
    moving = np.flatnonzero(abs(changes) > 1e-11 * gains[1:])
    found = []
    for before, after in pairwise(moving):
        side = np.sign(changes[before])
        if side == np.sign(changes[after]):
            continue
        exposure = scipy.optimize.minimize_scalar(
            lambda x, side=side: -side * gain(x),
            bounds=(grid[before], grid[after + 1]),
            options={"xatol": 1e-15},
        ).x
        if (prevalence := response(exposure)) >= exposure:
            p = float(exposure / prevalence)
            error = p * response.standard_error(exposure) / prevalence
            found.append(Fold(p, prevalence, bool(side > 0), error))
    return found
