"""Infections along the arcs of a network in continuous time, with no attempt wasted.

Each arc draws its first transmission once, when its ends come to be infectious and catching. The
time counts only if the source, whose exit is already drawn, lasts that long, and each node keeps
its earliest offer. So the cost does not depend on how large or how uneven the hazards are.

Transmissions have no memory. If an offer proves stale, because its source has moved on or an
isolation has cut the arc, its node simply draws all its arcs again from that moment.
"""

from typing import NamedTuple

import numpy as np

from mesa_contagion.engines.fast import timers
from mesa_contagion.engines.fast.batches import BATCH, exponentials
from mesa_contagion.engines.fast.compiling import inline, signed, unlocked, unsigned
from mesa_contagion.engines.fast.exposure import (
    arcs_from,
    cut_until,
    layer_of,
    scale_of,
    susceptibility,
)
from mesa_contagion.engines.fast.moves import credit
from mesa_contagion.engines.fast.parameters import INFECTIVITY, at, value_of
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.networks import Contacts
from mesa_contagion.processes.compartments.fast.rules import Rules, product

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
def _draw_waits(run: RunState, race: Race, wanted: int) -> tuple[int, int]:
    """Take from the stock at least one draw, and no more than are wanted; return where they are."""
    if race.used[0] == BATCH:
        exponentials(run.stream, race.waits)
        race.used[0] = 0
    first = race.used[0]
    race.used[0] = min(first + wanted, BATCH)
    return first, race.used[0]


@inline
def _crossing(
    run: RunState, hazard: float, wait: float, arc: int, source: int, target: int
) -> float:
    """Turn an exponential draw into the time at which an infection crosses an arc."""
    start = run.clock[0].time
    if run.clock[0].uneven:
        factor = product(value_of(run, INFECTIVITY, source), susceptibility(run, target))
        hazard = product(hazard, product(factor, scale_of(run, arc)))
        start = max(start, cut_until(run, source, target, layer_of(run, arc)))
    return start + wait / hazard


@inline
def _keep(race: Race, index: int, arc: int, source: int, target: int) -> None:
    offer = race.offers[target]
    offer.source, offer.arc, offer.infection, offer.visit = source, arc, index, race.visits[source]


@inline
def make_offers(
    run: RunState, rules: Rules, race: Race, queue: timers.Timers, source: int, leaves: float
) -> None:
    """Draw the arcs out of an infectious node, which stays so until the time `leaves`."""
    clock, leaves = run.clock[0], min(leaves, run.clock[0].snapshot_end)
    reach = leaves - clock.time  # an arc counts only if its draw is below this times its hazard
    if clock.uneven:
        top = product(clock.top_susceptibility, clock.scale)
        reach *= product(value_of(run, INFECTIVITY, source), top)
    for index in range(len(rules.infections)):
        hazards, catching = rules.hazards[index], rules.infections[index].from_state
        first, last = signed(run.first[source]), signed(run.last[source])
        while first < last and rules.by[index, run.state[source]]:
            low, high = _draw_waits(run, race, last - first)
            waits, n_listed = race.waits[low:high], unsigned(0)
            for place in range(len(waits)):
                arc = unsigned(first + place)
                race.listed[n_listed] = place
                catches = run.state[run.targets[arc]] == catching
                n_listed += unsigned(catches & (waits[place] < at(hazards, arc) * reach))
            for place in race.listed[:n_listed]:
                near, target = first + signed(place), signed(run.targets[first + signed(place)])
                time = _crossing(run, at(hazards, near), waits[place], near, source, target)
                if time < leaves and time < timers.due(queue, target):
                    _keep(race, index, near, source, target)
                    timers.set_timer(queue, target, time)
            first += len(waits)
    clock.work += signed(run.last[source] - run.first[source])


@inline
def best_offer(
    run: RunState, rules: Rules, race: Race, exits: np.ndarray, target: int, earliest: float
) -> float:
    """Draw the arcs into a node that can catch; return the first time, if before `earliest`."""
    horizon = run.clock[0].snapshot_end
    start, last = arcs_from(run, target, True)
    for index in range(len(rules.infections)):
        hazards, by, first = rules.hazards[index], rules.by[index], start
        while first < last and run.state[target] == rules.infections[index].from_state:
            low, high = _draw_waits(run, race, last - first)
            waits, n_listed = race.waits[low:high], unsigned(0)
            for place in range(len(waits)):
                race.listed[n_listed] = place
                n_listed += unsigned(by[run.state[run.back_targets[unsigned(first + place)]]])
            for place in race.listed[:n_listed]:
                back = first + signed(place)
                source = signed(run.back_targets[back])
                arc = signed(race.forward_arcs[back]) if len(race.forward_arcs) else back
                time = _crossing(run, at(hazards, arc), waits[place], arc, source, target)
                if time < min(earliest, exits[source], horizon):
                    earliest = time
                    _keep(race, index, arc, source, target)
            first += len(waits)
    run.clock[0].work += last - start
    return earliest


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
