"""Infections among strangers, at a cost that depends on the cases and not on the population.

A node of degree d is drawn as a partner with chance d / (D − d′), where D is the number of all
meetings and d′ the degree of the one who has the meeting.
"""

import math
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed
from mesa_contagion.engines.fast.exposure import degree, has_contacts, partner
from mesa_contagion.engines.fast.parameters import INFECTIVITY, value_of
from mesa_contagion.engines.fast.random import below, bits, failures, uniform
from mesa_contagion.engines.fast.state import RunState
from mesa_contagion.networks import Contacts
from mesa_contagion.processes.compartments.fast.rules import (
    Rules,
    hazard_along,
    product,
    top_factor,
)
from mesa_contagion.processes.compartments.fast.successes import Movers, succeed


def fewest_partners(contacts: Contacts) -> int:
    """Return the least D − d′ of any node that has somebody to meet."""
    return max(len(contacts.targets) - contacts.most_contacts, 1)


@inline
def spread(
    run: RunState, rules: Rules, tickets: np.ndarray, fewest: int, movers: Movers, sources: Any
) -> None:
    """Find a step's infections.

    Each source holds a ticket for each of its meetings. Geometric skips go from one meeting to the
    next that might be with a source and succeed, and the exact chance of that is then thinned out.
    """
    n_tickets, n_meetings, hazard = 0, len(run.targets), 0.0
    most_meetings = n_meetings - fewest
    is_even = fewest > 1 and most_meetings * len(run.state) == n_meetings  # all degrees are equal
    for node in sources:
        for _ in range(most_meetings if is_even else degree(run, node)):
            tickets[n_tickets] = node
            n_tickets += 1
    for infection in rules.infections:
        hazard += product(infection.top, top_factor(run))
    most = -math.expm1(-hazard)  # that a meeting with a source succeeds
    chance = min(most * n_tickets / fewest, 1.0)
    mean_wait = -1 / math.log1p(-chance)
    meeting = failures(run.stream, mean_wait) if chance else n_meetings
    run.clock[0].work += n_tickets + int(8 * chance * n_meetings)
    while meeting < n_meetings:
        target = signed(run.targets[meeting])
        meeting += 1 + failures(run.stream, mean_wait)
        state = rules.states[run.state[target]]
        if not state.catches:
            continue
        own = most_meetings if is_even else degree(run, target)
        others = n_tickets - own * state.spreads
        if uniform(run.stream) * chance * (n_meetings - own) >= most * others:
            continue
        is_sure = len(rules.infections) == 1 and not run.clock[0].uneven  # whoever the source is
        source, stream = target, run.side_stream if is_sure else run.stream
        while source == target and (run.clock[0].logging or not is_sure):
            source = signed(tickets[below(stream, n_tickets)])
        if is_sure:
            succeed(run, rules, movers, target, 0, source)
            continue
        point = uniform(run.stream) * most  # uniform, given that it is below `most`
        for index in range(len(rules.infections)):
            if (
                run.state[target] == rules.infections[index].from_state
                and (rules.by[index, run.state[source]])
            ):
                success = -math.expm1(-hazard_along(run, rules, index, 0, source, target))
                if point < success:
                    succeed(run, rules, movers, target, index, source)
                    point = uniform(run.stream)
                else:
                    point = (point - success) / (1 - success)


@inline
def attempt_rate(run: RunState, rules: Rules, fewest: int, source: Any) -> float:
    """Return a rate that is at least that at which a source infects others, in continuous time."""
    clock, own, hazard = run.clock[0], degree(run, source), 0.0
    for index in range(len(rules.infections)):
        hazard += rules.infections[index].top if rules.by[index, run.state[source]] else 0.0
    factor = product(value_of(run, INFECTIVITY, source), clock.top_susceptibility)
    return product(
        product(hazard, product(factor, clock.scale)), own * ((len(run.targets) - own) / fewest)
    )


@inline
def attempt(run: RunState, rules: Rules, fewest: int, source: int) -> tuple[int, int]:
    """Draw whom a source meets, and return that node and its infection, or −1 for none."""
    target = signed(partner(run, source, bits(run.stream)))
    if rules.states[run.state[target]].catches and has_contacts(run, target):
        n_meetings, own = len(run.targets), degree(run, source)
        oftener = own * ((n_meetings - own) / (n_meetings - degree(run, target)))
        point = uniform(run.stream) * attempt_rate(run, rules, fewest, source)
        for index in range(len(rules.infections)):
            if (
                run.state[target] == rules.infections[index].from_state
                and (rules.by[index, run.state[source]])
            ):
                point -= product(hazard_along(run, rules, index, 0, source, target), oftener)
                if point < 0:
                    return target, index
    return target, -1
