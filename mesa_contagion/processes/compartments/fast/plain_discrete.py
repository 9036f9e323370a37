"""SI, SIS and SIR in discrete time, where all nodes and edges are alike.

The general kernel's geometric skips, a batch at a time, with nothing to thin and no branch on
what a success finds. While few are infectious the skips run along their arcs, laid end to end.
While many are, it is quicker to run along all edges and keep the successes with one infectious
end; since only one end can be catching, an undirected edge needs only one trial.
Where successes are rare, the skips go from case to case, with no batch.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.arcs import lay_arcs, room_for_arcs, tail
from mesa_contagion.engines.fast.batches import BATCH, exponentials, next_successes
from mesa_contagion.engines.fast.compiling import inline, signed, unsigned
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.random import below, failures, sample
from mesa_contagion.engines.fast.runner import Kernel
from mesa_contagion.engines.fast.state import Run, degree, move_all
from mesa_contagion.networks.network import arc_sources
from mesa_contagion.processes.compartments.fast import rules as general

_CAUGHT = 255  # in place of a state, from a node's infection to the end of that step
_MOST_ARCS_TO_SWEEP = 2**23
_SELDOM = 1 / 64  # the hazard below which laying arcs out costs more than it saves


class Rules(NamedTuple):
    """The general rules, with what this kernel reads off them."""

    general: general.Rules
    edges: np.ndarray  # the two ends of each, as the halves of a word
    undirected: bool
    crowd: float  # the number of cases from which all edges are swept
    infectious: Any
    following: Any


class Scratch(NamedTuple):
    """One worker's arrays."""

    cases: np.ndarray  # the first `clock.active` are the infectious nodes
    due: np.ndarray  # when each of those recovers
    recovering: np.ndarray
    successes: np.ndarray  # by node, while logging
    sources: np.ndarray
    waits: np.ndarray  # this and the rest hold a batch
    trials: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    arcs: np.ndarray


def _scratch(network: Any) -> Scratch:
    arrays = [np.zeros(network.n_nodes + 1, kind) for kind in ("u4", "f8", "u4", "u4", "i4")]
    arrays += [np.zeros(BATCH + 1, kind) for kind in ("f8", "i8", "u4", "u4")]
    return Scratch(*[*arrays, room_for_arcs(network)])


def kernel(rules: general.Rules, network: Any) -> Kernel:
    """Return the kernel for a process with one infection and at most one progression."""
    edges, crowd = np.zeros(0, np.int64), math.inf
    if len(network.targets) <= _MOST_ARCS_TO_SWEEP:
        tails, heads = arc_sources(network), network.targets
        edges = (tails.astype(np.int64) << 32 | heads).compress(network.directed | (tails < heads))
        successes = -math.expm1(-rules.infections[0]["top"]) * len(edges)
        crowd = successes / (1 + 4 * successes / network.n_nodes)  # where the two costs cross
    following = np.uint8(rules.shares[0].argmax() if len(rules.exits) else 0)
    infectious = rules.infections[0]["to_state"]
    plain = Rules(rules, edges, not network.directed, crowd, infectious, following)
    return Kernel(DYNAMICS, plain, partial(_scratch, network))


@inline
def begin(run: Run, rules: Rules, scratch: Scratch) -> None:
    """Do nothing: the list of cases is as long as the number active, which starts at 0."""


@inline
def _draw_recoveries(run: Run, rules: general.Rules, due: np.ndarray) -> None:
    """Set the times at which some new cases recover."""
    now, knots = run.clock[0].time, rules.knots
    if len(knots) > 2 or (len(knots) and knots[0].slope):
        for index in range(len(due)):
            due[index] = now + max(np.ceil(sample(run.stream, knots)), 1.0)
    elif len(knots) or not len(rules.exits):
        fixed = now + max(np.ceil(knots[0].value), 1.0) if len(knots) else math.inf
        for index in range(len(due)):
            due[index] = fixed
    else:
        mean = rules.exits[0].mean
        exponentials(run.stream, due)
        for index in range(len(due)):
            due[index] = now + max(np.ceil(due[index] * mean), 1.0)


@inline
def force(run: Run, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any) -> None:
    """Make susceptible nodes cases, or immune."""
    start = run.clock[0].active
    for index in range(len(nodes)):
        scratch.cases[start + index] = nodes[index]
    move_all(run, nodes, np.uint8(0), state, scratch.sources[:0])
    _draw_recoveries(run, rules.general, scratch.due[start : run.clock[0].active])


@inline
def _along_arcs(run: Run, scratch: Scratch, found: int) -> int:
    """Look up the head of each success, and while logging its tail."""
    for index in range(found):
        scratch.heads[index] = run.targets[scratch.arcs[unsigned(scratch.trials[index])]]
    for index in range(found * run.clock[0].logging):
        scratch.tails[index] = tail(run, scratch.arcs[scratch.trials[index]])
    return found


@inline
def _along_edges(run: Run, rules: Rules, scratch: Scratch, found: int) -> int:
    """Keep the successes that have an infectious end, as the tail, and return their number."""
    kept = unsigned(0)
    for index in range(found):  # a loop of its own, so that many loads are under way at once
        scratch.trials[index] = rules.edges[unsigned(scratch.trials[index])]
    for index in range(found):
        one, other = np.uint32(scratch.trials[index] >> 32), np.uint32(scratch.trials[index])
        forward = run.state[one] == rules.infectious
        backward = (run.state[other] == rules.infectious) & rules.undirected
        turn = (one ^ other) * backward
        scratch.tails[kept], scratch.heads[kept] = one ^ turn, other ^ turn
        kept += unsigned(forward != backward)
    return signed(kept)


@inline
def _credit(run: Run, scratch: Scratch, found: int) -> None:
    """Draw each new case's source evenly among its successes, without touching the main stream."""
    for index in range(found):
        target = scratch.heads[index]
        scratch.successes[target] += 1
        if below(run.side_stream, signed(scratch.successes[target])) == 0:
            scratch.sources[target] = scratch.tails[index]


@inline
def _catch(run: Run, scratch: Scratch, node: Any, n_cases: Any) -> Any:
    """Add a node to the list of cases if it is susceptible, and return the list's length."""
    state = run.state[node]
    run.state[node], scratch.cases[n_cases] = state | (_CAUGHT * (state == 0)), node
    return n_cases + unsigned(state == 0)


@inline
def _spread(run: Run, rules: Rules, scratch: Scratch, mean_wait: float) -> int:
    """Add this step's new cases to the list, and return its length."""
    clock = run.clock[0]
    sweeping, spreading = clock.active > rules.crowd, scratch.cases[: clock.active]
    n_cases, n_trials, trial = unsigned(clock.active), len(rules.edges) * sweeping, -1
    while trial < n_trials - 1 or (len(spreading) and not sweeping):
        if trial >= n_trials - 1:
            n_trials, spreading = lay_arcs(run, spreading, scratch.arcs)
            trial = -1
        found, trial = next_successes(
            run.stream, scratch.waits, scratch.trials, trial, n_trials, mean_wait
        )
        clock.work += found
        found = (
            _along_edges(run, rules, scratch, found)
            if sweeping
            else _along_arcs(run, scratch, found)
        )
        if clock.logging:
            _credit(run, scratch, found)
        for target in scratch.heads[:found]:
            n_cases = _catch(run, scratch, target, n_cases)
    return signed(n_cases)


@inline
def _spread_seldom(run: Run, scratch: Scratch, mean_wait: float) -> int:
    """Do as `_spread`, a success at a time: quicker when most cases have none."""
    clock = run.clock[0]
    n_cases, skipped = unsigned(clock.active), failures(run.stream, mean_wait)
    for source in scratch.cases[: clock.active]:
        while skipped < degree(run, source):
            target = run.targets[run.first[source] + unsigned(skipped)]
            if clock.logging:
                scratch.tails[0], scratch.heads[0] = source, target
                _credit(run, scratch, 1)
            n_cases = _catch(run, scratch, target, n_cases)
            skipped += 1 + failures(run.stream, mean_wait)
        skipped -= degree(run, source)
    return signed(n_cases)


@inline
def advance(run: Run, rules: Rules, scratch: Scratch, end: float) -> None:
    """Make one step."""
    clock, hazard = run.clock[0], rules.general.infections[0].top
    n_old = clock.active
    if not (hazard and n_old):
        n_cases = n_old
    elif hazard < _SELDOM and n_old <= rules.crowd:
        n_cases = _spread_seldom(run, scratch, 1 / hazard)
    else:
        n_cases = _spread(run, rules, scratch, 1 / hazard)
    clock.time += 1
    clock.work += 2 * n_cases
    move_all(run, scratch.cases[n_old:n_cases], np.uint8(0), rules.infectious, scratch.sources)
    _draw_recoveries(run, rules.general, scratch.due[n_old:n_cases])

    now, kept = clock.time, unsigned(0)
    for index in range(n_cases):
        node, due = scratch.cases[index], scratch.due[index]
        scratch.cases[kept], scratch.due[kept] = node, due
        scratch.recovering[unsigned(index) - kept] = node
        kept += unsigned(due > now)
    recovering = scratch.recovering[: n_cases - signed(kept)]
    move_all(run, recovering, rules.infectious, rules.following, scratch.sources[:0])
    if clock.logging:
        for node in recovering:
            scratch.successes[node] = 0


@inline
def can_change(run: Run, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether any node can recover or be infected."""
    return general.can_change(run, rules.general, scratch)


DYNAMICS = Dynamics("plain discrete epidemic", begin, force, advance, can_change)
