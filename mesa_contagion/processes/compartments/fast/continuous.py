"""Any `Compartments` in continuous time, event by event.

Each node has one timer, set to the next thing that concerns it: its exit, which is drawn when it
enters a state, or an infection. Infections come from `attempts` or the `race` on a network, from
`meetings` among strangers, and from the `timetable` on timed contacts of short snapshots. Two more
timers belong to no node: one for spontaneous infection, and one for the next attempt on timed
contacts or, among strangers who have stopped their attempts, for the next end of an isolation.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast import timers
from mesa_contagion.engines.fast.arcs import MOST_NODES_IN_CACHE, prefetch
from mesa_contagion.engines.fast.compiling import compact, inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.exposure import cut_until
from mesa_contagion.engines.fast.immunity import proves_immune
from mesa_contagion.engines.fast.isolation import next_release
from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.engines.fast.moves import BY_CHANCE, arrive, move, spend
from mesa_contagion.engines.fast.random import below, exponential
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.processes.compartments.fast import aliases, attempts, meetings, race, timetable
from mesa_contagion.processes.compartments.fast import rules as general
from mesa_contagion.processes.compartments.fast.rules import Rules
from mesa_contagion.scenario.scenario import Scenario

_ARISING, _ATTEMPTS = range(2)  # the timers after those of the nodes
_PROGRESS = record(
    disturbances="i8",
    snapshot_end="f8",
    n_exits="i8",  # the nodes whose exit will come
    in_vain="i8",  # attempts since the last change
    is_dormant="?",  # whether strangers have stopped their attempts, since none can succeed
    is_arising="?",
)


class Scratch(NamedTuple):
    """One worker's arrays. Of the last four, those for other kinds of contacts are None."""

    timers: timers.Timers
    exits: np.ndarray  # when each node that has entered a state will leave it by itself
    ways: np.ndarray  # and by which exit
    progress: np.ndarray
    race: Any
    attempts: Any
    strangers: Any
    timetable: Any


def kernel(scenario: Scenario, rules: Rules, *, may_be_raised: bool, jumps: bool) -> Kernel:
    """Return the kernel, for a run whose factors `may_be_raised` by hand or not.

    On timed contacts it either `jumps` along them, or takes each snapshot as a network.
    """
    contacts = scenario.contacts
    n_nodes, races = contacts.n_nodes, not (jumps or contacts.is_drawn)
    table: Any = jumps and timetable.lay_out(scenario, rules, may_be_raised)
    tables = partial(aliases.scratch, scenario, rules, may_be_raised=may_be_raised)

    def scratch() -> Scratch:
        return Scratch(
            timers.no_timers(n_nodes + 2),
            np.zeros(n_nodes),
            np.zeros(n_nodes, np.int32),
            np.zeros(1, _PROGRESS),
            race.scratch(contacts) if races else None,
            attempts.scratch(contacts, rules, tables()) if races else None,
            meetings.scratch(contacts, tables()) if contacts.is_drawn else None,
            timetable.scratch(table) if jumps else None,
        )

    where = "" if races else " on timed contacts" if jumps else " among strangers"
    return Kernel(
        DYNAMICS._replace(name=DYNAMICS.name + where),
        rules,
        scratch,
        looks_back=races,
        walks_contacts=not races,
        checks_immunity=general.may_hide_immunity(rules),
    )


@inline
def _exit_of(run: RunState, rules: Rules, scratch: Scratch, node: int) -> float:
    return scratch.exits[node] if general.has_exits(rules, run.state[node]) else math.inf


@inline
def _draw_exit(run: RunState, rules: Rules, scratch: Scratch, node: int, state: int) -> None:
    wait, scratch.ways[node] = general.draw_exit(run, rules, node, state)
    scratch.exits[node] = run.clock[0].time + wait
    scratch.progress[0].n_exits += scratch.exits[node] < math.inf


@inline
def _enter(
    run: RunState, rules: Rules, scratch: Scratch, arcs: Any, node: int, state: int, why: int
) -> None:
    scratch.progress[0].n_exits -= _exit_of(run, rules, scratch, node) < math.inf
    move(run, node, np.uint8(state), why)
    _draw_exit(run, rules, scratch, node, state)
    if arcs is not None and _is_racing(scratch):
        arcs.visits[node] += 1


@inline
def _is_racing(scratch: Scratch) -> bool:
    return scratch.attempts.progress[0].is_racing


@inline
def _spread_from(run: RunState, rules: Rules, scratch: Scratch, source: Any, leaves: float) -> None:
    """Have a node of a network infect others from now until it `leaves` its state."""
    attempts.earn(run, scratch.attempts, source)
    if _is_racing(scratch):
        race.make_offers(run, rules, scratch.race, scratch.timers, source, leaves)
    else:
        attempts.add_case(run, rules, scratch.attempts, source)


@inline
def _plan(
    run: RunState,
    rules: Rules,
    scratch: Scratch,
    arcs: Any,
    strangers: Any,
    node: int,
    is_new: bool,
) -> None:
    """Set a node's timer, and if it is new to its state, make its offers."""
    own, leaves = rules.states[run.state[node]], _exit_of(run, rules, scratch, node)
    due = leaves
    if arcs is not None and is_new and own.catches:
        attempts.earn(run, scratch.attempts, node)
    if arcs is not None and own.catches and _is_racing(scratch):
        due = race.best_offer(run, rules, arcs, scratch.exits, unsigned(node), due)
    if strangers is not None and own.spreads and not scratch.progress[0].is_dormant:
        wait = exponential(run.stream) / meetings.attempt_rate(run, rules, strangers, node)
        attempt = max(run.clock[0].time, cut_until(run, node, node, 0)) + wait
        due = attempt if attempt < due else due
    timers.set_timer(scratch.timers, node, due)
    if arcs is not None and own.spreads and is_new:
        _spread_from(run, rules, scratch, unsigned(node), leaves)


@inline
def _plan_arising(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Draw the next spontaneous attempt, at any node, unless there is nobody to infect."""
    progress, n_nodes, due = scratch.progress[0], len(run.state), math.inf
    progress.is_arising = run.counts[rules.infections[0].from_state] > 0
    if progress.is_arising:
        due = run.clock[0].time + exponential(run.stream) / rules.spontaneous / n_nodes
    timers.set_timer(scratch.timers, n_nodes + _ARISING, due)


@out_of_line
def _restart(
    run: RunState, rules: Rules, scratch: Scratch, arcs: Any, strangers: Any, table: Any
) -> None:
    """Keep the exits, and draw all infections again."""
    clock, progress, n_nodes = run.clock[0], scratch.progress[0], len(run.state)
    if progress.disturbances != clock.disturbances:
        if arcs is not None:
            aliases.begin(run, rules, scratch.attempts.aliases)
        if strangers is not None:
            meetings.begin(run, rules, strangers)
    progress.disturbances, progress.snapshot_end = clock.disturbances, clock.snapshot_end
    progress.in_vain = 0
    touched = run.touched[: clock.n_touched]
    clock.work += 4 * len(touched)
    if arcs is not None:
        race.begin(arcs)
        attempts.begin(run, scratch.attempts)
        first, last = timers.leaves_in_use(scratch.timers)
        for entry in scratch.timers.tree[first:last]:
            if entry.lead and entry.node < n_nodes:
                leaves = _exit_of(run, rules, scratch, entry.node)
                if leaves != timers.due(scratch.timers, entry.node):
                    timers.set_timer(scratch.timers, entry.node, leaves)
    for node in touched:
        if rules.states[run.state[node]].spreads:
            if arcs is not None:
                _spread_from(run, rules, scratch, unsigned(node), scratch.exits[node])
            if strangers is not None:
                _plan(run, rules, scratch, arcs, strangers, signed(node), False)
    if strangers is not None:
        wakes = next_release(run) if progress.is_dormant else math.inf
        timers.set_timer(scratch.timers, n_nodes + _ATTEMPTS, wakes)
    if table is not None:
        timetable.begin(run, table)
        timers.set_timer(scratch.timers, n_nodes + _ATTEMPTS, table.cursor[0].time)
    if rules.spontaneous:
        _plan_arising(run, rules, scratch)


@inline
def _open_account(own: Any) -> None:
    if own is not None:
        attempts.open_account(own)


@inline
def begin(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Forget the last run, and start the timers of the first state if it has any."""
    timers.clear(scratch.timers)
    _open_account(scratch.attempts)
    scratch.progress[0].n_exits, scratch.progress[0].is_dormant = 0, False
    for node in range(len(run.state) * general.has_exits(rules, 0)):
        _draw_exit(run, rules, scratch, node, 0)
        timers.set_timer(scratch.timers, node, scratch.exits[node])


@inline
def force(
    run: RunState, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any, why: int
) -> None:
    """Put nodes in a state, with fresh timers. Infections are drawn at the restart that follows."""
    for node in nodes:
        _enter(run, rules, scratch, scratch.race, signed(node), signed(state), why)
        timers.set_timer(scratch.timers, signed(node), scratch.exits[node])


@inline
def _prefetch_node(run: RunState, scratch: Scratch, node: Any) -> None:
    """Send for what a node's next change of state will read and write."""
    prefetch(run.state, node)
    prefetch(run.marks, node)
    prefetch(scratch.exits, node)
    prefetch(scratch.ways, node)
    prefetch(scratch.timers.leaves, node)


@compact
def _prefetch_targets(run: RunState, scratch: Scratch, own: attempts.Attempts) -> None:
    """Do that for the targets of a new batch of attempts, who may come to make their own."""
    for place in range(own.progress[0].size):
        prefetch(run.state, own.sources[place])
        prefetch(run.state, own.targets[place])
    for place in range(own.progress[0].size):
        node = unsigned(own.targets[place] * (run.state[own.targets[place]] == 0))
        _prefetch_node(run, scratch, node)
        prefetch(run.first, node)
        prefetch(own.lottery.is_holder, node)
        prefetch(own.aliases.totals, node)


@inline
def _next_move(
    run: RunState, rules: Rules, scratch: Scratch, arcs: Any, strangers: Any, table: Any, owner: int
) -> tuple[int, int, int]:
    """Return the node that a timer concerns, its new state or −1 for none, and why."""
    n_nodes, node, index, why = len(run.state), owner, -1, 0
    if owner == n_nodes + _ARISING:
        node, index, why = below(run.stream, n_nodes), 0, BY_CHANCE
        _plan_arising(run, rules, scratch)
    elif owner < n_nodes and _exit_of(run, rules, scratch, owner) <= run.clock[0].time:
        way = rules.exits[scratch.ways[owner]]
        return owner, signed(general.destination(run, rules, way, owner)), way.why
    elif arcs is not None:
        if owner < n_nodes:
            index, why = race.take_offer(run, arcs, owner)
        else:
            node, index, why = attempts.make_next(run, rules, scratch.attempts)
            if not scratch.attempts.progress[0].next and n_nodes > MOST_NODES_IN_CACHE:
                _prefetch_targets(run, scratch, scratch.attempts)
    elif strangers is not None:
        node, index = meetings.attempt(run, rules, strangers, owner)
        why = owner
    elif table is not None:
        why, node, index = timetable.attempt(run, rules, table)
        timetable.go_on(run, table)
        timers.set_timer(scratch.timers, owner, table.cursor[0].time)
    if (
        index < 0
        or run.state[node] != rules.infections[index].from_state
        or proves_immune(run, node)
    ):
        return node, -1, why
    return node, signed(rules.infections[index].to_state), why


@inline
def _advance(
    run: RunState, rules: Rules, scratch: Scratch, arcs: Any, strangers: Any, table: Any
) -> None:
    clock, progress, n_nodes = run.clock[0], scratch.progress[0], len(run.state)
    must_restart = progress.disturbances != clock.disturbances
    progress.is_dormant &= not must_restart
    must_restart |= progress.snapshot_end != clock.snapshot_end
    while True:
        if must_restart:
            _restart(run, rules, scratch, arcs, strangers, table)
        time, owner = timers.earliest(scratch.timers)
        if n_nodes > MOST_NODES_IN_CACHE:
            _prefetch_node(run, scratch, unsigned(owner))
        if arcs is not None and not _is_racing(scratch):
            attempt = attempts.next_time(run, rules, scratch.attempts, min(time, clock.end))
            if attempt <= time:
                time, owner = attempt, n_nodes + _ATTEMPTS
        if time > clock.end or time == math.inf:
            arrive(clock)
            return
        clock.time, must_restart = time, False
        spend(clock, 16)
        if strangers is not None and owner == n_nodes + _ATTEMPTS:
            progress.is_dormant, must_restart = False, True
            continue
        node, state, why = _next_move(run, rules, scratch, arcs, strangers, table, owner)
        progress.in_vain = progress.in_vain + 1 if state < 0 else 0
        if state >= 0:
            _enter(run, rules, scratch, arcs, node, state, why)
            if rules.spontaneous and not progress.is_arising:
                _plan_arising(run, rules, scratch)
            if strangers is not None and rules.states[state].catches:
                must_restart = meetings.widen(run, strangers)
            if progress.is_dormant and (rules.states[state].catches or rules.states[state].spreads):
                progress.is_dormant, must_restart = False, True
        for turn in range(state < 0, 1 + (owner < n_nodes and (state < 0 or owner != node))):
            _plan(run, rules, scratch, arcs, strangers, owner if turn else node, not turn)
        if arcs is not None and attempts.changes_over(run, scratch.attempts):
            progress.in_vain, must_restart = 0, True
        if strangers is not None and state < 0 and meetings.lowers_ceilings(run, strangers):
            progress.in_vain, must_restart = 0, True
        if state >= 0 and not clock.active and not must_restart:
            return  # so that the driver can see whether all is over
        if progress.in_vain and not progress.in_vain % (4 * n_nodes + 256):
            if strangers is None or general.can_infect(run, rules):
                return
            progress.is_dormant = must_restart = True


@inline
def advance(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Make the events up to `clock.end`."""
    _advance(run, rules, scratch, scratch.race, scratch.strangers, scratch.timetable)


@inline
def can_change(run: RunState, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether any node can leave its state or be infected."""
    return general.can_change(run, rules, scratch.progress[0].n_exits > 0)


DYNAMICS = Dynamics("continuous epidemic", begin, force, advance, can_change)
