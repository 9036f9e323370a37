"""What a run's curves are drawn over: the band of an ensemble, and the theory."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.ensemble import run_kernel
from mesa_contagion.processes import families
from mesa_contagion.results.result import Result, ensemble_of
from mesa_contagion.running.job import Job
from mesa_contagion.scenario.rows import Rows
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.studies.simulating import count_workers
from mesa_contagion.viz.predictions import predict

USUAL_RUNS = 200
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
    scenario: Scenario, runs: Any, seed: Any, report: Callable[[int], object]
) -> Result:
    """Run the fast path, calling `report` with each number of runs that has been added."""
    job = Job.checked(bounded(scenario), runs, seed, "fast")
    workers = min(count_workers(None), job.runs)
    return Result(job, run_kernel(job.layout, job.runs, workers, report))


def backdrop(result: Result) -> dict[str, Any]:
    """Return the middle 90% of an ensemble's runs and the predictions, for the chart."""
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
    return {
        "times": times[rows].tolist(),
        "bands": {
            column: [low[:, place].tolist(), high[:, place].tolist()]
            for place, column in enumerate(scenario.columns)
        },
        "words": f"90% of {runs:,} {'fast-path' if result.engine == 'fast' else 'agent'} runs",
        "theory": [
            {"words": words, "column": column, "values": [] if values is None else values.tolist()}
            for words, column, values in predict(scenario, times[rows])
        ],
    }
