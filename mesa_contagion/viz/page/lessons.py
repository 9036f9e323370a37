"""Ready settings that each make one point, with the numbers that the theory gives for it."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from mesa_contagion import theory
from mesa_contagion.scenario.checks import is_number
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.viz.predictions import random_count, require, require_even_mixing


class Lesson(NamedTuple):
    """The fields of a run, what to try with them, and a function that gives its key numbers."""

    title: str
    process: str
    texts: dict[str, str]
    advice: str
    numbers: Callable[[Scenario], str]

    def key_numbers(self, scenario: Scenario) -> str:
        """Return the numbers for the settings as they now are, or say why there are none."""
        try:
            require(not scenario.plan.interventions, "no interventions")
            require(not scenario.plan.immune, "no immune nodes")
            return self.numbers(scenario)
        except (ValueError, TypeError) as refusal:
            return f"No numbers here, as {str(refusal).partition('. ')[0]}."


def _branching(scenario: Scenario) -> str:
    process: Any = scenario.process
    survival = theory.branching_survival(process.p, process.k)
    return (
        f"R₀ = pk = {process.p * process.k:.3g}. "
        f"The line from one case goes on for ever with chance {survival:.3g}."
    )


def _herd_immunity(scenario: Scenario) -> str:
    process: Any = scenario.process
    network = scenario.population
    needed = theory.critical_immunity(network, transmission=process.transmission)
    number = theory.reproduction_number(network, transmission=process)
    size = theory.outbreak_size(network, transmission=process)
    return (
        f"Herd immunity takes {needed:.1%} immune. "
        f"Now R = {number:.3g}, and a major outbreak reaches {size:.1%} of all."
    )


def _hubs(scenario: Scenario) -> str:
    process: Any = scenario.process
    network, has_rates = scenario.population, is_number(process.beta) and is_number(process.gamma)
    require(has_rates and process.gamma > 0, "the rates beta and gamma")
    return (
        f"β/γ = {process.beta / process.gamma:.3g}. "
        f"The mean field's threshold ⟨d⟩/⟨d²⟩ is {theory.sis_threshold(network):.3g}."
    )


def _bass(scenario: Scenario) -> str:
    process: Any = scenario.process
    require_even_mixing(scenario)
    require(not random_count(scenario.plan.initial, 1000), "no initial adopters")
    p, q, in_steps = process.p, process.q, not process.continuous
    require(p > 0, "a p above 0")
    if in_steps:
        gains = np.diff(theory.bass_curve(p, q, np.arange(10_000), discrete=True))
        peak = f"in step {gains.argmax() + 1}"
    else:
        peak = f"at ln(q/p)/(p + q) = {math.log(q / p) / (p + q):.3g}" if q > p else "at once"
    share = theory.bass_curve(p, q, 10, discrete=in_steps)
    return f"Adoption peaks {peak}. By time 10, {share:.1%} have adopted."


@lru_cache(maxsize=16)
def _cascade_window(threshold: float) -> list[float]:
    """Return the mean degrees at which a Poisson network begins and ceases to allow cascades."""

    def excess(mean: float) -> float:
        degrees = theory.DegreeDistribution.poisson(mean)
        return theory.cascade_condition(degrees, threshold).reproduction_number - 1

    means = np.geomspace(0.5, 200, 60)
    crossings = np.flatnonzero(np.diff([excess(mean) > 0 for mean in means]))
    return [brentq(excess, means[place], means[place + 1]) for place in crossings]


def _cascade(scenario: Scenario) -> str:
    process: Any = scenario.process
    number = theory.cascade_condition(scenario.population, process).reproduction_number
    here = f"On this network an early adopter tips {number:.3g} others."
    if not (is_number(process.threshold) and process.relative):
        return here
    match _cascade_window(process.threshold):
        case [low, high]:
            window = f"runs from mean degree {low:.3g} to {high:.3g}"
        case [low]:
            window = f"begins at mean degree {low:.3g}"
        case _:
            window = "is closed"
    return f"For Poisson degrees the window {window}. {here}"


def _dodds_and_watts(scenario: Scenario) -> str:
    process: Any = scenario.process
    require_even_mixing(scenario)
    words = f"Class {theory.contagion_class(process)}, p_c = {theory.critical_p(process):.3g}."
    if folds := [fold.p for fold in theory.folds(process) if fold.appears]:
        words += f" Once established, it lasts down to p = {min(folds):.3g}."
    return words


_BRANCHES = {"k": "3", "initial": "5", "until": "10"}
_COLD = {"beta": "0.15", "gamma": "1", "initial": "0.1", "until": "30", "dt": "0.5"}
_DOSES = {
    "memory": "10",
    "dose": "lognorm(0.5998, scale=0.8354)",  # of mean 1 and variance 0.433
    "until": "60",
    "network": "WellMixed(500)",
}

LESSONS = {
    "dying-out": Lesson(
        "Branching: R₀ below 1",
        "branching",
        {"p": "0.25"} | _BRANCHES,
        "Every line dies out. Raise p past 1/3.",
        _branching,
    ),
    "taking-off": Lesson(
        "Branching: R₀ above 1",
        "branching",
        {"p": "0.5"} | _BRANCHES,
        "Cases multiply, yet a line may still die by chance. Set initial to 1, and try some seeds.",
        _branching,
    ),
    "herd-immunity": Lesson(
        "Herd immunity",
        "percolation",
        {"immune_fraction": "0.5", "transmission": "1", "initial": "5"}
        | {"network": "poisson(1000, 4)"},
        "Raise immune_fraction to 0.85: those who are not immune are then spared too.",
        _herd_immunity,
    ),
    "no-hubs": Lesson(
        "SIS without hubs",
        "sis",
        _COLD | {"network": "regular(1000, 5)"},
        "With five contacts each, the infection dies out. Play it, then open SIS with hubs.",
        _hubs,
    ),
    "hubs": Lesson(
        "SIS with hubs",
        "sis",
        _COLD | {"network": "power_law(1000, 2.5)"},
        "With fewer than five contacts on average, the same infection lasts: hubs keep it alive.",
        _hubs,
    ),
    "bass": Lesson(
        "Bass diffusion",
        "bass",
        {"p": "0.03", "q": "0.38", "continuous": "True", "dt": "0.5", "until": "20"}
        | {"network": "WellMixed(1000)"},
        "Imitation makes the curve an S. Lower q to 0, and the S is gone.",
        _bass,
    ),
    "cascade-window": Lesson(
        "The cascade window",
        "threshold",
        {"threshold": "0.18", "initial": "3", "network": "poisson(1000, 3)"},
        "Slide the mean degree to 0.5, where few are linked, and to 8, where few can be tipped.",
        _cascade,
    ),
    "epidemic-threshold": Lesson(
        "Dodds and Watts I: epidemic threshold",
        "generalized",
        {"p": "0.25", "threshold": "0.5", "initial": "0.02"} | _DOSES,
        "Above p_c a few cases are enough. Lower p to 0.1, and any number dies out.",
        _dodds_and_watts,
    ),
    "vanishing-critical-mass": Lesson(
        "Dodds and Watts II: vanishing critical mass",
        "generalized",
        {"p": "0.5", "threshold": "1.6", "initial": "0.3"} | _DOSES,
        "Below p_c it takes many cases. With initial 0.01 it dies out, until p is raised to 0.9.",
        _dodds_and_watts,
    ),
    "critical-mass": Lesson(
        "Dodds and Watts III: critical mass",
        "generalized",
        {"p": "0.8", "threshold": "3", "initial": "0.4"} | _DOSES,
        "Only many cases together can spread. With initial 0.02 it dies out, even at p = 1.",
        _dodds_and_watts,
    ),
}
