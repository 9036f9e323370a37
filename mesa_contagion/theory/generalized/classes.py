"""The threshold for spreading from one seed, and the three classes of contagion."""

import dataclasses
import math
from typing import Any, Literal

import numpy as np

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.theory import checks, distributions
from mesa_contagion.theory.generalized.doses import ACCURACY, each_reaches, reach_chances
from mesa_contagion.theory.generalized.parameters import Parameters
from mesa_contagion.theory.generalized.spread import first_order, second_order
from mesa_contagion.theory.generalized.steady_states import fixed_points


@complete_docstring()
def critical_p(process: Any) -> float:
    """Return the p above which one first case can spread, in a large well-mixed population.

    It is 1/[P₁(T + τ)], where P₁ is the chance that one dose reaches a node's threshold, T is
    `memory`, and τ = 1/r − 1 is the mean number of steps that a case lasts below its threshold
    (Dodds and Watts 2005). It may be above 1, and is `inf` when no single dose infects. It depends
    on neither `p` nor `rho`.

    Args:
        process: A `Generalized` process without media, whose thresholds are above 0.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.theory.critical_p(mc.Generalized(p=0.5, memory=3, r=0.5))
        0.25
    """
    model = Parameters.of(process)
    checks.left_out(model, media=0)
    if distributions.meets(np.zeros(1), model.threshold)[0] > 0:
        raise checks.not_covered("threshold", model.threshold, "thresholds above 0")
    if each_reaches(model.dose, model.threshold, 1) == 0:
        return math.inf
    return 1 / first_order(model) if model.r else 0.0


@complete_docstring()
def contagion_class(process: Any) -> Literal["I", "II", "III"]:
    """Return the class of generalized contagion, which does not depend on `p`.

    With `p_c` for `critical_p`, and *prevalence* for the infected share in the long run:

    - `"I"`, epidemic threshold: prevalence rises from 0 as p passes `p_c`.
    - `"II"`, vanishing critical mass: `p_c` < 1, and prevalence jumps there, because the curve of
      steady states that leaves it bends back to lower p.
    - `"III"`, critical mass: `p_c` ≥ 1, so that only many first cases together can spread.

    At r = rho = 1 the curve bends back when P₂ > 2P₁, in the terms of `dose_response` (Dodds and
    Watts 2005). For lower r and rho its direction comes from the matching exact expression, for any
    doses. A curve that leaves `p_c` ≥ 1 forwards is of class III if a critical mass exists at
    p = 1. Further bends are seen only by `folds` and `fixed_points`.

    Args:
        process: A `Generalized` process without media, whose thresholds, r and rho are above 0.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.theory.contagion_class(mc.Generalized(p=0.5, memory=3, threshold=1))
        'I'
        >>> mc.theory.contagion_class(mc.Generalized(p=0.5, memory=3, threshold=2))
        'III'
    """
    model = Parameters.of(process)
    model.require_positive("r", "rho")
    threshold = critical_p(model)
    if each_reaches(model.dose, model.threshold, 1) < ACCURACY and threshold >= 1:
        return "III"
    bend = _bend(model)
    if bend > 0:
        return "II" if threshold < 1 else "III"
    if bend < 0 and threshold >= 1 and len(fixed_points(dataclasses.replace(model, p=1))) > 1:
        return "III"
    return "I"


def _bend(model: Parameters) -> float:
    """Return the sign of the first term of the steady response beyond the linear one."""
    accuracy = ACCURACY if distributions.is_continuous(model.dose) else 1e-11
    if model.r == model.rho == 1:
        chances = reach_chances(model.dose, model.threshold, model.memory)
        beyond = chances - chances[1] * np.arange(chances.size)
        return next((np.sign(term) for term in beyond if abs(term) > accuracy), 0)
    gain, loss = second_order(model)
    if abs(gain - loss) <= accuracy * model.memory * (model.memory + model.steps_below):
        raise ValueError(
            f"with r={model.r} and rho={model.rho} the process lies on the boundary between two "
            "classes, to within rounding; see fixed_points for its steady states"
        )
    return np.sign(gain - loss)
