"""The epidemic kernels, and the choice among them."""

from functools import partial

from mesa_contagion.core.fast.runner import Kernel, is_undisturbed
from mesa_contagion.core.scenario import Scenario
from mesa_contagion.processes.compartments.fast import (
    continuous,
    discrete,
    plain_continuous,
    plain_discrete,
)
from mesa_contagion.processes.compartments.fast.rules import compile_rules
from mesa_contagion.processes.compartments.process import Compartments


def _is_plain(process: Compartments, scenario: Scenario) -> bool:
    """Tell whether all nodes and edges are alike, and a run is left alone once begun."""
    return (
        is_undisturbed(scenario)
        and not (process.spontaneous or process._edge_attributes())
        and all(isinstance(value, float) and value == 1 for value in scenario.node_values.values())
    )


def _has_one_stage(process: Compartments) -> bool:
    """Tell whether this is SI, SIS or SIR."""
    (infection, *others), progressions = process._infections, process._progressions_from
    leaving = [each for ways in progressions.values() for each in ways]
    return (
        not (others or process.turnover)
        and infection.from_state == process.states[0]
        and infection.by == (infection.to_state,)
        and leaving == progressions[infection.to_state][:1]
        and all(len(each._shares) == 1 for each in leaving)
    )


def kernel(process: Compartments, scenario: Scenario, specialise: bool) -> Kernel:
    """Return the fastest kernel that covers a scenario."""
    network = scenario.population
    rules = compile_rules(process, network)
    if specialise and _is_plain(process, scenario):
        if process.continuous and (plain := plain_continuous.kernel(rules, network)):
            return plain
        if not process.continuous and _has_one_stage(process):
            return plain_discrete.kernel(rules, network)
    module = continuous if process.continuous else discrete
    return Kernel(module.DYNAMICS, rules, partial(module.scratch, network))
