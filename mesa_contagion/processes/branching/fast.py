"""The branching process by its counts alone: X cases leave Binomial(k·X, p) in the next phase."""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.random import exponential, failures, uniform
from mesa_contagion.engines.fast.runner import Kernel
from mesa_contagion.engines.fast.state import Run, count_moves
from mesa_contagion.engines.records import EVENT, NOBODY, check_rows
from mesa_contagion.processes.branching.process import MOST_CASES, Branching

UNMET, CASE, REMOVED = range(3)


class Rules(NamedTuple):
    """The parameters."""

    p: float
    k: int
    initial: int
    max_cases: int


def kernel(scenario: Any, specialise: bool) -> Kernel:
    """Return the kernel."""
    process, initial = scenario.process, int(scenario.plan.initial.amount)
    rules = Rules(process.p, process.k, initial, process.max_cases or MOST_CASES)
    return Kernel(DYNAMICS, rules, lambda: rules)  # it needs no scratch


@out_of_line
def _gamma(stream: np.ndarray, shape: int) -> float:
    """Return a gamma variate, by the method of Marsaglia and Tsang (2000)."""
    base = shape - 1 / 3
    while True:
        normal = math.sqrt(2 * exponential(stream)) * math.cos(2 * math.pi * uniform(stream))
        cube = (1 + normal / math.sqrt(9 * base)) ** 3
        if cube > 0 and -exponential(stream) < normal**2 / 2 + base * (1 - cube + math.log(cube)):
            return base * cube


@inline
def binomial(stream: np.ndarray, trials: int, p: float) -> int:
    """Return how many of `trials` uniform numbers are below p.

    Their median has a beta distribution. Drawing it settles one half of them, and leaves the
    same problem for the other; once few successes are expected, they are counted by skipping.
    """
    successes = 0
    while trials * p > 40:
        rank = (trials + 1) // 2
        lower = _gamma(stream, rank)
        median = lower / (lower + _gamma(stream, trials + 1 - rank))
        if median < p:
            successes, trials, p = successes + rank, trials - rank, (p - median) / (1 - median)
        else:
            trials, p = rank - 1, p / median
    mean_wait = -1 / math.log1p(-p)
    while p > 0 and trials > 0:
        trials -= 1 + failures(stream, mean_wait)
        successes += trials >= 0
    return successes


@inline
def _add_cases(run: Run, rules: Rules, number: int) -> None:
    clock = run.clock[0]
    if number:
        count_moves(run, UNMET, CASE, number)
    clock.ever += number
    clock.capped = clock.ever + rules.p * rules.k * number > rules.max_cases


@inline
def begin(run: Run, rules: Rules, scratch: Any) -> None:
    """Make phase 0."""
    _add_cases(run, rules, rules.initial)


@inline
def force(run: Run, rules: Rules, scratch: Any, nodes: np.ndarray, state: Any) -> None:
    """Do nothing: there are no nodes to choose."""


@inline
def advance(run: Run, rules: Rules, scratch: Any, end: float) -> None:
    """Make one phase."""
    clock, cases = run.clock[0], run.counts[CASE]
    clock.time += 1
    clock.work += 64
    if cases:
        count_moves(run, CASE, REMOVED, cases)
        _add_cases(run, rules, binomial(run.stream, cases * rules.k, rules.p))


@inline
def can_change(run: Run, rules: Rules, scratch: Any) -> bool:
    """Tell whether there are cases."""
    return run.counts[CASE] > 0


DYNAMICS = Dynamics("branching", begin, force, advance, can_change)


def trace(process: Branching, rows: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Return events that fit the rows of a run.

    Given how many of a phase's meetings succeeded, every such set of them is equally likely.
    """
    cases, k = rows[:, CASE], process.k
    check_rows(2 * int(cases.sum()), "the number of events (until or max_cases would lower it)")
    starts, parts = np.cumsum(cases) - cases, []

    def add(time: int, phase: int, state: int, sources: Any) -> None:
        events = np.zeros(cases[phase], EVENT)
        events["time"], events["node"] = time, starts[phase] + np.arange(len(events))
        events["from_state"], events["to_state"], events["source"] = state - 1, state, sources
        parts.append(events)

    add(0, 0, CASE, NOBODY)
    for phase in range(1, len(cases)):
        meetings = generator.choice(int(cases[phase - 1]) * k, cases[phase], replace=False)
        add(phase, phase - 1, REMOVED, NOBODY)
        add(phase, phase, CASE, starts[phase - 1] + np.sort(meetings) // max(k, 1))
    return np.concatenate(parts, dtype=EVENT)
