"""Infections along the arcs of a network in continuous time, with no attempt wasted.

Each arc draws its first transmission once, when its ends come to be infectious and catching. The
time counts only if the source, whose exit is already drawn, lasts that long, and each node keeps
its earliest offer. So the cost does not depend on how large or how uneven the hazards are.

Transmissions have no memory. If an offer proves stale, because its source has moved on or an
isolation has cut the arc, its node simply draws all its arcs again from that moment.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast import timers
from mesa_contagion.engines.fast.batches import BATCH, exponentials
from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unlocked, unsigned
from mesa_contagion.engines.fast.exposure import (
    arcs_from,
    cut_until,
    layer_of,
    scale_of,
    susceptibility,
)
from mesa_contagion.engines.fast.moves import credit
from mesa_contagion.engines.fast.parameters import INFECTIVITY, SUSCEPTIBILITY, value_of
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.networks import Contacts
from mesa_contagion.processes.compartments.fast.rules import Rules

_OFFER = record(source="u4", arc="u4", infection="u4", visit="u4")


class Race(NamedTuple):
    """One worker's arrays; only `forward_arcs` is shared."""

    forward_arcs: np.ndarray  # the arc that each turned arc stands for; empty if undirected
    offers: np.ndarray  # by node, its earliest; `visit` tells which stay of the source made it
    visits: np.ndarray  # by node, how often it has entered a state
    waits: np.ndarray  # a stock of exponential draws
    used: np.ndarray  # how many of those are used up
    listed: np.ndarray  # some of one node's arcs


def scratch(contacts: Contacts) -> Race:
    """Return a worker's arrays."""
    order, n_nodes = (
        contacts.turned[1] if contacts.directed else np.zeros(0, "i4"),
        contacts.n_nodes,
    )
    arrays = np.zeros(n_nodes, _OFFER), np.zeros(n_nodes, np.uint32), np.zeros(BATCH)
    return Race(unlocked(order, np.uint32), *arrays, np.zeros(1, int), np.zeros(BATCH, np.uint32))


@inline
def begin(race: Race) -> None:
    """Throw away the draws that are left."""
    race.used[0] = BATCH


@inline
def _draw_waits(run: RunState, race: Race, first: Any, last: Any) -> tuple[Any, Any]:
    """Take draws from the stock for some arcs from `first`, at least one and up to `last`.

    Returns:
        What to add to an arc to find its draw, and the first arc that has got none.
    """
    if race.used[0] == BATCH:
        exponentials(run.stream, race.waits)
        race.used[0] = 0
    used = unsigned(race.used[0])
    count = min(last - first, unsigned(BATCH) - used)
    race.used[0] = used + count
    return used - first, first + count


@inline
def _forward(race: Race, back: Any) -> Any:
    """Return the arc whose hazard and layer a turned arc has."""
    return unsigned(race.forward_arcs[back]) if len(race.forward_arcs) else back


@inline
def _crossing(
    run: RunState, hazard: float, wait: float, arc: Any, source: Any, target: Any
) -> float:
    """Turn an exponential draw into the time at which an infection crosses an arc."""
    start = run.clock[0].time
    if run.clock[0].uneven:
        hazard *= value_of(run, INFECTIVITY, source) * susceptibility(run, target)
        hazard *= scale_of(run, arc)
        start = max(start, cut_until(run, source, target, layer_of(run, arc)))
    return start + wait / hazard  # a NaN, from 0 × ∞, is before nothing


@inline
def _keep(race: Race, index: Any, arc: Any, source: Any, target: Any) -> None:
    offer = race.offers[target]
    offer.source, offer.arc, offer.infection, offer.visit = source, arc, index, race.visits[source]


@out_of_line
def make_offers(
    run: RunState, rules: Rules, race: Race, queue: timers.Timers, source: Any, leaves: float
) -> None:
    """Draw the arcs out of an infectious node, which stays so until the time `leaves`."""
    clock, leaves = run.clock[0], min(leaves, run.clock[0].snapshot_end)
    # An arc counts only if its draw is below its hazard times `reach`, which allows for the highest
    # susceptibility, and below its hazard times its target's susceptibility times `own_reach`.
    reach = own_reach = leaves - clock.time
    if clock.uneven:
        own_reach *= value_of(run, INFECTIVITY, source) * clock.scale
        reach = own_reach * clock.top_susceptibility
    state, waits, listed = run.state, race.waits, race.listed
    stride = unsigned(rules.hazards.shape[1] > 1)
    for index in range(unsigned(len(rules.infections))):
        hazards, catching = rules.hazards[index], rules.infections[index].from_state
        first, last = unsigned(run.first[source]), unsigned(run.last[source])
        while first < last and rules.by[index, state[source]]:
            to_wait, stop = _draw_waits(run, race, first, last)
            n_listed = unsigned(0)
            for arc in range(first, stop):
                listed[n_listed] = arc
                is_soon = waits[arc + to_wait] < hazards[arc * stride] * reach
                n_listed += unsigned(is_soon & (state[run.targets[arc]] == catching))
            if clock.top_susceptibility > 1:
                n_listed, n_hopeful = unsigned(0), n_listed
                for place in range(n_hopeful):
                    arc = listed[n_listed] = listed[place]
                    hazard = hazards[arc * stride] * value_of(run, SUSCEPTIBILITY, run.targets[arc])
                    n_listed += unsigned(waits[arc + to_wait] < hazard * own_reach)
            for place in range(n_listed):
                arc = unsigned(listed[place])
                target = unsigned(run.targets[arc])
                time = _crossing(
                    run, hazards[arc * stride], waits[arc + to_wait], arc, source, target
                )
                if time < min(leaves, timers.due(queue, target)):
                    _keep(race, index, arc, source, target)
                    timers.set_timer(queue, signed(target), time)
            first = stop
    clock.work += signed(run.last[source] - run.first[source])


@out_of_line
def best_offer(
    run: RunState, rules: Rules, race: Race, exits: np.ndarray, target: Any, due: float
) -> float:
    """Draw the arcs into a node that can catch; return the first time, if it is before `due`."""
    start, end = arcs_from(run, target, True)
    state, waits, listed = run.state, race.waits, race.listed
    stride = unsigned(rules.hazards.shape[1] > 1)
    earliest = min(due, run.clock[0].snapshot_end)
    for index in range(unsigned(len(rules.infections))):
        hazards, by = rules.hazards[index], rules.by[index]
        first, last = unsigned(start), unsigned(end)
        while first < last and state[target] == rules.infections[index].from_state:
            to_wait, stop = _draw_waits(run, race, first, last)
            n_listed, best = unsigned(0), last
            for back in range(first, stop):
                listed[n_listed] = back
                n_listed += unsigned(by[state[run.back_targets[back]]])
            for place in range(n_listed):
                back = unsigned(listed[place])
                arc, source = _forward(race, back), unsigned(run.back_targets[back])
                time = _crossing(
                    run, hazards[arc * stride], waits[back + to_wait], arc, source, target
                )
                time = time if time < exits[source] else math.inf
                earliest, best = min(time, earliest), back if time < earliest else best
            if best != last:
                due = earliest
                _keep(race, index, _forward(race, best), unsigned(run.back_targets[best]), target)
            first = stop
    run.clock[0].work += end - start
    return due


@inline
def take_offer(run: RunState, race: Race, target: int) -> tuple[int, int]:
    """Return the infection that reaches a node now and why, or −1 if the offer is stale."""
    offer = race.offers[target]
    source, arc = signed(offer.source), signed(offer.arc)
    if race.visits[source] != offer.visit or (
        cut_until(run, source, target, layer_of(run, arc)) > run.clock[0].time
    ):
        return -1, 0
    return signed(offer.infection), credit(run, source, arc)
