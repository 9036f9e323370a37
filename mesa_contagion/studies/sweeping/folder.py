"""A sweep's folder: what it is of, each finished piece, and at the end the table.

Format 1 has `sweep.json`, `pieces/<point>-<first run>-<last run>.json` and `table.csv`. A piece
carries a checksum of its numbers and of `sweep.json`, so it fits no other sweep or version.
"""

import json
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.results.storage import folders
from mesa_contagion.results.storage.tables import write_csv
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.encoding import encode
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.studies.sweeping.contacts import Contacts
from mesa_contagion.studies.sweeping.grid import Point, digest
from mesa_contagion.studies.sweeping.pieces import Columns, Piece
from mesa_contagion.version import __version__

FORMAT = 1
MANIFEST, PIECES, TABLE = "sweep.json", "pieces", "table.csv"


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


def describe_model(model: Any) -> Any:
    """Return the name of a user's model, with its keywords if it is a `partial`."""
    if isinstance(model, partial):
        return {"name": describe_model(model.func)} | {
            f"{name}=": encode(value) for name, value in model.keywords.items()
        }
    return model and model.__name__


def _difference(name: str, saved: Any, asked: Any) -> str | None:
    """Say where two descriptions first differ, if they do."""
    if saved == asked:
        return None
    parts: Any = []
    if isinstance(saved, dict) and isinstance(asked, dict):
        parts = [(key, saved.get(key), asked.get(key)) for key in asked | saved]
    elif isinstance(saved, list) and isinstance(asked, list):
        if len(saved) != len(asked):
            return f"it has {len(saved)} {name}, not {len(asked)}"
        parts = [(name, *pair) for pair in zip(saved, asked, strict=True)]
    found = next(filter(None, (_difference(*part) for part in parts)), None)
    return found or f"it has {name} {str(saved)[:60]}, not {str(asked)[:60]}"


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
        asked = settings | {
            "networks": [{"drawn": each.drawn, "network": each.fingerprint} for each in networks],
            "points": [point.meaning for point in points],
            "cells": [{k: encode(v) for k, v in point.cells.items()} for point in points],
        }
        manifest = _read_manifest(self.path) or self._begin(asked)
        saved = {key: manifest.get(key) for key in asked} | {"paired": bool(manifest.get("paired"))}
        if difference := _difference("", saved, asked):
            if not seeded and manifest["seed"] != asked["seed"]:
                raise ValueError(
                    f"another sweep, with the seed {manifest['seed']}, began in {self.path} at "
                    "the same time as this one. Run this again to resume it, or choose a new folder"
                )
            raise ValueError(f"{self.path} holds another sweep: {difference}. Choose a new folder")
        self.version, self._identity = manifest["package_version"], digest(manifest)
        with folders.locked(self.path):
            folders.remove_unfinished(self.path)
            folders.remove_unfinished(self.path / PIECES)

    def _begin(self, asked: dict[str, Any]) -> dict[str, Any]:
        """Write the manifest, and return that of whichever sweep was the first to do so."""
        taken = [name for name in (PIECES, TABLE) if (self.path / name).exists()]
        if taken and not (self.path / MANIFEST).exists():
            raise ValueError(f"{self.path} holds {taken[0]} but no {MANIFEST}. Choose a new folder")
        manifest = {"format": FORMAT, "package_version": __version__} | asked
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
