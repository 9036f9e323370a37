"""Infections along the arcs of a network in continuous time, at a cost that no degree changes.

The attempts of all cases are one Poisson process. Each draws its source from the `tickets` and its
arc from the `aliases`. None of that depends on the states of the nodes, so it is done for a batch
at a time, in short loops whose reads from memory overlap. A batch leaves room for tickets that have
yet to be given, and the rest of it is thrown away if they outgrow that room.

Where hazards are so large that most attempts are wasted, the `race` is quicker. So a run keeps an
account of what its attempts have cost and what the race would have, and changes over when it is in
debt. Only what is past goes on that account, and so the change alters no chance.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.arcs import prefetch
from mesa_contagion.engines.fast.batches import BATCH, exponentials, uniforms
from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.exposure import cut_until, degree, layer_of
from mesa_contagion.engines.fast.moves import credit
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.networks import Contacts
from mesa_contagion.processes.compartments.fast import aliases, tickets
from mesa_contagion.processes.compartments.fast.rules import Rules, applies

_MOST_HOLDERS = 2**26
_NEVER = 2**62
# Costs are counted in the time that the race takes for an arc. It has a cost for each node as well.
_ATTEMPT_COST, _RACE_COST, _ALLOWANCE = 2, 6, 512
_PROGRESS = record(
    # Of the batch.
    next="i8",
    size="i8",
    end="f8",
    room="i8",  # for tickets
    n_aimed="i8",  # the tickets that had been given when it was drawn
    # The tickets are dealt again after so many changes of state, or so many more attempts.
    changes_to_deal="i8",
    attempts_to_deal="i8",
    uncounted="i8",  # the attempts that `aliases` has yet to be told of
    # The account.
    is_usable="?",
    is_racing="?",
    balance="i8",
    earned="i8",
    next_try="i8",  # once so much has been earned, the race gives way to attempts again
)


class Attempts(NamedTuple):
    """One worker's arrays."""

    aliases: aliases.Aliases
    lottery: tickets.Lottery
    progress: np.ndarray
    times: np.ndarray  # this and the rest are by attempt of the batch
    points: np.ndarray
    chances: np.ndarray
    drawn: np.ndarray  # the ticket
    sources: np.ndarray
    infections: np.ndarray
    arcs: np.ndarray
    targets: np.ndarray


def scratch(contacts: Contacts, rules: Rules, tables: aliases.Aliases) -> Attempts:
    """Return a worker's arrays."""
    n_nodes, n_infections = contacts.n_nodes, len(rules.infections)
    is_usable = bool(tables.status["is_usable"][0]) and n_nodes * n_infections <= _MOST_HOLDERS
    progress = np.zeros(1, _PROGRESS)
    progress["is_usable"] = is_usable
    lottery = tickets.no_tickets(n_nodes * is_usable, n_infections)
    return Attempts(tables, lottery, progress, *np.zeros((3, BATCH)), *np.zeros((5, BATCH), "u4"))


@inline
def open_account(own: Attempts) -> None:
    """Start a run with attempts, unless there is no room for their arrays."""
    progress = own.progress[0]
    progress.is_racing, progress.next_try = not progress.is_usable, _NEVER
    progress.balance, progress.earned, progress.uncounted = _ALLOWANCE, 0, 0


@inline
def earn(run: RunState, own: Attempts, node: Any) -> None:
    """Put on the account what it takes the race to draw a node's arcs."""
    progress, cost = own.progress[0], degree(run, node) + _RACE_COST
    progress.balance, progress.earned = progress.balance + cost, progress.earned + cost
    progress.uncounted += cost // _ATTEMPT_COST * progress.is_racing


@inline
def changes_over(run: RunState, own: Attempts) -> bool:
    """Change to the race or back, or to other ceilings, if that is due, and tell whether it was."""
    progress = own.progress[0]
    if progress.uncounted > BATCH:
        uncounted, progress.uncounted = progress.uncounted, 0
        if aliases.count_attempts(run, own.aliases, uncounted):
            progress.is_racing = not progress.is_usable
            progress.balance = _ALLOWANCE + progress.earned // 16
            return True
    if (progress.earned < progress.next_try) if progress.is_racing else (progress.balance >= 0):
        return False
    progress.is_racing = not progress.is_racing
    progress.balance = _ALLOWANCE + progress.earned // 16
    progress.next_try = 8 * (progress.earned + run.clock[0].n_touched)
    return True


@inline
def _end_batch(run: RunState, progress: Any) -> None:
    progress.next, progress.size, progress.end = 0, 0, run.clock[0].time


@inline
def begin(run: RunState, own: Attempts) -> None:
    """Forget all cases, and all that has been drawn."""
    tickets.clear(own.lottery)
    _end_batch(run, own.progress[0])


@inline
def add_case(run: RunState, rules: Rules, own: Attempts, node: Any) -> None:
    """Have an infectious node make attempts from now on."""
    tickets.enter(run, rules, own.aliases, own.lottery, node)
    tally = own.lottery.tally[0]
    if tally.must_deal or tally.n_tickets > own.progress[0].room:
        _end_batch(run, own.progress[0])


@out_of_line
def _aim(run: RunState, own: Attempts, first: int, last: int) -> None:
    """Find the ends of some attempts, and the chance that each is kept whatever their states."""
    lottery, places = own.lottery, range(unsigned(first), unsigned(last))
    last_ticket = np.uint32(lottery.tally[0].n_tickets - 1)  # stands in for those yet to be given
    for place in places:
        own.sources[place] = lottery.tickets[min(own.drawn[place], last_ticket)]
    for place in places:
        holder = lottery.holders[own.sources[place]]
        own.sources[place], own.infections[place] = holder.node, holder.infection
        own.chances[place] = holder.chance
    aliases.pick(
        run,
        own.aliases,
        own.infections[first:last],
        own.sources[first:last],
        own.arcs[first:last],
        own.targets[first:last],
    )
    if run.clock[0].uneven:
        arcs, targets = own.arcs[first:last], own.targets[first:last]
        aliases.scale_chances(run, own.aliases, arcs, targets, own.chances[first:last])


@out_of_line
def _draw_batch(run: RunState, rules: Rules, own: Attempts) -> None:
    """Draw the next attempts, and keep those that the states of their ends will decide."""
    clock, progress, tally = run.clock[0], own.progress[0], own.lottery.tally[0]
    if tally.must_deal or clock.changes > progress.changes_to_deal or progress.attempts_to_deal < 0:
        tickets.deal(run, rules, own.lottery)
        progress.changes_to_deal = clock.changes + tally.n_holders + 8
        progress.attempts_to_deal = 16 * tally.n_holders
    n_tickets = progress.n_aimed = tally.n_tickets
    room = progress.room = n_tickets + n_tickets // 16 + min(n_tickets, 16)
    size = min(8 + n_tickets // 4, BATCH)
    size -= size % 32 * (size > 32)  # random numbers are drawn in blocks of so many
    progress.uncounted += size
    rate = room * tally.unit * clock.scale * own.aliases.status[0].ceiling
    progress.next, progress.size, progress.end = 0, 0, math.inf
    progress.balance = progress.balance - _ATTEMPT_COST * size if rate < math.inf else -1
    progress.attempts_to_deal -= size
    if not 0 < rate < math.inf:
        return
    times, points, time, mean_wait = own.times, own.points, clock.time, 1 / rate
    uniforms(run.stream, points[:size])
    for place in range(size):
        own.drawn[place] = np.int32(points[place] * room)
        prefetch(own.lottery.tickets, own.drawn[place])
    exponentials(run.stream, times[:size])
    uniforms(run.stream, points[:size])
    _aim(run, own, 0, size)
    kept = unsigned(0)
    for place in range(size):
        time += times[place] * mean_wait
        is_kept = (points[place] < own.chances[place]) | (own.drawn[place] >= n_tickets)
        times[kept], points[kept], own.drawn[kept] = time, points[place], own.drawn[place]
        own.sources[kept], own.infections[kept] = own.sources[place], own.infections[place]
        own.arcs[kept], own.targets[kept] = own.arcs[place], own.targets[place]
        kept += unsigned(is_kept)
    progress.size, progress.end = kept, time
    clock.work += 2 * size


@inline
def _may_succeed(run: RunState, rules: Rules, own: Attempts, place: Any) -> bool:
    return applies(run, rules, own.infections[place], own.sources[place], own.targets[place])


@inline
def next_time(run: RunState, rules: Rules, own: Attempts, limit: float) -> float:
    """Pass over the attempts up to a time that must fail, and return when there is more to do."""
    progress = own.progress[0]
    place, size, n_aimed = unsigned(progress.next), unsigned(progress.size), progress.n_aimed
    while place < size and not (
        (own.times[place] > limit)
        | (own.drawn[place] >= n_aimed)
        | _may_succeed(run, rules, own, place)
    ):
        place += unsigned(1)
    progress.next = place
    return own.times[place] if place < size else progress.end


@inline
def make_next(run: RunState, rules: Rules, own: Attempts) -> tuple[int, int, int]:
    """Do what is due; return the target of an attempt, its infection or −1 for none, and why."""
    progress, place = own.progress[0], own.progress[0].next
    if place == progress.size:
        _draw_batch(run, rules, own)
        return 0, -1, 0
    progress.next += 1
    if own.drawn[place] >= progress.n_aimed:
        if own.drawn[place] >= own.lottery.tally[0].n_tickets:
            return 0, -1, 0
        _aim(run, own, place, place + 1)
        if not (own.points[place] < own.chances[place] and _may_succeed(run, rules, own, place)):
            return 0, -1, 0
    source, arc, target = own.sources[place], own.arcs[place], signed(own.targets[place])
    is_cut = cut_until(run, source, target, layer_of(run, arc)) > run.clock[0].time
    return target, -1 if is_cut else signed(own.infections[place]), credit(run, source, arc)
