"""The epidemic kernels, and the choice among them."""

from functools import partial
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.runner import Kernel, is_undisturbed
from mesa_contagion.networks import Network
from mesa_contagion.processes.compartments.fast import (
    continuous,
    discrete,
    plain_continuous,
    plain_discrete,
    race,
)
from mesa_contagion.processes.compartments.fast.rules import (
    Rules,
    compile_rules,
    is_recurrent,
    usual_period,
)
from mesa_contagion.processes.compartments.process import Compartments
from mesa_contagion.scenario.distributions import is_distribution
from mesa_contagion.scenario.process import traits_of
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.schedule import Kind, build_schedule

# The attempts per arc from which the race is the quickest kernel, as measured on CA-CondMat.
_RACE_FROM = {"one-way": 1.0, "recurrent": 2.0, "plain and recurrent": 10.0}


def _is_plain(process: Compartments, scenario: Scenario) -> bool:
    """Tell whether all nodes and edges are alike, and a run is left alone once begun."""
    return (
        is_undisturbed(scenario)
        and not (
            process.spontaneous
            or any(each.edge_attributes for each in traits_of(process).parameters)
        )
        and all(
            isinstance(value, float) and value == 1
            for value in map(scenario.values.get, ("susceptibility", "infectivity"))
        )
    )


def _has_one_stage(process: Compartments) -> bool:
    """Tell whether this is SI, SIS or SIR."""
    (infection, *others), progressions = (
        [each for each, _ in traits_of(process).transmissions],
        {k: [way.progression for way in v] for k, v in traits_of(process).exits.items()},
    )
    leaving = [each for ways in progressions.values() for each in ways]
    return (
        not (others or process.turnover)
        and infection.from_state == process.states[0]
        and infection.by == (infection.to_state,)
        and leaving == progressions[infection.to_state][:1]
        and all(
            len(each.to_state if isinstance(each.to_state, dict) else {each.to_state: 1.0}) == 1
            for each in leaving
        )
    )


def _attempts_per_arc(rules: Rules, scenario: Scenario) -> float:
    """Estimate how often thinning would try each arc of a case."""
    scales = [
        action.value for action in build_schedule(scenario.plan) if action.kind is Kind.SET_SCALE
    ]
    top = float(rules.infections["top"].sum()) * max([1.0, *scales])
    for value in map(scenario.values.get, ("susceptibility", "infectivity")):
        highest = 1 - 1 / (scenario.population.n_nodes + 1)
        top *= float(value.ppf(highest) if is_distribution(value) else np.max(value))
    return top and top * float(usual_period(rules))


def _specialised(process: Compartments, scenario: Scenario, rules: Rules) -> Kernel | None:
    network, is_plain = scenario.population, _is_plain(process, scenario)
    if not process.continuous:
        fits = is_plain and _has_one_stage(process)
        return plain_discrete.kernel(rules, network) if fits else None
    if not isinstance(network, Network):
        return None
    attempts, kind = _attempts_per_arc(rules, scenario), "one-way"
    if is_recurrent(rules):
        kind = "recurrent"
        is_plain &= attempts < _RACE_FROM["plain and recurrent"]
    plain = plain_continuous.kernel(rules, network) if is_plain else None
    return plain or (race.kernel(rules, network) if attempts > _RACE_FROM[kind] else None)


def kernel(scenario: Scenario, specialise: bool) -> Kernel:
    """Return the fastest kernel that covers a scenario."""
    process: Any = scenario.process
    rules = compile_rules(process, scenario.population)
    if specialise and (specialised := _specialised(process, scenario, rules)):
        return specialised
    module = continuous if process.continuous else discrete
    return Kernel(module.DYNAMICS, rules, partial(module.scratch, scenario.population))
