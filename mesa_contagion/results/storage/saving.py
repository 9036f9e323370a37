"""Writing a result, completely or not at all."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import uuid
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mesa_contagion.results.storage import populations
from mesa_contagion.results.storage.tables import write_csv
from mesa_contagion.running.job import Job
from mesa_contagion.scenario.encoding import encode
from mesa_contagion.version import __version__

if TYPE_CHECKING:
    from mesa_contagion.results.result import Result

FORMAT = 1
MANIFEST = "result.json"
_FILES = ("counts.csv", "summary.csv", "nodes.csv", "edges.csv", "network.json", MANIFEST)


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file, as if its lines ended in LF, which git may have made them."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(2**20):
            digest.update(block.replace(b"\r", b""))
    return digest.hexdigest()


def _describe(job: Job) -> dict[str, Any]:
    scenario = job.scenario
    return {
        "format": FORMAT,
        "package_version": __version__,
        "description": repr(scenario.process),
        "process": encode(scenario.process),
        "options": {name: encode(value) for name, value in scenario.keywords.items()},
        "runs": job.runs,
        "seed": str(job.seed),  # as text, since most readers of JSON would round it
        "engine": job.engine,
        "model": job.model and getattr(job.model, "func", job.model).__name__,
        "network": scenario.population and populations.fingerprint(scenario.population),
    }


def check_folder(job: Job, folder: str | os.PathLike, *, overwrite: bool) -> None:
    """Refuse a folder in which saving would destroy something other than this very result."""
    folder = Path(folder)
    nearest = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(f"cannot save in {folder}: {nearest} is a file, not a folder")
    if not os.access(nearest, os.W_OK):
        raise PermissionError(f"cannot save in {folder}: {nearest} may not be written to")
    taken = [name for name in _FILES if (folder / name).exists()]
    if overwrite or not taken:
        return
    try:
        same = _describe(job).items() <= json.loads((folder / MANIFEST).read_bytes()).items()
    except (OSError, ValueError, AttributeError):
        same = False
    if not same or job.model:
        raise FileExistsError(
            f"{folder} already holds another {taken[-1]}: choose a new folder, or ask to overwrite"
        )


def _write(result: Result, folder: Path) -> None:
    write_csv(result.counts.reset_index(), folder / "counts.csv")
    write_csv(result.summary.reset_index(), folder / "summary.csv")
    if network := result.network:
        nodes = {
            "node": np.arange(network.n_nodes),
            "label": network.label_array(np.arange(network.n_nodes)),
            "degree": network.degrees,
            "runs_reached": result._records.reached,
        }
        write_csv(pd.DataFrame(nodes), folder / "nodes.csv")
        write_csv(populations.edge_table(network), folder / "edges.csv")
        (folder / "network.json").write_text(json.dumps(populations.describe(network)))
    sums = {path.name: checksum(path) for path in sorted(folder.iterdir())}
    (folder / MANIFEST).write_text(json.dumps(_describe(result._job) | {"files": sums}, indent=1))
    for path in folder.iterdir():
        with path.open("r+b") as file:
            os.fsync(file.fileno())


def save(result: Result, folder: str | os.PathLike, *, overwrite: bool) -> None:
    """Write everything to a hidden folder, and only then move it into place."""
    check_folder(result._job, folder, overwrite=overwrite)
    folder = Path(folder).resolve()
    staging = (folder if folder.exists() else folder.parent) / f".unfinished-{uuid.uuid4().hex[:8]}"
    staging.mkdir(parents=True)
    try:
        _write(result, staging)
        if not folder.exists():
            staging.rename(folder)
            return
        for name in _FILES:  # the manifest last: its checksums tell a mixture from a result
            if (staging / name).exists():
                os.replace(staging / name, folder / name)
            elif overwrite:
                (folder / name).unlink(missing_ok=True)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
