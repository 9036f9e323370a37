"""A sweep's folder: what it is of, each finished piece, and at the end the table.

Format 1 has `sweep.json`, `pieces/<point>-<first run>-<last run>.json` and `table.csv`. A piece
carries a checksum of its numbers and of `sweep.json`, so it fits no other sweep or version.
"""

import json
import os
import sysconfig
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.results.storage import folders
from mesa_contagion.results.storage.manifests import digest
from mesa_contagion.results.storage.tables import write_csv
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.encoding import encode
from mesa_contagion.scenario.fingerprints import Content, fingerprint
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.studies.sweeping.contacts import Contacts
from mesa_contagion.studies.sweeping.grid import Point, comparable
from mesa_contagion.studies.sweeping.pieces import Columns, Piece
from mesa_contagion.version import __version__

FORMAT = 1
MANIFEST, PIECES, TABLE = "sweep.json", "pieces", "table.csv"
_PYTHON = sysconfig.get_python_version()


def _read_manifest(path: Path) -> dict[str, Any] | None:
    if not (path / MANIFEST).exists():
        return None
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
        version, later = manifest["package_version"], manifest["format"] > FORMAT
        if not later:
            as_seed(manifest["seed"])
    except (ValueError, TypeError, KeyError) as error:
        raise ValueError(f"{path / MANIFEST} is damaged, or not a sweep's: {error!r}") from None
    if later:
        raise ValueError(
            f"{path} has format {manifest['format']}, from mesa_contagion {version}; "
            f"this release reads up to {FORMAT}, so upgrade"
        )
    return manifest


def seed_for(rng: Any, folder: str | os.PathLike | None) -> int:
    """Read `rng`; without one, a sweep that is resumed keeps the seed it began with."""
    saved = _read_manifest(Path(folder)) if rng is None and folder is not None else None
    return as_seed(saved["seed"] if saved else rng)


def _describe_model(model: Any) -> Any:
    """Return the name of a user's model, with its keywords if it is a `partial`."""
    if isinstance(model, partial):
        return {"name": _describe_model(model.func)} | {
            f"{name}=": comparable(value) for name, value in model.keywords.items()
        }
    return model and model.__name__


def _describe(points: list[Point], networks: list[Contacts]) -> dict[str, Any]:
    """Return the manifest's entries on what is simulated, and warn of what they cannot show."""
    model = points[0].model
    code = {"model": model, "network": [each.given for each in networks if each.drawn]}
    if unknown := Content([code, [(each.process, each.keywords) for each in points]]).unknown:
        checks.warn(
            f"the sweep reads a value of the type {', '.join(sorted(unknown))}, which cannot be "
            "compared: its folder will be resumed even if that has changed"
        )
    return {
        "model": _describe_model(model),
        "networks": [{"drawn": each.drawn, "network": each.fingerprint} for each in networks],
        "points": [point.meaning for point in points],
        "cells": [{k: encode(v) for k, v in point.cells.items()} for point in points],
    } | {
        f"the {name}'s code": {"fingerprint": fingerprint(each)} if each else None
        for name, each in code.items()
    }


def _differences(name: str, saved: Any, asked: Any) -> Iterator[tuple[str, bool]]:
    """Say where two descriptions differ, and for each place whether it is only in a fingerprint."""
    if saved == asked:
        return
    if isinstance(asked, dict) and asked.keys() == {"fingerprint"}:
        yield f"it has another fingerprint for {name}, or for something that this reads", True
    elif isinstance(saved, dict) and isinstance(asked, dict):
        for key in asked | saved:
            yield from _differences(key, saved.get(key), asked.get(key))
    elif not (isinstance(saved, list) and isinstance(asked, list)):
        yield f"it has {name} {str(saved)[:60]}, not {str(asked)[:60]}", name == "fingerprint"
    elif len(saved) != len(asked):
        yield f"it has {len(saved)} {name}, not {len(asked)}", False
    else:
        for pair in zip(saved, asked, strict=True):
            yield from _differences(name, *pair)


class Folder:
    """The folder of one sweep. Opening it begins a new one, or refuses that of another sweep.

    `seeded` tells whether the user chose the seed in `settings`.

    Attributes:
        version: The version of the package that made its pieces.
    """

    def __init__(
        self,
        path: Any,
        points: list[Point],
        networks: list[Contacts],
        *,
        seeded: bool,
        **settings: Any,
    ) -> None:
        self.path = Path(path)
        asked = settings | _describe(points, networks)
        manifest = _read_manifest(self.path) or self._begin(asked)
        self.version, self._identity = manifest["package_version"], digest(manifest)
        self._is_checked = True
        is_same_maker = self.version == __version__ and manifest.get("python") == _PYTHON
        saved = {key: manifest.get(key) for key in asked} | {"paired": bool(manifest.get("paired"))}
        for difference, is_of_fingerprint in _differences("", saved, asked):
            if is_of_fingerprint and not is_same_maker:
                self._is_checked = False
            elif not seeded and manifest["seed"] != asked["seed"]:
                raise ValueError(
                    f"another sweep, with the seed {manifest['seed']}, began in {self.path} at "
                    "the same time as this one. Run this again to resume it, or choose a new folder"
                )
            else:
                raise ValueError(
                    f"{self.path} holds another sweep: {difference}. Choose a new folder"
                )
        if not self._is_checked:
            checks.warn(
                f"{self.path} was made by another version of mesa_contagion or of Python, so it "
                "cannot be told whether your functions, classes and objects are still the same"
            )
        with folders.locked(self.path):
            folders.remove_unfinished(self.path)
            folders.remove_unfinished(self.path / PIECES)

    def _begin(self, asked: dict[str, Any]) -> dict[str, Any]:
        """Write the manifest, and return that of whichever sweep was the first to do so."""
        taken = [name for name in (PIECES, TABLE) if (self.path / name).exists()]
        if taken and not (self.path / MANIFEST).exists():
            raise ValueError(f"{self.path} holds {taken[0]} but no {MANIFEST}. Choose a new folder")
        manifest = {"format": FORMAT, "package_version": __version__, "python": _PYTHON} | asked
        self.path.mkdir(parents=True, exist_ok=True)
        self._write(self.path / MANIFEST, json.dumps(manifest).encode(), replace=False)
        return _read_manifest(self.path) or manifest

    def _write(self, path: Path, content: bytes, *, replace: bool = True) -> None:
        with folders.locked(self.path):
            folders.write_whole(path, content, replace=replace)

    def read(self) -> Iterator[tuple[int, Columns]]:
        """Yield each finished piece: the position of its point, and its columns."""
        for path in sorted((self.path / PIECES).glob("[0-9]*.json")):
            try:
                saved = json.loads(path.read_bytes())
                position, columns = saved["point"], saved["columns"]
                fits = saved["checksum"] == digest([self._identity, position, columns])
            except (ValueError, TypeError, KeyError):
                fits = False
            if not fits:
                raise ValueError(
                    f"{path} is damaged, or comes from another sweep or version: "
                    "remove it, and its runs will be made again"
                )
            yield position, {name: np.array(values) for name, values in columns}

    def prepare_to_add(self) -> None:
        """Refuse to add to the pieces of another version, whose random numbers may differ."""
        if self.version != __version__:
            raise ValueError(
                f"{self.path} was begun by mesa_contagion {self.version} and this is "
                f"{__version__}, whose numbers may differ: finish it with {self.version}, "
                "or choose a new folder"
            )
        if not self._is_checked:
            raise ValueError(
                f"{self.path} was begun under another version of Python: finish it under that one, "
                "or choose a new folder"
            )
        (self.path / PIECES).mkdir(exist_ok=True)

    def add(self, piece: Piece, columns: Columns) -> None:
        """Keep a finished piece."""
        listed = [[name, values.tolist()] for name, values in columns.items()]
        checksum = digest([self._identity, piece.position, listed])
        self._write(
            self.path / PIECES / f"{piece.position}-{piece.runs[0]}-{piece.runs[-1]}.json",
            json.dumps({"point": piece.position, "checksum": checksum, "columns": listed}).encode(),
        )

    def close(self, table: pd.DataFrame) -> None:
        """Write the whole table, unless it is there as it should be."""
        path, content = self.path / TABLE, write_csv(table).encode(errors="backslashreplace")
        try:
            found = path.read_bytes() if path.exists() else b""
            if found.rstrip().splitlines() == content.rstrip().splitlines():
                return
            if not content.startswith(found):  # it was edited, and not just cut short
                aside = self.path / f"table-changed-{digest(found.hex())[:8]}.csv"
                self._write(aside, found)
                checks.warn(f"{path} had changed, and is written again; that is now {aside.name}")
            self._write(path, content)
        except OSError as error:  # it may be open in a spreadsheet; the pieces hold every run
            checks.warn(f"{path} could not be written ({error}); run the sweep again to write it")
