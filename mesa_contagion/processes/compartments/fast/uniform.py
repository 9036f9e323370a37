"""Any `Compartments` whose transitions all have rates, where all nodes and edges are alike.

Uniformisation, which needs no queue: every listed arc is attempted at the largest rate of
infection, and every listed node at the largest rate of leaving a state. An attempt is kept with
the ratio of the rate that holds, for the states it finds, to that largest one. All that might do
anything is listed; what no longer can is harmless, and is swept out from time to time.

Among strangers a case has a listed arc for each of its meetings, whose head is drawn afresh.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.arcs import MOST_NODES_IN_CACHE, prefetch
from mesa_contagion.engines.fast.batches import BATCH, exponentials, uniforms
from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.exposure import influence, susceptibility
from mesa_contagion.engines.fast.immunity import proves_immune
from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.engines.fast.moves import BY_CHANCE, arrive, move, spend
from mesa_contagion.engines.fast.parameters import parameter_names
from mesa_contagion.engines.fast.random import below, uniform
from mesa_contagion.engines.fast.state import MEETINGS, RunState, record
from mesa_contagion.processes.compartments.fast import rules as general
from mesa_contagion.scenario.scenario import Scenario

_NODE, _ARCS = 1, 2  # what is listed of a node
_MOST_ARCS, _MOST_STATES, _WIDEST_RATES = 2**27, 32, 30
_OUTLOOK = record(
    chance="f8", first_new="u1", is_only="?"
)  # of any move; the first state it leads to
_LISTS = record(
    n_nodes="i8",
    n_arcs="i8",
    node_room="i8",  # how far the lists may grow before the batch must be drawn again
    arc_room="i8",
    attempts="i8",  # since the last sweep
    drawn="i8",  # how many of the batch have been made
    time="f8",  # from which the next batch goes on
    disturbances="i8",
)


class Rules(NamedTuple):
    """The general rules, with what this kernel reads off them."""

    general: general.Rules
    chances: np.ndarray  # cumulative, by the source's state (last: none), the old and the new state
    outlooks: (
        np.ndarray
    )  # a summary of each row of those, at `_MOST_STATES` × the source's + the old
    wanted: np.ndarray  # by state, what must be listed
    catching: np.ndarray  # by state, whether a node can ever be infected again
    arc_rate: float
    node_rate: float
    patience: float  # attempts between sweeps, per arc listed


class Scratch(NamedTuple):
    """One worker's arrays.

    A slot is a source and a target, in the halves of a word. The arcs come first, and after room
    for all of them the nodes, each as its own source.
    """

    slots: np.ndarray
    listed: np.ndarray
    times: np.ndarray  # these four hold a batch
    picks: np.ndarray
    points: np.ndarray
    strangers: np.ndarray  # whom each source meets, numbered among the other nodes
    lists: np.ndarray


def _rates(scenario: Scenario, rules: general.Rules) -> np.ndarray:
    """Return the rate of each move by the source's state (last: none), the old and the new."""
    n_states = len(rules.states)
    values = [scenario.values[name] for name in parameter_names(scenario)]
    rates = np.zeros((n_states + 1, n_states, n_states))
    for (top, old, new), by in zip(rules.infections.tolist(), rules.by, strict=True):
        rates[:-1, old, new] += top * by
    for old, (first_exit, last_exit, *_) in enumerate(rules.states.tolist()):
        for _, mean_wait, _, first, last, *_ in rules.exits[first_exit:last_exit].tolist():
            left = 1.0
            for place, (parameter, new) in enumerate(rules.shares[first:last].tolist(), first + 1):
                share = max(left, 0) if place == last else values[parameter]
                rates[-1, old, new], left = rates[-1, old, new] + share / mean_wait, left - share
    return rates


def kernel(scenario: Scenario, rules: general.Rules) -> Kernel | None:
    """Return the kernel, unless it would be slower or much larger than the general one."""
    contacts, n_states = scenario.contacts, len(rules.states)
    if n_states > _MOST_STATES or len(contacts.targets) > _MOST_ARCS:
        return None
    rates = _rates(scenario, rules)
    leaving, arc_rate = rates[-1].sum(axis=1), float(rates[:-1].sum(axis=2).max())
    node_rate = float(leaving.max()) or arc_rate / 1024
    is_even = node_rate <= _WIDEST_RATES * leaving[leaving > 0].min(initial=math.inf)
    if (
        leaving[0]
        or not is_even
        or not all(1e-100 < rate < 1e100 for rate in (arc_rate, node_rate))
    ):
        return None
    catching: Any = rules.states["catches"].copy()
    for _ in range(n_states):
        catching |= (rates[-1] > 0) @ catching
    tops = np.array([arc_rate] * n_states + [node_rate])[:, None, None]
    wanted = np.where(rules.states["spreads"], _NODE | _ARCS, _NODE * (leaving > 0)).astype("u1")
    # Sweeps are rarer where a node that is swept out may have to be listed again.
    patience = 4.0 if catching[1:].any() else 0.5 if contacts.is_drawn else 0.25
    chances, catching = rates.cumsum(axis=2) / tops, catching | contacts.is_drawn
    outlooks = np.zeros((n_states + 1, _MOST_STATES), _OUTLOOK)
    used = outlooks[:, :n_states]
    used["chance"], used["first_new"] = chances[..., -1], (chances > 0).argmax(axis=2)
    used["is_only"] = np.count_nonzero(rates, axis=2) == 1

    def scratch() -> Scratch:
        slots = np.zeros(len(contacts.targets) + contacts.n_nodes + 2, np.int64)
        batch = [np.zeros(BATCH, kind) for kind in ("f8", "u4", "f8", "u4")]
        return Scratch(slots, np.zeros(contacts.n_nodes, "u1"), *[*batch, np.zeros(1, _LISTS)])

    own = Rules(rules, chances, outlooks.ravel(), wanted, catching, arc_rate, node_rate, patience)
    return Kernel(DYNAMICS, own, scratch, checks_immunity=general.may_hide_immunity(rules))


@inline
def _list(run: RunState, rules: Rules, scratch: Scratch, node: Any) -> None:
    """List whatever of a node its state needs and is not yet listed."""
    lists, missing = scratch.lists[0], rules.wanted[run.state[node]] & ~scratch.listed[node]
    scratch.listed[node] |= missing
    scratch.slots[unsigned(len(run.targets) + 1 + lists.n_nodes)] = signed(node) << 32 | node
    lists.n_nodes += missing & _NODE
    if missing & _ARCS:
        slot = unsigned(lists.n_arcs)
        if run.clock[0].contacts == MEETINGS:  # any other node stands in for the head
            for _ in range(run.last[0]):
                scratch.slots[slot] = signed(node) << 32 | (node == 0)
                slot += unsigned(1)
        else:
            for arc in range(unsigned(run.first[node]), unsigned(run.last[node])):
                target = run.targets[arc]
                scratch.slots[slot] = signed(node) << 32 | target
                slot += unsigned(rules.catching[run.state[target]])
        lists.n_arcs = slot


@inline
def _sweep(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Keep only the arcs and nodes that their states need."""
    lists, slots, kept = scratch.lists[0], scratch.slots, unsigned(0)
    for slot in range(lists.n_arcs):
        source, target = np.uint32(slots[slot] >> 32), np.uint32(slots[slot])
        slots[kept] = slots[slot]
        kept += unsigned(
            (rules.wanted[run.state[source]] >= _ARCS) & rules.catching[run.state[target]]
        )
    lists.n_arcs, lists.attempts = kept, 0
    slots, kept = slots[len(run.targets) + 1 :], unsigned(0)
    for slot in range(lists.n_nodes):
        node = np.uint32(slots[slot])
        slots[kept] = slots[slot]
        scratch.listed[node] = rules.wanted[run.state[node]]
        kept += unsigned(rules.wanted[run.state[node]] & _NODE)
    lists.n_nodes = kept


@inline
def begin(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Empty the lists."""
    lists = scratch.lists[0]
    for slot in range(lists.n_nodes):
        scratch.listed[np.uint32(scratch.slots[len(run.targets) + 1 + slot])] = 0
    lists.n_nodes = lists.n_arcs = lists.attempts = 0


@inline
def force(
    run: RunState, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any, why: int
) -> None:
    """Put nodes in a state, and list them."""
    for node in nodes:
        move(run, signed(node), state, why)
        _list(run, rules, scratch, node)


@inline
def _prefetch_nodes(run: RunState, scratch: Scratch) -> None:
    """Send for what the attempts of a batch will read of their nodes, so that none has to wait."""
    among_strangers, n_arcs = run.clock[0].contacts == MEETINGS, len(run.targets)
    for index in range(BATCH):
        slot = scratch.picks[index]
        source, target = np.uint32(scratch.slots[slot] >> 32), np.uint32(scratch.slots[slot])
        target ^= (target ^ scratch.strangers[index]) * (among_strangers & (slot <= n_arcs))
        prefetch(run.state, source)
        prefetch(run.state, target)
        prefetch(run.marks, target)
        prefetch(scratch.listed, target)
        prefetch(run.first, target * (not among_strangers))


@inline
def _draw_batch(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Draw the time, the slot and the point of the next attempts, with room for lists to grow."""
    lists, first_node = scratch.lists[0], len(run.targets) + 1.0
    lists.arc_room = min(
        lists.n_arcs + lists.n_arcs // 16 + min(lists.n_arcs, 64), len(run.targets)
    )
    lists.node_room = min(
        lists.n_nodes + lists.n_nodes // 16 + min(lists.n_nodes, 8), len(run.state)
    )
    arc_rate = rules.arc_rate * run.clock[0].scale
    on_arcs = lists.arc_room * arc_rate
    total = on_arcs + lists.node_room * rules.node_rate
    per_arc, per_node, time, mean_wait = 1 / arc_rate, 1 / rules.node_rate, lists.time, 1 / total
    last_slot = float(len(scratch.slots) - 1)
    exponentials(run.stream, scratch.times)
    uniforms(run.stream, scratch.points)
    for index in range(BATCH):
        point = scratch.points[index] * total
        place = point * per_arc if point < on_arcs else (point - on_arcs) * per_node
        pick = np.floor(place) + (0.0 if point < on_arcs else first_node)
        scratch.picks[index] = pick if pick < last_slot else last_slot
        scratch.points[index] = place - np.floor(place)
    for index in range(BATCH):
        scratch.times[index] = time = time + scratch.times[index] * mean_wait
        prefetch(scratch.slots, scratch.picks[index])
    for index in range(BATCH * (run.clock[0].contacts == MEETINGS)):
        scratch.strangers[index] = below(run.stream, len(run.state) - 1)
    if len(run.state) > MOST_NODES_IN_CACHE:
        _prefetch_nodes(run, scratch)
    lists.drawn, lists.attempts = 0, lists.attempts + BATCH


@out_of_line
def _gets_through(run: RunState, source: int, target: int) -> bool:
    """Thin an infection by what interventions have done to its two ends."""
    factor = influence(run, source, target, 0) * susceptibility(run, target)
    return (factor == 1 or uniform(run.stream) < factor) and not proves_immune(run, target)


@inline
def _attempt_at(run: RunState, scratch: Scratch, index: Any) -> tuple[Any, Any, Any]:
    """Return the source and the target of an attempt, and its row of `chances`."""
    slot = scratch.picks[index]
    source, target = np.uint32(scratch.slots[slot] >> 32), np.uint32(scratch.slots[slot])
    if run.clock[0].contacts == MEETINGS:
        other = scratch.strangers[index] + (scratch.strangers[index] >= source)
        target = np.uint32(target ^ (target ^ other) * (source != target))
    return source, target, unsigned(max(run.state[source], len(run.counts) * (source == target)))


@inline
def _next_kept(run: RunState, rules: Rules, scratch: Scratch, index: Any) -> Any:
    """Pass over the attempts that fail, up to the end of the batch or to `clock.end`."""
    while index < unsigned(BATCH) and scratch.times[index] <= run.clock[0].end:
        _, target, cause = _attempt_at(run, scratch, index)
        outlook = rules.outlooks[cause * unsigned(_MOST_STATES) + run.state[target]]
        if scratch.points[index] < outlook.chance:
            break
        index += unsigned(1)
    return index


@out_of_line
def _attempt_batch(run: RunState, rules: Rules, scratch: Scratch) -> bool:
    """Make the attempts that have been drawn; tell if the next would come after `clock.end`."""
    clock, lists, first_node = run.clock[0], scratch.lists[0], unsigned(len(run.targets) + 1)
    is_thinned, following = clock.uneven or clock.hidden_below > 0, unsigned(lists.drawn)
    while True:
        index = _next_kept(run, rules, scratch, following)
        if index == unsigned(BATCH):
            lists.drawn, lists.time = BATCH, scratch.times[BATCH - 1]
            return False
        if not scratch.times[index] <= clock.end:
            lists.drawn = index
            return True
        slot, following = unsigned(scratch.picks[index]), index + unsigned(1)
        if not (slot < unsigned(lists.n_arcs)) | (slot - first_node < unsigned(lists.n_nodes)):
            continue  # this slot is in the room that was left for the lists to grow
        (source, target, cause), clock.time = _attempt_at(run, scratch, index), scratch.times[index]
        if (
            is_thinned
            and source != target
            and not _gets_through(run, signed(source), signed(target))
        ):
            continue
        old = run.state[target]
        outlook = rules.outlooks[cause * unsigned(_MOST_STATES) + old]
        new = unsigned(outlook.first_new)
        while not outlook.is_only and rules.chances[cause, old, new] <= scratch.points[index]:
            new += unsigned(1)
        move(run, target, np.uint8(new), BY_CHANCE if source == target else signed(source))
        _list(run, rules, scratch, target)
        if lists.n_arcs > lists.arc_room or lists.n_nodes > lists.node_room:
            lists.drawn, lists.time = BATCH, clock.time  # the rest were drawn too sparsely
            return False
        if not clock.active:
            lists.drawn, lists.time = following, scratch.times[BATCH - 1]
            return False


@inline
def advance(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Make the events up to `clock.end`. Draws that pass it are kept, so pauses change nothing."""
    clock, lists = run.clock[0], scratch.lists[0]
    if lists.disturbances != clock.disturbances:
        lists.disturbances, lists.time, lists.drawn = clock.disturbances, clock.time, BATCH
    changes = -1
    while changes != clock.changes and (changes < 0 or clock.active):
        changes = clock.changes
        if lists.drawn == BATCH:
            if lists.attempts > rules.patience * (lists.n_arcs + lists.n_nodes):
                _sweep(run, rules, scratch)
            if lists.n_nodes:
                _draw_batch(run, rules, scratch)
                spend(clock, 2 * BATCH)
        if not lists.n_nodes or _attempt_batch(run, rules, scratch):
            arrive(clock)
            return


@inline
def can_change(run: RunState, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether any node can leave its state or be infected."""
    has_timers = False
    for state in range(len(run.counts)):
        has_timers |= run.counts[state] > 0 and general.has_exits(rules.general, state)
    return general.can_change(run, rules.general, has_timers)


DYNAMICS = Dynamics("uniform continuous epidemic", begin, force, advance, can_change)
