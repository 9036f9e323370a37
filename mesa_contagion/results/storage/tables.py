"""CSV that a spreadsheet can open without running anything in it."""

import os
from typing import Any

import pandas as pd

from mesa_contagion.reading.files.numeric import EXACT


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(value, str) and (
        value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r")
    ):
        return "'" + value
    return value


def write_csv(table: pd.DataFrame, path: str | os.PathLike | None = None) -> Any:
    """Write a table's columns, without its index; with no path, return the text."""
    safe = table.set_axis([as_text(name) for name in table.columns], axis="columns")
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = [as_text(cell) for cell in table.iloc[:, position]]
            safe.isetitem(position, pd.Series(cells, table.index, dtype=object))
    return safe.to_csv(path, index=False, lineterminator="\r\n", errors="backslashreplace")


def read_csv(path: str | os.PathLike, **options: Any) -> pd.DataFrame:
    """Read a table with every digit of its numbers."""
    return pd.read_csv(path, **EXACT, **options)
