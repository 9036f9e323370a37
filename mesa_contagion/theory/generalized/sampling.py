"""The steady response for random doses and slow recovery, from sampled histories of doses."""

import math
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from mesa_contagion.theory import checks
from mesa_contagion.theory.distributions import TIE
from mesa_contagion.theory.generalized.parameters import Parameters
from mesa_contagion.theory.generalized.polynomial import Polynomial, above_threshold
from mesa_contagion.theory.generalized.spread import first_order, second_order

_BATCHES = 32
_DOSES_PER_BATCH = 2**20
_FEWEST_HISTORIES = 32


def sampled_response(model: Parameters) -> Polynomial:
    """Return the response for rho = 1, with a fixed seed.

    A node is infected if it was above threshold at any step since it last drew a recovery, which
    was j steps ago with chance r(1 − r)^j. The term j = 0 is exact and the others are sampled.
    Without media, the terms for up to two doses are then replaced by their exact values, so that
    nothing close to p_c depends on the sample.
    """
    memory, r = model.memory, model.r
    windows = 1 + math.ceil(math.log(1e-6) / math.log1p(-r))
    histories = min(_DOSES_PER_BATCH // (windows * memory), 2**13)
    if histories < _FEWEST_HISTORIES:
        raise checks.not_covered("r", r, "memory / r below about 2,000 for these doses")
    weights = r * (1 - r) ** np.arange(windows)
    weights[-1] /= r
    steps = memory + windows - 1

    in_memory = scipy.stats.hypergeom.pmf(
        np.arange(memory + 1), steps, memory, np.arange(steps + 1)[:, None]
    )
    above = above_threshold(model)
    batches = np.tile(r * in_memory @ above, (_BATCHES, 1))
    generator = np.random.default_rng(0)
    for batch in batches:
        needed = _doses_needed(model, histories, steps, generator)
        since = np.minimum.accumulate(needed, axis=1)[:, 1:]
        first_met = np.bincount(since.ravel(), np.tile(weights[1:], histories), steps + 2)
        batch += first_met.cumsum()[:-1] / histories
    if not model.media and above[0] == 0:
        gain, loss = second_order(model)
        batches[:, 1] = first_order(model) / steps
        batches[:, 2] = 2 * batches[:, 1] + (gain - loss) / math.comb(steps, 2)
    return Polynomial(batches)


def _doses_needed(
    model: Parameters, histories: int, steps: int, generator: np.random.Generator
) -> np.ndarray:
    """Give the steps of each history a dose one by one, in random order.

    Returns:
        For each history and each window of `memory` steps, how many doses the history has when
        that window first meets the threshold; `steps + 1` if it never does.
    """

    def draw(quantity: Any, *shape: int) -> np.ndarray:
        if checks.is_number(quantity):
            return np.full(shape, quantity)
        return quantity.ppf(generator.random(shape))

    def windows(values: np.ndarray) -> np.ndarray:
        return sliding_window_view(values, model.memory, axis=1)

    lacking = draw(model.threshold, histories, 1) * TIE
    if model.media:
        arrived = generator.random((histories, steps)) < model.media
        lacking = lacking - windows(draw(model.dose, histories, steps) * arrived).sum(axis=2)
    turns = generator.permuted(np.tile(np.arange(steps, dtype=np.int32), (histories, 1)), axis=1)
    in_order = np.sort(windows(turns), axis=2)
    doses = draw(model.dose, histories, steps)[np.arange(histories)[:, None, None], in_order]
    met = doses.cumsum(axis=2) >= lacking[:, :, None]
    return np.where(lacking <= 0, 0, np.where(met, in_order + 1, steps + 1).min(axis=2))
