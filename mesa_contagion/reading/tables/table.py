"""A table of columns, each row of which can say where it came from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.reading.tables.names import squashed

SAMPLE = 100_000


@dataclass(eq=False)
class Column:
    """A column, as a number for each row, or as its distinct values and each row's place there."""

    name: str
    values: np.ndarray
    codes: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.values if self.codes is None else self.codes)

    def spread(self, converted: np.ndarray) -> np.ndarray:
        """Turn an array that matches `values` into one with an item for each row."""
        return converted if self.codes is None else converted[self.codes]

    def first_row(self, wanted: Any) -> int:
        """Return the first row whose value is marked in a mask that matches `values`."""
        return int(self.spread(np.asarray(wanted)).argmax())

    def at(self, row: int) -> Any:
        """Return the value in a row."""
        return self.values[row].item() if self.codes is None else self.values[self.codes[row]]

    def coded(self) -> tuple[np.ndarray, np.ndarray]:
        """Return a code for each row, and the distinct values."""
        if self.codes is None:
            return pd.factorize(self.values, use_na_sentinel=False)
        return self.codes, self.values

    @cached_property
    def seen(self) -> frozenset[str]:
        """The values, as text, of rows from all over the column."""
        step = 1 + len(self) // SAMPLE
        if self.codes is None:
            return frozenset(map(str, pd.unique(self.values[::step]).tolist()))
        return frozenset(map(str, self.values[pd.unique(self.codes[::step])])) - {"", "None"}

    def overlap(self, other: "Column") -> float:
        """Return the share of the values of two columns that occur in both."""
        return len(self.seen & other.seen) / max(len(self.seen | other.seen), 1)


@dataclass
class Table:
    """Columns of equal length.

    Attributes:
        columns: The columns, left to right.
        has_header: Whether their names were given.
        place: Says where a row is, for messages.
        separator: What separated the fields, if they are text from a file. None for a DataFrame,
            whose values are taken as they are.
        as_written: Gives the same table as text, if this one was parsed straight into numbers.
    """

    columns: list[Column]
    has_header: bool
    place: Callable[[int], str]
    separator: str | None = None
    as_written: Callable[[], "Table"] | None = None

    def __len__(self) -> int:
        return len(self.columns[0])

    def find(self, keyword: str, wanted: Any) -> Column:
        """Return the column with a name or, failing that, at a position counted from 0."""
        if isinstance(wanted, str):
            for same in (str, squashed):
                found = [one for one in self.columns if one.name and same(one.name) == same(wanted)]
                if len(found) == 1:
                    return found[0]
        if str(wanted).isdecimal() and int(wanted) < len(self.columns):
            return self.columns[int(wanted)]
        names = ", ".join(map(self.describe, self.columns[:20]))
        raise ValueError(f"{keyword}={wanted!r} does not name one of the columns: {names}")

    def describe(self, column: Column) -> str:
        """Name a column, for messages."""
        return repr(column.name) if column.name else f"column {self.columns.index(column)}"
