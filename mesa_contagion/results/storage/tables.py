"""Tables as files: CSV that a spreadsheet can open without running anything in it, and arrays."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.reading.files.numeric import EXACT

_CELLS_AT_ONCE = 1_000_000


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(value, str) and (
        value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r")
    ):
        return "'" + value
    return value


def write_csv(table: pd.DataFrame, path: str | os.PathLike | None = None) -> Any:
    """Write a table's columns in UTF-8, without its index; with no path, return the text."""
    safe = table.set_axis([as_text(name) for name in table.columns], axis="columns")
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = [as_text(cell) for cell in table.iloc[:, position]]
            safe.isetitem(position, pd.Series(cells, table.index, dtype=object))
    return safe.to_csv(path, index=False, lineterminator="\r\n", errors="backslashreplace")


def write_numbers(path: Path, columns: Sequence[tuple[Any, Any]]) -> None:
    """Write named columns of numbers as `write_csv` would, but several times as fast."""
    names, arrays = [name for name, _ in columns], [np.asarray(each) for _, each in columns]
    endings = [","] * (len(arrays) - 1) + ["\r\n"]
    step = _CELLS_AT_ONCE // len(arrays) + 1
    write_csv(pd.DataFrame(columns=names), path)
    with path.open("ab") as file:
        for start in range(0, len(arrays[0]), step):
            cells = map(_cells, [each[start : start + step] for each in arrays], endings)
            file.write(np.hstack(list(cells)).tobytes().translate(None, b"\0"))


def _cells(values: np.ndarray, ending: str) -> np.ndarray:
    """Return a row of bytes per value, padded with zeros. Each distinct value is spelled once."""
    codes, distinct = pd.factorize(values)
    spelled = [repr(each) + ending for each in distinct.tolist()] + [ending]  # the last is for NaN
    return np.array(spelled, "S")[codes].view(np.uint8).reshape(len(values), -1)


def read_csv(path: str | os.PathLike, **options: Any) -> pd.DataFrame:
    """Read a table with every digit of its numbers."""
    return pd.read_csv(path, **EXACT, **options)


def structured(dtype: np.dtype, length: int, columns: Mapping[str, Any]) -> np.ndarray:
    """Return an array with the fields of a dtype, taken by name from columns that may lack some.

    A field that an earlier release did not save is NaN if it is a float, -1 if it is a signed
    integer, and otherwise 0.
    """
    array = np.zeros(length, dtype)
    for name in dtype.names or ():
        array[name] = columns.get(name, {"f": np.nan, "i": -1}.get(dtype[name].kind, 0))
    return array


def fields(array: np.ndarray) -> dict[str, np.ndarray]:
    """Return the fields of a structured array by name."""
    return {name: array[name] for name in array.dtype.names or ()}
