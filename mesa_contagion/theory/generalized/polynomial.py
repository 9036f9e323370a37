"""The steady response as a polynomial in the chance of a dose."""

from dataclasses import dataclass

import numpy as np
import scipy

from mesa_contagion.theory.generalized.doses import reach_chances
from mesa_contagion.theory.generalized.parameters import Parameters


@dataclass(frozen=True)
class Polynomial:
    """The response Σ C(L, n)·xⁿ·(1 − x)^(L − n)·Qₙ, where x is the chance of a dose per step.

    Attributes:
        batches: Rows of Qₙ, the chance of being infected after n doses in the last L steps: one
            exact row, or one for each independent batch of samples.
    """

    batches: np.ndarray

    def __call__(self, exposure: float) -> float:
        """Return the share that is infected at rest."""
        return float(self._by_batch(exposure).mean())

    def standard_error(self, exposure: float) -> float:
        """Return the sampling error of that share."""
        return float(scipy.stats.sem(self._by_batch(exposure))) if len(self.batches) > 1 else 0.0

    def _by_batch(self, exposure: float) -> np.ndarray:
        steps = self.batches.shape[1] - 1
        return self.batches @ scipy.stats.binom.pmf(np.arange(steps + 1), steps, exposure)


def above_threshold(model: Parameters) -> np.ndarray:
    """Return the chance of being at or above threshold with 0 to T doses from contacts in memory.

    Without media these are the P_k. With media, the doses from outside are averaged over.
    """
    memory = model.memory
    if not model.media:
        return reach_chances(model.dose, model.threshold, memory)
    from_media = scipy.stats.binom.pmf(np.arange(memory + 1), memory, model.media)
    return np.correlate(reach_chances(model.dose, model.threshold, 2 * memory), from_media)
