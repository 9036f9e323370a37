"""A step's infections on a fixed network: one trial along each arc out of an infectious node.

A trial succeeds if a uniform number is below the arc's chance. The first 16 bits of that number
settle nearly every trial, and they are drawn for a block of arcs at once and compared with a bound
on each arc's chance. Only a tie needs more. So weights cost little. Where all arcs are
alike, `skips` finds the successes instead.

While few nodes are infectious the blocks run along their arcs. While many are, it is quicker to run
along all edges, and keep the successes that have an infectious and a catching end.

A factor f on a hazard raises a chance at most f-fold. So where nodes differ or interventions act,
the bounds are multiplied, and the trials that pass are thinned to their exact hazards. If that lets
too many pass in vain, bounds are fitted to the susceptibilities of this run.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.arcs import room_for_arcs
from mesa_contagion.engines.fast.batches import BATCH, logarithm, uniforms
from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.exposure import susceptibility
from mesa_contagion.engines.fast.lanes import (
    LANES,
    LEVELS,
    draw_against,
    fill,
    first_lanes,
    list_lanes,
    lowest_lane,
)
from mesa_contagion.engines.fast.moves import credit
from mesa_contagion.engines.fast.parameters import INFECTIVITY, at, value_of
from mesa_contagion.engines.fast.random import bits, uniform
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.networks import Contacts
from mesa_contagion.processes.compartments.fast import skips
from mesa_contagion.processes.compartments.fast.rules import Rules, hazard_along, product
from mesa_contagion.processes.compartments.fast.successes import (
    Movers,
    add_mover,
    credit_matters,
    share_credit,
)

_BATCH, _MOST_ARCS_TO_SWEEP = 1024, 2**23
_PROGRESS = record(in_vain="i8", is_fitted="?")


class Bounds(NamedTuple):
    """Each chance in whole `LEVELS`, rounded down, and the edges; all workers share them."""

    by_arc: np.ndarray  # and infection, first; only a block long if all arcs are alike
    by_edge: np.ndarray
    edge_arcs: np.ndarray  # an arc of each edge
    edges: np.ndarray  # its tail and its head, as the halves of a word
    is_undirected: bool
    crowd: float  # the number of infectious nodes from which all edges are swept


class Trials(NamedTuple):
    """One worker's arrays."""

    bounds: Bounds
    fitted: np.ndarray  # like `by_arc`, for this run's susceptibilities and its largest scale
    factors: np.ndarray  # by node, while fitting
    progress: np.ndarray
    arcs: np.ndarray  # this and the rest hold the trials of a batch that have passed
    tails: np.ndarray
    heads: np.ndarray
    times: np.ndarray  # what the bound was multiplied by
    waits: np.ndarray
    laid: np.ndarray  # these two are for `skips`
    laid_tails: np.ndarray


def bounds_of(contacts: Contacts, rules: Rules) -> Bounds:
    """Return what the workers share."""
    chances, n_arcs = -np.expm1(-rules.hazards), len(contacts.targets)
    by_arc = by_edge = _padded(np.minimum(LEVELS * chances, LEVELS - 1).astype(np.uint16))
    edge_arcs, edges, crowd = np.zeros(0, np.uint32), np.zeros(0, np.int64), math.inf
    works_both_ways = any(spreads and catches for *_, spreads, catches in rules.states.tolist())
    if _BATCH < n_arcs <= _MOST_ARCS_TO_SWEEP and not works_both_ways:
        (edge_arcs, edges), chance = contacts.each_edge_once, chances.mean()
        by_edge = _padded(by_arc[:, edge_arcs]) if chances.shape[1] > 1 else by_arc
        # Roughly where the two costs cross, counted in the time that a success takes.
        on_edges, on_source = (0.1, 4.5) if chances.shape[1] > 1 else (0.0, 1.5)
        crowd = (
            len(edges)
            * (on_edges + 1.6 * chance)
            / (on_source + 1.5 * chance * n_arcs / contacts.n_nodes)
        )
    return Bounds(by_arc, by_edge, edge_arcs, edges, not contacts.directed, crowd)


def _padded(bounds: np.ndarray) -> np.ndarray:
    return np.concatenate([bounds, bounds[:, -1:].repeat(LANES, axis=1)], axis=1).copy("C")


def scratch(contacts: Contacts, bounds: Bounds) -> Trials:
    """Return a worker's arrays."""
    room = len(room_for_arcs(contacts)) + BATCH
    return Trials(
        bounds,
        np.zeros((len(bounds.by_arc), len(contacts.targets) + LANES), np.uint16),
        np.zeros(contacts.n_nodes),
        np.zeros(1, _PROGRESS),
        *(np.empty(room, kind) for kind in ("u4", "u4", "u4", "u4", "f8", "u4", "u4")),
    )


@inline
def begin(trials: Trials) -> None:
    """Get ready for a run, or to go on after a change from outside."""
    trials.progress[0].in_vain, trials.progress[0].is_fitted = 0, False


@out_of_line
def _fit(run: RunState, rules: Rules, trials: Trials) -> None:
    """Bound each arc's chance by its hazard, with all but the source's infectivity in."""
    for node in range(len(run.state)):
        trials.factors[node] = LEVELS * susceptibility(run, node)
    factors, targets, scale = trials.factors, run.targets, run.clock[0].scale
    for index in range(len(rules.infections)):
        hazards, fitted = rules.hazards[index], trials.fitted[index]
        stride = unsigned(len(hazards) > 1)
        for arc in range(unsigned(len(targets))):
            bound = hazards[arc * stride] * factors[targets[arc]] * scale
            fitted[arc] = np.int32(bound if bound < LEVELS - 1 else LEVELS - 1.0)
    trials.progress[0].is_fitted = True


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
        bound = bounds[place if len(hazards) > 1 else 0]
        won |= unsigned(bound + uniform(stream) < LEVELS * chance) << lane
    return won


@out_of_line
def _along_arcs(
    run: RunState, rules: Rules, trials: Trials, index: int, key: Any, sources: np.ndarray
) -> tuple[int, int]:
    """List the successes of some sources, where nothing is uneven; return both numbers."""
    bounds, arcs, tails = (
        trials.bounds.by_arc[index],
        trials.arcs,
        trials.tails,
    )
    stride, size, done = unsigned(rules.hazards.shape[1] > 1), unsigned(0), unsigned(0)
    while done < unsigned(len(sources)) and size < _BATCH:
        source, done = sources[done], done + unsigned(1)
        arc, last = unsigned(run.first[source]), unsigned(run.last[source])
        while arc < last:
            below, at_most = draw_against(key, arc, bounds, arc * stride, None)
            own = first_lanes(last - arc)
            if below != at_most:
                ties = (below ^ at_most) & own
                below |= _break_ties(run.stream, rules.hazards[index], None, arc, bounds, ties)
            fill(tails, size, source)
            size, arc = list_lanes(arcs, size, arc, below & own), arc + unsigned(LANES)
    return signed(done), signed(size)


@out_of_line
def _along_uneven_arcs(
    run: RunState, rules: Rules, trials: Trials, index: int, key: Any, sources: np.ndarray
) -> tuple[int, int]:
    """List the trials of some sources that pass their multiplied bounds; return both numbers."""
    clock, is_fitted = run.clock[0], trials.progress[0].is_fitted
    bounds = trials.fitted[index] if is_fitted else trials.bounds.by_arc[index]
    headroom = 1.0 if is_fitted else product(clock.top_susceptibility, clock.scale)
    stride, size, done = unsigned(is_fitted or rules.hazards.shape[1] > 1), unsigned(0), unsigned(0)
    while done < unsigned(len(sources)) and size < _BATCH:
        source, done = sources[done], done + unsigned(1)
        arc, last = unsigned(run.first[source]), unsigned(run.last[source])
        factor = np.ceil(value_of(run, INFECTIVITY, source) * headroom)
        times = np.uint32(np.int32(min(factor, LEVELS) if factor > 1 else 1.0))
        while arc < last:
            passed = draw_against(key, arc, bounds, arc * stride, unsigned(times))[1]
            fill(trials.tails, size, source)
            fill(trials.times, size, times)
            size = list_lanes(trials.arcs, size, arc, passed & first_lanes(last - arc))
            arc += unsigned(LANES)
    return signed(done), signed(size)


@out_of_line
def _along_edges(
    run: RunState, rules: Rules, trials: Trials, index: int, key: Any, first: int
) -> tuple[int, int]:
    """List the trials that pass on some edges from the `first`; return both numbers."""
    shared, listed, is_even = trials.bounds, trials.arcs, not run.clock[0].uneven
    bounds, hazards, n_edges = (
        shared.by_edge[index],
        rules.hazards[index],
        unsigned(len(shared.edges)),
    )
    stride, size, edge = unsigned(len(hazards) > 1), unsigned(0), unsigned(first)
    while edge < n_edges and size < _BATCH:
        below, passed = draw_against(key, edge, bounds, edge * stride, None)
        own = first_lanes(n_edges - edge)
        if below != passed and is_even:
            ties = (below ^ passed) & own
            passed = below | _break_ties(run.stream, hazards, shared.edge_arcs, edge, bounds, ties)
        size, edge = list_lanes(listed, size, edge, passed & own), edge + unsigned(LANES)
    return signed(edge) - first, signed(size)


@out_of_line
def _turn_edges(run: RunState, rules: Rules, trials: Trials, index: int, size: int) -> int:
    """Keep the listed edges with an infectious end, as the tail, and return their number."""
    state, by, listed, kept = run.state, rules.by[index], trials.arcs, unsigned(0)
    pairs, edges, both_ways = (
        trials.waits.view(np.int64),
        trials.bounds.edges,
        trials.bounds.is_undirected,
    )
    for place in range(size):  # a loop of its own, so that many loads are under way at once
        pairs[place] = edges[listed[place]]
    for place in range(size):
        one, other = np.uint32(pairs[place] >> 32), np.uint32(pairs[place])
        forward, backward = by[state[one]], by[state[other]] & both_ways
        turn = (one ^ other) * backward
        trials.tails[kept], trials.heads[kept], listed[kept] = (
            one ^ turn,
            other ^ turn,
            listed[place],
        )
        kept += unsigned(forward != backward)
    return signed(kept)


@out_of_line
def _thin(
    run: RunState, rules: Rules, trials: Trials, index: int, size: int, is_skipped: bool
) -> int:
    """Keep the listed trials that succeed at their exact hazards, and return their number."""
    progress, catching, waits = trials.progress[0], rules.infections[index].from_state, trials.waits
    bounds = trials.fitted[index] if progress.is_fitted else trials.bounds.by_arc[index]
    stride, n_open = unsigned(progress.is_fitted or rules.hazards.shape[1] > 1), unsigned(0)
    arcs, tails, heads, times = trials.arcs, trials.tails, trials.heads, trials.times
    for place in range(size):
        arcs[n_open], tails[n_open], times[n_open] = arcs[place], tails[place], times[place]
        heads[n_open] = head = heads[place]
        n_open += unsigned(run.state[head] == catching)
    whole_vectors = -(-signed(n_open) // 8) * 8
    uniforms(run.stream, waits[:whole_vectors])
    chance = -math.expm1(-rules.hazards[index, 0])
    for place in range(n_open):  # the trial's number is uniform over all that would have passed
        if not is_skipped:
            chance = min((bounds[arcs[place] * stride] + 1.0) * times[place] / LEVELS, 1.0)
        waits[place] *= chance
    for place in range(whole_vectors):
        waits[place] = -logarithm(1 - waits[place])
    kept = unsigned(0)
    for place in range(n_open):
        arc, tail, head = arcs[place], tails[place], heads[place]
        arcs[kept], tails[kept], heads[kept] = arc, tail, head
        kept += unsigned(waits[place] < hazard_along(run, rules, index, arc, tail, head))
    progress.in_vain += size - signed(kept)
    return signed(kept)


@out_of_line
def _catch(run: RunState, movers: Movers, heads: np.ndarray, catching: Any) -> None:
    state, size = run.state, unsigned(movers.size[0])
    for head in heads:
        size = add_mover(movers, head, state[head] == catching, size)
    movers.size[0] = size


@inline
def spread(
    run: RunState, rules: Rules, trials: Trials, movers: Movers, index: int, sources: np.ndarray
) -> None:
    """Try one infection along every arc out of the nodes that cause it."""
    clock, progress, key = run.clock[0], trials.progress[0], bits(run.stream)
    catching, headroom = rules.infections[index].from_state, clock.top_susceptibility * clock.scale
    if not progress.is_fitted and headroom > 1 and 32 * progress.in_vain > len(run.targets):
        _fit(run, rules, trials)
    is_raised = progress.is_fitted or not headroom * clock.top_infectivity <= 1
    sweeps, done = len(sources) > trials.bounds.crowd and not is_raised, 0
    gives_credit, hazard = credit_matters(run, rules), rules.hazards[index, 0]
    is_skipped = rules.hazards.shape[1] == 1 and not is_raised
    needs_tails = gives_credit or clock.uneven
    while done < (len(trials.bounds.edges) if sweeps else len(sources)):
        if sweeps:
            if is_skipped:
                n_edges = len(trials.bounds.edges)
                more, size = skips.next_successes(
                    run.stream, trials.waits, trials.arcs, done, n_edges, hazard
                )
            else:
                more, size = _along_edges(run, rules, trials, index, key, done)
            size = _turn_edges(run, rules, trials, index, size)
            for place in range(size * needs_tails):
                trials.arcs[place], trials.times[place] = (
                    trials.bounds.edge_arcs[trials.arcs[place]],
                    1,
                )
        else:
            if is_skipped and hazard < skips.SELDOM:
                more, size = skips.along_arcs_seldom(run, trials, sources[done:], hazard, _BATCH)
            elif is_skipped:
                more, size = skips.along_arcs(run, trials, sources[done:], hazard, needs_tails)
            elif clock.uneven:
                more, size = _along_uneven_arcs(run, rules, trials, index, key, sources[done:])
            else:
                more, size = _along_arcs(run, rules, trials, index, key, sources[done:])
            for place in range(size):
                trials.heads[place] = run.targets[trials.arcs[place]]
        done, clock.work = done + more, clock.work + size + (64 if sweeps else 4 * more)
        if clock.uneven:
            size = _thin(run, rules, trials, index, size, is_skipped)
        for place in range(size * gives_credit):
            if run.state[trials.heads[place]] == catching:
                why = credit(run, trials.tails[place], trials.arcs[place])
                share_credit(run.side_stream, movers, signed(trials.heads[place]), index, why)
        _catch(run, movers, trials.heads[:size], catching)
