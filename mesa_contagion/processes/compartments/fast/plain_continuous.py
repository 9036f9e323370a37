"""Any `Compartments` whose transitions all have rates, where all nodes and edges are alike.

Uniformisation, which needs no queue: every listed arc is attempted at the largest rate of
infection, and every listed node at the largest rate of leaving a state. An attempt is kept with
the ratio of the rate that holds, for the states it finds, to that largest one. All that might do
anything is listed; what no longer can is harmless, and is swept out from time to time.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.arcs import prefetch
from mesa_contagion.engines.fast.batches import BATCH, exponentials, uniforms
from mesa_contagion.engines.fast.compiling import inline, signed, unsigned
from mesa_contagion.engines.fast.driver import EVENTS_PER_ADVANCE, Dynamics
from mesa_contagion.engines.fast.runner import Kernel
from mesa_contagion.engines.fast.state import Run, move, record
from mesa_contagion.engines.records import NOBODY
from mesa_contagion.processes.compartments.fast import rules as general

_NODE, _ARCS = 1, 2  # what is listed of a node
_MOST_ARCS, _MOST_STATES, _WIDEST_RATES = 2**27, 32, 30
LISTS = record(
    n_nodes="i8", n_arcs="i8", node_room="i8", arc_room="i8", attempts="i8", drawn="i8", time="f8"
)


class Rules(NamedTuple):
    """The general rules, with what this kernel reads off them."""

    general: general.Rules
    chances: np.ndarray  # cumulative, by the source's state (last: none), the old and the new state
    wanted: np.ndarray  # by state, what must be listed
    catching: np.ndarray  # by state, whether a node can ever be infected again
    arc_rate: float
    node_rate: float
    patience: float  # attempts between sweeps, per arc listed


class Scratch(NamedTuple):
    """One worker's arrays."""

    slots: np.ndarray  # two nodes to a word: the listed arcs; past room for all, the nodes twice
    listed: np.ndarray
    times: np.ndarray  # these three hold a batch
    picks: np.ndarray
    points: np.ndarray
    lists: np.ndarray


def _scratch(n_nodes: int, n_arcs: int) -> Scratch:
    arrays: list[Any] = [np.zeros(n_arcs + n_nodes + 2, np.int64), np.zeros(n_nodes, np.uint8)]
    arrays += [np.zeros(BATCH, kind) for kind in ("f8", "u4", "f8")]
    return Scratch(*[*arrays, np.zeros(1, LISTS)])


def kernel(rules: general.Rules, network: Any) -> Kernel | None:
    """Return the kernel, unless it would be slower or much larger than the general one."""
    n_states = len(rules.states)
    if len(rules.knots) or n_states > _MOST_STATES or len(network.targets) > _MOST_ARCS:
        return None
    rates = np.zeros((n_states + 1, n_states, n_states))
    for (top, old, new), by in zip(rules.infections, rules.by, strict=True):
        rates[:-1, old, new] += top * by
    for old, (first, last, _) in enumerate(rules.states):
        shares = np.diff(rules.shares[first:last], prepend=0)
        rates[-1, old, :-1] = (shares / rules.exits["mean"][first:last, None]).sum(axis=0)
    leaving, arc_rate = rates[-1].sum(axis=1), rates[:-1].sum(axis=2).max()
    if leaving[0] or not arc_rate or (leaving.max() > _WIDEST_RATES * leaving[leaving > 0]).any():
        return None
    node_rate = leaving.max() or arc_rate / 1024
    catching: Any = rates[:-1].any(axis=(0, 2))
    for _ in range(n_states):
        catching |= (rates[-1] > 0) @ catching
    tops = np.append(np.full(n_states, arc_rate), node_rate)[:, None, None]
    wanted = np.where(rules.states["spreads"], _NODE | _ARCS, _NODE * (leaving > 0)).astype("u1")
    patience = 4.0 if catching[1:].any() else 0.25  # a swept node may have to be listed again
    plain = Rules(
        rules, rates.cumsum(axis=2) / tops, wanted, catching, arc_rate, node_rate, patience
    )
    return Kernel(DYNAMICS, plain, partial(_scratch, network.n_nodes, len(network.targets)))


@inline
def _list(run: Run, rules: Rules, scratch: Scratch, node: Any) -> None:
    """List whatever of a node its state needs and is not yet listed."""
    lists, missing = scratch.lists[0], rules.wanted[run.state[node]] & ~scratch.listed[node]
    scratch.listed[node] |= missing
    if missing & _NODE:
        slot = unsigned(len(run.targets) + 1 + lists.n_nodes)
        scratch.slots[slot] = signed(node) << 32 | node
        lists.n_nodes += 1
    if missing & _ARCS:
        slot = unsigned(lists.n_arcs)
        for arc in range(unsigned(run.first[node]), unsigned(run.last[node])):
            target = run.targets[arc]
            scratch.slots[slot] = signed(node) << 32 | target
            slot += unsigned(rules.catching[run.state[target]])
        lists.n_arcs = slot


@inline
def _sweep(run: Run, rules: Rules, scratch: Scratch) -> None:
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
def begin(run: Run, rules: Rules, scratch: Scratch) -> None:
    """Empty the lists."""
    lists = scratch.lists[0]
    for slot in range(lists.n_nodes):
        scratch.listed[np.uint32(scratch.slots[len(run.targets) + 1 + slot])] = 0
    lists.n_nodes = lists.n_arcs = lists.attempts = 0
    lists.time, lists.drawn = 0.0, BATCH


@inline
def force(run: Run, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any) -> None:
    """Put nodes in a state."""
    for node in nodes:
        move(run, node, state, NOBODY)
        _list(run, rules, scratch, node)


@inline
def _draw_batch(run: Run, rules: Rules, scratch: Scratch) -> None:
    """Draw the time, the slot and the point of the next attempts, with room for lists to grow."""
    lists, first_node = scratch.lists[0], len(run.targets) + 1.0
    lists.arc_room = min(
        lists.n_arcs + lists.n_arcs // 16 + min(lists.n_arcs, 64), len(run.targets)
    )
    lists.node_room = min(
        lists.n_nodes + lists.n_nodes // 16 + min(lists.n_nodes, 8), len(run.state)
    )
    on_arcs = lists.arc_room * rules.arc_rate
    total = on_arcs + lists.node_room * rules.node_rate
    per_arc, per_node, time, mean_wait = (
        1 / rules.arc_rate,
        1 / rules.node_rate,
        lists.time,
        1 / total,
    )
    exponentials(run.stream, scratch.times)
    uniforms(run.stream, scratch.points)
    for index in range(BATCH):
        point = scratch.points[index] * total
        place = point * per_arc if point < on_arcs else (point - on_arcs) * per_node
        scratch.picks[index] = np.floor(place) + (0.0 if point < on_arcs else first_node)
        scratch.points[index] = place - np.floor(place)
    for index in range(BATCH):
        scratch.times[index] = time = time + scratch.times[index] * mean_wait
        prefetch(scratch.slots, scratch.picks[index])
    lists.drawn, lists.attempts = 0, lists.attempts + BATCH


@inline
def _attempt_batch(run: Run, rules: Rules, scratch: Scratch, end: float) -> bool:
    """Make the attempts that have been drawn; tell if the next would come after `end`."""
    lists, alone = scratch.lists[0], len(run.counts)
    for index in range(unsigned(lists.drawn), unsigned(BATCH)):
        if not scratch.times[index] <= end:
            lists.drawn = index
            return True
        slot, point = scratch.picks[index], scratch.points[index]
        source, target = np.uint32(scratch.slots[slot] >> 32), np.uint32(scratch.slots[slot])
        chances = rules.chances[
            unsigned(max(run.state[source], alone * (source == target))), run.state[target]
        ]
        if point < chances[unsigned(alone - 1)] and (
            (slot < lists.n_arcs)
            | (unsigned(signed(slot) - len(run.targets) - 1) < unsigned(lists.n_nodes))
        ):
            new = unsigned(0)
            while chances[new] <= point:
                new += unsigned(1)
            run.clock[0].time = scratch.times[index]
            move(run, target, np.uint8(new), NOBODY if source == target else signed(source))
            _list(run, rules, scratch, target)
            if lists.n_arcs > lists.arc_room or lists.n_nodes > lists.node_room:
                lists.drawn, lists.time = BATCH, scratch.times[index]  # the rest came too slowly
                return False
    lists.drawn, lists.time = BATCH, scratch.times[-1]
    return False


@inline
def advance(run: Run, rules: Rules, scratch: Scratch, end: float) -> None:
    """Make every event up to `end`. Draws that pass it are kept, so pauses change nothing."""
    clock, lists = run.clock[0], scratch.lists[0]
    for _ in range(EVENTS_PER_ADVANCE // BATCH):
        if lists.drawn == BATCH:
            if lists.attempts > rules.patience * (lists.n_arcs + lists.n_nodes):
                _sweep(run, rules, scratch)
            _draw_batch(run, rules, scratch)
            clock.work += 2 * BATCH
        if _attempt_batch(run, rules, scratch, end):
            clock.time = end
            return
    clock.time = lists.time


@inline
def can_change(run: Run, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether any node can leave its state or be infected."""
    return general.can_change(run, rules.general, scratch)


DYNAMICS = Dynamics("plain continuous epidemic", begin, force, advance, can_change)
