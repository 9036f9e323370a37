"""The successes among trials that all have one chance, by geometric skips from each to the next."""

from typing import Any

import numpy as np

from mesa_contagion.engines.fast.arcs import prefetch
from mesa_contagion.engines.fast.batches import BATCH, exponentials
from mesa_contagion.engines.fast.compiling import out_of_line, signed, unsigned
from mesa_contagion.engines.fast.lanes import count_lanes
from mesa_contagion.engines.fast.random import failures
from mesa_contagion.engines.fast.state import RunState

SELDOM = 1 / 64
"""The hazard below which numbering arcs end to end costs more than it saves."""

ARCS_AT_ONCE = 8192
_VECTOR, _WORD, _AHEAD = 32, unsigned(64), unsigned(32)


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
def along_arcs(run: RunState, trials: Any, sources: np.ndarray, hazard: float) -> tuple[int, int]:
    """List the successes of some sources; return the numbers of both.

    Their arcs are numbered end to end, and a bit marks where each source's begin. So the number of
    marks up to a success tells whose it is, without a loop over each source's arcs.
    """
    marks, marks_before, shifts, owners = trials.marks, trials.heads, trials.firsts, trials.owners
    n_arcs = n_owners = done = unsigned(0)
    while done < unsigned(len(sources)) and n_arcs < ARCS_AT_ONCE:
        prefetch(run.first, sources[min(done + _AHEAD, unsigned(len(sources) - 1))])
        source, done = sources[done], done + unsigned(1)
        first, last = unsigned(run.first[source]), unsigned(run.last[source])
        shifts[n_owners], owners[n_owners] = first - n_arcs, source
        marks[n_arcs // _WORD] |= unsigned(1) << n_arcs % _WORD
        n_owners, n_arcs = n_owners + unsigned(last > first), n_arcs + (last - first)
    n_words, count = n_arcs // _WORD + unsigned(1), unsigned(0)
    for word in range(n_words):
        marks_before[word], count = count, count + count_lanes(marks[word])
    listed, tried, size = trials.listed, 0, 0
    while tried < signed(n_arcs):
        more, found = next_successes(
            run.stream, trials.waits, listed[size:], tried, signed(n_arcs), hazard
        )
        tried, size = tried + more, size + found
    for place in range(size):
        number = unsigned(listed[place])
        up_to = marks[number // _WORD] << (~number % _WORD)
        owner = marks_before[number // _WORD] + count_lanes(up_to) - unsigned(1)
        listed[place], trials.tails[place] = number + shifts[owner], owners[owner]
    for word in range(n_words):
        marks[word] = 0
    return signed(done), size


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
            trials.listed[size], trials.tails[size], size = arc, source, size + unsigned(1)
            prefetch(run.targets, unsigned(arc))
            arc += 1 + failures(run.stream, mean_wait)
        skip = arc - last
    return done, signed(size)
