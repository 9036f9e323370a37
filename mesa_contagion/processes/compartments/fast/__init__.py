"""The epidemic kernels, and the choice among them.

The choice does not depend on the interventions, so that a run is the same with and without one
until it acts.
"""

import math
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.processes.compartments.fast import continuous, discrete, uniform
from mesa_contagion.processes.compartments.fast.rules import COMMON_HAZARD, Rules, compile_rules
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.actions import highest_scale
from mesa_contagion.scenario.distributions import is_distribution
from mesa_contagion.scenario.parameters import FACTORS
from mesa_contagion.scenario.scenario import Scenario

# Up to so many attempts along an arc in one infectious period, the uniform kernel is the quicker.
_MOST_ATTEMPTS = {"one-way": 1.0, "recurrent": 10.0, "among strangers": 30.0}
_HIGHEST_DEGREE = {"one-way": 50, "recurrent": 400}  # and up to this mean degree
_SHORT_TIME = 0.1  # counts as that period among strangers who never leave a state by themselves
_MOST_SCALE = 100  # a factor beyond which only the race is quick enough, and pairing is given up
_ARCS_PER_ATTEMPT = 15  # so many arcs of a snapshot are laid out in the time of one attempt


def _is_uniform(scenario: Scenario, rules: Rules) -> bool:
    """Tell whether all nodes and all arcs are alike, and few attempts would be wasted."""
    contacts, values = scenario.contacts, scenario.values
    if (
        contacts.is_timed
        or contacts.layers
        or rules.spontaneous
        or not all(isinstance(value, float) for value in values.values())
        or any(values[name] != 1 for name in FACTORS)
        or (rules.exits["kind"] != COMMON_HAZARD).any()
    ):
        return False
    period = max(
        min(rules.exits["wait"][first:last].tolist(), default=math.inf)
        for first, last, spreads, _ in rules.states.tolist()
        if spreads
    )
    attempts = sum(rules.infections["top"].tolist()) * (
        period if len(rules.exits) or not contacts.is_drawn else _SHORT_TIME
    )
    if contacts.is_drawn:
        is_even = contacts.n_nodes > 1 and contacts.degrees.min() == contacts.degrees.max()
        return is_even and attempts <= _MOST_ATTEMPTS["among strangers"]
    kind = "recurrent" if scenario.traits.may_never_stop else "one-way"
    is_sparse = len(contacts.targets) <= _HIGHEST_DEGREE[kind] * contacts.n_nodes
    return is_sparse and attempts <= _MOST_ATTEMPTS[kind]


def _usual_factor(value: Any) -> float:
    """Return a generous estimate of the mean of a factor."""
    if is_distribution(value):
        return max(float(value.ppf(0.99)), np.nan_to_num(value.mean(), nan=math.inf))
    return float(np.mean(value))


def _has_few_attempts(scenario: Scenario, rules: Rules) -> bool:
    """Tell whether jumping along timed contacts is quicker than taking each snapshot by itself."""
    contacts = scenario.contacts
    n_arcs, n_snapshots = len(contacts.targets), contacts.n_snapshots
    one_by_one = n_snapshots * (contacts.n_nodes + 50) + n_arcs * (not contacts.has_long_snapshots)
    with np.errstate(all="ignore"):
        factor = math.prod(_usual_factor(scenario.values[name]) for name in FACTORS)
        attempts = rules.hazards.sum(axis=0).mean() * n_arcs * max(factor, 1)
        if not scenario.process.continuous:
            attempts = min(attempts, n_arcs)
        return bool(_ARCS_PER_ATTEMPT * attempts < one_by_one)


def kernel(scenario: Scenario, specialise: bool) -> Kernel:
    """Return the fastest kernel that covers a scenario."""
    rules, is_timed = compile_rules(scenario), scenario.contacts.is_timed
    if not scenario.process.continuous:
        jumps = is_timed and _has_few_attempts(scenario, rules)
        return discrete.kernel(scenario, rules, may_be_raised=not specialise, jumps=jumps)
    special = specialise and _is_uniform(scenario, rules) and uniform.kernel(scenario, rules)
    jumps = specialise and is_timed and _has_few_attempts(scenario, rules)
    raising = [action for action in scenario.plan.actions if action.factor > 1]
    if (special or jumps) and raising and highest_scale(raising) > _MOST_SCALE * (1 + 1e-9):
        checks.warn(
            f"transmission may be scaled by more than {_MOST_SCALE}, which takes another kernel. "
            "The runs are right, but are not paired with those of the same seed and another plan"
        )
        special = jumps = False
    return special or continuous.kernel(scenario, rules, may_be_raised=not specialise, jumps=jumps)
