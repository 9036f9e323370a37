"""Writing a result, completely or not at all."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.results.ensemble import Ensemble
from mesa_contagion.results.storage import folders, logs, manifests, populations
from mesa_contagion.results.storage.manifests import FILES, MANIFEST
from mesa_contagion.results.storage.tables import fields, write_csv, write_numbers
from mesa_contagion.running.job import Job


def check_folder(job: Job, folder: str | os.PathLike, *, overwrite: bool) -> None:
    """Refuse, before any run is made, a folder in which the runs could not be saved."""
    folder = Path(folder)
    check_writable(folder)
    if folder.exists() and not overwrite:
        with folders.locked(folder):
            folders.recover(folder, FILES)
            _same_runs_in(folder, manifests.describe(job))


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made or written to."""
    nearest = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(f"cannot save in {folder}: {nearest} is a file, not a folder")
    if not os.access(nearest, os.W_OK):
        raise PermissionError(f"cannot save in {folder}: {nearest} may not be written to")


def _same_runs_in(folder: Path, described: dict[str, Any]) -> dict[str, Any] | None:
    """Return the folder's manifest if it is of these very runs; refuse to destroy anything else."""
    if not (taken := [name for name in FILES if (folder / name).exists()]):
        return None
    with suppress(OSError, ValueError, TypeError, LookupError, AttributeError):
        manifest = manifests.read(folder / MANIFEST)
        if manifests.is_of(manifest, described):
            return manifest
    raise _taken(folder, taken[-1])


def _taken(folder: Path, name: str) -> FileExistsError:
    return FileExistsError(
        f"{folder} already holds another {name}: choose a new folder, or ask to overwrite"
    )


def save(
    ensemble: Ensemble, folder: str | os.PathLike, *, overwrite: bool, asked: Iterable[int]
) -> None:
    """Write a result, with the events of the usual runs and of those that are asked for."""
    folder = Path(folder)
    check_writable(folder)
    made = [path for path in (folder.resolve(), *folder.resolve().parents) if not path.exists()]
    try:
        folder.resolve().mkdir(parents=True, exist_ok=True)
        with folders.locked(folder):
            folders.recover(folder, FILES)
            folders.remove_unfinished(folder)
            _save(ensemble, folder, overwrite, list(asked))
    except BaseException:
        for path in made:
            with suppress(OSError):
                path.rmdir()
        raise


def _save(ensemble: Ensemble, folder: Path, overwrite: bool, asked: list[int]) -> None:
    described = manifests.describe(ensemble.job)
    before = None if overwrite else _same_runs_in(folder, described)
    with folders.replacing(folder, FILES) as staging:
        _write_runs(ensemble, staging)
        if before:  # a changed model of the same name would give other runs from this seed
            if manifests.checksum(staging / "counts.csv") != before["files"]["counts.csv"]:
                raise _taken(folder, "counts.csv")
            asked += before["kept_runs"]
        if ensemble.scenario.population:
            _write_population(ensemble, staging)
        logs.write(staging, kept := logs.gather(ensemble, asked))
        manifests.write(staging, ensemble.job, described | {"kept_runs": list(kept)})


def _write_runs(ensemble: Ensemble, folder: Path) -> None:
    """Write each run's own rows, and every field of its outcome."""
    rows, lengths = ensemble.records.rows, ensemble.lengths
    index = [
        ("run", np.repeat(np.arange(len(lengths)), lengths)),
        ("time", ensemble.times(np.arange(len(rows)) - np.repeat(ensemble.starts, lengths))),
    ]
    counts = [(name, rows[:, ensemble.place(name)]) for name in ensemble.scenario.columns]
    write_numbers(folder / "counts.csv", index + counts)
    summary = dict(ensemble.summary().reset_index().items())
    others = fields(ensemble.records.outcomes).items()
    unshown = [(name, each) for name, each in others if name not in (*summary, "rows")]
    write_numbers(folder / "summary.csv", [*summary.items(), *unshown])


def _write_population(ensemble: Ensemble, folder: Path) -> None:
    population = ensemble.scenario.population
    nodes = {
        "node": np.arange(population.n_nodes),
        "label": population.label_array(np.arange(population.n_nodes)),
        "degree": population.degrees,
        "runs_reached": ensemble.records.reached,
    }
    write_csv(pd.DataFrame(nodes), folder / "nodes.csv")
    write_numbers(folder / "edges.csv", list(populations.edge_table(population).items()))
    (folder / "network.json").write_bytes(json.dumps(populations.describe(population)).encode())
