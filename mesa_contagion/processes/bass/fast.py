"""Bass diffusion by thinning.

Each non-adopter is a candidate with the largest chance, or at the largest rate, that any can
have. A candidate draws a point below that bound, and adopts if it falls within p or within one
adopting neighbour's part of q·F, which leaves it exactly p + q·F.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.exposure import (
    degree,
    influence,
    is_exposed,
    scale_of,
    susceptibility,
)
from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.engines.fast.moves import BY_CHANCE, arrive, credit, move, move_all, spend
from mesa_contagion.engines.fast.random import below, exponential, failures, uniform
from mesa_contagion.engines.fast.state import LARGEST, MEETINGS, RunState, record
from mesa_contagion.scenario.scenario import Scenario

S, A = np.uint8(0), np.uint8(1)
_DECLINES = -99  # in place of a `why`
QUEUE = record(size="i8", next="f8", rate="f8")


class Rules(NamedTuple):
    """The parameters."""

    p: float
    q: float
    continuous: bool


class Scratch(NamedTuple):
    """One worker's arrays."""

    waiting: np.ndarray  # all non-adopters, and others that have yet to be struck off
    is_waiting: np.ndarray
    adopting: np.ndarray  # in the step under way
    whys: np.ndarray
    queue: np.ndarray  # the size of `waiting`; when the next candidate is due, and at what rate


def _scratch(n_nodes: int) -> Scratch:
    waiting, is_waiting, adopting, whys = (np.zeros(n_nodes, k) for k in ("u4", "?", "u4", "i8"))
    return Scratch(waiting, is_waiting, adopting, whys, np.zeros(1, QUEUE))


def kernel(scenario: Scenario, specialise: bool) -> Kernel:
    """Return the kernel."""
    process: Any = scenario.process
    n_nodes = scenario.contacts.n_nodes
    rules = Rules(process.p, process.q, process.continuous)
    return Kernel(DYNAMICS, rules, partial(_scratch, n_nodes), pulls=True)


@inline
def begin(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """List everyone."""
    for node in range(len(run.state)):
        scratch.waiting[node], scratch.is_waiting[node] = node, True
    scratch.queue[0].size, scratch.queue[0].rate = len(run.state), math.nan
    run.clock[0].work += len(run.state)


@inline
def force(
    run: RunState, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any, why: int
) -> None:
    """Put nodes in a state, and back on the list if they have been struck off."""
    for node in nodes:
        move(run, node, state, why)
        if not scratch.is_waiting[node]:
            scratch.waiting[scratch.queue[0].size], scratch.is_waiting[node] = node, True
            scratch.queue[0].size += 1


@inline
def _decide(run: RunState, rules: Rules, node: Any, bound: float) -> int:
    """Return why a candidate adopts, or that it declines."""
    clock, own = run.clock[0], susceptibility(run, node)
    point = uniform(run.stream) * bound - own * rules.p
    spend(clock, 4 + degree(run, node))
    if point < 0:
        return BY_CHANCE
    part = own * rules.q / degree(run, node)
    for arc in range(signed(run.first[node]), signed(run.last[node])):
        other = run.targets[
            below(run.stream, len(run.targets)) if clock.contacts == MEETINGS else arc
        ]
        if run.state[other] == A:
            point -= part * scale_of(run, arc) * influence(run, other, node, arc)
            if point < 0:
                return credit(run, other, arc)
    return _DECLINES


@inline
def _step(run: RunState, rules: Rules, scratch: Scratch, bound: float) -> None:
    """Skip geometrically from one candidate to the next, and then let them adopt together."""
    queue, found = scratch.queue[0], 0
    mean_wait = -1 / math.log1p(-bound)
    position = failures(run.stream, mean_wait) if bound else queue.size
    while position < queue.size:
        node = scratch.waiting[position]
        if run.state[node] == S:
            scratch.whys[node] = _decide(run, rules, node, bound)
            scratch.adopting[found] = node
            found += scratch.whys[node] != _DECLINES
        position += 1 + failures(run.stream, mean_wait)
    run.clock[0].time += 1
    run.clock[0].work += queue.size
    move_all(run, scratch.adopting[:found], S, A, scratch.whys, 0)
    if 4 * run.counts[S] < 3 * queue.size:
        kept = 0
        for node in scratch.waiting[: queue.size]:
            scratch.waiting[kept], scratch.is_waiting[node] = node, run.state[node] == S
            kept += run.state[node] == S
        queue.size = kept


@inline
def _flow(run: RunState, rules: Rules, scratch: Scratch, bound: float) -> None:
    """Take candidates one by one. The wait is kept over a pause, so a pause changes nothing."""
    clock, queue = run.clock[0], scratch.queue[0]
    for _ in range(len(run.state) + 256):  # and then the driver looks whether all is over
        rate = bound * queue.size
        if rate != queue.rate:
            queue.rate = rate
            queue.next = clock.time + exponential(run.stream) / rate if rate else math.inf
        if queue.next > clock.end or queue.next == math.inf:
            arrive(clock)
            return
        clock.time = queue.next
        queue.rate, position = math.nan, below(run.stream, queue.size)
        node = scratch.waiting[position]
        why = _decide(run, rules, node, bound) if run.state[node] == S else _DECLINES
        if why != _DECLINES:
            move(run, node, A, why)
        if run.state[node] != S:
            queue.size -= 1
            scratch.waiting[position], scratch.is_waiting[node] = scratch.waiting[queue.size], False


@inline
def advance(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Make one step, or go on towards `clock.end`."""
    clock = run.clock[0]
    bound = clock.top_susceptibility * (rules.p + rules.q * clock.scale * clock.top_infectivity)
    if rules.continuous:
        _flow(run, rules, scratch, min(bound, LARGEST))
    else:
        _step(run, rules, scratch, min(bound, 1.0))


@inline
def can_change(run: RunState, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether anyone can innovate, or has an adopter to imitate."""
    if rules.p:
        for node in scratch.waiting[: scratch.queue[0].size]:
            if run.state[node] == S and susceptibility(run, node):
                return True
    return rules.q > 0 and is_exposed(run, S, A)


DYNAMICS = Dynamics("Bass", begin, force, advance, can_change)
