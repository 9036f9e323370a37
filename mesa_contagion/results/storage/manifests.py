"""`result.json`: what was run, and checksums that tell whether anything has changed since."""

import hashlib
import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mesa_contagion.engines.records import LOGS
from mesa_contagion.results.storage import populations
from mesa_contagion.running.job import Job, Origin
from mesa_contagion.scenario.encoding import decode, encode
from mesa_contagion.version import __version__

FORMAT = 2
MANIFEST = "result.json"
FILES = (
    *("counts.csv", "summary.csv", "nodes.csv", "edges.csv", "network.json"),
    *(f"{name}.npy" for name in LOGS),
    MANIFEST,
)


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file, blind to what git or an editor does that changes no value.

    That is the kind of line ending, those at the end of the file, and the layout of JSON.
    """
    if path.suffix == ".json":
        return digest(json.loads(path.read_bytes()), sort_keys=False)
    with path.open("rb") as file:
        if path.suffix != ".csv":
            return hashlib.file_digest(file, "sha256").hexdigest()
        hashed, held_back = hashlib.sha256(), b""
        while block := file.read(2**20):
            block = held_back + block.replace(b"\r", b"")
            hashed.update(lines := block.rstrip(b"\n"))
            held_back = block[len(lines) :]
    hashed.update(b"\n")
    return hashed.hexdigest()


def digest(value: Any, *, sort_keys: bool = True) -> str:
    """Return the SHA-256 of a value that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=sort_keys).encode()).hexdigest()


def describe(job: Job) -> dict[str, Any]:
    """Return the entries of a manifest that say which runs these are."""
    scenario = job.scenario
    model = job.model and getattr(job.model, "func", job.model).__name__
    origin = job.origin or Origin(__version__, model)
    return {
        "process": encode(scenario.process),
        "options": {name: encode(value) for name, value in scenario.keywords.items()},
        "runs": job.runs,
        "seed": str(job.seed),  # as text, since most readers of JSON would round it
        "engine": job.engine,
        "model": origin.model,
        "made_by": origin.version,
        "network": scenario.population and populations.fingerprint(scenario.population),
    }


def is_of(manifest: dict[str, Any], described: dict[str, Any]) -> bool:
    """Tell whether a manifest, of any format, is of the runs that are described."""
    # Encoding it afresh adds, at their defaults, the parameters that an earlier release lacked.
    with_new_parameters = {
        "process": encode(decode(manifest["process"])),
        "options": {name: encode(decode(each)) for name, each in manifest["options"].items()},
    }
    return described.items() <= (manifest | with_new_parameters).items()


def write(folder: Path, job: Job, entries: dict[str, Any]) -> dict[str, Any]:
    """Write and return the manifest of the files in a folder."""
    manifest = {
        "format": FORMAT,
        "package_version": __version__,
        "description": repr(job.scenario.process),
        **entries,
        "files": {path.name: checksum(path) for path in sorted(folder.iterdir())},
    }
    manifest["checksum"] = digest(manifest)
    (folder / MANIFEST).write_bytes(json.dumps(manifest, indent=1).encode() + b"\n")
    return manifest


def read(path: Path) -> dict[str, Any]:
    """Return a manifest with the entries of the present format, unless it has been changed."""
    manifest = json.loads(path.read_bytes())
    if manifest["format"] > FORMAT:
        raise ValueError(
            f"it has format {manifest['format']}, from mesa_contagion "
            f"{manifest['package_version']}; this release reads up to {FORMAT}, so upgrade"
        )
    if manifest["format"] == 1 and "checksum" not in manifest:
        _check_against_description(manifest)
        return manifest | {"made_by": manifest["package_version"], "kept_runs": []}
    if manifest.pop("checksum") != digest(manifest):
        raise ValueError(f"{MANIFEST} has changed since it was saved")
    return manifest


def _check_against_description(manifest: dict[str, Any]) -> None:
    """Format 1 has no checksum of its manifest, but it gives the process's numbers twice."""
    saved = list(_numbers(manifest["process"]))
    written = re.findall(r"(\w+)=(\d[\d.]*(?:e[-+]\d+)?)[,)]", manifest["description"])
    for name in {name for name, _ in saved} & {name for name, _ in written}:
        values = [value for key, value in saved if key == name]
        for text in (text for key, text in written if key == name):
            if not any(math.isclose(float(text), value, rel_tol=1e-5) for value in values):
                raise ValueError(
                    f"{MANIFEST} has changed since it was saved: its description has "
                    f"{name}={text}, and its process {name}={values[0]}"
                )


def _numbers(encoded: Any) -> Iterator[tuple[Any, float]]:
    """Yield every number in an encoded value, with its key."""
    for key, value in encoded.items() if isinstance(encoded, dict) else enumerate(encoded):
        if isinstance(value, dict | list):
            yield from _numbers(value)
        elif isinstance(value, int | float):
            yield key, value
