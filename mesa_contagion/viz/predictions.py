"""What the theory says of a scenario, where it says anything."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mesa_contagion import theory
from mesa_contagion.networks import Network, RandomMeetings, WellMixed
from mesa_contagion.processes.bass.process import Bass
from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.processes.compartments.presets import SIS
from mesa_contagion.processes.generalized.process import Generalized
from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.scenario.scenario import Scenario

_APPROXIMATE = "on a large random network with these degrees"


class Prediction(NamedTuple):
    """A column's value at each time, or None where there are only words."""

    words: str
    column: str = ""
    values: np.ndarray | None = None


def predict(scenario: Scenario, times: np.ndarray) -> list[Prediction]:
    """Return the predictions whose assumptions a scenario meets; there may be none."""
    if scenario.plan.interventions:
        return []
    try:
        return list(_predictions(scenario, times))
    except (ValueError, TypeError):  # the theory refuses the options that it does not cover
        return []


def _predictions(scenario: Scenario, times: np.ndarray) -> Iterator[Prediction]:
    process, population, initial = scenario.process, scenario.population, scenario.plan.initial
    if isinstance(process, Branching):
        mean = initial.amount * (process.p * process.k) ** times.astype(float)
        yield Prediction("the mean of I", "I", mean)
        return
    n, level = population.n_nodes, np.ones(len(times))
    if isinstance(process, Bass):
        if isinstance(population, WellMixed) and not initial and not scenario.plan.immune:
            share = theory.bass_curve(process.p, process.q, times, discrete=not process.continuous)
            yield Prediction("A by the Bass curve", "A", n * share)
    elif isinstance(process, Generalized):
        if isinstance(population, WellMixed) and not scenario.plan.immune:
            for point in theory.fixed_points(process):
                if point.stable and point.prevalence:
                    yield Prediction("a steady state of I", "I", n * point.prevalence * level)
    elif isinstance(process, SIS):
        if initial.method == "random" and not scenario.plan.immune:
            share = theory.sis_curve(process, population, t=times, initial=initial.count(n) / n)
            rough = "" if isinstance(population, RandomMeetings) else ", only rough on a network"
            yield Prediction(f"I in mean field{rough}", "I", n * share)
    elif isinstance(process, Threshold):
        if isinstance(population, Network) and not scenario.plan.immune:
            can = "can" if theory.cascade_condition(population, process) else "cannot"
            yield Prediction(f"one seed {can} start a cascade {_APPROXIMATE}")
    elif isinstance(population, Network) and scenario.plan.immune.method == "random":
        immune = (
            {"immune_fraction": scenario.plan.immune.count(n) / n} if scenario.plan.immune else {}
        )
        share = theory.outbreak_size(population, transmission=process, **immune)
        yield Prediction(f"the size of a major outbreak {_APPROXIMATE}", "ever", n * share * level)
