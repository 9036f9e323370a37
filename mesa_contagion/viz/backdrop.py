"""What a run's curves are drawn over: the band of an ensemble, and the theory."""

import copy
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.ensemble import run_kernel
from mesa_contagion.processes import families
from mesa_contagion.results.result import Result, ensemble_of
from mesa_contagion.running.job import Job
from mesa_contagion.running.model_runs import run_models
from mesa_contagion.scenario.rows import Rows
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.studies.simulating import count_workers
from mesa_contagion.viz.predictions import Prediction, predict

USUAL_RUNS = 200
_USUAL_SECONDS = 60
_USUAL_ROWS = 100  # of a process that may never stop
_MOST_RUNS_IN_A_BAND = 2000
_MOST_POINTS = 400


def bounded(scenario: Scenario) -> Scenario:
    """Return the scenario with an end, and with a cap that agents can follow."""
    scenario = copy.copy(scenario)
    scenario.process = families.comparable(scenario.process)
    try:
        scenario.require_an_end()
    except ValueError:
        scenario.rows = Rows(scenario.rows.dt, _USUAL_ROWS * scenario.rows.dt)
    return scenario


def make_ensemble(
    scenario: Scenario, runs: Any, seed: Any, report: Callable[[int], object], model: Any = None
) -> Result:
    """Run the fast path or a user's model, calling `report` with each number of runs added."""
    job = Job.checked(bounded(scenario), runs, seed, "agents" if model else "fast", model=model)
    if model:
        return Result(job, run_models(model, job.scenario, job.seed, job.runs, 1, report))
    workers = min(count_workers(None), job.runs)
    return Result(job, run_kernel(job.layout, job.runs, workers, report))


def usual_ensemble(scenario: Scenario, report: Callable[[int], object]) -> Result:
    """Make the ensemble that nobody has asked for, and give up if it proves long."""
    deadline = math.inf  # until the kernel has been compiled, and has made a run

    def watch(runs: int) -> None:
        nonlocal deadline
        report(runs)
        deadline = min(deadline, time.monotonic() + _USUAL_SECONDS)
        if time.monotonic() > deadline:
            raise ValueError(
                f"{USUAL_RUNS} runs take over {_USUAL_SECONDS} s, so they wait to be asked for"
            )

    return make_ensemble(scenario, USUAL_RUNS, 1, watch)


def backdrop(result: Result, own_model: str = "") -> dict[str, Any]:
    """Return the middle 90% of an ensemble's runs and the predictions, for the chart.

    Args:
        result: The ensemble.
        own_model: The name of the model whose curves go in front, if it has rules of its own.
    """
    ensemble = ensemble_of(result)
    scenario, times = ensemble.scenario, ensemble.times()
    runs = min(result.runs, _MOST_RUNS_IN_A_BAND)
    outcomes = ensemble.records.outcomes[:runs]
    ends = outcomes["end_time"]
    usual_end = np.quantile(ends, 0.95, method="higher")
    first_cut = ends[~outcomes["finished"]].min(initial=math.inf)  # it says nothing of later rows
    n_rows = min(np.searchsorted(times, usual_end) + 1, np.count_nonzero(times <= first_cut))
    rows = np.unique(np.linspace(0, n_rows - 1, _MOST_POINTS).round().astype(int))
    table = np.dstack([ensemble.column(name, rows, slice(runs)) for name in scenario.columns])
    low, high = np.quantile(table, [0.05, 0.95], axis=0)
    whose = "fast-path runs" if result.engine == "fast" else f"{own_model or 'agent'} runs"
    predictions = predict(scenario, times[rows], ensemble.summary()["final_size"].to_numpy())
    if own_model:
        predictions = [Prediction(f"no line, as {own_model} may have rules of its own")]
    return {
        "times": times[rows].tolist(),
        "bands": {
            column: [low[:, place].tolist(), high[:, place].tolist()]
            for place, column in enumerate(scenario.columns)
        },
        "words": f"90% of {runs:,} {whose}",
        "theory": [
            {"words": words, "column": column, "values": [] if values is None else values.tolist()}
            for words, column, values in predictions
        ],
    }
