"""Many runs of a Mesa model, shared out among processes."""

import math
import multiprocessing
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

import numpy as np

from mesa_contagion.engines.agents.compatibility import forget
from mesa_contagion.engines.agents.stock import StockRun
from mesa_contagion.engines.records import Records, add_up, check_rows
from mesa_contagion.engines.run import Run
from mesa_contagion.engines.stepping import run_of
from mesa_contagion.running.model import ContagionModel, bare_model, build_model
from mesa_contagion.running.workers import is_same_there, may_start_processes
from mesa_contagion.scenario.fingerprints import fingerprint
from mesa_contagion.scenario.scenario import Scenario, columns
from mesa_contagion.scenario.seeds import model_seed

_SECONDS_WORTH_SHARING = 3.0  # starting the processes takes about half of this
_CHUNK_SECONDS = 0.25
_RUNS_PER_MODEL = 100  # a chunk builds one stock model, which can take as long as ten runs

Made = TypeVar("Made")

_spares: ContextVar[dict[Scenario, ContagionModel]] = ContextVar("spares")
"""While runs are being shared out, stock models that have had a run and can make another."""


def run_model(
    model_class: Any, scenario: Scenario, seed: int, run: int
) -> tuple[np.ndarray, Records]:
    """Make one run, and return its events and its record."""
    spares, seed = _spares.get({}), model_seed(seed, run)
    if model_class is None:
        model = bare_model(scenario, seed, spares.pop(scenario, None))
        _finish(made := run_of(model.contagion), scenario)
        spares[scenario] = model
    else:
        model = build_model(model_class, scenario, seed)
        try:
            while model.running:
                scenario.check_going_on(model.contagion.time)
                model.step()
                check_rows(model.contagion.time / scenario.rows.dt)
        finally:
            forget(model)
        made = run_of(model.contagion)
    if (found := columns(made.process, made.immunity)) != scenario.columns:
        raise ValueError(f"the model has the columns {found}, not {scenario.columns}")
    stopped_at, events = made.time if made.can_change() else None, made.events()
    n_nodes, rows = scenario.contacts.n_nodes, scenario.rows
    if stopped_at is None and scenario.plan.measures_isolation and isinstance(made, StockRun):
        made.wind_up(rows.until)
    return events, add_up(events, scenario.process, rows, n_nodes, stopped_at, made.notes())


def _finish(run: Run, scenario: Scenario) -> None:
    """Take a stock model's run to its end. Steps of any length give the very same events."""
    rows, plan, stride = scenario.rows, scenario.plan, 1
    with run.reading():
        while run.time < rows.until and run.goes_on():
            scenario.check_going_on(run.time)
            run.advance(min(run.time + stride, rows.until))
            check_rows(run.time / rows.dt)
            # While nothing happens the steps double, so that a run with too many rows fails soon.
            is_calm = run.process.continuous and not len(run.events(run.stepped_from))
            stride = 2 * stride if is_calm and not plan.interventions else 1


def _make_all(make: Callable[[int], Made], chunk: range, spares: dict[Any, Any]) -> list[Made]:
    token = _spares.set(spares)
    try:
        return [make(run) for run in chunk]
    finally:
        _spares.reset(token)


def share_out(make: Callable[[int], Made], model: Any, runs: range, workers: int) -> Iterator[Made]:
    """Yield a model's `make(run)` in order: here, and in other processes once work proves long."""
    spares: dict[Scenario, ContagionModel] = {}
    workers = workers if may_start_processes() else 1
    started, done, each = time.perf_counter(), 0, 0.0
    while done < len(runs) and (
        workers == 1 or done < 2 or each * (len(runs) - done) < _SECONDS_WORTH_SHARING
    ):
        yield from _make_all(make, runs[done : done + 1], spares)
        done += 1
        each = (time.perf_counter() - started) / done
    if done < len(runs):
        from joblib import Parallel, delayed, effective_n_jobs
        from joblib.externals import loky

        workers = effective_n_jobs(workers)
        ask = partial(Parallel(workers, max_nbytes=None), [delayed(fingerprint)(model)] * workers)
        fair_share = (len(runs) - done) / workers
        chunks_each = math.ceil(fair_share / (_RUNS_PER_MODEL if spares else 1))
        size = max(int(_CHUNK_SECONDS / each), math.ceil(fair_share / chunks_each))
        spares.clear()
        used = workers if is_same_there(model, ask) else 1
        for chunk in Parallel(used, return_as="generator", max_nbytes=None, batch_size=1)(
            delayed(_make_all)(make, runs[start : start + size], {})
            for start in range(done, len(runs), size)
        ):
            yield from chunk
        if multiprocessing.parent_process():  # which could not end while joblib kept its workers
            loky.get_reusable_executor(reuse=True).shutdown()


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
        for record in share_out(make, model_class, range(first, runs), workers):
            report(1)
            yield record

    return Records.join(reported())
