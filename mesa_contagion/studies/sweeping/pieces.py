"""The unit of work: some consecutive runs of one point."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mesa_contagion.engines.records import state_names
from mesa_contagion.running.job import Job
from mesa_contagion.running.workers import require_version
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.studies.sweeping.grid import Point, naming
from mesa_contagion.version import __version__

Columns = dict[str, np.ndarray]
Pause = Callable[[], object]

_ROWS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Piece:
    """Some runs of the point at `position`, to be made by this `version` of the package."""

    position: int
    point: Point
    runs: range
    engine: str
    version: str = __version__

    def job(self, network: Any) -> Job:
        """Return the job of which these are some runs."""
        scenario = Scenario(self.point.process, network, **self.point.keywords)
        return Job(scenario, self.runs.stop, self.point.seed, self.engine, self.point.model)


def split(points: list[Point], missing: np.ndarray, engine: str, workers: int) -> list[Piece]:
    """Cut the runs that are missing, by point and run, into enough pieces to share out evenly."""
    size = max(1, math.ceil(missing.sum() / max(64, 16 * workers)))
    pieces = []
    for position, point in enumerate(points):
        edges = np.flatnonzero(np.diff(missing[position], prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            for first in range(start, stop, size):
                pieces.append(Piece(position, point, range(first, min(first + size, stop)), engine))
    return pieces


def run_piece(piece: Piece, source: Any, pause: Pause = lambda: None) -> Columns:
    """Make the runs on a network, or on what a function draws; `pause` may raise to stop them."""
    require_version(piece.version)
    parts = []
    with naming(piece.point.cells):
        for network, runs in _networks(piece, source):
            job = piece.job(network)
            batches = _fast if piece.engine == "fast" else _agents
            parts += [_outcomes(job, *batch) for batch in batches(job, runs, pause)]
    columns = {"run": np.array(piece.runs), "rng": np.full(len(piece.runs), piece.point.seed)}
    return columns | {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _networks(piece: Piece, source: Any) -> Iterator[tuple[Any, range]]:
    if not callable(source):
        yield source, piece.runs
        return
    for run in piece.runs:
        yield source(np.random.default_rng([piece.point.seed, run])), range(run, run + 1)


def _agents(job: Job, runs: range, pause: Pause) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for run in runs:
        pause()
        records = job.again(run)[1]
        yield records.rows, records.outcomes


def _fast(job: Job, runs: range, pause: Pause) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield rows and outcomes in batches, so that a piece never holds all its runs' rows."""
    from mesa_contagion.engines.fast.runner import Runner

    runner, size = Runner(job.layout), 1
    while batch := runs[:size]:
        runner.assign(batch.start, batch.stop)
        for _ in runner.drive():
            pause()
        rows = runner.take_rows()
        yield rows, runner.own["outcomes"]
        runs = runs[size:]
        size = max(1, min(16 * size, size * _ROWS_AT_ONCE // len(rows)))


def _outcomes(job: Job, rows: np.ndarray, outcomes: np.ndarray) -> Columns:
    """Return the columns of `Result.summary`, and the last count of each state."""
    scenario = job.scenario
    last = rows[np.cumsum(outcomes["rows"]) - 1].astype(np.int64)
    names, times = state_names(scenario.process), float if scenario.process.continuous else np.int64
    columns = {
        "final_size": last[:, -1],
        "peak": outcomes["peak"].copy(),
        "peak_time": outcomes["peak_time"].astype(times),
        "end_time": outcomes["end_time"].astype(times),
        "finished": outcomes["finished"].copy(),
    }
    if scenario.plan.measures_isolation:
        columns["time_isolated"] = outcomes["time_isolated"].copy()
    if scenario.population:
        columns = {"n_nodes": np.full(len(last), scenario.population.n_nodes)} | columns
    states = scenario.columns[:-2]
    return columns | {f"final_{state}": last[:, names.index(state)] for state in states}
