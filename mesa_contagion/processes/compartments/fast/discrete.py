"""Any `Compartments` in discrete time.

A step finds all infections from the present row, in the way that suits the contacts, and then
those whose time in a state is up. Progressions are drawn once, on entering a state. The nodes that
make the same move are then moved together, which lets the loops run without branches.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.batches import exponentials
from mesa_contagion.engines.fast.compiling import compact, inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.immunity import proves_immune
from mesa_contagion.engines.fast.lanes import LANES, at_most, first_lanes, list_lanes
from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.engines.fast.moves import BY_CHANCE, move_all
from mesa_contagion.engines.fast.random import failures
from mesa_contagion.engines.fast.state import TIMED, RunState, record
from mesa_contagion.processes.compartments.fast import aliases, bounds, meetings, timetable, trials
from mesa_contagion.processes.compartments.fast import rules as general
from mesa_contagion.processes.compartments.fast.rules import Rules
from mesa_contagion.processes.compartments.fast.successes import (
    Movers,
    credit_matters,
    no_movers,
    succeed,
)
from mesa_contagion.scenario.scenario import Scenario

_QUIET, _SPREADING = range(2)  # the two lists of timers
_PROGRESS = record(
    sizes="(2,)i8",  # of the lists
    next_due="(2,)f8",  # no timer in a list runs out before this
    last_due="(2,)f8",  # and none after this
    disturbances="i8",
    idle_steps="i8",
    is_dormant="?",  # whether nobody can be infected until a timer runs out
    next_arising="f8",  # the step of the next spontaneous attempt
    arising_node="i8",
    catches_busy="?",  # whether a node with a timer can be infected
)


class Scratch(NamedTuple):
    """One worker's arrays. Of the last three, those for other kinds of contacts are None."""

    timed: np.ndarray  # two lists of nodes; every infectious one is in the second
    due: np.ndarray  # when each of those leaves its state, which may be never
    ways: np.ndarray  # and by which exit
    progress: np.ndarray
    movers: Movers
    # For each mover, its exit; later, a byte each for its new state, why and its old state.
    moves: np.ndarray
    group: np.ndarray  # room for a list of nodes
    trials: Any
    strangers: Any
    timetable: Any


def kernel(scenario: Scenario, rules: Rules, *, may_be_raised: bool, jumps: bool) -> Kernel:
    """Return the kernel, for a run whose factors `may_be_raised` by hand or not.

    On timed contacts it either `jumps` along them, or takes each snapshot as a network.
    """
    contacts = scenario.contacts
    has_trials = not (jumps or contacts.is_drawn)
    tables = partial(aliases.scratch, scenario, rules, may_be_raised=may_be_raised)
    n_nodes, catches_busy = contacts.n_nodes, False
    for first, last, spreads, catches in rules.states.tolist():
        catches_busy |= catches and (spreads or last > first)
    table: Any = jumps and timetable.lay_out(scenario, rules, may_be_raised)
    shared: Any = has_trials and bounds.bounds_of(contacts, rules)

    def scratch() -> Scratch:
        room, progress = n_nodes + LANES, np.zeros(1, _PROGRESS)
        if catches_busy:
            progress["catches_busy"] = True
        return Scratch(
            np.zeros((2, room), np.uint32),
            np.zeros((2, room)),
            np.zeros((2, room), np.uint32),
            progress,
            no_movers(n_nodes),
            np.empty(room, np.uint32),
            np.empty(room, np.uint32),
            bounds.scratch(contacts, shared, tables()) if has_trials else None,
            meetings.scratch(contacts, tables()) if contacts.is_drawn else None,
            timetable.scratch(table) if jumps else None,
        )

    where = "among strangers" if contacts.is_drawn else "on timed contacts" if jumps else ""
    dynamics = DYNAMICS._replace(name=f"{DYNAMICS.name} {where}") if where else DYNAMICS
    return Kernel(
        dynamics,
        rules,
        scratch,
        walks_contacts=not has_trials,
        checks_immunity=general.may_hide_immunity(rules),
    )


@out_of_line
def _start_timers(
    run: RunState, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any
) -> None:
    """Draw when some nodes that have just entered a state will leave it."""
    own, progress, now = rules.states[state], scratch.progress[0], run.clock[0].time
    n_exits, which = own.last_exit - own.first_exit, signed(own.spreads)
    if not (n_exits or own.spreads):
        return
    size = progress.sizes[which]
    timed, due, ways = (
        scratch.timed[which, size:],
        scratch.due[which, size:],
        scratch.ways[which, size:],
    )
    kind = rules.exits[own.first_exit].kind if n_exits == 1 else np.uint8(general.DRAWN_WAIT)
    if kind == general.FIXED_WAIT or kind == general.COMMON_HAZARD:
        wait, way, is_fixed = (
            rules.exits[own.first_exit].wait,
            own.first_exit,
            kind == general.FIXED_WAIT,
        )
        if not is_fixed:
            exponentials(run.stream, due[: len(nodes)])
        for place in range(len(nodes)):
            steps = wait if is_fixed else np.ceil(due[place] * wait)
            due[place] = now + (steps if steps > 1 else 1.0)
        for place in range(len(nodes)):
            timed[place], ways[place] = nodes[place], way
        size, earliest = size + len(nodes), now + (wait if is_fixed else 1.0)
        latest = now + max(wait, 1.0) if is_fixed else math.inf
    else:
        earliest, latest, added = math.inf, math.inf, unsigned(0)
        for node in nodes:
            wait, way = general.draw_exit(run, rules, signed(node), signed(state))
            timed[added], due[added], ways[added] = node, now + wait, way
            earliest, added = (
                min(earliest, now + wait),
                added + unsigned(own.spreads or wait < math.inf),
            )
        size += signed(added)
    progress.sizes[which], progress.next_due[which] = size, min(progress.next_due[which], earliest)
    progress.last_due[which] = max(progress.last_due[which], latest)


@compact
def _enter(
    run: RunState, rules: Rules, scratch: Scratch, nodes: np.ndarray, new: int, why: int
) -> None:
    """Move some nodes, at least one, that are all in one state."""
    move_all(run, nodes, run.state[nodes[0]], np.uint8(new), scratch.movers.whys, why)
    _start_timers(run, rules, scratch, nodes, new)
    run.clock[0].work += 4 * len(nodes)


@compact
def _enter_by_groups(run: RunState, rules: Rules, scratch: Scratch, first: int, last: int) -> None:
    """Move some of the movers as `moves` says, a group for each kind of move."""
    nodes, moves = scratch.movers.nodes[first:last], scratch.moves[first:last]
    for place in range(len(nodes)):
        moves[place] |= signed(run.state[nodes[place]]) << 16
    size = unsigned(len(nodes))
    while size:
        kind, n_alike, kept = signed(moves[0]), unsigned(0), unsigned(0)
        for place in range(size):
            node, own = nodes[place], moves[place]
            scratch.group[n_alike], nodes[kept], moves[kept] = node, node, own
            n_alike, kept = n_alike + unsigned(own == kind), kept + unsigned(own != kind)
        _enter(run, rules, scratch, scratch.group[:n_alike], kind & 255, -(kind >> 8 & 255))
        size = kept


@compact
def _drop_timers(scratch: Scratch) -> None:
    """Drop the timers of the nodes that are being moved for another reason."""
    for which in range(2):
        timed, due, ways, kept = scratch.timed[which], scratch.due[which], scratch.ways[which], 0
        for place in range(scratch.progress[0].sizes[which]):
            timed[kept], due[kept], ways[kept] = timed[place], due[place], ways[place]
            kept += not scratch.movers.is_moving[timed[place]]
        scratch.progress[0].sizes[which] = kept


@inline
def begin(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Forget the last run, and start the timers of the first state if it has any."""
    progress = scratch.progress[0]
    for which in range(2):
        progress.sizes[which], progress.next_due[which], progress.last_due[which] = 0, math.inf, 0
    if general.has_exits(rules, 0):
        for node in range(len(run.state)):
            scratch.group[node] = node
        _start_timers(run, rules, scratch, scratch.group[: len(run.state)], 0)


@inline
def force(
    run: RunState, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any, why: int
) -> None:
    """Put nodes in a state, with fresh timers."""
    movers = scratch.movers
    for place in range(len(nodes)):
        movers.nodes[place], movers.is_moving[nodes[place]] = nodes[place], True
        scratch.moves[place] = state | -why << 8
    _drop_timers(scratch)
    for node in nodes:
        movers.is_moving[node] = False
    _enter_by_groups(run, rules, scratch, 0, len(nodes))


@inline
def _plan_arising(run: RunState, rules: Rules, progress: Any) -> None:
    """Skip along all nodes, step after step, to the next that is infected spontaneously."""
    skip = progress.arising_node + 1 + failures(run.stream, 1 / rules.spontaneous)
    progress.next_arising += skip // len(run.state)
    progress.arising_node = skip % len(run.state)


@inline
def _restart(
    run: RunState, rules: Rules, progress: Any, arcs: Any, strangers: Any, table: Any
) -> None:
    """Plan afresh at the start of a run, or after a change from outside."""
    clock = run.clock[0]
    progress.disturbances, progress.idle_steps, progress.is_dormant = clock.disturbances, 0, False
    progress.next_arising, progress.arising_node = math.inf, -1
    if rules.spontaneous:
        progress.next_arising = clock.time
        _plan_arising(run, rules, progress)
    if arcs is not None:
        bounds.forget_fits(arcs)
        aliases.begin(run, rules, arcs.aliases)
    if strangers is not None:
        aliases.begin(run, rules, strangers.aliases)
    if table is not None:
        timetable.begin(run, table)


@inline
def _spread(
    run: RunState, rules: Rules, scratch: Scratch, arcs: Any, strangers: Any, table: Any
) -> None:
    """Find the infections of a step. Steps in which nothing can happen are passed over first."""
    clock, progress = run.clock[0], scratch.progress[0]
    sources = scratch.timed[_SPREADING, : progress.sizes[_SPREADING]]
    next_due = min(progress.next_due[_QUIET], progress.next_due[_SPREADING])
    last = min(min(next_due, clock.end) - 1, progress.next_arising)
    last = last if last < math.inf else clock.time
    if table is not None:
        timetable.spread(run, rules, table, scratch.movers, last)
    elif progress.is_dormant or not len(sources):
        clock.time = last
        return
    if arcs is not None:
        for index in range(len(rules.infections)):
            causes, size = sources, unsigned(0)
            if len(rules.infections) > 1:  # then only some of the infectious may cause this one
                for node in sources:
                    scratch.group[size] = node
                    size += unsigned(rules.by[index, run.state[node]])
                causes = scratch.group[:size]
            trials.spread(run, rules, arcs, scratch.movers, index, causes)
    if strangers is not None:
        meetings.spread(run, rules, strangers, scratch.movers, sources)


@inline
def _gather_infections(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Add the spontaneous infections, and take the immune out of the movers."""
    clock, movers, progress = run.clock[0], scratch.movers, scratch.progress[0]
    while progress.next_arising <= clock.time:
        node = progress.arising_node
        if run.state[node] == rules.infections[0].from_state and not movers.is_moving[node]:
            succeed(run, rules, movers, node, 0, BY_CHANCE)
        _plan_arising(run, rules, progress)
        clock.work += 4
    if progress.catches_busy:
        _drop_timers(scratch)
    caught = movers.nodes[: movers.size[0]]
    for node in caught:
        movers.is_moving[node] = False
    if credit_matters(run, rules):
        for node in caught:
            movers.successes[node] = 0
    if clock.hidden_below:
        movers.size[0] = 0
        for node in caught:
            movers.nodes[movers.size[0]] = node
            movers.size[0] += not proves_immune(run, node)


@inline
def _jumps(clock: Any) -> bool:
    return clock.contacts == TIMED and not clock.shows_snapshots


@compact
def _run_out_timers(run: RunState, scratch: Scratch, which: int) -> None:
    """Add to the movers those in one list whose time is up."""
    clock, progress, movers = run.clock[0], scratch.progress[0], scratch.movers
    timed, due, ways = scratch.timed[which], scratch.due[which], scratch.ways[which]
    places, size, n_due = scratch.group, unsigned(progress.sizes[which]), unsigned(0)
    leaving, exits = movers.nodes[movers.size[0] :], scratch.moves[movers.size[0] :]
    if progress.last_due[which] <= clock.time:
        for place in range(size):
            leaving[place], exits[place] = timed[place], ways[place]
        progress.sizes[which], progress.next_due[which] = 0, math.inf
        movers.size[0] += signed(size)
        return
    for block in range(0, signed(size), LANES):
        lanes = at_most(due, unsigned(block), clock.time) & first_lanes(size - unsigned(block))
        n_due = list_lanes(places, n_due, unsigned(block), lanes)
    clock.work += signed(size) // 8
    for turn in range(n_due):  # from the end, so that the last of the list can fill each gap
        place, size = places[n_due - turn - unsigned(1)], size - unsigned(1)
        leaving[turn], exits[turn] = timed[place], ways[place]
        timed[place], due[place], ways[place] = timed[size], due[size], ways[size]
    progress.sizes[which], movers.size[0] = size, movers.size[0] + signed(n_due)
    earliest = clock.time + 1
    if not (n_due and size) or _jumps(clock):  # steps may be passed over
        earliest = math.inf
        for time in due[:size]:
            earliest = min(earliest, time)
    progress.next_due[which] = earliest


@inline
def _move_movers(run: RunState, rules: Rules, scratch: Scratch, n_caught: int) -> None:
    """Move those who were infected, who come first, and those whose time is up."""
    movers, size = scratch.movers, scratch.movers.size[0]
    if n_caught and len(rules.infections) == 1:
        _enter(
            run, rules, scratch, movers.nodes[:n_caught], signed(rules.infections[0].to_state), 0
        )
    elif n_caught:
        for place in range(n_caught):
            scratch.moves[place] = rules.infections[movers.infections[movers.nodes[place]]].to_state
        _enter_by_groups(run, rules, scratch, 0, n_caught)
    if size > n_caught:
        ways, way, differ = scratch.moves[n_caught:size], rules.exits[scratch.moves[n_caught]], 0
        for place in range(len(ways)):
            differ |= ways[place] ^ ways[0]
        if not differ and way.last_share == way.first_share + 1:
            new = signed(rules.shares[way.first_share].state)
            _enter(run, rules, scratch, movers.nodes[n_caught:size], new, way.why)
        else:
            for place in range(len(ways)):
                way = rules.exits[ways[place]]
                new = signed(
                    general.destination(run, rules, way, signed(movers.nodes[n_caught + place]))
                )
                ways[place] = new | -way.why << 8
            _enter_by_groups(run, rules, scratch, n_caught, size)
    movers.size[0] = 0


@inline
def advance(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Make one step. An infection wins over a timer, which it has dropped."""
    clock, progress = run.clock[0], scratch.progress[0]
    if progress.disturbances != clock.disturbances:
        _restart(run, rules, progress, scratch.trials, scratch.strangers, scratch.timetable)
    _spread(run, rules, scratch, scratch.trials, scratch.strangers, scratch.timetable)
    _gather_infections(run, rules, scratch)
    n_caught = scratch.movers.size[0]
    clock.time += 1
    for which in range(2):
        if progress.next_due[which] <= clock.time:
            _run_out_timers(run, scratch, which)
    if scratch.movers.size[0]:
        progress.idle_steps, progress.is_dormant = 0, False
        _move_movers(run, rules, scratch, n_caught)
    elif not (progress.is_dormant or _jumps(clock)) and clock.snapshot_end == math.inf:
        progress.idle_steps += 1
        if not progress.idle_steps % 64 and clock.last_release <= clock.time:
            progress.is_dormant = not general.can_infect(run, rules)


@inline
def can_change(run: RunState, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether any node can leave its state or be infected."""
    for which in range(2):
        for time in scratch.due[which, : scratch.progress[0].sizes[which]]:
            if time < math.inf:
                return True
    return general.can_change(run, rules, False)


DYNAMICS = Dynamics("discrete epidemic", begin, force, advance, can_change)
