"""Running a process at every point of a grid."""

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.checks import Engine
from mesa_contagion.scenario.interventions import Isolate
from mesa_contagion.scenario.process import Process
from mesa_contagion.studies.simulating import USUAL_ENGINE, engine_for, progress_bar, simulate
from mesa_contagion.studies.sweeping import executors
from mesa_contagion.studies.sweeping.contacts import as_contacts
from mesa_contagion.studies.sweeping.folder import Folder, seed_for
from mesa_contagion.studies.sweeping.grid import COUNT_OR_SHARE, OUTCOMES, Point, checked_points
from mesa_contagion.studies.sweeping.pieces import Columns, split
from mesa_contagion.version import __version__


@complete_docstring(simulate)
def sweep(
    process_class: Callable[..., Process],
    network: Any,
    grid: Mapping[str, Any],
    *,
    initial: Any = None,
    immune: Any = None,
    runs: int = 1,
    until: float | None = None,
    dt: float = 1.0,
    rng: Any = None,
    paired: bool = False,
    engine: Engine = USUAL_ENGINE,
    model: Callable[..., Any] | None = None,
    workers: int | None = None,
    executor: Any = None,
    folder: str | os.PathLike | None = None,
    interventions: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Simulate every combination of some parameters, and return a row for each run.

    Each combination is a *point* of the grid, and all are checked before any is run. A row depends
    only on `rng`, its point and its `run`: not on the rest of the grid, on where it was made, or on
    whether the sweep was resumed.

    Args:
        process_class: A class such as `SIR`, a `rule`, or any function from the grid's parameters
            to a process.
        network: What `simulate` takes; or a function from a numpy generator to that, called
            afresh for each run; or a mapping from names to either. None for `Branching`.
        grid: For each parameter, a list of values or a single one. It may also hold `initial`,
            `immune`, `until` and `interventions`, which are then not given as keywords.
        runs: How many runs at each point; by default 1.
        dt: The time between the rows of a run, as in `simulate`. It has no effect on the table.
        rng: The seed, as in `simulate`. By default that of `folder`, or else a new one.
        paired: Whether every point has the same seed. Run i then has the same drawn network and
            the same start at every point, and the same course until an intervention first acts.
            By default the points are independent.
        workers: How many cores to use, by default all; or how many workers `executor` has, if it
            does not say.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to make the runs. By default
            they are made on this machine.
        folder: Where to save the runs as they finish, so that the same call later makes only those
            that are missing. By default nothing is saved.

    Returns:
        A DataFrame with the columns `network` (if they are named), those of the grid, `run`, `rng`
        (with which `simulate` makes that point's runs), `n_nodes`, those of `Result.summary`, and
        each state's last count as `final_S`, `final_I`, …. Its `attrs` hold `seed`, `engine` and
        `package_version`.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> table = mc.sweep(mc.SIR, nx.path_graph(5), {"p": [0, 1], "duration": 2}, runs=2)
        >>> table[["p", "run", "final_size"]]
           p  run  final_size
        0  0    0           1
        1  0    1           1
        2  1    0           5
        3  1    1           5
    """
    runs, engine = checks.whole("runs", runs, 1), engine_for(engine, model)
    paired = checks.flag("paired", paired)
    workers, seed = executors.capacity(executor, workers), seed_for(rng, folder)
    if progress is not None:
        checks.flag("progress", progress)
    networks = as_contacts(network)
    fixed = {"initial": initial, "immune": immune, "until": until, "interventions": interventions}
    points = checked_points(
        process_class,
        networks,
        grid,
        fixed | {"dt": dt},
        runs,
        seed,
        engine,
        paired=paired,
        model=model,
    )

    kept = None
    if folder is not None:
        settings = {"seed": str(seed), "runs": runs, "engine": engine, "paired": paired}
        kept = Folder(folder, points, networks, seeded=rng is not None, **settings)
    done = list(kept.read()) if kept else []
    missing = np.ones((len(points), runs), bool)
    for position, columns in done:
        missing[position, columns["run"]] = False
    if pieces := split(points, missing, engine, workers):
        if kept:
            kept.prepare_to_add()
        finishing = executors.run_pieces(pieces, networks, executor, workers)
        with progress_bar(int(missing.sum()), progress) as bar, closing(finishing):
            for piece, columns in finishing:
                if kept:
                    kept.add(piece, columns)
                done.append((piece.position, columns))
                bar.update(len(piece.runs))

    table = _table(points, runs, done)
    version = kept.version if kept else __version__
    table.attrs = {"seed": seed, "engine": engine, "package_version": version}
    if kept:
        kept.close(table)
    return table


def _table(points: list[Point], runs: int, done: list[tuple[int, Columns]]) -> pd.DataFrame:
    """Put each run in its row. A state that a point lacks, such as V, counts 0 there."""
    outcomes: Columns = {}
    for position, columns in sorted(done, key=lambda piece: piece[0]):
        for name, values in columns.items():
            if name not in outcomes:
                outcomes[name] = np.zeros(len(points) * runs, values.dtype)
            wide_enough = np.result_type(outcomes[name], values)
            outcomes[name] = outcomes[name].astype(wide_enough, copy=False)
            outcomes[name][position * runs + columns["run"]] = values
    if "time_isolated" in outcomes:  # a point with only `Isolate` at set times does not measure it
        measured = {position for position, columns in done if "time_isolated" in columns}
        for position in set(range(len(points))) - measured:
            if any(isinstance(e, Isolate) for e in points[position].keywords["interventions"]):
                outcomes["time_isolated"][position * runs : (position + 1) * runs] = np.nan
    outcomes = {name: outcomes[name] for name in OUTCOMES if name in outcomes} | outcomes
    cells = pd.DataFrame([point.cells for point in points])
    for name in cells.columns.intersection(COUNT_OR_SHARE):
        given = pd.Series([point.cells[name] for point in points], dtype=object)
        if len({type(each) for each in given if each}) > 1:
            cells[name] = given
    return cells.loc[cells.index.repeat(runs)].reset_index(drop=True).assign(**outcomes)
