"""Drawing one of a node's arcs in proportion to its hazard, at a cost that no degree changes.

Attempts along all the arcs of a case are one Poisson process, whose rate is the sum of their
hazards. Each attempt picks its arc from an alias table (Walker's method), which a worker builds
when it first needs that node's. No table is needed where all arcs are alike.

An attempt is made as if its target's susceptibility were at a ceiling, and is kept with the ratio
of the true value to that. Susceptibilities that are given by node are their own ceilings, and are
part of the tables. Otherwise a run starts with one ceiling for all. It lowers that to its highest
value, and later gives each node its own, each time once the attempts have cost about as much.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.arcs import prefetch
from mesa_contagion.engines.fast.batches import BATCH
from mesa_contagion.engines.fast.compiling import compact, inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.exposure import scale_of
from mesa_contagion.engines.fast.parameters import (
    SUSCEPTIBILITY,
    at,
    highest_and_mean,
    multiply_by,
    write_values,
)
from mesa_contagion.engines.fast.random import bits, fraction, high_product, scramble
from mesa_contagion.engines.fast.state import MEETINGS, RunState, record
from mesa_contagion.processes.compartments.fast.rules import Rules, product
from mesa_contagion.scenario.scenario import Scenario

AT_FIRST, LOWERED, OWN, GIVEN = range(4)  # the kinds of ceiling
_MOST_CELLS = 2**24  # which take 256 MB in each worker
_WASTE, _WASTE_AMONG_STRANGERS = 3, 1.3  # a ceiling so many times the mean is worth replacing
_HIGHEST = 1e200  # of a node's own ceiling, so that sums of them cannot overflow
_NEVER = 2**62
_CELL = record(own_share="f8", other_arc="u4", other_target="u4")
_STATUS = record(
    is_usable="?",  # false if the tables would be too large
    is_timed="?",
    uses_tables="?",
    kind="u1",
    ceiling="f8",  # 1 where each node has its own
    mean="f8",  # of the susceptibilities, or at first their ceiling
    attempts_left="i8",  # until the next kind of ceiling pays
)


class Aliases(NamedTuple):
    """One worker's arrays."""

    cells: np.ndarray  # by infection and arc
    totals: np.ndarray  # by infection and node, or on timed contacts by a node's first arc
    ceilings: np.ndarray
    status: np.ndarray
    points: np.ndarray  # room for a batch


def scratch(scenario: Scenario, rules: Rules, *, may_be_raised: bool) -> Aliases:
    """Return a worker's arrays, which take up memory only where tables come to be built."""
    contacts, given = scenario.contacts, scenario.values["susceptibility"]
    n_tables, n_cells = len(rules.infections), len(contacts.targets)
    n_totals = n_cells if contacts.is_timed else contacts.n_nodes
    if contacts.is_drawn:  # one table of all nodes serves continuous time, and discrete needs none
        n_tables, n_cells, n_totals = 1, contacts.n_nodes * scenario.process.continuous, 1
    has_room, are_weighted = 0 < n_tables * n_cells <= _MOST_CELLS, rules.hazards.shape[1] > 1
    may_differ = has_room and (may_be_raised or not isinstance(given, float))
    has_tables = may_differ or (has_room and are_weighted)
    if (
        may_differ
        and not may_be_raised
        and isinstance(given, np.ndarray)
        and given.max() < _HIGHEST
    ):
        kind, ceilings, mean = GIVEN, np.array(given, float), given.mean()
    else:
        kind, ceilings, mean = AT_FIRST, np.empty(contacts.n_nodes * may_differ), 1
    status = has_room or not are_weighted, contacts.is_timed, kind == GIVEN, kind, 1, mean, _NEVER
    return Aliases(
        np.empty((n_tables, n_cells * has_tables), _CELL),
        np.zeros((n_tables, n_totals * has_tables)),
        ceilings,
        np.array([status], _STATUS),
        np.empty(BATCH),
    )


@compact
def _forget_tables(aliases: Aliases) -> None:
    for index in range(len(aliases.totals)):
        for place in range(aliases.totals.shape[1]):
            aliases.totals[index, place] = 0.0


@inline
def begin(run: RunState, rules: Rules, aliases: Aliases) -> None:
    """Get ready for a run, or to go on after a change from outside."""
    status = aliases.status[0]
    if status.kind == OWN:
        _forget_tables(aliases)
    if status.kind != GIVEN:
        status.kind, status.uses_tables = AT_FIRST, rules.hazards.shape[1] > 1
        status.ceiling = status.mean = run.clock[0].top_susceptibility
        status.attempts_left = len(run.state) // 2 if status.ceiling != 1 else _NEVER


@compact
def give_own_ceilings(run: RunState, aliases: Aliases) -> None:
    """Make each node's susceptibility its ceiling, and have the tables built again."""
    status = aliases.status[0]
    if status.kind != GIVEN:
        write_values(run, signed(SUSCEPTIBILITY), aliases.ceilings)
        status.kind, status.ceiling, status.uses_tables = OWN, 1.0, True
        status.attempts_left = _NEVER
    _forget_tables(aliases)


@compact
def _lower_ceilings(run: RunState, aliases: Aliases) -> None:
    status = aliases.status[0]
    status.kind, status.attempts_left = status.kind + 1, _NEVER
    status.ceiling, status.mean = highest_and_mean(run, signed(SUSCEPTIBILITY))
    waste = _WASTE_AMONG_STRANGERS if run.clock[0].contacts == MEETINGS else _WASTE
    if status.kind == OWN:
        give_own_ceilings(run, aliases)
    elif len(aliases.ceilings) and waste * status.mean < status.ceiling < _HIGHEST:
        status.attempts_left = 3 * aliases.cells.shape[1] // 2


@inline
def count_attempts(run: RunState, aliases: Aliases, number: int) -> bool:
    """Count some attempts, lower the ceilings if that is due, and tell whether it was."""
    aliases.status[0].attempts_left -= number
    if aliases.status[0].attempts_left >= 0:
        return False
    _lower_ceilings(run, aliases)
    return True


@compact
def share_out(cells: np.ndarray, first: Any, last: Any, total: float) -> float:
    """Make a table of cells that hold their weights, and return their total, or −1 in place of 0.

    The cells are drawn evenly. One that is lighter than the mean gives the rest of its chance to a
    heavy one, which may then be light in its turn.
    """
    if not 0 < total < math.inf:
        return total if total else -1.0
    for place in range(first, last):
        cells[place].own_share = cells[place].own_share / total * (last - first)
    heavy = first
    for place in range(first, last):
        light = place
        while light <= place and cells[light].own_share < 1:
            while heavy < last and cells[heavy].own_share < 1:
                heavy += unsigned(1)
            if heavy == last:  # what is left is rounding
                return total
            cells[light].other_arc, cells[light].other_target = heavy, cells[heavy].other_target
            cells[heavy].own_share -= 1 - cells[light].own_share
            light = heavy
    return total


@compact
def _build(run: RunState, rules: Rules, aliases: Aliases, index: int, source: int) -> float:
    cells, total, has_own = aliases.cells[index], 0.0, aliases.status[0].kind >= OWN
    first, last = unsigned(run.first[source]), unsigned(run.last[source])
    for arc in range(first, last):
        cell, target = cells[arc], run.targets[arc]
        ceiling = aliases.ceilings[target] if has_own else 1.0
        cell.own_share = product(at(rules.hazards[index], arc), ceiling)
        cell.other_arc, cell.other_target, total = arc, target, total + cell.own_share
    return share_out(cells, first, last, total)


@inline
def total_of(run: RunState, rules: Rules, aliases: Aliases, index: int, source: Any) -> float:
    """Return the sum of a node's hazards, times any ceilings of their own that its targets have."""
    first, last = unsigned(run.first[source]), unsigned(run.last[source])
    if first == last:
        return 0.0
    if not aliases.status[0].uses_tables:
        return rules.hazards[unsigned(index), 0] * signed(last - first)
    totals = aliases.totals[unsigned(index)]
    place = first if aliases.status[0].is_timed else unsigned(source)
    if totals[place] == 0:
        totals[place] = _build(run, rules, aliases, signed(index), signed(source))
    return max(totals[place], 0.0)


@out_of_line
def pick(
    run: RunState, aliases: Aliases, infections: Any, sources: Any, arcs: Any, targets: Any
) -> None:
    """Draw an arc and its target for each of some sources, whose totals are above 0 and finite."""
    key, points, uses_tables = bits(run.stream), aliases.points, aliases.status[0].uses_tables
    for place in range(len(sources)):
        first, drawn = unsigned(run.first[sources[place]]), scramble(key, place)
        n_arcs = unsigned(run.last[sources[place]]) - first
        arcs[place] = first + unsigned(high_product(drawn, n_arcs))
        points[place] = fraction(drawn * n_arcs)
        prefetch(run.targets, arcs[place])
        if uses_tables:
            prefetch(aliases.cells, infections[place] * unsigned(len(run.targets)) + arcs[place])
    for place in range(len(sources)):  # a loop of its own, so that many loads are under way at once
        targets[place] = run.targets[arcs[place]]
    for place in range(len(sources) * uses_tables):
        cell = aliases.cells[infections[place], arcs[place]]
        is_other = np.uint32(-signed(points[place] >= cell.own_share))  # all bits or none
        arcs[place] ^= (arcs[place] ^ cell.other_arc) & is_other
        targets[place] ^= (targets[place] ^ cell.other_target) & is_other


@out_of_line
def scale_chances(run: RunState, aliases: Aliases, arcs: Any, targets: Any, chances: Any) -> None:
    """Multiply chances by the share of its ceiling, and of the top scale, that each attempt has."""
    status = aliases.status[0]
    multiply_by(run, SUSCEPTIBILITY, targets, chances)
    ceiling = status.ceiling
    for place in range(len(arcs) * (ceiling != 1)):
        chances[place] /= ceiling
    for place in range(len(arcs) * (status.kind >= OWN)):
        chances[place] /= aliases.ceilings[targets[place]]
    for place in range(len(arcs) * (len(run.arc_layers) > 0)):
        chances[place] *= scale_of(run, arcs[place]) / run.clock[0].scale
