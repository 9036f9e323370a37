"""SI, SIS and SIR in discrete time, where all nodes and edges are alike.

The same geometric skips as the general kernel, with nothing to thin and no branch on what a
success finds. While few are infectious the skips run along their arcs. While many are, it is
quicker to run along all arcs and ignore the successes whose source is not infectious.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.core.fast.compiling import inline, signed, unsigned
from mesa_contagion.core.fast.driver import Dynamics
from mesa_contagion.core.fast.random import below, failures
from mesa_contagion.core.fast.runner import Kernel
from mesa_contagion.core.fast.state import Run, move, move_all
from mesa_contagion.core.records import NOBODY
from mesa_contagion.processes.compartments.fast import rules as general
from mesa_contagion.processes.compartments.fast.rules import draw_wait

_CAUGHT = 255  # in place of a state, from a node's infection to the end of that step
_MOST_ARCS_TO_SWEEP = 2**23


class Rules(NamedTuple):
    """The general rules, with what this kernel reads off them."""

    general: general.Rules
    tails: np.ndarray  # the source of each arc; empty if the network is too large to sweep
    infectious: Any
    following: Any


class Scratch(NamedTuple):
    """One worker's arrays."""

    cases: np.ndarray  # the first `clock.active` are the infectious nodes
    due: np.ndarray  # when each of those recovers
    recovering: np.ndarray
    successes: np.ndarray  # by node, while logging
    sources: np.ndarray


def _scratch(n_nodes: int) -> Scratch:
    kinds = (np.uint32, np.float64, np.uint32, np.uint32, np.int32)
    return Scratch(*(np.zeros(n_nodes + 1, kind) for kind in kinds))


def kernel(rules: general.Rules, network: Any) -> Kernel:
    """Return the kernel for a process with one infection and at most one progression."""
    nodes = np.arange(network.n_nodes * (len(network.targets) <= _MOST_ARCS_TO_SWEEP), dtype="u4")
    tails = np.repeat(nodes, network.degrees[: len(nodes)])
    following = np.uint8(rules.shares[0].argmax() if len(rules.exits) else 0)
    plain = Rules(rules, tails, rules.infections[0]["to_state"], following)
    return Kernel(DYNAMICS, plain, partial(_scratch, network.n_nodes))


@inline
def begin(run: Run, rules: Rules, scratch: Scratch) -> None:
    """Do nothing: the list of cases is as long as the number active, which starts at 0."""


@inline
def _recovery_time(run: Run, rules: Rules) -> float:
    if not len(rules.general.exits):
        return np.inf
    return run.clock[0].time + draw_wait(run.stream, rules.general, rules.general.exits[0])


@inline
def force(run: Run, rules: Rules, scratch: Scratch, node: Any, state: Any) -> None:
    """Make a susceptible node a case, or immune."""
    position = run.clock[0].active
    scratch.cases[position], scratch.due[position] = node, _recovery_time(run, rules)
    move(run, node, state, NOBODY)


@inline
def _credit(run: Run, scratch: Scratch, source: Any, target: Any) -> None:
    """Draw a new case's source evenly among its successes, without touching the main stream."""
    if run.state[target] == 0:
        scratch.successes[target] = 0
    scratch.successes[target] += 1
    if below(run.side_stream, signed(scratch.successes[target])) == 0:
        scratch.sources[target] = source


@inline
def _hit(run: Run, scratch: Scratch, n_cases: int, target: Any, counts: bool) -> int:
    """List the target of a success if it is susceptible, and return the number listed."""
    state = run.state[target]
    caught = counts & (state == 0)
    run.state[target] = state | (_CAUGHT * caught)
    scratch.cases[unsigned(n_cases)] = target
    return n_cases + caught


@inline
def _spread(run: Run, rules: Rules, scratch: Scratch, mean_wait: float) -> int:
    """Add this step's new cases to the list, and return its length."""
    clock = run.clock[0]
    n_cases, logging = clock.active, clock.logging
    arc = failures(run.stream, mean_wait)
    if len(rules.tails) and 6 * n_cases > len(run.state):
        while arc < len(rules.tails):
            source, target = rules.tails[unsigned(arc)], run.targets[unsigned(arc)]
            counts = run.state[source] == rules.infectious
            if logging and counts:
                _credit(run, scratch, source, target)
            n_cases = _hit(run, scratch, n_cases, target, counts)
            arc += 1 + failures(run.stream, mean_wait)
        return n_cases
    for source in scratch.cases[: clock.active]:
        arc += run.first[source]
        last = signed(run.last[source])
        while arc < last:
            target = run.targets[unsigned(arc)]
            if logging:
                _credit(run, scratch, source, target)
            n_cases = _hit(run, scratch, n_cases, target, True)
            arc += 1 + failures(run.stream, mean_wait)
        arc -= last
    return n_cases


@inline
def advance(run: Run, rules: Rules, scratch: Scratch, end: float) -> None:
    """Make one step."""
    clock, hazard = run.clock[0], rules.general.infections[0].top
    n_old = clock.active
    n_cases = _spread(run, rules, scratch, 1 / hazard) if hazard and n_old else n_old
    clock.time += 1
    clock.work += 8 * n_cases
    move_all(run, scratch.cases[n_old:n_cases], np.uint8(0), rules.infectious, scratch.sources)
    for position in range(n_old, n_cases):
        scratch.due[position] = _recovery_time(run, rules)

    now, kept, gone = clock.time, unsigned(0), unsigned(0)
    for position in range(n_cases):
        node, due = scratch.cases[unsigned(position)], scratch.due[unsigned(position)]
        scratch.cases[kept], scratch.due[kept], scratch.recovering[gone] = node, due, node
        kept += unsigned(due > now)
        gone += unsigned(due <= now)
    move_all(run, scratch.recovering[:gone], rules.infectious, rules.following, scratch.sources[:0])


@inline
def can_change(run: Run, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether any node can recover or be infected."""
    return general.can_change(run, rules.general, scratch)


DYNAMICS = Dynamics("plain discrete epidemic", begin, force, advance, can_change)
