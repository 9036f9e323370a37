"""How far the counts of one Bass run stray from the curve: the linear noise approximation.

A run that gets ahead of the curve by chance passes this *lead* on to later periods, by imitation
and by using up the market. So the errors of the counts are far from independent. With δₜ the lead
after period t, δₜ = growthₜ·δₜ₋₁ plus an independent error.
"""

import numpy as np


def per_period(
    p: float, q: float, shares: np.ndarray, discrete: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return each period's growth of a lead, and its fresh variance per member of the market.

    Args:
        p: The coefficient of innovation.
        q: The coefficient of imitation.
        shares: The share that has adopted when each period begins.
        discrete: Whether a period is one step.
    """
    # From any share on, those who are left form a Bass process with these two coefficients.
    own, copied = p + q * shares, q * (1 - shares)
    if discrete:
        return 1 + copied - own, (1 - shares) * own * np.maximum(1 - own, 0)
    total = p + q
    decay = np.exp(-total)
    growth = decay * (total / (own + copied * decay)) ** 2
    spread = (own**2 + copied**2 * decay) * -np.expm1(-total) / total + 2 * own * copied * decay
    return growth, (1 - shares) * own * growth * spread / (own + copied * decay) ** 2


def covariance(weights: np.ndarray, growth: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    """Return the covariance of weighted sums of the counts; `weights` has a column for each sum."""
    effects = weights - np.r_[weights[1:], np.zeros_like(weights[:1])]
    for period in reversed(range(len(effects) - 1)):
        effects[period] += growth[period + 1] * effects[period + 1]
    return effects.T * fresh @ effects


def total_variance(growth: np.ndarray, fresh: np.ndarray) -> float:
    """Return the sum of the variances of the counts."""
    of_lead = total = 0.0
    for factor, added in zip(growth, fresh, strict=True):
        total += (factor - 1) ** 2 * of_lead + added
        of_lead = factor**2 * of_lead + added
    return total
