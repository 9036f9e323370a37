"""A `Compartments` as arrays, and what all its kernels do with them.

A chance c per step is held as the hazard −log(1 − c). Hazards add and scale like rates, and an
exponential wait at that hazard, rounded up, is the geometric wait at that chance.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import compact, inline, signed, unsigned
from mesa_contagion.engines.fast.exposure import (
    degree,
    has_contacts,
    influence,
    scale_of,
    susceptibility,
)
from mesa_contagion.engines.fast.immunity import is_hidden
from mesa_contagion.engines.fast.moves import BY_CHANCE, BY_TIMER
from mesa_contagion.engines.fast.parameters import (
    at,
    draw_value,
    parameter_names,
    per_arc,
    value_of,
)
from mesa_contagion.engines.fast.random import below, exponential, uniform
from mesa_contagion.engines.fast.state import FIXED, LARGEST, MEETINGS, RunState, record
from mesa_contagion.engines.records import state_names
from mesa_contagion.scenario.scenario import Scenario

FIXED_WAIT, DRAWN_WAIT, COMMON_HAZARD, OWN_HAZARD = range(4)  # the kinds of exit
REST = -1  # in place of the parameter of a share

INFECTION = record(top="f8", from_state="u1", to_state="u1")
EXIT = record(
    kind="u1",
    wait="f8",  # if it is fixed; or its mean, if the hazard is common to all nodes
    parameter="i8",  # otherwise
    first_share="i8",
    last_share="i8",
    why="i8",
    is_turnover="?",
)
SHARE = record(parameter="i8", state="u1")
STATE = record(first_exit="i8", last_exit="i8", spreads="?", catches="?")


class Rules(NamedTuple):
    """What the kernels need of the process."""

    infections: np.ndarray  # `top` is the largest of an infection's hazards
    by: np.ndarray  # by infection and state, whether that state causes it
    hazards: np.ndarray  # by infection and arc, with the weight in; one column if all are alike
    states: np.ndarray
    exits: np.ndarray
    shares: np.ndarray  # of each exit; the last takes whatever is left
    spontaneous: float


def _as_hazard(scenario: Scenario, value: Any) -> Any:
    if scenario.process.continuous:
        return value
    if isinstance(value, np.ndarray):
        with np.errstate(divide="ignore"):
            return -np.log1p(-value)
    return -math.log1p(-value) if value < 1 else math.inf


def _hazards(scenario: Scenario, transmissions: list[Any]) -> np.ndarray:
    rows = [_as_hazard(scenario, scenario.values[each.name]) for _, each in transmissions]
    if "weight" in scenario.values:
        weights = scenario.values["weight"]
        with np.errstate(over="ignore"):
            rows = [np.where(weights > 0, row, 0) * weights for row in rows]
    if len(rows) == 1:
        return per_arc(rows[0])[None]
    return np.array(np.broadcast_arrays(*map(per_arc, rows)), order="C")


def compile_rules(scenario: Scenario) -> Rules:
    """Lay a process out as arrays."""
    process: Any = scenario.process
    traits: Any = scenario.traits
    names, numbers = state_names(process), parameter_names(scenario)
    hazards = _hazards(scenario, traits.transmissions)
    infections, by = [], np.zeros((len(hazards), len(names)), bool)
    for index, (each, _) in enumerate(traits.transmissions):
        top = hazards.item(index, hazards[index].argmax())
        infections.append((top, names.index(each.from_state), names.index(each.to_state)))
        for state in each.by:
            by[index, names.index(state)] = True

    states = []
    shares: list[tuple[int, int]] = []
    exits: list[tuple[Any, ...]] = []
    for code, name in enumerate(names):
        first_exit, is_own = len(exits), code < len(process.states)
        for _, timing, leads_to in traits.exits[name] if is_own else ():
            value, first_share = scenario.values[timing.name], len(shares)
            for state, share in sorted(leads_to.items(), key=lambda pair: pair[1] is None):
                shares.append((numbers.index(share.name) if share else REST, names.index(state)))
            is_timer, is_common = timing.per == "visit", isinstance(value, float)
            kind = (FIXED_WAIT if is_timer else COMMON_HAZARD) + (not is_common)
            wait = 0.0 if not is_common else value if is_timer else 1 / _as_hazard(scenario, value)
            why = BY_TIMER if is_timer else BY_CHANCE
            exits.append((kind, wait, numbers.index(timing.name), first_share, len(shares), why, 0))
        if process.turnover and (code or len(exits) > first_exit):
            wait = 1 / _as_hazard(scenario, process.turnover)
            exits.append((COMMON_HAZARD, wait, 0, len(shares), len(shares) + 1, BY_CHANCE, 1))
            shares.append((REST, 0))
        spreads, catches = name in traits.infectious, name in traits.susceptible
        states.append((first_exit, len(exits), is_own and spreads, is_own and catches))

    return Rules(
        np.array(infections, INFECTION),
        by,
        hazards,
        np.array(states, STATE),
        np.array(exits, EXIT),
        np.array(shares, SHARE),
        float(_as_hazard(scenario, process.spontaneous)),
    )


def may_hide_immunity(rules: Rules) -> bool:
    """Tell whether susceptible and immune nodes alike do nothing until an infection comes."""
    first, immune = rules.states.item(0), rules.states.item(-1)
    return first[0] == first[1] and immune[0] == immune[1]


@inline
def draw_exit(run: RunState, rules: Rules, node: Any, state: Any) -> tuple[float, int]:
    """Return the wait until a node leaves a state without an infection, and by which exit.

    Every exit draws its wait and the shortest wins. Turnover, which is last, wins a tie; other
    ties are drawn evenly.
    """
    shortest, winner, ties, in_steps = math.inf, -1, 0, not run.clock[0].continuous
    for index in range(rules.states[state].first_exit, rules.states[state].last_exit):
        way = rules.exits[index]
        if way.kind == COMMON_HAZARD:
            wait = exponential(run.stream) * way.wait
        elif way.kind == OWN_HAZARD:
            value = value_of(run, way.parameter, node)
            wait = exponential(run.stream) / (-math.log1p(-min(value, 1.0)) if in_steps else value)
        else:
            wait = draw_value(run, way.parameter, node)
        wait = max(np.ceil(wait), 1.0) if in_steps and wait < math.inf else wait
        if wait < shortest:
            shortest, winner, ties = wait, index, 1
        elif wait == shortest and ties:
            ties += 1
            if way.is_turnover or below(run.stream, ties) == 0:
                winner = index
    return shortest, winner


@inline
def destination(run: RunState, rules: Rules, way: Any, node: Any) -> Any:
    """Return the state that an exit leads a node to."""
    place = way.first_share
    if way.last_share > place + 1:
        point = uniform(run.stream)
        while place + 1 < way.last_share:
            point -= value_of(run, rules.shares[place].parameter, node)
            if point < 0:
                break
            place += 1
    return rules.shares[place].state


@inline
def has_exits(rules: Rules, state: Any) -> bool:
    """Tell whether a state can be left without an infection."""
    return rules.states[state].last_exit > rules.states[state].first_exit


@inline
def product(one: float, other: float) -> float:
    """Multiply two factors, of which one may be infinite while the other is 0."""
    return min(one * other, LARGEST) if one > 0 and other > 0 else 0.0


@inline
def top_factor(run: RunState) -> float:
    """Return the most by which nodes and interventions now multiply a hazard."""
    clock = run.clock[0]
    return product(product(clock.top_infectivity, clock.top_susceptibility), clock.scale)


@inline
def applies(run: RunState, rules: Rules, index: int, source: Any, target: Any) -> bool:
    """Tell whether two nodes are in the states in which one gives the other an infection."""
    catches = run.state[target] == rules.infections[index].from_state
    return catches & rules.by[index, run.state[source]]


@inline
def hazard_along(
    run: RunState, rules: Rules, index: int, arc: Any, source: Any, target: Any
) -> float:
    """Return the hazard of an infection along an arc whose ends are in the right states."""
    hazard = at(rules.hazards[unsigned(index)], arc)
    if not run.clock[0].uneven:
        return hazard
    hazard *= influence(run, source, target, arc) * susceptibility(run, target) * scale_of(run, arc)
    return hazard if hazard > 0 else 0.0  # and not the NaN of 0 × ∞


@inline
def _can_infect_strangers(run: RunState, rules: Rules, index: int) -> bool:
    exposed, n_sources, source = rules.infections[index].from_state, 0, -1
    for node in run.touched[: run.clock[0].n_touched]:
        if rules.by[index, run.state[node]] and degree(run, node) and influence(run, node, node, 0):
            n_sources, source = n_sources + 1, signed(node)
    for node in range(len(run.state) * (n_sources > 0)):
        if (
            run.state[node] == exposed
            and has_contacts(run, node)
            and (n_sources > 1 or node != source)
            and hazard_along(run, rules, index, 0, source, node)
            and not is_hidden(run, node)
        ):
            return True
    return False


@compact
def can_infect(run: RunState, rules: Rules) -> bool:
    """Tell whether any contact can infect anybody now. On timed contacts it says no."""
    clock = run.clock[0]
    for index in range(len(rules.infections)):
        exposed, n_sources = rules.infections[index].from_state, 0
        for state in range(len(run.counts)):
            n_sources += run.counts[state] * rules.by[index, state]
        if not (n_sources and run.counts[exposed] and clock.scale and rules.infections[index].top):
            continue
        if clock.contacts == MEETINGS and _can_infect_strangers(run, rules, index):
            return True
        for position in range(clock.n_touched * (clock.contacts == FIXED)):
            source = signed(run.touched[clock.n_touched - 1 - position])  # the latest are likeliest
            if rules.by[index, run.state[source]]:
                for arc in range(signed(run.first[source]), signed(run.last[source])):
                    target = signed(run.targets[arc])
                    if (
                        run.state[target] == exposed
                        and hazard_along(run, rules, index, arc, source, target)
                        and not is_hidden(run, target)
                    ):
                        return True
    return False


@inline
def can_change(run: RunState, rules: Rules, has_timers: bool) -> bool:
    """Tell whether any node will leave its state by itself, or can be infected."""
    arises = rules.spontaneous > 0 and run.counts[rules.infections[0].from_state] > 0
    return has_timers or arises or can_infect(run, rules)
