"""From whatever the user gave as `rng` to one number, and from that to each run's stream."""

import os
from numbers import Integral
from typing import Any

import numpy as np


def as_seed(rng: Any) -> int:
    """Return a seed that repeats the work when it is given as `rng`."""
    if rng is None:
        return int.from_bytes(os.urandom(16), "little")
    if isinstance(rng, str) and rng.strip().isdecimal():
        return int(rng)
    if isinstance(rng, (int, Integral)) and not isinstance(rng, bool) and int(rng) >= 0:
        return int(rng)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        kind = ValueError if isinstance(rng, str) else type(error)
        raise kind(
            f"rng must be a non-negative whole number, a numpy generator or None, got {rng!r}"
        ) from None
    return int.from_bytes(generator.bytes(16), "little")


def kernel_key(seed: int) -> np.ndarray:
    """Return the three words from which the fast path derives the stream of every run."""
    # `SeedSequence(seed, spawn_key=(0,))` would be slower to make the same entropy: at least four
    # words of the seed, and then a 0.
    n_words = max(-(-int(seed).bit_length() // 32), 4) + 1
    words = np.frombuffer(int(seed).to_bytes(4 * n_words, "little"), "<u4")
    return np.random.SeedSequence(words).generate_state(6).view(np.uint64)


def model_seed(seed: int, run: int) -> int:
    """Return the `rng` of one run's Mesa model, independent of the fast path's streams."""
    words = np.random.SeedSequence(seed, spawn_key=(1, run)).generate_state(4)
    return int.from_bytes(words.astype("<u4").tobytes(), "little")
