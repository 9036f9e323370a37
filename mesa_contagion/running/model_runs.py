"""Many runs of a Mesa model, shared out among processes."""

import copy
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np

from mesa_contagion.engines.agents.compatibility import forget
from mesa_contagion.engines.records import Records, add_up, check_rows
from mesa_contagion.running.model import ContagionModel, build_model
from mesa_contagion.scenario.rows import Rows
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import model_seed

_SECONDS_WORTH_SHARING = 3.0  # starting the processes takes about half of this
_CHUNK_SECONDS = 0.25

Made = TypeVar("Made")


def run_model(
    model_class: Any, scenario: Scenario, seed: int, run: int
) -> tuple[np.ndarray, Records]:
    """Make one run, and return its events and its record."""
    stepped = scenario
    if model_class is None and scenario.rows.dt < 1:  # fewer steps, and the very same events
        stepped = copy.copy(scenario)
        stepped.rows = Rows(1.0, scenario.rows.until)
    model = build_model(model_class or ContagionModel, stepped, model_seed(seed, run))
    try:
        contagion = model.contagion
        while model.running:
            model.step()
            check_rows(contagion.time / scenario.rows.dt)
        stopped_at = contagion.time if contagion._can_change() else None
        events = contagion._events()
    finally:
        forget(model)
    if contagion._columns() != scenario.columns:
        raise ValueError(
            f"the model has the columns {contagion._columns()}, not {scenario.columns}"
        )
    n_nodes = scenario.population.n_nodes if scenario.population else 0
    return events, add_up(events, scenario.process, scenario.rows, n_nodes, stopped_at)


def _make_all(make: Callable[[int], Made], chunk: range) -> list[Made]:
    return [make(run) for run in chunk]


def share_out(make: Callable[[int], Made], runs: range, workers: int) -> Iterator[Made]:
    """Yield `make(run)` in order: in this process, and in others once the work proves long."""
    started, done, each = time.perf_counter(), 0, 0.0
    while done < len(runs) and (
        workers == 1 or done < 2 or each * (len(runs) - done) < _SECONDS_WORTH_SHARING
    ):
        yield make(runs[done])
        done += 1
        each = (time.perf_counter() - started) / done
    if done < len(runs):
        from joblib import Parallel, delayed

        size = max(1, int(_CHUNK_SECONDS / each))
        for chunk in Parallel(workers, return_as="generator", max_nbytes=None, batch_size=1)(
            delayed(_make_all)(make, runs[start : start + size])
            for start in range(done, len(runs), size)
        ):
            yield from chunk


def _record(model_class: Any, scenario: Scenario, seed: int, run: int) -> Records:
    return run_model(model_class, scenario, seed, run)[1]


def run_models(
    model_class: Any,
    scenario: Scenario,
    seed: int,
    runs: int,
    workers: int,
    report: Callable[[int], object],
    first: int = 0,
) -> Records:
    """Make runs `first` to `runs` − 1 of a model, or of the stock one if `model_class` is None."""

    def reported() -> Iterator[Records]:
        make = partial(_record, model_class, scenario, seed)
        for record in share_out(make, range(first, runs), workers):
            report(1)
            yield record

    return Records.join(reported())
