"""Runs of any Mesa model that has a `DataCollector`, as a table."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import mesa
import numpy as np
import pandas as pd

from mesa_contagion.engines.agents.compatibility import forget
from mesa_contagion.running.model import ContagionModel
from mesa_contagion.scenario.seeds import model_seed
from mesa_contagion.studies.validation import tables
from mesa_contagion.studies.validation.sides import ResultSide, Side, tidy


def is_foreign(model: Any) -> bool:
    """Tell whether a model is foreign: no `ContagionModel`, and so not given the process."""
    base = getattr(model, "func", model)
    return not (model is None or (isinstance(base, type) and issubclass(base, ContagionModel)))


def seed_keyword(model: Any) -> str:
    """Return the argument by which a model takes its seed, and refuse one that needs others."""
    advice = (
        "model must be a subclass of ContagionModel, or take rng= and return a Mesa model with a "
        "datacollector (functools.partial supplies other arguments)"
    )
    if not callable(model) or isinstance(model, mesa.Model):
        raise TypeError(f"{advice}, got {model!r}")
    signature = inspect.signature(model)
    keyword = (
        "seed" if "seed" in signature.parameters and "rng" not in signature.parameters else "rng"
    )
    try:
        signature.bind(**{keyword: 0})
    except TypeError as error:
        raise TypeError(f"{advice}: {error}") from None
    return keyword


def run_foreign(make: Callable[..., Any], seed: int, rows: int, run: int) -> dict[Any, list[Any]]:
    """Return by reporter its value before the first step and after each, while the model runs.

    The reporters are asked here, since models differ in when they collect.
    """
    model = make(**{seed_keyword(make): model_seed(seed, run) % 2**32})
    reporters = getattr(getattr(model, "datacollector", None), "model_reporters", None)
    if not reporters:
        raise TypeError(
            f"model must return a Mesa model whose datacollector has model reporters, got {model!r}"
        )
    try:
        collector = mesa.DataCollector(dict(reporters))
        collector.collect(model)
        for _ in range(rows - 1):
            if not getattr(model, "running", True):
                break
            model.step()
            collector.collect(model)
    finally:
        forget(model)
    return dict(collector.model_vars)


def step_times(fast: ResultSide) -> np.ndarray:
    """Return the time after each step to be made.

    Many models never say that they have stopped, so without `until` they get twice as long as the
    fast path's longest run, and ten steps more.
    """
    dt = fast.grid.dt
    end = fast.until if math.isfinite(fast.until) else 2 * fast.recorded_times[-1] + 10 * dt
    return tidy(dt * np.arange(math.floor(end / dt + 1e-9) + 1))


def foreign_side(
    runs: list[dict[Any, list[Any]]], times: np.ndarray, columns: Any, name: str, fast: Side
) -> Side:
    """Return runs from `run_foreign`, whose rows are at these times, as one side."""
    lengths = [len(next(iter(each.values()))) for each in runs]
    columns = tables.check_columns(columns, runs[0], f"the reporters of {name}")
    table = pd.DataFrame({key: [value for each in runs for value in each[key]] for key in runs[0]})
    table["run"] = np.repeat(np.arange(len(runs)), lengths)
    table["time"] = np.concatenate([times[:length] for length in lengths])
    table = tables.renamed(table, columns, name)
    side = tables.table_side(table, list(fast.columns), columns, name, fast, from_model=True)
    last = side.until
    if min(lengths) == max(lengths) < len(times) and fast.recorded_times[-1] > last:
        side.cautions.append(
            f"Every run of {name} stops at time {last:g}, and is taken to stay as it is. If it is "
            "only cut off there, give that time as until."
        )
    if len(runs) > 1 and side.has_one_curve and not fast.has_one_curve:
        side.cautions.append(f"All runs of {name} are the same: does it use the rng it is given?")
    grid = np.append(side.recorded_times, times[times > last])
    return replace(side, subject="a Mesa model", grid=grid)
