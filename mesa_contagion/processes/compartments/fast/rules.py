"""A `Compartments` as arrays, and what all its kernels do with them.

A chance c per step is held as the hazard −log(1 − c). Hazards add and scale like rates, and an
exponential wait at that hazard, rounded up, is the geometric wait at that chance.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed
from mesa_contagion.engines.fast.random import (
    KNOT,
    below,
    exponential,
    quantile,
    sample,
    table,
    uniform,
)
from mesa_contagion.engines.fast.runner import per_arc
from mesa_contagion.engines.fast.state import (
    MEETINGS,
    Run,
    at,
    influence,
    is_exposed,
    record,
)
from mesa_contagion.engines.records import state_names
from mesa_contagion.processes.compartments.process import Compartments
from mesa_contagion.scenario.process import traits_of

INFECTION = record(top="f8", from_state="u1", to_state="u1")
EXIT = record(mean="f8", start="i8", stop="i8", is_turnover="?")
STATE = record(first_exit="i8", last_exit="i8", spreads="?")


class Rules(NamedTuple):
    """What the kernels need of the process."""

    infections: np.ndarray  # `top` is the largest of an infection's hazards
    by: np.ndarray  # by infection and state, whether that state causes it
    hazards: np.ndarray  # by infection and arc, with the weight in; one column if all are alike
    states: np.ndarray
    exits: np.ndarray  # an exponential wait of `mean`, or else a draw from knots[start:stop]
    knots: np.ndarray
    shares: np.ndarray  # by exit and state, the cumulative chance of where it leads
    spontaneous: float
    discrete: bool


def compile_rules(process: Compartments, population: Any) -> Rules:
    """Lay a process out as arrays."""
    names = state_names(process)

    def hazard(value: Any) -> Any:
        with np.errstate(divide="ignore"):
            return value if process.continuous else -np.log1p(-np.asarray(value, dtype=float))

    weights = per_arc(population, process.weight or 1)
    unweighted = [
        hazard(per_arc(population, getattr(each, "beta" if process.continuous else "p")))
        for each in [each for each, _ in traits_of(process).transmissions]
    ]
    weighted = [np.where(weights > 0, values, 0) * weights for values in unweighted]
    hazards = np.array(np.broadcast_arrays(*weighted), order="C")
    infections = [
        (row.max(), names.index(each.from_state), names.index(each.to_state))
        for row, each in zip(
            hazards, [each for each, _ in traits_of(process).transmissions], strict=True
        )
    ]
    by = np.array(
        [
            [s in each.by for s in names[:-1]] + [False]
            for each in [each for each, _ in traits_of(process).transmissions]
        ]
    )

    exits: list[tuple[float, int, int, bool]] = []
    states, shares, knots = [], [], [np.zeros(0, KNOT)]
    for code, name in enumerate(names):
        first_exit = len(exits)
        ways = (
            [way.progression for way in traits_of(process).exits[name]]
            if code < len(process.states)
            else []
        )
        for each in ways:
            mean, start = 0.0, sum(map(len, knots))
            if each.duration is None:
                mean = 1 / hazard(each.chance or each.rate)
            else:
                knots.append(table(each.duration))
            exits.append((mean, start, sum(map(len, knots)), False))
            cumulative = np.cumsum(
                [
                    (
                        each.to_state if isinstance(each.to_state, dict) else {each.to_state: 1.0}
                    ).get(state, 0)
                    for state in process.states
                ]
            )
            shares.append(cumulative / cumulative[-1])
        if process.turnover and (code or ways):
            exits.append((1 / hazard(process.turnover), 0, 0, True))
            shares.append(np.ones(len(process.states)))
        states.append((first_exit, len(exits), by[:, code].any()))

    return Rules(
        np.array(infections, INFECTION),
        by,
        hazards,
        np.array(states, STATE),
        np.array(exits, EXIT),
        np.concatenate(knots, dtype=KNOT),
        np.array(shares).reshape(len(exits), len(process.states)),
        float(hazard(process.spontaneous)),
        not process.continuous,
    )


def is_recurrent(rules: Rules) -> bool:
    """Tell whether any transition leads to a state in which a node can be infected."""
    catching = rules.infections["from_state"]
    leads_to: Any = np.diff(rules.shares, prepend=0).any(axis=0)
    return bool(leads_to[catching].any() or np.isin(rules.infections["to_state"], catching).any())


def usual_period(rules: Rules) -> float:
    """Return roughly how long the longest of the infectious states lasts."""
    waits = [
        mean if start == stop else quantile(rules.knots[start:stop].view(np.recarray), 0.63)
        for mean, start, stop, _ in rules.exits
    ]
    return max(
        min(waits[first:last], default=math.inf) for first, last, spreads in rules.states if spreads
    )


@inline
def draw_wait(stream: np.ndarray, rules: Rules, way: Any) -> float:
    """Return the time until a way out of a state is taken, if no other is taken first."""
    if way.stop > way.start:
        wait = sample(stream, rules.knots[way.start : way.stop])
    else:
        wait = exponential(stream) * way.mean
    return max(np.ceil(wait), 1.0) if rules.discrete else wait


@inline
def draw_exit(stream: np.ndarray, rules: Rules, state: Any) -> tuple[float, int]:
    """Return the wait until a state is left without an infection, and for which state.

    Every way out draws its wait and the shortest wins. Turnover, which is last, wins a tie; other
    ties are drawn evenly.
    """
    shortest, winner, ties = math.inf, -1, 0
    for index in range(rules.states[state].first_exit, rules.states[state].last_exit):
        wait = draw_wait(stream, rules, rules.exits[index])
        if wait < shortest:
            shortest, winner, ties = wait, index, 1
        elif wait == shortest:
            ties += 1
            if rules.exits[index].is_turnover or below(stream, ties) == 0:
                winner = index
    following = 0
    if winner >= 0:
        point = uniform(stream)
        while rules.shares[winner, following] <= point:
            following += 1
    return shortest, following


@inline
def has_exits(rules: Rules, state: Any) -> bool:
    """Tell whether a state can be left without an infection."""
    return rules.states[state].last_exit > rules.states[state].first_exit


@inline
def top_factor(run: Run) -> float:
    """Return the most by which nodes and interventions now multiply a hazard."""
    clock = run.clock[0]
    return clock.top_infectivity * clock.top_susceptibility * clock.scale


@inline
def hazard_along(run: Run, rules: Rules, index: int, arc: Any, source: Any, target: Any) -> float:
    """Return the hazard of an infection along an arc whose ends are in the right states."""
    factor = influence(run, source, target) * at(run.susceptibility, target) * run.clock[0].scale
    return at(rules.hazards[index], arc) * factor if factor > 0 else 0.0


@inline
def can_change(run: Run, rules: Rules, scratch: Any) -> bool:
    """Tell whether any node can leave its state by itself, or be infected."""
    clock = run.clock[0]
    for state in range(len(run.counts)):
        if run.counts[state] and has_exits(rules, state):
            return True
    if rules.spontaneous and run.counts[rules.infections[0].from_state]:
        return True
    for index in range(len(rules.infections)):
        exposed = rules.infections[index].from_state
        if not (
            clock.active and clock.scale and rules.infections[index].top and run.counts[exposed]
        ):
            continue
        if clock.contacts == MEETINGS:
            for state in range(len(run.counts)):
                if rules.by[index, state] and is_exposed(run, exposed, state):
                    return True
            continue
        for position in range(clock.n_touched - 1, -1, -1):  # the latest cases are likeliest
            source = run.touched[position]
            if rules.by[index, run.state[source]]:
                for arc in range(signed(run.first[source]), signed(run.last[source])):
                    target = run.targets[arc]
                    if run.state[target] == exposed and hazard_along(
                        run, rules, index, arc, source, target
                    ):
                        return True
    return False
