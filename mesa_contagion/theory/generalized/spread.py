"""How the contagion grows while it is rare: the first two terms of its steady response.

If everyone gets a dose with chance x a step, the share infected at rest is a₁x + a₂x² + ….
"""

import numpy as np

from mesa_contagion.theory.generalized.doses import each_reaches, reach_chances
from mesa_contagion.theory.generalized.parameters import Parameters


def first_order(model: Parameters) -> float:
    """Return a₁ = P₁(T + τ), the mean number of infected steps that one dose causes."""
    return each_reaches(model.dose, model.threshold, 1) * (model.memory + model.steps_below)


def second_order(model: Parameters) -> tuple[float, float]:
    """Return the infected steps that pairs of doses gain and lose; a₂ is their difference.

    Both are summed over the gap between the two doses, against the same doses far apart. A pair
    gains when only its sum reaches the threshold. It loses when each dose would: the second then
    comes during the first's infection, or during the removal that follows it.
    """
    memory, steps_below, rho = model.memory, model.steps_below, model.rho
    _, one, two = reach_chances(model.dose, model.threshold, 2)
    each = each_reaches(model.dose, model.threshold, 2)
    only_together = two - (2 * one - each)
    pairs = memory * (memory - 1) / 2
    waits = np.arange(1, memory)
    after_removal = rho * (1 - rho) ** (waits - 1) @ (memory - waits + steps_below)
    while_removed = (1 - rho) / rho * (memory + steps_below - after_removal)
    return (
        float(only_together * (pairs + (memory - 1) * steps_below)),
        float(each * (pairs + memory * steps_below + steps_below**2 + while_removed)),
    )
