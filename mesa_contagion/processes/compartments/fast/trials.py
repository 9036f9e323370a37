"""A step's infections on a network or a snapshot: one trial along each arc out of a case.

A trial succeeds if a uniform number is below the arc's chance. The first 16 bits of that number
settle nearly every trial, and they are drawn for a block of arcs at once and compared with a bound
on each arc's chance. Only a tie needs more bits, so weights cost little. Where all arcs are
alike, `skips` finds the successes instead, and `scatter` does where they differ and few succeed.

While few nodes are infectious the blocks run along their arcs. While many are, it is quicker to run
along all edges, and keep the successes that have an infectious and a catching end.

A factor f on a hazard raises a chance at most f-fold. So where nodes differ or interventions act,
the bounds are multiplied, and the trials that pass are thinned to their exact hazards. Once that
has lost about as much time as it takes to fit closer bounds to the run, they are fitted.
"""

import math
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.arcs import ENOUGH, prefetch
from mesa_contagion.engines.fast.compiling import compact, inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.lanes import (
    HALF,
    LANES,
    LEVELS,
    draw_against,
    draw_against_multiple,
    fill_half,
    first_lanes,
    list_half,
    list_lanes,
    lowest_lane,
)
from mesa_contagion.engines.fast.parameters import INFECTIVITY, at, is_always_one, multiply_by
from mesa_contagion.engines.fast.random import bits, uniform
from mesa_contagion.engines.fast.state import RunState
from mesa_contagion.processes.compartments.fast import aliases, scatter, skips
from mesa_contagion.processes.compartments.fast.bounds import (
    ARCS,
    EDGES,
    Trials,
    fit,
    multiple,
)
from mesa_contagion.processes.compartments.fast.rules import Rules, product, top_factor
from mesa_contagion.processes.compartments.fast.successes import Movers
from mesa_contagion.processes.compartments.fast.thinning import deliver, thin

_BATCH, _AHEAD = 1024, unsigned(8)
_HIGHEST_FACTOR_TO_SKIP = 2  # skips try every arc as if both its ends had the highest factors
_ARCS_FITTED_PER_TRIAL = 16  # fitting the bounds of so many arcs takes as long as one trial


@out_of_line
def _break_ties(
    stream: np.ndarray, hazards: np.ndarray, arcs: Any, first: Any, bounds: np.ndarray, ties: Any
) -> Any:
    """Draw the rest of the numbers that equal their bounds, and return the lanes that succeed."""
    won = unsigned(0)
    while ties:
        lane, ties = lowest_lane(ties), ties & (ties - unsigned(1))
        place = signed(first + lane)
        chance = -math.expm1(-at(hazards, place if arcs is None else signed(arcs[place])))
        won |= unsigned(bounds[place] + uniform(stream) < LEVELS * chance) << lane
    return won


@out_of_line
def _along_arcs(
    run: RunState, trials: Trials, hazards: np.ndarray, bounds: np.ndarray, sources: np.ndarray
) -> tuple[int, int]:
    """List the trials of some sources that pass their bounds; return how many of each."""
    arcs, tails, key = trials.listed, trials.tails, bits(run.stream)
    last_source = unsigned(len(sources) - 1)
    size, done, is_even = unsigned(0), unsigned(0), not run.clock[0].uneven
    while done < unsigned(len(sources)) and size < _BATCH:
        prefetch(run.first, sources[min(done + _AHEAD + _AHEAD, last_source)])
        prefetch(bounds, run.first[sources[min(done + _AHEAD, last_source)]])
        source, done = sources[done], done + unsigned(1)
        arc, last = unsigned(run.first[source]), unsigned(run.last[source])
        while arc < last:
            below, passed = draw_against(key, arc, bounds, arc)
            own = first_lanes(last - arc)
            if below != passed and is_even:
                ties = (below ^ passed) & own
                passed = below | _break_ties(run.stream, hazards, None, arc, bounds, ties)
            fill_half(tails, size, source)
            fill_half(tails, size + unsigned(HALF), source)
            size, arc = list_lanes(arcs, size, arc, passed & own), arc + unsigned(LANES)
    return signed(done), signed(size)


@out_of_line
def _along_uneven_arcs(
    run: RunState, trials: Trials, bounds: np.ndarray, sources: np.ndarray
) -> tuple[int, int]:
    """List the trials of some sources that pass their multiplied bounds; return how many of each.

    Each round takes half a block from every source that has arcs left. A loop over one source's
    arcs would end at a place that the processor cannot foresee.
    """
    method, key = trials.method[0], bits(run.stream)
    headroom, least, stride = method.headroom, method.least_multiple, unsigned(method.stride)
    firsts, lasts, owners, factors = trials.firsts, trials.lasts, trials.owners, trials.hazards
    n_arcs = n_left = done = size = unsigned(0)
    while done < unsigned(len(sources)) and n_arcs < ENOUGH:
        source, done = sources[done], done + unsigned(1)
        first, last = run.first[source], run.last[source]
        firsts[n_left], lasts[n_left], owners[n_left], factors[n_left] = first, last, source, 1.0
        n_left, n_arcs = n_left + unsigned(last > first), n_arcs + unsigned(last - first)
    multiply_by(run, INFECTIVITY, owners[:n_left], factors)
    for place in range(n_left):
        factors[place] = multiple(factors[place], headroom, least)
    while n_left:
        kept = unsigned(0)
        for place in range(n_left):
            arc, last = unsigned(firsts[place]), unsigned(lasts[place])
            source, times, following = owners[place], factors[place], arc + unsigned(HALF)
            firsts[kept], lasts[kept], owners[kept], factors[kept] = following, last, source, times
            kept += unsigned(following < last)
            passed = draw_against_multiple(key, arc, bounds, arc * stride, np.float32(times))
            fill_half(trials.tails, size, source)
            size = list_half(trials.listed, size, arc, passed & first_lanes(last - arc))
        n_left = kept
    return signed(done), signed(size)


@out_of_line
def _along_edges(
    run: RunState, trials: Trials, hazards: np.ndarray, bounds: np.ndarray, first: int
) -> tuple[int, int]:
    """List the trials that pass on some edges from the `first`; return how many of each."""
    shared, listed, is_even = trials.bounds, trials.listed, not run.clock[0].uneven
    key, stride = bits(run.stream), unsigned(trials.method[0].stride)
    n_edges, size, edge = unsigned(len(shared.edges)), unsigned(0), unsigned(first)
    while edge < n_edges and size < _BATCH:
        below, passed = draw_against(key, edge, bounds, edge * stride)
        own = first_lanes(n_edges - edge)
        if below != passed and is_even:
            ties = (below ^ passed) & own
            passed = below | _break_ties(run.stream, hazards, shared.edge_arcs, edge, bounds, ties)
        size, edge = list_lanes(listed, size, edge, passed & own), edge + unsigned(LANES)
    return signed(edge) - first, signed(size)


@out_of_line
def _turn_edges(run: RunState, rules: Rules, trials: Trials, index: int, size: int) -> int:
    """Keep the listed edges with an infectious end, as the tail, and return their number."""
    state, by, listed, kept = run.state, rules.by[index], trials.listed, unsigned(0)
    pairs, edges, both_ways = trials.pairs, trials.bounds.edges, trials.bounds.is_undirected
    for place in range(size):  # a loop of its own, so that many loads are under way at once
        pairs[place] = edges[listed[place]]
    for place in range(size):
        one, other = np.uint32(pairs[place] >> 32), np.uint32(pairs[place])
        forward, backward = by[state[one]], by[state[other]] & both_ways
        turn = (one ^ other) * backward
        trials.tails[kept], trials.heads[kept] = one ^ turn, other ^ turn
        listed[kept] = listed[place]
        kept += unsigned(forward != backward)
    return signed(kept)


@compact
def _choose_method(run: RunState, rules: Rules, trials: Trials, index: int, n_sources: int) -> None:
    """Choose how a step finds its trials where nodes differ or interventions act; fit if due."""
    clock, method, shared = run.clock[0], trials.method[0], trials.bounds
    best = EDGES if n_sources > shared.sweep_from else ARCS  # the quicker with fitted bounds
    if not method.is_fitted[best] and _ARCS_FITTED_PER_TRIAL * method.lost[best] > len(run.targets):
        fit(run, rules, trials, best)
    if method.is_fitted[best] or method.is_fitted[ARCS]:
        method.along, method.skips = best if method.is_fitted[best] else ARCS, False
        method.headroom, method.least_multiple = 1.0, 2.0**-20
    else:
        method.hazard = product(method.hazard, top_factor(run))
        method.headroom, method.least_multiple = product(clock.top_susceptibility, clock.scale), 1.0
        if not method.skips:
            method.along = best if top_factor(run) <= 1 else ARCS
    is_close = method.is_fitted[ARCS] or (top_factor(run) <= 1 and rules.hazards.shape[1] > 1)
    if method.along == EDGES or (is_close and is_always_one(run, INFECTIVITY)):
        method.headroom, method.least_multiple = 0.0, 1.0  # the bounds are used as they are


@inline
def _count_loss(trials: Trials, n_sources: int, in_vain: float) -> None:
    """Add up the time that fitted bounds would have saved in a step."""
    method, shared = trials.method[0], trials.bounds
    best = EDGES if n_sources > shared.sweep_from else ARCS
    if method.skips:  # fitted bounds would need blocks, which are slower than skips
        in_vain -= min(n_sources, shared.sweep_from)
    elif method.along != best:
        in_vain += n_sources - shared.sweep_from
    method.lost[best] += max(in_vain, 0.0)


@inline
def _list_batch(
    run: RunState, rules: Rules, trials: Trials, index: int, bounds: Any, sources: Any, done: int
) -> tuple[int, int]:
    """List the trials that pass on some more edges or sources; return how many of each."""
    clock, method, hazards = run.clock[0], trials.method[0], rules.hazards[index]
    if method.along == EDGES:
        if method.skips:
            more, size = skips.next_successes(
                run.stream,
                trials.waits,
                trials.listed,
                done,
                len(trials.bounds.edges),
                method.hazard,
            )
        else:
            more, size = _along_edges(run, trials, hazards, bounds, done)
        clock.work += 64 + size
        return more, _turn_edges(run, rules, trials, index, size)
    if method.skips and method.hazard < skips.SELDOM:
        more, size = skips.along_arcs_seldom(run, trials, sources[done:], method.hazard, _BATCH)
    elif method.skips:
        more, size = skips.along_arcs(run, trials, sources[done:], method.hazard)
    elif clock.uneven and (method.headroom or not method.stride):
        more, size = _along_uneven_arcs(run, trials, bounds, sources[done:])
    else:
        more, size = _along_arcs(run, trials, hazards, bounds, sources[done:])
    for place in range(size):
        trials.heads[place] = run.targets[trials.listed[place]]
    clock.work += 4 * more + size
    return more, size


@inline
def spread(
    run: RunState, rules: Rules, trials: Trials, movers: Movers, index: int, sources: np.ndarray
) -> None:
    """Try one infection along every arc out of the nodes that cause it."""
    clock, method, shared = run.clock[0], trials.method[0], trials.bounds
    method.skips, method.hazard = rules.hazards.shape[1] == 1, rules.hazards[index, 0]
    by_nodes, n_at_once = product(clock.top_infectivity, clock.top_susceptibility), len(sources)
    method.skips &= by_nodes <= _HIGHEST_FACTOR_TO_SKIP
    if not method.skips and trials.aliases.status[0].is_usable:
        aliases.count_attempts(run, trials.aliases, method.cost)
        method.cost = 0
        method.scatters = scatter.choose(run, rules, trials, index, len(sources))
        if method.scatters:
            scatter.spread(run, rules, trials, movers, index, sources)
            if not method.n_heavy:
                return
            sources, n_at_once = trials.nodes[: method.n_heavy], 0  # a sweep would try the others
    sweep_from = shared.skip_sweep_from if method.skips else shared.sweep_from
    method.along = EDGES if n_at_once > sweep_from else ARCS
    if clock.uneven:
        _choose_method(run, rules, trials, index, n_at_once)
    table = shared.by_edge if method.along == EDGES else shared.by_arc
    if method.is_fitted[method.along]:
        table = trials.fitted_edges if method.along == EDGES else trials.fitted_arcs
    method.stride = method.is_fitted[method.along] | (rules.hazards.shape[1] > 1)
    bounds, done, in_vain = table[index], 0, 0.0
    while done < (len(shared.edges) if method.along == EDGES else len(sources)):
        more, size = _list_batch(run, rules, trials, index, bounds, sources, done)
        done += more
        if clock.uneven:
            size, spared = thin(run, rules, trials, index, bounds, size)
            in_vain += spared
        deliver(run, rules, trials, movers, index, size)
    if clock.uneven:
        _count_loss(trials, n_at_once, in_vain)
