"""Random numbers by the batch, in loops that the compiler turns into vector instructions.

A batch is a stretch of the SplitMix64 sequence that starts at a word from the run's own stream.
"""

import math

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.random import bits, exponential, scramble

BATCH = 256
_VECTOR = 32  # the compiled loops take this many at a time
_ONE, _ROOT_OF_HALF = (np.float64(value).view(np.int64) for value in (1, math.sqrt(0.5)))


@out_of_line
def uniforms(stream: np.ndarray, out: np.ndarray) -> None:
    """Fill an array with numbers in [0, 1)."""
    key = bits(stream)
    for index in range(len(out)):
        out[index] = (
            signed(signed(scramble(key, index) >> unsigned(12)) | _ONE).view(np.float64) - 1
        )


@inline
def logarithm(value: float) -> float:
    """Return `math.log` to within rounding, by the series of artanh, with no call or branch."""
    word = np.float64(value).view(np.int64)
    exponent = (word - _ROOT_OF_HALF) >> 52
    near_one = signed(word - (exponent << 52)).view(np.float64)
    x = (near_one - 1) / (near_one + 1)
    x2 = x * x
    x4 = x2 * x2
    x8 = x4 * x4
    high = (2 / 9 + x2 * (2 / 11)) + x4 * (2 / 13 + x2 * (2 / 15)) + x8 * (2 / 17 + x2 * (2 / 19))
    series = (2 + x2 * (2 / 3)) + x4 * (2 / 5 + x2 * (2 / 7)) + x8 * high
    return float(np.int32(exponent)) * math.log(2) + x * series


@out_of_line
def exponentials(stream: np.ndarray, out: np.ndarray) -> None:
    """Fill an array with exponential waits of mean 1."""
    whole = len(out) // _VECTOR * _VECTOR
    if whole:
        uniforms(stream, out[:whole])
    for index in range(whole):
        out[index] = -logarithm(1 - out[index])
    for index in range(whole, len(out)):
        out[unsigned(index)] = exponential(stream)
