"""Survival of the branching process."""

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.theory import checks
from mesa_contagion.theory.roots import at_least_one, positive_fixed_point


@complete_docstring()
def branching_survival(p: float, k: int, phases: int | None = None) -> float:
    """Return the chance that a branching process still has cases after some phases, or for ever.

    A phase is one generation of cases. From one first case, survival to phase n has the chance
    qₙ = 1 − (1 − p·qₙ₋₁)ᵏ with q₀ = 1 (Easley and Kleinberg 2010).

    Args:
        p: The chance that a case infects each person it meets.
        k: The number of people a case meets.
        phases: The phase n. Without it the limit is given, which is 0 unless pk > 1 or p = k = 1.

    Example:
        >>> from mesa_contagion import theory
        >>> theory.branching_survival(0.5, 3, phases=1)
        0.875
        >>> round(theory.branching_survival(0.5, 3), 6)
        0.763932
    """
    p, k = checks.probability("p", p), checks.whole("k", k)

    def one_phase_more(survival: float) -> float:
        return float(at_least_one(p * survival, k))

    if phases is None:
        return positive_fixed_point(one_phase_more) if p * k > 1 else float(p == k == 1)
    survival = 1.0
    for _ in range(checks.whole("phases", phases)):
        survival, before = one_phase_more(survival), survival
        if survival >= before:
            break
    return survival
