"""Thinning the trials that have passed their bounds down to their exact hazards.

Each stage is a loop of its own over a batch, with no branch on what it finds.
"""

import math
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.batches import logarithm, uniforms
from mesa_contagion.engines.fast.compiling import compact, inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.exposure import layer_of, scale_of
from mesa_contagion.engines.fast.lanes import LEVELS, levels_passing
from mesa_contagion.engines.fast.moves import credit
from mesa_contagion.engines.fast.parameters import INFECTIVITY, SUSCEPTIBILITY, at, multiply_by
from mesa_contagion.engines.fast.state import RunState
from mesa_contagion.processes.compartments.fast.bounds import Trials, arc_at, multiple
from mesa_contagion.processes.compartments.fast.rules import Rules
from mesa_contagion.processes.compartments.fast.successes import (
    Movers,
    add_mover,
    credit_matters,
    share_credit,
)


@inline
def keep(trials: Trials, place: Any, n_kept: Any, is_kept: Any) -> Any:
    """Move a trial up to follow those that are kept, and return their number."""
    listed, tails, heads = trials.listed, trials.tails, trials.heads
    listed[n_kept], tails[n_kept], heads[n_kept] = listed[place], tails[place], heads[place]
    return n_kept + unsigned(is_kept)


@out_of_line
def keep_open(run: RunState, trials: Trials, size: int, catching: Any) -> int:
    """Keep the trials whose head can catch and whose arc no isolation cuts; return their number."""
    n_kept, now, ends = unsigned(0), run.clock[0].time, run.isolated_until
    for place in range(size):
        n_kept = keep(trials, place, n_kept, run.state[trials.heads[place]] == catching)
    for column in range(unsigned(1), unsigned(len(run.cuts) * run.clock[0].has_isolated)):
        size, n_kept, cuts = signed(n_kept), unsigned(0), run.cuts[column]
        for place in range(size):
            layer = layer_of(run, arc_at(trials, place)) if len(run.arc_layers) else 0
            is_cut = (ends[trials.tails[place], column] > now) | (
                ends[trials.heads[place], column] > now
            )
            n_kept = keep(trials, place, n_kept, not is_cut & (cuts >> unsigned(layer)))
    return signed(n_kept)


@inline
def _chances_of_passing(trials: Trials, bounds: np.ndarray, size: int) -> None:
    """Write to `chances` how likely each trial was to pass; `hazards` must hold infectivities."""
    method, own_bounds = trials.method[0], trials.firsts
    headroom, least, stride = method.headroom, method.least_multiple, unsigned(method.stride)
    for place in range(size):  # apart, so that the next loop is made of vector instructions
        own_bounds[place] = bounds[trials.listed[place] * stride]
    for place in range(size):
        times = multiple(trials.hazards[place], headroom, least)
        trials.chances[place] = levels_passing(own_bounds[place], times) / LEVELS


@out_of_line
def thin(
    run: RunState, rules: Rules, trials: Trials, index: int, bounds: np.ndarray, size: int
) -> tuple[int, float]:
    """Keep the listed trials that succeed.

    Returns:
        Their number, and about how many of all those listed closer bounds would have spared.
    """
    n_open = keep_open(run, trials, size, rules.infections[index].from_state)
    if not n_open:
        return 0, 0.0
    hazards, waits, own = trials.hazards, trials.waits, rules.hazards[index]
    method, whole_vectors = trials.method[0], -(-n_open // 8) * 8
    for place in range(n_open):
        hazards[place] = 1.0
    multiply_by(run, INFECTIVITY, trials.tails[:n_open], hazards)
    if not method.skips:
        _chances_of_passing(trials, bounds, n_open)
    multiply_by(run, SUSCEPTIBILITY, trials.heads[:n_open], hazards)
    common = own[0] * run.clock[0].scale
    if len(own) > 1 or len(run.arc_layers):
        common = 1.0
        for place in range(n_open):
            arc = arc_at(trials, place)
            hazards[place] *= at(own, arc) * scale_of(run, arc)
    if method.skips:
        n_sure, most, chance = 0, method.hazard, -math.expm1(-method.hazard)
        for place in range(n_open):
            trials.chances[place], n_sure = chance, n_sure + (hazards[place] * common >= most)
        if n_sure == n_open:
            return n_open, 0.0
    uniforms(run.stream, waits[:whole_vectors])
    for place in range(
        whole_vectors
    ):  # a trial's number is uniform over all that would have passed
        waits[place] = -logarithm(1 - waits[place] * trials.chances[place])
    n_kept = unsigned(0)
    for place in range(n_open):  # the NaN of 0 × ∞ is above no wait
        n_kept = keep(trials, place, n_kept, waits[place] < hazards[place] * common)
    return signed(n_kept), size * (1 - signed(n_kept) / n_open)


@compact
def deliver(
    run: RunState, rules: Rules, trials: Trials, movers: Movers, index: int, size: int
) -> None:
    """Make movers of the heads of the listed successes, where they can catch."""
    state, catching = run.state, rules.infections[index].from_state
    for place in range(size * credit_matters(run, rules)):
        if state[trials.heads[place]] == catching:
            why = credit(run, trials.tails[place], arc_at(trials, place))
            share_credit(run.side_stream, movers, signed(trials.heads[place]), index, why)
    n_movers = unsigned(movers.size[0])
    for head in trials.heads[:size]:
        n_movers = add_mover(movers, head, state[head] == catching, n_movers)
    movers.size[0] = n_movers
