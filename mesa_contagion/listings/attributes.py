"""Columns of values, one per node or per arc."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from mesa_contagion.listings.labels import object_array, plain


def read_only(owner: np.ndarray) -> np.ndarray:
    """Return a read-only view of an array.

    The array behind it stays writeable, so that the fast path can lift the flag on its own view:
    numba would compile a kernel a second time for read-only arrays.
    """
    view = (owner if owner.flags.writeable else owner.copy()).view()
    view.flags.writeable = False
    return view


class Attributes(Mapping[str, np.ndarray]):
    """Read-only columns by name. A constant column may be given, and is kept, as one number."""

    def __init__(self, columns: Mapping[str, np.ndarray], length: int) -> None:
        for name, column in columns.items():
            if column.shape not in ((), (length,)):
                raise ValueError(f"the attribute {name!r} has {len(column)} values, not {length}")
        self._columns = dict(columns)
        self._length = length

    def __getitem__(self, name: str) -> np.ndarray:
        column = self._columns[name]
        return read_only(column if column.ndim else np.full(self._length, column))

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"Attributes({', '.join(self)})"

    def take(self, indices: np.ndarray) -> "Attributes":
        """Return the same columns with their rows picked or reordered."""
        columns = {name: old[indices] if old.ndim else old for name, old in self._columns.items()}
        return Attributes(columns, len(indices))

    def named(self, name: str, kind: str) -> np.ndarray:
        """Return a column, ignoring letter case where that leaves no doubt."""
        alike = [known for known in self if known.casefold() == str(name).casefold()]
        if name not in self and len(alike) != 1:
            available = ", ".join(map(repr, self)) or "none"
            raise ValueError(f"there is no {kind} attribute {name!r}; the network has {available}")
        return self[name if name in self else alike[0]]

    def numbers(self, name: str, kind: str, describe: Callable[[int], str]) -> np.ndarray:
        """Return a column as float64, with a number in every row.

        Args:
            name: The column. Letter case is ignored where that leaves no doubt.
            kind: What the columns are, for messages.
            describe: Names the node or edge in a row, for messages.
        """
        values = as_numbers(self.named(name, kind))
        missing = np.isnan(values)
        if missing.any():
            place = describe(int(missing.argmax()))
            raise ValueError(f"the attribute {name!r} is missing or not a number on {place}")
        return read_only(values) if values.flags.writeable else values


def as_numbers(values: Iterable[Any]) -> np.ndarray:
    """Return float64 values, with NaN for whatever is not a real number."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values.astype(np.float64, copy=False)
    real = (float, int, numbers.Real, np.bool_, Decimal)
    return np.array([item if isinstance(item, real) else np.nan for item in values], np.float64)


def as_column(values: Iterable[Any]) -> np.ndarray:
    """Return a numeric array if all values are of one numeric type, else an object array."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biu":
        return values.copy()
    items = [plain(item) for item in values]
    items = [None if isinstance(item, float) and item != item else item for item in items]
    if {type(item) for item in items} in ({bool}, {int}, {float}):
        column = np.array(items)
        if column.dtype.kind != "f" or type(items[0]) is float:
            return column
    return object_array(items)
