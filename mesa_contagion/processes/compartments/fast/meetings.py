"""Infections among strangers, at a cost that depends on the cases and not on the population.

A node of degree d is drawn as a partner with chance d / (D − d′), where D is the number of all
meetings and d′ the degree of the one who has the meeting. Attempts are made as if susceptibilities
were at the ceilings of `aliases`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import (
    bits_of,
    compact,
    inline,
    out_of_line,
    signed,
    unsigned,
)
from mesa_contagion.engines.fast.exposure import degree, has_contacts, partner
from mesa_contagion.engines.fast.parameters import (
    INFECTIVITY,
    SUSCEPTIBILITY,
    is_always_one,
    multiply_by,
    value_of,
    write_values,
)
from mesa_contagion.engines.fast.random import below, bits, exponential, failures, uniform
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.networks import Contacts
from mesa_contagion.processes.compartments.fast import aliases
from mesa_contagion.processes.compartments.fast.rules import Rules, applies, hazard_along, product
from mesa_contagion.processes.compartments.fast.successes import Movers, succeed

_ATTEMPT_COST = 8  # in continuous time, as a multiple of that of an attempt on a network
_HIGHEST_RATE = 1.0  # of the skips along one node's meetings
_WASTE = 3  # with a ceiling so many times the mean, going along all nodes can be quicker
_SOURCE_COST = 8  # a meeting that must draw its source takes as long as passing so many nodes
_MOST_FAILURES = 16  # after so many failed attempts for each node, the table is narrowed
_PROGRESS = record(n_failed="i8", is_narrow="?")


class Strangers(NamedTuple):
    """One worker's arrays."""

    fewest_partners: int  # the least D − d′ of any node that has somebody to meet
    aliases: aliases.Aliases  # in continuous time, with one table for all nodes
    chances: np.ndarray  # by source of a step, the most that a meeting with it can have
    sums: np.ndarray  # the running sums of those, each times its source's degree
    takes: np.ndarray  # the susceptibilities, once all nodes are gone along
    read_at: np.ndarray  # the number of disturbances when those were read
    progress: np.ndarray


def scratch(contacts: Contacts, tables: aliases.Aliases) -> Strangers:
    """Return a worker's arrays."""
    fewest = max(len(contacts.targets) - contacts.most_contacts, 1)
    chances, sums, takes = np.zeros((3, contacts.n_nodes + 1))
    return Strangers(
        fewest, tables, chances, sums, takes[:-1], np.zeros(1, np.int64), np.zeros(1, _PROGRESS)
    )


@inline
def _weigh_sources(run: RunState, own: Strangers, sources: Any, hazard: float, even: int) -> float:
    """Fill in `chances` and `sums`, and return the highest infectivity of any source.

    `even` is the degree of all nodes, or 0 if they differ.
    """
    chances, are_alike = own.chances[: len(sources)], is_always_one(run, INFECTIVITY)
    highest, total, common = 1.0, 0.0, -math.expm1(-hazard) if are_alike else 1.0
    for place in range(len(sources)):
        chances[place] = common
    if not are_alike:
        multiply_by(run, signed(INFECTIVITY), sources, chances)
        highest = 0.0
        for place in range(len(sources)):  # a hazard is at least its chance, and quicker to find
            highest = max(highest, chances[place])
            chances[place] = min(product(hazard, chances[place]), 1.0)
    for place in range(len(sources)):
        total += chances[place] * (even if even else degree(run, sources[place]))
        own.sums[place + 1] = total
    return highest


@inline
def _draw_source(stream: np.ndarray, sums: np.ndarray, n_sources: int) -> int:
    """Draw a place among the sources, in proportion to their weights."""
    level = uniform(stream)
    point, place = level * sums[n_sources], int(level * n_sources)
    if sums[place] <= point < sums[place + 1]:  # as when all weigh the same
        return place
    size, place = n_sources, 0
    while size > 1:  # by bisection, without a branch
        half = size >> 1
        is_beyond = bits_of(sums[unsigned(place + half)]) - bits_of(point) - 1 >> 63  # −1 or 0
        place, size = place + (half & is_beyond), size - half
    return place


@inline
def _infect(
    run: RunState, rules: Rules, movers: Movers, source: int, target: int, point: float
) -> None:
    """Try the infections of a meeting, the first against a uniform point."""
    for index in range(len(rules.infections)):
        if applies(run, rules, index, source, target):
            success = -math.expm1(-hazard_along(run, rules, index, 0, source, target))
            if point < success:
                succeed(run, rules, movers, target, index, source)
                point = uniform(run.stream)
            else:
                point = (point - success) / (1 - success)


@out_of_line
def _next_target(
    run: RunState, rules: Rules, takes: np.ndarray, first: int, per_partner: float
) -> tuple[int, int, float]:
    """Skip to the next meeting that passes its bound; return whose it is, which, and its rate."""
    wait = exponential(run.stream)
    for node in range(unsigned(first), unsigned(len(takes))):
        bound = takes[node] * per_partner * rules.states[run.state[node]].catches
        rate = bound * (1 + bound)  # up to `_HIGHEST_RATE`, its chance is at least the bound
        stretch = rate * degree(run, node)
        if (wait < stretch) | (rate > _HIGHEST_RATE):
            return signed(node), int(wait / rate), rate
        wait -= stretch
    return len(takes), 0, 0.0


@out_of_line
def _spread_by_target(
    run: RunState, rules: Rules, own: Strangers, movers: Movers, sources: Any, hazard: float
) -> None:
    """Go along all nodes, and skip along each one's meetings as its own susceptibility allows.

    A source weighs its hazard, which is more than its chance. A node whose rate is then over
    the highest simply has all its meetings.
    """
    hazards, total = own.chances[: len(sources)], 0.0
    for place in range(len(sources)):
        hazards[place] = hazard
    multiply_by(run, signed(INFECTIVITY), sources, hazards)
    for place in range(len(sources)):
        own.sums[place + 1] = total = total + hazards[place] * degree(run, sources[place])
    if own.read_at[0] != run.clock[0].disturbances:
        own.read_at[0] = run.clock[0].disturbances
        write_values(run, signed(SUSCEPTIBILITY), own.takes)
    target, per_partner = -1, total / own.fewest_partners
    while True:
        target, meeting, rate = _next_target(run, rules, own.takes, target + 1, per_partner)
        if target == len(run.state):
            break
        n_meetings, takes = degree(run, target), own.takes[target]
        run.clock[0].work += 8 + n_meetings
        if rate > _HIGHEST_RATE:
            for _ in range(n_meetings * has_contacts(run, target)):
                source = signed(partner(run, target, bits(run.stream)))
                _infect(run, rules, movers, source, target, uniform(run.stream))
            continue
        drawn = -math.expm1(-rate) * (len(run.targets) - n_meetings)
        while meeting < n_meetings:
            if uniform(run.stream) * drawn < total * takes:
                place = _draw_source(run.stream, own.sums, len(sources))
                if sources[place] != target:
                    point = uniform(run.stream) * hazards[place] * takes
                    _infect(run, rules, movers, signed(sources[place]), target, point)
            meeting += 1 + failures(run.stream, 1 / rate)
    run.clock[0].work += len(run.state)


@inline
def spread(run: RunState, rules: Rules, own: Strangers, movers: Movers, sources: Any) -> None:
    """Find a step's infections.

    Geometric skips go from one meeting to the next that might be with a source and succeed. Such a
    meeting then draws its source, and its exact chance is thinned out.
    """
    clock, fewest, n_meetings, hazard = run.clock[0], own.fewest_partners, len(run.targets), 0.0
    most_meetings, ceiling = n_meetings - fewest, own.aliases.status[0].ceiling
    is_even = fewest > 1 and most_meetings * len(run.state) == n_meetings  # all degrees are equal
    for infection in rules.infections:
        hazard += product(infection.top, clock.scale)
    at_ceiling, are_alike = product(hazard, ceiling), is_always_one(run, INFECTIVITY)
    infectivity = _weigh_sources(run, own, sources, at_ceiling, most_meetings * is_even)
    # No target keeps more of the meetings that are drawn than its susceptibility times `slope`.
    slope, total = 1 / ceiling + product(hazard, infectivity), own.sums[len(sources)]
    is_any_source = len(rules.infections) == 1 and are_alike and not clock.has_isolated
    chance = min(total / fewest, 1.0)
    is_wasteful = ceiling > _WASTE * own.aliases.status[0].mean and hazard * infectivity < 1e100
    if is_wasteful and chance * n_meetings * (1 if are_alike else _SOURCE_COST) > len(run.state):
        _spread_by_target(run, rules, own, movers, sources, hazard)
        return
    mean_wait = -1 / math.log1p(-chance)
    meeting = failures(run.stream, mean_wait) if chance else n_meetings
    clock.work += len(sources) + int(8 * chance * n_meetings)
    while meeting < n_meetings:
        target = signed(run.targets[meeting])
        meeting += 1 + failures(run.stream, mean_wait)
        state, others = rules.states[run.state[target]], total
        its_own = most_meetings if is_even else degree(run, target)
        kept = min(value_of(run, SUSCEPTIBILITY, target) * slope, 1.0) if ceiling > 1 else 1.0
        if state.spreads & state.catches:  # a node does not meet itself
            as_source = min(product(at_ceiling, value_of(run, INFECTIVITY, target)), 1.0)
            others -= (own.chances[0] if are_alike else as_source) * its_own
        point = uniform(run.stream) * chance * (n_meetings - its_own)
        if not state.catches & (point < others * kept):
            continue
        if is_any_source and clock.uneven:
            own_hazard = product(hazard, value_of(run, SUSCEPTIBILITY, target))
            if not point * own.chances[0] < others * -math.expm1(-own_hazard):
                continue
        source, place, stream = target, 0, run.side_stream if is_any_source else run.stream
        while source == target and (clock.logging or not is_any_source):
            place = _draw_source(stream, own.sums, len(sources))
            source = signed(sources[place])
        if is_any_source:
            succeed(run, rules, movers, target, 0, source)
            continue
        point = uniform(run.stream) * own.chances[place] * kept  # uniform, given that it is below
        _infect(run, rules, movers, source, target, point)
    aliases.count_attempts(run, own.aliases, int(chance * n_meetings))


@compact
def _build_table(run: RunState, rules: Rules, tables: aliases.Aliases, is_narrow: bool) -> float:
    """Give each node its ceiling times d′ / (D − d′), and return their sum, or −1 in place of 0.

    A narrow table leaves out those who cannot be infected now.
    """
    cells, total = tables.cells[0], 0.0
    for node in range(len(run.state)):
        cell, own = cells[node], degree(run, node)
        is_in = has_contacts(run, node) and (rules.states[run.state[node]].catches or not is_narrow)
        weight = own / (len(run.targets) - own) if is_in else 0.0
        cell.own_share = weight * tables.ceilings[node]
        cell.other_arc = cell.other_target = node
        total += cell.own_share
    return aliases.share_out(cells, unsigned(0), unsigned(len(run.state)), total)


@inline
def _hazard_from(run: RunState, rules: Rules, source: Any) -> float:
    """Return the sum of a source's hazards on a node whose susceptibility is 1."""
    hazard = 0.0
    for index in range(len(rules.infections)):
        hazard += rules.infections[index].top if rules.by[index, run.state[source]] else 0.0
    return product(hazard, product(value_of(run, INFECTIVITY, source), run.clock[0].scale))


@inline
def attempt_rate(run: RunState, rules: Rules, own: Strangers, source: Any) -> float:
    """Return a rate that is at least that at which a source infects others, in continuous time."""
    tables, meetings = own.aliases, degree(run, source)
    if tables.status[0].uses_tables:
        if tables.totals[0, 0] == 0:
            tables.totals[0, 0] = _build_table(run, rules, tables, own.progress[0].is_narrow)
        reach = tables.totals[0, 0]
    else:
        reach = product(
            tables.status[0].ceiling, (len(run.targets) - meetings) / own.fewest_partners
        )
    return product(_hazard_from(run, rules, source), product(reach, float(meetings)))


@inline
def attempt(run: RunState, rules: Rules, own: Strangers, source: int) -> tuple[int, int]:
    """Draw whom a source meets, and return that node and its infection, or −1 for none."""
    tables = own.aliases
    if tables.status[0].uses_tables:
        target = below(run.stream, len(run.state))
        cell = tables.cells[0, target]
        target = target if uniform(run.stream) < cell.own_share else signed(cell.other_target)
        most = tables.ceilings[target]
    else:
        target = signed(partner(run, source, bits(run.stream)))
        partners = len(run.targets) - degree(run, target)
        most = product(tables.status[0].ceiling, partners / own.fewest_partners)
    if target != source and rules.states[run.state[target]].catches and has_contacts(run, target):
        point = uniform(run.stream) * product(_hazard_from(run, rules, source), most)
        for index in range(len(rules.infections)):
            if applies(run, rules, index, source, target):
                point -= hazard_along(run, rules, index, 0, source, target)
                if point < 0:
                    return target, index
    return target, -1


@inline
def widen(run: RunState, own: Strangers) -> bool:
    """Put everyone back in the table, and tell whether anyone had been left out."""
    progress = own.progress[0]
    was_narrow = progress.is_narrow
    progress.is_narrow = False
    if was_narrow:
        aliases.give_own_ceilings(run, own.aliases)
    return was_narrow


@inline
def begin(run: RunState, rules: Rules, own: Strangers) -> None:
    """Get ready for a run, or to go on after a change from outside."""
    own.progress[0].n_failed = 0
    widen(run, own)
    aliases.begin(run, rules, own.aliases)


@inline
def lowers_ceilings(run: RunState, own: Strangers) -> bool:
    """Count a failed attempt, and tell whether all must now be drawn again at lower ceilings.

    The most susceptible are infected first, and would go on drawing nearly all attempts. So where
    susceptibilities differ, the table is narrowed now and then.
    """
    progress = own.progress[0]
    progress.n_failed += 1
    if progress.n_failed > _MOST_FAILURES * len(run.state) and len(own.aliases.ceilings):
        progress.n_failed, progress.is_narrow = 0, True
        aliases.give_own_ceilings(run, own.aliases)
        return True
    return aliases.count_attempts(run, own.aliases, _ATTEMPT_COST)
