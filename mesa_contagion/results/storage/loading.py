"""Reading a saved result."""

import json
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from mesa_contagion.engines.records import OUTCOME, Records, state_names
from mesa_contagion.results.result import Result
from mesa_contagion.results.storage import populations
from mesa_contagion.results.storage.saving import FORMAT, MANIFEST, checksum
from mesa_contagion.results.storage.tables import read_csv
from mesa_contagion.running.job import Job
from mesa_contagion.scenario.encoding import decode
from mesa_contagion.scenario.scenario import Scenario


def load(folder: str | os.PathLike) -> Result:
    """Read a result that `Result.save` wrote, in this release or any earlier one.

    Raises:
        FileNotFoundError: If the folder holds no result.
        ValueError: If a file is damaged, or was written by a later release.
    """
    folder = Path(folder)
    if not (folder / MANIFEST).is_file():
        raise FileNotFoundError(f"{folder} holds no saved result: there is no {MANIFEST} in it")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] > FORMAT:
            raise ValueError(
                f"it has format {manifest['format']}, from mesa_contagion "
                f"{manifest['package_version']}; this release reads up to {FORMAT}, so upgrade"
            )
        for name, expected in manifest["files"].items():
            if not (path := folder / Path(name).name).is_file() or checksum(path) != expected:
                raise ValueError(f"{name} is missing, or has changed since it was saved")
        with warnings.catch_warnings(action="ignore"):  # these were given when it was made
            return _read(folder, manifest)
    except (ValueError, TypeError, LookupError, AttributeError, OSError, RecursionError) as error:
        damaged = isinstance(error, KeyError | json.JSONDecodeError | UnicodeDecodeError)
        cause = f"{MANIFEST} is damaged ({error})" if damaged else error
        raise ValueError(f"cannot load the result in {folder}: {cause}") from None


def _read(folder: Path, manifest: dict[str, Any]) -> Result:
    network, reached = None, np.zeros(0, int)
    if manifest["network"]:
        described = json.loads((folder / "network.json").read_bytes())
        network = populations.rebuild(described, read_csv(folder / "edges.csv"))
        reached = read_csv(folder / "nodes.csv", usecols=["runs_reached"]).to_numpy(int)[:, 0]
    options = {name: decode(value) for name, value in manifest["options"].items()}
    scenario = Scenario(decode(manifest["process"]), network, **options)
    job = Job(scenario, manifest["runs"], int(manifest["seed"]), manifest["engine"])

    counts, summary = read_csv(folder / "counts.csv"), read_csv(folder / "summary.csv")
    if len(summary) != job.runs:
        raise ValueError(f"{MANIFEST} has {job.runs} runs, and summary.csv {len(summary)}")
    names = [*state_names(scenario.process), "new", "ever"]
    rows = np.zeros((len(counts), len(names)), np.int32)
    rows[:, [names.index(column) for column in scenario.columns]] = counts.iloc[:, 2:]
    outcomes = np.zeros(job.runs, OUTCOME)
    outcomes["rows"] = len(rows) // job.runs
    for name in ("peak", "peak_time", "end_time", "finished"):
        outcomes[name] = summary[name]
    return Result(job, Records(rows, outcomes, reached))
