"""Compact, immutable storage for the user's own node labels."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np


class IntegerLabels(Sequence):
    """Whole-number labels held in one array, handed out as Python ints."""

    def __init__(self, array: np.ndarray) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: Any) -> Any:
        item = self._array[index]
        return IntegerLabels(item) if isinstance(index, slice) else int(item)

    def __iter__(self) -> Iterator[int]:
        return map(int, self._array)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._array, dtype=dtype)

    def __repr__(self) -> str:
        return np.array2string(self._array, separator=", ", threshold=20)

    def take(self, indices: np.ndarray) -> np.ndarray:
        """Return the labels at some positions, as an array."""
        return self._array[indices]

    def find(self, label: int) -> int | None:
        """Return the position of a label, or None."""
        if not -(2**63) <= label < 2**63:
            return None
        if "_order" not in vars(self):
            self._order = np.argsort(self._array)
        place = np.searchsorted(self._array, label, sorter=self._order)
        index = int(self._order[min(int(place), len(self) - 1)])
        return index if self._array[index] == label else None


def as_labels(labels: Iterable[Any]) -> Sequence[Any]:
    """Store labels as a range, an array or a tuple, whichever is smallest.

    Raises:
        ValueError: If a label occurs twice.
    """
    if isinstance(labels, range | IntegerLabels):
        return labels
    if isinstance(labels, np.ndarray) and labels.dtype.kind == "i":
        return _integer_labels(labels.astype(np.int64))
    items = tuple(map(plain, labels))
    if all(type(item) is int and -(2**63) <= item < 2**63 for item in items):
        return _integer_labels(np.array(items, dtype=np.int64))
    if len(set(items)) < len(items):
        raise ValueError(f"the label {Counter(items).most_common(1)[0][0]!r} occurs twice")
    return items


def _integer_labels(array: np.ndarray) -> Sequence[int]:
    if len(array) == 0:
        return range(0)
    consecutive = range(int(array[0]), int(array[-1]) + 1)
    if consecutive.stop - consecutive.start == len(array) and (np.diff(array) == 1).all():
        return consecutive
    ordered = np.sort(array)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated):
        raise ValueError(f"the label {repeated[0]} occurs twice")
    return IntegerLabels(array)


def plain(value: Any) -> Any:
    """Turn a numpy number or string into the Python one; leave anything else alone."""
    return value.item() if isinstance(value, np.number | np.bool_ | np.character) else value


def object_array(items: Sequence[Any]) -> np.ndarray:
    """Return a one-dimensional object array, even of tuples."""
    return np.fromiter(items, dtype=object, count=len(items))
