"""Reading a saved result."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mesa_contagion.engines.records import OUTCOME, Records, state_names
from mesa_contagion.results.result import Result
from mesa_contagion.results.storage import folders, logs, manifests, populations
from mesa_contagion.results.storage.manifests import MANIFEST
from mesa_contagion.results.storage.tables import read_csv, structured
from mesa_contagion.running.job import Job, Origin
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.encoding import decode
from mesa_contagion.scenario.scenario import Scenario


def load(folder: str | os.PathLike) -> Result:
    """Read a result that `Result.save` wrote, in this release or any earlier one.

    Nothing in the folder is changed, and nothing in it is run as code.

    Args:
        folder: Where it was saved.

    Returns:
        The `Result`, with its process and its network.

    Raises:
        FileNotFoundError: If the folder holds no result.
        ValueError: If a file is damaged, or was written by a later release.

    Example:
        >>> import tempfile
        >>> import mesa_contagion as mc
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     mc.simulate(mc.SI(p=0.5), mc.WellMixed(5), runs=10, rng=1).save(folder)
        ...     mc.load(folder)
        Result(10 fast runs of SI(p=0.5) on WellMixed(5), seed 1)
    """
    folder = Path(folder)
    with folders.locked(folder):
        if not (path := folders.locate(folder, MANIFEST, MANIFEST)).is_file():
            raise FileNotFoundError(f"{folder} holds no saved result: there is no {MANIFEST} in it")
        try:
            manifest = manifests.read(path)
            paths = {name: _intact(folder, name, each) for name, each in manifest["files"].items()}
            with checks.quietly():  # any warnings were given when it was made
                return _read(manifest, paths)
        except (
            *(ValueError, TypeError, LookupError, AttributeError),
            *(OSError, EOFError, RecursionError),
        ) as error:
            damaged = isinstance(error, KeyError | json.JSONDecodeError | UnicodeDecodeError)
            cause = f"{MANIFEST} is damaged ({error})" if damaged else error
            raise ValueError(f"cannot load the result in {folder}: {cause}") from None


def _intact(folder: Path, name: str, checksum: str) -> Path:
    path = folders.locate(folder, MANIFEST, Path(name).name)
    with suppress(ValueError):  # of JSON that cannot be read
        if path.is_file() and manifests.checksum(path) == checksum:
            return path
    raise ValueError(f"{name} is missing, or has changed since it was saved")


def _read(manifest: dict[str, Any], paths: dict[str, Path]) -> Result:
    network, reached = None, np.zeros(0, int)
    if manifest["network"]:
        described = json.loads(paths["network.json"].read_bytes())
        network = populations.rebuild(described, read_csv(paths["edges.csv"]))
        reached = read_csv(paths["nodes.csv"], usecols=["runs_reached"]).to_numpy(int)[:, 0]
    options = {name: decode(value) for name, value in manifest["options"].items()}
    scenario = Scenario(decode(manifest["process"]), network, **options)
    origin = Origin(manifest["made_by"], manifest["model"])
    job = Job(scenario, manifest["runs"], int(manifest["seed"]), manifest["engine"], origin=origin)

    counts, summary = read_csv(paths["counts.csv"]), read_csv(paths["summary.csv"])
    if len(summary) != job.runs:
        raise ValueError(f"{MANIFEST} has {job.runs} runs, and summary.csv {len(summary)}")
    names = [*state_names(scenario.process), "new", "ever"]
    rows = np.zeros((len(counts), len(names)), np.int32)
    for name, (_, values) in zip(scenario.columns, list(counts.items())[2:], strict=True):
        rows[:, names.index(name)] = values
    lengths = np.bincount(counts.iloc[:, 0])
    outcomes = structured(OUTCOME, job.runs, dict(summary.items()) | {"rows": lengths})
    kept = logs.read(manifest["kept_runs"], paths.get)
    return Result(job, Records(rows, outcomes, reached, logs=kept))
