"""Running a Mesa model and the fast path until there is a verdict."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from mesa_contagion.engines.records import Records
from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.processes.families import comparable
from mesa_contagion.results.result import Result
from mesa_contagion.running.job import Job
from mesa_contagion.running.model_runs import share_out
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import Process
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.studies.simulating import count_workers, progress_bar, run_job, simulate
from mesa_contagion.studies.validation import foreign
from mesa_contagion.studies.validation.comparison import compare
from mesa_contagion.studies.validation.outcomes import Traced
from mesa_contagion.studies.validation.pairs import Pair
from mesa_contagion.studies.validation.report import Report
from mesa_contagion.studies.validation.sides import ResultSide, Side
from mesa_contagion.studies.validation.standard import (
    ALPHA,
    FAST_RUNS_PER_AGENT_RUN,
    MARGIN,
    Standard,
)
from mesa_contagion.studies.validation.transmissions import Transmissions
from mesa_contagion.studies.validation.verdicts import judge

_LOOKS = {0.025: 0.005, 0.1: 0.015, 0.5: 0.05, 1: 0.2, 1.5: 0.25, 2: 0.18, 3: 0.1, 5: 0.1, 10: 0.1}
"""When to look, in multiples of the runs that agreement usually takes, and the share of alpha that
is spent on each look."""

_ROOM_FOR_CHANCE = 4.5  # standard errors to spare, so that equal sides seldom stay unsettled
_TRACED_PER_AGENT_RUN = 2  # the fast path is slower while it logs its events
_PILOT_RUNS = 1000

Watch = Callable[[int], object]


@complete_docstring(compare, simulate)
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
    columns: Mapping[Any, str] | None = None,
    runs: int | None = None,
    alpha: float = ALPHA,
    margin: float | Mapping[Any, float] = MARGIN,
    rng: Any = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Report:
    """Tell whether the fast path has the distribution of the Mesa model.

    The engines run on independent random streams, and are judged as by `compare`. Agreement takes
    about a thousand runs of the Mesa model at the default margin, so begin with a small network.

    Args:
        model: A Mesa model of your own to check. A subclass of `ContagionModel`, or a
            `functools.partial` of one, is given the process and the arguments above. Anything
            else is called with `rng=` alone, and returns a Mesa model with a `datacollector`;
            each of its steps is a row. By default `ContagionModel` itself is checked.
        columns: For such a model, a mapping from its reporters to the names of states, such as
            `{"Infected": "I"}`.
        runs: How many runs of the model; the fast path makes five times as many. By default, runs
            are added until there is a verdict, and `alpha` allows for the repeated testing.

    Returns:
        A `Report`, whose `verdict` is "agree", "differ" or "inconclusive". Print it for the
        evidence.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> mc.validate(mc.SIR(p=1, duration=2), nx.cycle_graph(8), initial=[0]).verdict
        'agree'
    """
    standard = Standard.checked(alpha, margin)
    start = {"initial": initial, "immune": immune, "until": until, "interventions": interventions}
    scenario = Scenario(comparable(process), network, dt=dt, **start)
    seed = as_seed(rng)
    return validate_scenario(
        scenario, model, runs, standard, seed, workers, progress, None, columns
    )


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
    watch: Watch | None = None,
    columns: Any = None,
) -> Report:
    """Judge after `runs` runs of the model, or if that is None, at each look until one settles.

    `watch` is told, in place of the progress bar, of each number of runs that the model has made.
    """
    plan = looks(standard) if runs is None else {checks.whole("runs", runs, 1): 1.0}
    name = "agents" if model is None else getattr(getattr(model, "func", model), "__name__", "")
    name = name if name.isidentifier() and name != "fast" else "model"
    workers = count_workers(workers)

    def run_fast(runs: int) -> ResultSide:
        return ResultSide.of(run_job(Job.checked(scenario, runs, seed, "fast"), workers, False))

    maker: _OwnRuns | _ForeignRuns
    if foreign.is_foreign(model):
        times = foreign.step_times(run_fast(_PILOT_RUNS))
        maker = _ForeignRuns(model, name, columns, times, seed, workers)
    elif columns:
        raise ValueError("columns is for the reporters of a model that is no ContagionModel")
    else:
        maker = _OwnRuns(model, scenario, seed, workers)

    def look(total: int, share: float, told: Watch, started: float) -> Report:
        fast = run_fast(total * FAST_RUNS_PER_AGENT_RUN)
        side, traced = maker.grow(total, fast, told)
        pair, seconds = Pair(side, fast, (name, "fast")), time.perf_counter() - started
        return judge(pair, replace(standard, share=share), traced, seconds)

    with progress_bar(min(plan), progress) as bar:
        told = watch or bar.update
        look(1, 1.0, told, 0.0)  # wrong columns or margins are refused before the work is done
        started = time.perf_counter()
        for total, share in plan.items():
            bar.total = total
            report = look(total, share, told, started)
            if report.verdict != "inconclusive":
                break
    return report


class _OwnRuns:
    """The runs so far of a `ContagionModel`, with its transmissions and the fast path's."""

    def __init__(self, model: Any, scenario: Scenario, seed: int, workers: int) -> None:
        self.job = partial(Job.checked, scenario, rng=seed, engine="agents", model=model)
        self.workers, self.records = workers, list[Records]()
        tally = partial(Transmissions, scenario.process, scenario.population)
        self.traced = Traced(tally(), tally())

    def grow(self, total: int, fast: ResultSide, watch: Watch) -> tuple[Side, Traced | None]:
        """Make runs until there are so many."""
        job, (own, other, _) = self.job(total), self.traced
        done = sum(len(each.outcomes) for each in self.records)

        def events() -> Iterator[np.ndarray]:
            for events, records in share_out(
                job.again, job.model, range(done, total), self.workers
            ):
                self.records.append(records)
                if len(self.records) > 100:  # each holds a number for every node
                    self.records = [Records.join(self.records)]
                watch(1)
                if own.n_nodes:
                    yield events

        own.add(events())
        if own.n_nodes:
            other.add(fast.events(range(other.runs, total * _TRACED_PER_AGENT_RUN)))
        return ResultSide.of(Result(job, Records.join(self.records))), self.traced


class _ForeignRuns:
    """The runs so far of any other Mesa model."""

    def __init__(
        self, model: Any, name: str, columns: Any, times: np.ndarray, seed: int, workers: int
    ) -> None:
        self.make = partial(foreign.run_foreign, model, seed, len(times))
        self.read = partial(foreign.foreign_side, times=times, columns=columns, name=name)
        self.model, self.seed, self.workers, self.runs = model, seed, workers, list[Any]()

    def grow(self, total: int, fast: ResultSide, watch: Watch) -> tuple[Side, Traced | None]:
        """Make runs until there are so many."""
        for run in share_out(self.make, self.model, range(len(self.runs), total), self.workers):
            self.runs.append(run)
            watch(1)
        return replace(self.read(self.runs, fast=fast), seed=self.seed), None
