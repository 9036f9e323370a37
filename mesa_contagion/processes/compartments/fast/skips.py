"""The successes among trials that all have one chance, by geometric skips from each to the next."""

from typing import Any

import numpy as np

from mesa_contagion.engines.fast.arcs import lay_arcs
from mesa_contagion.engines.fast.batches import BATCH, exponentials
from mesa_contagion.engines.fast.compiling import out_of_line, signed, unsigned
from mesa_contagion.engines.fast.random import failures
from mesa_contagion.engines.fast.state import RunState

SELDOM = 1 / 64
"""The hazard below which laying arcs end to end costs more than it saves."""

_VECTOR = 32


@out_of_line
def next_successes(
    stream: np.ndarray, waits: np.ndarray, out: np.ndarray, first: int, trials: int, hazard: float
) -> tuple[int, int]:
    """List some successes from the trial `first` on; return how many trials, and successes."""
    mean_wait, last, found = 1 / hazard, first - 1, 0
    size = int(min((trials - first) / (mean_wait + 0.5) + 2, BATCH))  # about as many as are left
    if size > _VECTOR // 2:
        size = -(-size // _VECTOR) * _VECTOR
    exponentials(stream, waits[:size])
    for place in range(size):
        skip = waits[place] * mean_wait
        out[place] = np.int32(skip if skip < 2.0**31 - 1 else 2.0**31 - 1)
    for place in range(size):
        last += 1 + signed(out[place])
        out[place], found = last, found + (last < trials)
    return last + 1 - first, found


@out_of_line
def along_arcs(
    run: RunState, trials: Any, sources: np.ndarray, hazard: float, needs_tails: bool
) -> tuple[int, int]:
    """List the successes of some sources; return the numbers of both."""
    n_arcs, n_sources = lay_arcs(run, sources, trials.laid, trials.laid_tails, needs_tails)
    arcs, done, size = trials.arcs, 0, 0
    while done < n_arcs:
        more, found = next_successes(run.stream, trials.waits, arcs[size:], done, n_arcs, hazard)
        done, size = done + more, size + found
    for place in range(size * needs_tails):
        trials.tails[place] = trials.laid_tails[arcs[place]]
    for place in range(size):
        arcs[place] = trials.laid[arcs[place]]
    return n_sources, size


@out_of_line
def along_arcs_seldom(
    run: RunState, trials: Any, sources: np.ndarray, hazard: float, room: int
) -> tuple[int, int]:
    """Do as `along_arcs`, a success at a time, which is quicker when most sources have none."""
    mean_wait, done, size = 1 / hazard, 0, unsigned(0)
    skip = failures(run.stream, mean_wait)
    while done < len(sources) and size < room:
        source, done = sources[unsigned(done)], done + 1
        arc, last = signed(run.first[source]) + skip, signed(run.last[source])
        while arc < last:
            trials.arcs[size], trials.tails[size], size = arc, source, size + unsigned(1)
            arc += 1 + failures(run.stream, mean_wait)
        skip = arc - last
    return done, signed(size)
