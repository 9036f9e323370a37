"""The branching process by its counts alone: X cases leave Binomial(k·X, p) in the next phase."""

from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.engines.fast.moves import count_moves
from mesa_contagion.engines.fast.random import binomial
from mesa_contagion.engines.fast.state import RunState
from mesa_contagion.engines.records import EVENT, NOBODY, Cause, check_rows
from mesa_contagion.processes.branching.process import MOST_CASES, Branching
from mesa_contagion.scenario.scenario import Scenario

UNMET, CASE, REMOVED = range(3)


class Rules(NamedTuple):
    """The parameters."""

    p: float
    k: int
    initial: int
    max_cases: int


def kernel(scenario: Scenario, specialise: bool) -> Kernel:
    """Return the kernel."""
    process: Any = scenario.process
    initial = scenario.plan.actions[0].nodes.count(0)
    rules = Rules(process.p, process.k, initial, process.max_cases or MOST_CASES)
    return Kernel(DYNAMICS, rules, lambda: rules)  # it needs no scratch


@inline
def _add_cases(run: RunState, rules: Rules, number: int) -> None:
    clock = run.clock[0]
    if number:
        count_moves(run, UNMET, CASE, number)
    clock.ever += number
    clock.capped = clock.ever + rules.p * rules.k * number > rules.max_cases


@inline
def begin(run: RunState, rules: Rules, scratch: Any) -> None:
    """Make phase 0."""
    _add_cases(run, rules, rules.initial)


@inline
def force(
    run: RunState, rules: Rules, scratch: Any, nodes: np.ndarray, state: Any, why: int
) -> None:
    """Do nothing: there are no nodes to choose."""


@inline
def advance(run: RunState, rules: Rules, scratch: Any) -> None:
    """Make one phase."""
    clock, cases = run.clock[0], run.counts[CASE]
    clock.time += 1
    clock.work += 64
    if cases:
        count_moves(run, CASE, REMOVED, cases)
        _add_cases(run, rules, binomial(run.stream, cases * rules.k, rules.p))


@inline
def can_change(run: RunState, rules: Rules, scratch: Any) -> bool:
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
        events["cause"] = (
            Cause.TIMER if state == REMOVED else Cause.CONTACT if time else Cause.INITIAL
        )
        parts.append(events)

    add(0, 0, CASE, NOBODY)
    for phase in range(1, len(cases)):
        meetings = generator.choice(int(cases[phase - 1]) * k, cases[phase], replace=False)
        add(phase, phase - 1, REMOVED, NOBODY)
        add(phase, phase, CASE, starts[phase - 1] + np.sort(meetings) // max(k, 1))
    return np.concatenate(parts, dtype=EVENT)
