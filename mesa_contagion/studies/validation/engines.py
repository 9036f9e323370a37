"""Running both engines until there is a verdict."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from scipy import stats

from mesa_contagion.engines.records import Records
from mesa_contagion.processes import families
from mesa_contagion.results.result import Result
from mesa_contagion.running.job import Job
from mesa_contagion.running.model_runs import run_models
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import Process
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.studies.simulating import count_workers, progress_bar, run_job
from mesa_contagion.studies.validation.comparison import (
    ALPHA,
    FAST_RUNS_PER_AGENT_RUN,
    MARGIN,
    Standard,
    judge,
)
from mesa_contagion.studies.validation.report import Report

_LOOKS = {0.1: 0.02, 0.5: 0.13, 1: 0.45, 1.5: 0.2, 2: 0.1, 3: 0.05, 5: 0.03, 10: 0.02}
"""When to look, in multiples of the usual number of runs, and the share of alpha spent there."""

_ROOM_FOR_CHANCE = 4.5  # standard errors between the margin and the interval of no difference


def validate(
    process: Process,
    network: Any = None,
    *,
    initial: Any = None,
    immune: Any = None,
    until: float | None = None,
    dt: float = 1.0,
    interventions: Any = (),
    model: Any = None,
    runs: int | None = None,
    alpha: float = ALPHA,
    margin: float = MARGIN,
    rng: Any = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Report:
    """Tell whether the fast path has the distribution of the Mesa model.

    The engines run on independent streams, and are judged as by `compare`.

    Args:
        process: What spreads.
        network: Who meets whom; see `simulate`.
        initial: The first cases.
        immune: The nodes that begin in the state "V".
        until: The time to stop at.
        dt: The spacing of the rows in continuous time.
        interventions: What is done to each run.
        model: A subclass of a stock model, or a `functools.partial` of one, to run in place of
            the stock model. It is given the process, or a named model its parameters.
        runs: How many runs of the model; the fast path makes five times as many. By default,
            runs are added until there is a verdict, and `alpha` covers all looks together.
        alpha: The chance allowed of a wrong "differ", and of a wrong "agree".
        margin: How close "agree" needs the means to be; see `compare`. Half the margin takes
            about four times the runs.
        rng: A seed or a generator.
        workers: How many processes or threads; by default one per core.
        progress: Whether to show a progress bar.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> mc.validate(mc.SIR(p=0.4, duration=2), nx.cycle_graph(8), rng=1).verdict
        'agree'
    """
    standard = Standard.checked(alpha, margin)
    start = {"initial": initial, "immune": immune, "until": until, "interventions": interventions}
    scenario = Scenario(families.comparable(process), network, dt=dt, **start)
    return validate_scenario(scenario, model, runs, standard, as_seed(rng), workers, progress)


def looks(standard: Standard) -> dict[int, float]:
    """Return the numbers of runs at which to judge, with shares of alpha that sum to 1."""
    usual = ((stats.norm.isf(standard.alpha / 2) + _ROOM_FOR_CHANCE) / standard.margin) ** 2
    usual = max(float(f"{usual:.2g}"), 100)
    return {round(usual * multiple): share for multiple, share in _LOOKS.items()}


def validate_scenario(
    scenario: Scenario,
    model: Any,
    runs: Any,
    standard: Standard,
    seed: int,
    workers: int | None,
    progress: bool | None,
    watch: Callable[[int], object] | None = None,
) -> Report:
    """Judge after `runs` runs of the model, or if that is None, at each look until one settles.

    `watch` is told, in place of the progress bar, of each number of runs that the model has made.
    """
    plan = looks(standard) if runs is None else {checks.whole("runs", runs, 1): 1.0}
    workers, done = count_workers(workers), 0
    name = "agents" if model is None else getattr(getattr(model, "func", model), "__name__", "")
    batches: list[Records] = []
    with progress_bar(min(plan), progress) as bar:
        for total, share in plan.items():
            job = Job.checked(scenario, total, seed, "agents", model=model)
            fast_job = Job.checked(scenario, total * FAST_RUNS_PER_AGENT_RUN, seed, "fast")
            bar.total = total
            told = watch or bar.update
            batches.append(run_models(model, scenario, seed, total, workers, told, done))
            results = Result(job, Records.join(batches)), run_job(fast_job, workers, False)
            report, done = judge(*results, (name, "fast"), replace(standard, share=share)), total
            if report.verdict != "inconclusive":
                break
    return report
