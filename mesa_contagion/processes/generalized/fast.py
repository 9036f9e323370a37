"""Generalized contagion, with the doses in a ring of `memory` rows.

Each step writes over the oldest row. The sums are made afresh, a row at a time, which the
compiler turns into vector instructions and which leaves no rounding to pile up.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.exposure import (
    degree,
    has_contacts,
    influence,
    is_exposed,
    partner,
    scale_of,
    susceptibility,
)
from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.engines.fast.moves import BY_CHANCE, credit, move
from mesa_contagion.engines.fast.parameters import FIRST_OWN, value_of
from mesa_contagion.engines.fast.random import below, bits, failures, sample, table, uniform
from mesa_contagion.engines.fast.state import MEETINGS, RunState
from mesa_contagion.scenario.process import ROUNDING
from mesa_contagion.scenario.scenario import Scenario

SUSCEPTIBLE, INFECTED, REMOVED = map(np.uint8, range(3))


class Rules(NamedTuple):
    """The parameters, but for the thresholds."""

    dose_table: np.ndarray
    p: float
    r: float
    rho: float
    media: float


class Scratch(NamedTuple):
    """One worker's arrays."""

    doses: np.ndarray  # by time modulo `memory`, and node
    totals: np.ndarray
    thresholds: np.ndarray
    givers: np.ndarray  # the `why` of each dose, in the step under way


def _scratch(memory: int, n_nodes: int) -> Scratch:
    givers = np.zeros(n_nodes, np.int64)
    return Scratch(np.zeros((memory, n_nodes)), np.zeros(n_nodes), np.zeros(n_nodes), givers)


def _reveal(run: RunState, scratch: Scratch) -> dict[str, np.ndarray]:
    oldest_first = np.roll(scratch.doses, -1 - int(run.clock[0]["time"]), axis=0)
    return {"doses": oldest_first.T}


def kernel(scenario: Scenario, specialise: bool) -> Kernel:
    """Return the kernel."""
    process: Any = scenario.process
    chances = process.p, process.r, process.rho, process.media
    rules = Rules(table(process.dose), *chances)
    scratch = partial(_scratch, process.memory, scenario.population.n_nodes)
    return Kernel(DYNAMICS, rules, scratch, pulls=True, reveal=_reveal)


@inline
def begin(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Empty the memories, and give each node its threshold."""
    for row in range(len(scratch.doses)):
        for node in range(len(run.state)):
            scratch.doses[row, node] = 0
    for node in range(len(run.state)):
        scratch.totals[node], scratch.thresholds[node] = 0, value_of(run, FIRST_OWN, node)


@inline
def force(
    run: RunState, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any, why: int
) -> None:
    """Put nodes in a state with empty memories, or as cases, with one dose of d*."""
    for node in nodes:
        move(run, node, state, why)
        for row in range(len(scratch.doses)):
            scratch.doses[row, node] = 0
        scratch.totals[node] = scratch.thresholds[node] * (state == INFECTED)
        scratch.doses[int(run.clock[0].time) % len(scratch.doses), node] = scratch.totals[node]


@inline
def _dose(run: RunState, rules: Rules, node: int) -> float:
    return sample(run.stream, rules.dose_table) * susceptibility(run, node)


@inline
def _give(run: RunState, rules: Rules, scratch: Scratch, doses: np.ndarray) -> None:
    """Write this step's doses. The chance p is drawn first, by skipping to those who pass it."""
    clock, n_nodes = run.clock[0], len(run.state)
    for node in range(n_nodes):
        doses[node], scratch.givers[node] = 0, BY_CHANCE
    chance = min(rules.p * clock.scale, 1.0)
    mean_wait = -1 / math.log1p(-chance)
    node = failures(run.stream, mean_wait) if chance and clock.active else n_nodes
    while node < n_nodes:
        if has_contacts(run, node):
            arc = signed(run.first[node]) + below(run.stream, degree(run, node))
            other = run.targets[arc]
            if clock.contacts == MEETINGS:
                other = partner(run, node, bits(run.stream))
            strength, scale = influence(run, other, node, arc), scale_of(run, arc)
            if (
                run.state[other] == INFECTED
                and strength
                and (scale == clock.scale or uniform(run.stream) * clock.scale < scale)
            ):
                doses[node] = _dose(run, rules, node) * strength
                scratch.givers[node] = credit(run, other, arc)
        node += 1 + failures(run.stream, mean_wait)
    mean_wait = -1 / math.log1p(-rules.media)
    node = failures(run.stream, mean_wait) if rules.media else n_nodes
    while node < n_nodes:
        doses[node] += _dose(run, rules, node)
        node += 1 + failures(run.stream, mean_wait)


@inline
def _is_over(scratch: Scratch, node: int) -> bool:
    return scratch.totals[node] >= scratch.thresholds[node] * ROUNDING


@inline
def advance(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Make one step: all doses come from the present row, and only then do states change."""
    clock, n_nodes, memory = run.clock[0], len(run.state), len(scratch.doses)
    _give(run, rules, scratch, scratch.doses[(int(clock.time) + 1) % memory])
    for row in range(memory):
        for node in range(n_nodes):
            scratch.totals[node] = scratch.doses[row, node] + (scratch.totals[node] if row else 0.0)
    clock.time += 1
    clock.work += n_nodes * (4 + memory // 8)
    clock.unchecked = True  # a dose may have been forgotten
    for node in range(n_nodes):
        state, over = run.state[node], _is_over(scratch, node)
        if state == over:  # S and under, or I and over
            continue
        if state == SUSCEPTIBLE:
            move(run, node, INFECTED, signed(scratch.givers[node]))
        elif state == INFECTED and uniform(run.stream) < rules.r:
            move(run, node, SUSCEPTIBLE if uniform(run.stream) < rules.rho else REMOVED, BY_CHANCE)
        elif state == REMOVED and uniform(run.stream) < rules.rho:
            move(run, node, SUSCEPTIBLE, BY_CHANCE)


@inline
def can_change(run: RunState, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether anyone can recover, lose its immunity or be dosed."""
    if (run.counts[INFECTED] and rules.r) or (run.counts[REMOVED] and rules.rho):
        return True
    for node in range(len(run.state)):
        dosed = rules.media > 0 and susceptibility(run, node) > 0
        if run.state[node] == SUSCEPTIBLE and (dosed or _is_over(scratch, node)):
            return True
    return rules.p > 0 and is_exposed(run, SUSCEPTIBLE, INFECTED)


DYNAMICS = Dynamics("generalized contagion", begin, force, advance, can_change)
