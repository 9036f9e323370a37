"""Which runs are saved with their events, and the files that hold them."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from mesa_contagion.engines.records import LOGS, Logs
from mesa_contagion.results.ensemble import Ensemble
from mesa_contagion.results.storage.tables import fields, structured
from mesa_contagion.scenario import checks

SMALL_RUNS, SMALL_EVENTS = 2_000, 1_000_000
"""A result is small, and keeps the events of every run, up to these sizes."""

EXTREME_EVENTS = 5_000_000
"""The most events that the extreme runs of a larger result keep between them."""


def asked_runs(name: str, value: Any, runs: int) -> list[int]:
    """Read "all", one run's number, or several."""
    if isinstance(value, str | bool):
        if value != "all":
            raise ValueError(f"{name} must be 'all' or the numbers of runs, got {value!r}")
        return list(range(runs))
    several = value if isinstance(value, Iterable) else [value]
    return [checks.whole(f"each run of {name}", run, 0, runs - 1) for run in several]


def gather(ensemble: Ensemble, asked: Iterable[int]) -> dict[int, Logs]:
    """Return the logs to save, by run. Only a run that was asked for can raise an error."""
    runs, records = ensemble.job.runs, ensemble.records
    if ensemble.job.origin and records.logs:  # it was loaded, so its runs are chosen already
        chosen: dict[int, Logs] | None = records.logs
    else:
        cases = np.add.reduceat(records.rows[:, -2], ensemble.starts, dtype=np.int64)
        cases += records.rows[ensemble.starts, -1]
        chosen = None
        if runs <= SMALL_RUNS and cases.sum() <= SMALL_EVENTS:
            chosen = _within(ensemble, range(runs), cases, SMALL_EVENTS)
        if chosen is None or len(chosen) < runs:
            chosen = _within(ensemble, ensemble.extreme_runs(), cases, EXTREME_EVENTS)
    kept = dict(chosen or {})
    kept |= {run: ensemble.logs(run) for run in asked if run not in kept}
    return dict(sorted(kept.items()))


def _within(
    ensemble: Ensemble, runs: Iterable[int], cases: np.ndarray, room: int
) -> dict[int, Logs]:
    """Return the logs of those runs that can be had and that fit, each in its turn."""
    found, origin = {}, ensemble.job.origin
    for run in runs:
        if cases[run] > room:  # it has an event per case at least, so it need not be made
            continue
        logs = ensemble.records.logs.get(run)
        if not logs and not origin:
            try:
                logs = ensemble.made_again(run)
            except ValueError:  # it has more events than the limit allows
                break
        if logs and (room := room - len(logs["events"])) >= 0:
            found[run] = logs
    return found


def write(folder: Path, kept: dict[int, Logs]) -> None:
    """Write each kind of log as one array of all the runs, with the field `run` in front."""
    for name, dtype in LOGS.items():
        parts = [logs[name] for logs in kept.values()]
        columns = fields(np.concatenate([np.zeros(0, dtype), *parts]))
        columns = {"run": np.repeat(np.array(list(kept), "i4"), list(map(len, parts)))} | columns
        packed = np.dtype([(field, values.dtype) for field, values in columns.items()])
        np.save(folder / f"{name}.npy", structured(packed, len(columns["run"]), columns))


def read(runs: list[int], path_of: Callable[[str], Path | None]) -> dict[int, Logs]:
    """Undo `write`. A kind of log that an earlier release did not save is empty."""
    kept: dict[int, Logs] = {run: {} for run in runs}
    for name, dtype in LOGS.items():
        path = path_of(f"{name}.npy")
        saved = np.load(path, allow_pickle=False) if path else np.zeros(0, [("run", "i4")])
        log = structured(dtype, len(saved), fields(saved))
        ends = np.searchsorted(saved["run"], runs, side="right")
        for run, part in zip(runs, np.split(log, ends), strict=False):
            kept[run][name] = part
    return kept
