"""Threshold contagion on any contacts: at each step, every non-adopter counts afresh."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.random import bits, sample
from mesa_contagion.engines.fast.runner import Kernel, per_arc, per_node
from mesa_contagion.engines.fast.state import (
    MEETINGS,
    Run,
    at,
    has_contacts,
    influence,
    is_exposed,
    move,
    move_all,
    partner,
)
from mesa_contagion.engines.records import NOBODY
from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.scenario.process import ROUNDING

S, A = np.uint8(0), np.uint8(1)


class Rules(NamedTuple):
    """The parameters."""

    thresholds: np.ndarray
    table: np.ndarray  # empty unless the thresholds are drawn
    weights: np.ndarray
    relative: bool


class Scratch(NamedTuple):
    """One worker's arrays."""

    thresholds: np.ndarray
    since: np.ndarray
    adopting: np.ndarray  # in the step under way
    sources: np.ndarray


def _scratch(n_nodes: int) -> Scratch:
    return Scratch(*(np.zeros(n_nodes, kind) for kind in ("f8", "f8", "u4", "i4")))


def _reveal(run: Run, scratch: Scratch) -> dict[str, np.ndarray]:
    return {"threshold": scratch.thresholds}


def kernel(process: Threshold, population: Any, thresholds: Any) -> Kernel:
    """Return the kernel."""
    weights = per_arc(population.reversed() if process.weight else population, process.weight or 1)
    rules = Rules(*per_node(thresholds), weights, process.relative)
    return Kernel(DYNAMICS, rules, partial(_scratch, population.n_nodes), True, _reveal)


@inline
def begin(run: Run, rules: Rules, scratch: Scratch) -> None:
    """Give each node its threshold."""
    for node in range(len(run.state)):
        drawn = len(rules.table) > 0
        scratch.thresholds[node] = (
            sample(run.stream, rules.table) if drawn else at(rules.thresholds, node)
        )


@inline
def force(run: Run, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any) -> None:
    """Put nodes in a state."""
    for node in nodes:
        move(run, node, state, NOBODY)
        scratch.since[node] = run.clock[0].time


@inline
def _adopts(run: Run, rules: Rules, scratch: Scratch, node: int) -> bool:
    """Tell whether a node meets its threshold, and note the latest adopter as its source."""
    adopting, everyone, source, latest = 0.0, 0.0, NOBODY, -1.0
    for arc in range(signed(run.first[node]), signed(run.last[node])):
        other = signed(
            partner(run, node, bits(run.stream))
            if run.clock[0].contacts == MEETINGS
            else run.targets[arc]
        )
        everyone += at(rules.weights, arc)
        pull = at(rules.weights, arc) * influence(run, other, node)
        if run.state[other] == A and pull:
            adopting += pull
            since = scratch.since[other]
            if since > latest or (since == latest and other < source):
                source, latest = other, since
    scratch.sources[node] = source
    level = adopting * at(run.susceptibility, node) / (everyone if rules.relative else 1.0)
    return everyone > 0 and level >= scratch.thresholds[node] * ROUNDING


@inline
def advance(run: Run, rules: Rules, scratch: Scratch, end: float) -> None:
    """Make one step."""
    clock, found = run.clock[0], 0
    for node in range(len(run.state)):
        if run.state[node] == S and has_contacts(run, node):
            scratch.adopting[found] = node
            found += _adopts(run, rules, scratch, node)
    clock.time += 1
    clock.work += len(run.state) + signed(run.offsets[-1])
    move_all(run, scratch.adopting[:found], S, A, scratch.sources)
    for adopter in scratch.adopting[:found]:
        scratch.since[adopter] = clock.time


@inline
def can_change(run: Run, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether anyone is about to adopt, or among strangers, whether anyone might."""
    meeting = run.clock[0].contacts == MEETINGS
    for node in range(len(run.state)):
        if run.state[node] != S or not has_contacts(run, node):
            continue
        if scratch.thresholds[node] == 0 if meeting else _adopts(run, rules, scratch, node):
            return True
    return meeting and is_exposed(run, S, A)


DYNAMICS = Dynamics("threshold", begin, force, advance, can_change)
