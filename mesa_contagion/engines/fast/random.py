"""Random numbers inside kernels. A stream is four words of SFC64, as in numpy."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from mesa_contagion.engines.fast.compiling import (
    compact,
    inline,
    machine_code,
    out_of_line,
    signed,
    unsigned,
)
from mesa_contagion.engines.fast.cubics import in_pieces
from mesa_contagion.engines.fast.state import record
from mesa_contagion.scenario.distributions import quantiles
from mesa_contagion.scenario.fingerprints import cached_by_content

Word = Any

SPLIT_MIX = _STEP, _FIRST_FACTOR, _SECOND_FACTOR = (
    0x9E3779B97F4A7C15,
    0xBF58476D1CE4E5B9,
    0x94D049BB133111EB,
)
KNOT = record(level="f8", value="f8", slope="f8", square="f8", cube="f8", guide="i8")


@inline
def bits(stream: np.ndarray) -> Word:
    """Return 64 random bits."""
    a, b, c, counter = stream[0], stream[1], stream[2], stream[3]
    drawn = a + b + counter
    stream[0] = b ^ (b >> unsigned(11))
    stream[1] = c + (c << unsigned(3))
    stream[2] = ((c << unsigned(24)) | (c >> unsigned(40))) + drawn
    stream[3] = counter + unsigned(1)
    return drawn


@inline
def scramble(key: Word, index: Word) -> Word:
    """Return word number `index` of the SplitMix64 sequence that starts from `key`."""
    mixed = key + unsigned(index) * unsigned(_STEP)
    mixed = (mixed ^ (mixed >> unsigned(30))) * unsigned(_FIRST_FACTOR)
    mixed = (mixed ^ (mixed >> unsigned(27))) * unsigned(_SECOND_FACTOR)
    return mixed ^ (mixed >> unsigned(31))


@inline
def start_stream(stream: np.ndarray, key: np.ndarray, index: int) -> None:
    """Start stream number `index` of a key; no two numbers share a stream."""
    for position in range(3):
        stream[position] = scramble(key[position], index)
    stream[3] = 1
    for _ in range(12):
        bits(stream)


@inline
def fraction(drawn: Word) -> Any:
    """Turn 64 bits into a number in [0, 1)."""
    return signed(drawn >> unsigned(11)) * 2.0**-53


@inline
def uniform(stream: np.ndarray) -> float:
    """Return a number in [0, 1)."""
    return fraction(bits(stream))


@machine_code
def high_product(_: Any, left: Any, right: Any) -> Any:
    """Return the upper 64 bits of the product of two words."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(each, wide) for each in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.int64(types.uint64, types.uint64), generate


@inline
def below(stream: np.ndarray, limit: int) -> int:
    """Return a whole number in [0, limit), each with its chance to within 2⁻⁶⁴."""
    return high_product(bits(stream), unsigned(limit))


def _ziggurat(tail: float, layers: int = 256) -> np.ndarray:
    """Return the widths, widest first, of layers of equal area that cover exp(−x)."""
    area = (tail + 1) * math.exp(-tail)
    widths = [tail + 1, tail]
    while len(widths) < layers:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _ziggurat(7.69711747013104972)
_HEIGHTS = np.exp(-_WIDTHS)


@inline
def exponential(stream: np.ndarray) -> float:
    """Return an exponential wait of mean 1, by the ziggurat of Marsaglia and Tsang (2000)."""
    drawn = bits(stream)
    layer = drawn & unsigned(255)
    wait = fraction(drawn) * _WIDTHS[layer]
    if wait < _WIDTHS[layer + unsigned(1)]:
        return wait
    return _exponential_at_edge(stream, signed(layer), wait)


@out_of_line
def _exponential_at_edge(stream: np.ndarray, layer: Any, wait: float) -> float:
    """Settle the 2% of draws that land in the tail or beside the curve."""
    if layer == 0:
        return _WIDTHS[1] - math.log(1 - uniform(stream))
    height = _HEIGHTS[layer] + uniform(stream) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
    return wait if height < math.exp(-wait) else -math.log(1 - uniform(stream))


@inline
def failures(stream: np.ndarray, mean_wait: float) -> int:
    """Return how many trials fail before one succeeds, each with chance 1 − exp(−1/mean_wait)."""
    wait = exponential(stream) * mean_wait
    return int(wait) if wait < 2.0**60 else 2**60


@compact
def gamma(stream: np.ndarray, shape: float) -> float:
    """Return a draw from the gamma distribution, by the method of Marsaglia and Tsang (2000)."""
    if shape < 9 and shape == int(shape):  # a short sum of exponential waits is quicker
        total = 0.0
        for _ in range(int(shape)):
            total += exponential(stream)
        return total
    shrinking = math.exp(-exponential(stream) / shape) if shape < 1 else 1.0
    base = shape + (shape < 1) - 1 / 3
    while True:
        size = exponential(stream)  # kept with the chance that makes it the size of a normal draw
        if 2 * exponential(stream) < (size - 1) ** 2:
            continue
        normal = size if uniform(stream) < 0.5 else -size
        cube = (1 + normal / math.sqrt(9 * base)) ** 3
        if cube > 0 and -exponential(stream) < normal**2 / 2 + base * (1 - cube + math.log(cube)):
            return base * cube * shrinking


@compact
def binomial(stream: np.ndarray, trials: int, p: float) -> int:
    """Return how many of `trials` uniform numbers are below p.

    Their median has a beta distribution. Drawing it settles one half of them, and leaves the
    same problem for the other; once few successes are expected, they are counted by skipping.
    """
    successes = 0
    while trials * p > 40:
        rank = (trials + 1) // 2
        lower = gamma(stream, float(rank))
        median = lower / (lower + gamma(stream, float(trials + 1 - rank)))
        if median < p:
            successes, trials, p = successes + rank, trials - rank, (p - median) / (1 - median)
        else:
            trials, p = rank - 1, p / median
    mean_wait = -1 / math.log1p(-p)
    while p > 0 and trials > 0:
        trials -= 1 + failures(stream, mean_wait)
        successes += trials >= 0
    return successes


@cached_by_content
def table(value: Any) -> np.ndarray:
    """Return a number or a distribution in the form that `quantile` and `sample` take."""
    levels, values = quantiles(value)
    kept, terms = in_pieces(levels, values)
    knots, levels = np.zeros(len(kept), KNOT), levels[kept]
    knots["level"], knots["value"] = levels, values[kept]
    knots["slope"], knots["square"], knots["cube"] = terms
    cells = np.nextafter(np.arange(len(levels)) / len(levels), 0)
    knots["guide"] = np.searchsorted(levels, cells, side="right") - 1
    return knots


@inline
def along_piece(knot: Any, level: Any) -> Any:
    """Return the value at a level, on the piece that begins at a knot."""
    rise = level - knot.level
    return knot.value + rise * (knot.slope + rise * (knot.square + rise * knot.cube))


@inline
def signed_quantile(knots: np.ndarray, level: float) -> float:
    """Return the value below which a share `level`, in [0, 1), of the distribution lies."""
    index = 0
    if len(knots) > 2:
        index = knots[unsigned(signed(level * len(knots)))].guide
        index += knots[unsigned(index + 1)].level <= level  # mostly enough, and needs no branch
        while knots[unsigned(index + 1)].level <= level:
            index += 1
    return along_piece(knots[unsigned(index)], level)


@inline
def quantile(knots: np.ndarray, level: float) -> float:
    """Do as `signed_quantile`, with 0 in place of a negative value."""
    return max(signed_quantile(knots, level), 0.0)


@inline
def sample(stream: np.ndarray, knots: np.ndarray) -> float:
    """Return a draw from a tabulated distribution."""
    return quantile(knots, uniform(stream))
