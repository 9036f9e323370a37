"""A lottery that draws the cases in proportion to the rates of their attempts.

A case holds a ticket for each unit of its rate, rounded up, and a ticket that is drawn counts with
the chance that makes up for the rounding. A node that is no longer infectious is harmless, and
keeps its tickets until all are dealt again, at a unit that suits the cases of that time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.lanes import HALF, fill_half
from mesa_contagion.engines.fast.parameters import INFECTIVITY, value_of
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.processes.compartments.fast.aliases import Aliases, total_of
from mesa_contagion.processes.compartments.fast.rules import Rules, product

_USUAL, _MOST, _SPARE = 2.9, 6, 64  # tickets for each holder, and beyond those
_HOLDER = record(node="u4", infection="u4", rate="f8", chance="f8")
_TALLY = record(n_holders="i8", n_tickets="i8", unit="f8", must_deal="?")


class Lottery(NamedTuple):
    """One worker's arrays. A node is a holder once for each infection that it causes."""

    holders: np.ndarray
    tickets: np.ndarray  # each is a place in `holders`
    is_holder: np.ndarray  # by infection and node
    tally: np.ndarray


def no_tickets(n_nodes: int, n_infections: int) -> Lottery:
    """Return a lottery with room for all nodes."""
    most = n_nodes * n_infections
    return Lottery(
        np.empty(most, _HOLDER),
        np.empty(_MOST * most + _SPARE + HALF, np.uint32),
        np.zeros((n_infections, n_nodes), bool),
        np.zeros(1, _TALLY),
    )


@inline
def clear(lottery: Lottery) -> None:
    """Drop every holder."""
    tally = lottery.tally[0]
    for holder in lottery.holders[: tally.n_holders]:
        lottery.is_holder[holder.infection, holder.node] = False
    tally.n_holders, tally.n_tickets, tally.must_deal = 0, 0, True


@inline
def _give_tickets(lottery: Lottery, place: Any) -> None:
    """Give a holder its tickets, or if they are too many, leave that to the next deal."""
    tally, holder = lottery.tally[0], lottery.holders[place]
    units = holder.rate / tally.unit
    number, first = np.floor(units) + 1, unsigned(tally.n_tickets)
    if not tally.n_tickets + number <= _MOST * tally.n_holders + _SPARE:
        tally.must_deal = True
        return
    holder.chance, tally.n_tickets = units / number, tally.n_tickets + int(number)
    while first < unsigned(tally.n_tickets):
        fill_half(lottery.tickets, first, np.uint32(place))
        first += unsigned(HALF)


@out_of_line
def enter(run: RunState, rules: Rules, aliases: Aliases, lottery: Lottery, node: Any) -> None:
    """Make a node a holder for each infection that its state causes."""
    tally = lottery.tally[0]
    for index in range(unsigned(len(rules.infections))):
        if rules.by[index, run.state[node]] and not lottery.is_holder[index, node]:
            infectivity = value_of(run, INFECTIVITY, node) if run.clock[0].uneven else 1.0
            rate = product(total_of(run, rules, aliases, signed(index), node), infectivity)
            if rate:
                place = unsigned(tally.n_holders)
                holder, tally.n_holders = lottery.holders[place], tally.n_holders + 1
                holder.node, holder.infection, holder.rate = node, index, rate
                lottery.is_holder[index, node] = True
                if not tally.must_deal:
                    _give_tickets(lottery, place)


@out_of_line
def deal(run: RunState, rules: Rules, lottery: Lottery) -> None:
    """Drop the holders that are no longer infectious, and deal the others their tickets again.

    The unit is infinite if their rates are too large or too small to be shared out.
    """
    tally, holders, kept, total = lottery.tally[0], lottery.holders, unsigned(0), 0.0
    for holder in holders[: tally.n_holders]:
        node, index, rate, moved = holder.node, holder.infection, holder.rate, holders[kept]
        stays = lottery.is_holder[index, node] = rules.by[index, run.state[node]]
        moved.node, moved.infection, moved.rate = node, index, rate
        kept, total = kept + unsigned(stays), total + rate * stays
    run.clock[0].work += tally.n_holders
    tally.n_holders, tally.n_tickets, tally.must_deal = kept, 0, False
    tally.unit = total / (_USUAL * kept) if kept else 0.0
    if kept and not 1e-300 < tally.unit < 1e300:
        tally.unit = math.inf
    for place in range(kept):
        _give_tickets(lottery, place)
