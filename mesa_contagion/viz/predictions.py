"""What the theory says of a scenario, where it says anything."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion import theory
from mesa_contagion.networks import RandomMeetings, WellMixed
from mesa_contagion.processes.bass.process import Bass
from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.processes.compartments.presets import SEIR, SI, SIR, SIS, Percolation
from mesa_contagion.processes.generalized.process import Generalized
from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.scenario.scenario import Scenario

_APPROXIMATE = "on a large random network with these degrees"


class Prediction(NamedTuple):
    """A column's value at each time, or None where there are only words."""

    words: str
    column: str = ""
    values: np.ndarray | None = None


def predict(scenario: Scenario, times: np.ndarray, sizes: np.ndarray) -> list[Prediction]:
    """Return the predictions whose assumptions a scenario meets, and say why any is missing.

    Args:
        scenario: What is run.
        times: Those at which values are wanted.
        sizes: The final sizes of some runs, to set beside what holds only without a limit of size.
    """
    found = []
    try:
        for prediction in _predictions(scenario, times, sizes):
            found.append(prediction)
    except (ValueError, TypeError) as refusal:  # the theory names the option that it does not cover
        reason = str(refusal).partition(". ")[0]
        found.append(Prediction(f"no {'further ' * bool(found)}line here, as {reason}"))
    return found


def _predictions(scenario: Scenario, times: np.ndarray, sizes: np.ndarray) -> Iterator[Prediction]:
    process, population, plan = scenario.process, scenario.population, scenario.plan
    require(not plan.interventions, "no interventions")
    if isinstance(process, Branching):
        mean = random_count(plan.initial, 0) * (process.p * process.k) ** times.astype(float)
        yield Prediction("the mean of I", "I", mean)
        return
    n, level = population.n_nodes, np.ones(len(times))
    if isinstance(process, Bass | Generalized | SIS | Threshold):
        require(not plan.immune, "no immune nodes")
    if isinstance(process, Bass | Generalized):
        require_even_mixing(scenario)

    if isinstance(process, Bass):
        require(not plan.initial, "no initial adopters")
        share = theory.bass_curve(process.p, process.q, times, discrete=not process.continuous)
        yield Prediction("A by the Bass curve", "A", n * share)
    elif isinstance(process, Generalized):
        points = [each for each in theory.fixed_points(process) if each.stable and each.prevalence]
        for point in points:
            yield Prediction("a steady state of I", "I", n * point.prevalence * level)
        if not points:
            yield Prediction("no line, as no steady state above 0 is stable in a large population")
    elif isinstance(process, SIS):
        initial = random_count(plan.initial, n) / n
        share = theory.sis_curve(process, population, t=times, initial=initial)
        rough = "" if isinstance(population, RandomMeetings) else ", only rough on a network"
        yield Prediction(f"I in mean field{rough}", "I", n * share)
    elif isinstance(process, Threshold):
        yield from _cascade(process, scenario, level, sizes)
    elif isinstance(process, SI | SIR | SEIR | Percolation):
        yield from _outbreak(scenario, times, sizes)
    else:
        yield Prediction(f"no line, as there are no equations here for {type(process).__name__}")


def _cascade(
    process: Threshold, scenario: Scenario, level: np.ndarray, sizes: np.ndarray
) -> Iterator[Prediction]:
    population, n = scenario.population, scenario.population.n_nodes
    if not scenario.traits.starts_by_itself:
        number = theory.cascade_condition(population, process).reproduction_number
        yield Prediction(
            f"an early adopter tips {number:.3g} others. For one seed to cascade, an endless "
            f"network needs over 1; on this one, {np.mean(sizes > n / 2):.0%} of the runs "
            "reached most nodes"
        )
    initial = random_count(scenario.plan.initial, n)
    if initial > 1 or scenario.traits.starts_by_itself:
        share = theory.cascade_size(population, process, initial=initial / n)
        yield Prediction(f"A in the end {_APPROXIMATE}", "A", n * share * level)
    else:
        yield Prediction("no line, as the size of a cascade is known only from several seeds")


def _outbreak(scenario: Scenario, times: np.ndarray, sizes: np.ndarray) -> Iterator[Prediction]:
    process, population, n = scenario.process, scenario.population, scenario.population.n_nodes
    immune = random_count(scenario.plan.immune, n) / n
    where = "in a large population" if isinstance(population, RandomMeetings) else _APPROXIMATE
    size = theory.outbreak_size(population, transmission=process, immune_fraction=immune)
    if size:
        yield Prediction(f"the size of a major outbreak {where}", "ever", n * size + 0 * times)
    else:
        yield Prediction(
            f"no line for the size, as no outbreak is major {where}; here the largest of the runs "
            f"reached {sizes.max():,}"
        )
    if isinstance(process, Percolation):
        return
    initial = random_count(scenario.plan.initial, n)
    curve = theory.sir_curve(
        process, population, t=times, initial=initial / n, immune_fraction=immune
    )
    words = "its course" if size else f"the course {where}"
    words += "; from so few cases, runs stray from it" * (initial < 10)
    for state in process.states:
        yield Prediction(words, state, n * curve[state].to_numpy())


def random_count(nodes: Any, n_nodes: int) -> int:
    """Return how many nodes are chosen, which the theory needs to be at random."""
    require(getattr(nodes, "method", None) == "random", "initial and immune nodes chosen at random")
    return nodes.count(n_nodes)


def require_even_mixing(scenario: Scenario) -> None:
    """Refuse contacts other than `WellMixed`."""
    n = scenario.population.n_nodes
    require(isinstance(scenario.population, WellMixed), f"even mixing, as in WellMixed({n})")


def require(holds: bool, assumption: str) -> None:
    """Refuse a scenario that does not meet an assumption of the theory."""
    if not holds:
        raise ValueError(f"the equations assume {assumption}")
