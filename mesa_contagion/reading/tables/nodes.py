"""Numbering the nodes that two columns mention, in order of first appearance."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.listings.labels import object_array
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.table import Column, Table

# Besides 7, the ways in which pandas, R and numpy write a whole number: 7.0 and 7.0e+00.
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
WHOLE = re.compile(
    rf"(?:{INTEGER.pattern})(?:\.0+)?|-?[0-9](?:\.[0-9]{{1,20}})?e\+(?:0[0-9]|1[0-4])"
)
STRAY_SHARE = 0.2
BLOCK = 1 << 18


def typed_labels(texts: Sequence[str], options: Options) -> list[Any]:
    """Return labels as ints if every one is a whole number, else as they are."""
    if options.text_labels:
        return list(texts)
    if all(map(INTEGER.fullmatch, texts)):
        return list(map(int, texts))
    if all(map(WHOLE.fullmatch, texts)):
        numbers = list(map(Decimal, texts))
        if all(number == int(number) for number in numbers):
            return list(map(int, numbers))
    return list(texts)


def number_nodes(
    table: Table, source: Column, target: Column, options: Options
) -> tuple[Any, np.ndarray, np.ndarray]:
    """Return the labels, and the position among them of each row's source and target."""
    if source.values.dtype.kind == target.values.dtype.kind == "i":
        return _number_integers(source.spread(source.values), target.spread(target.values))
    if table.as_written is not None:
        written = table.as_written()
        source, target = (written.columns[table.columns.index(end)] for end in (source, target))
        table = written
    (source_codes, sources), (target_codes, targets) = source.coded(), target.coded()
    values = object_array([*sources.tolist(), *targets.tolist()])
    ends = [source_codes, target_codes + len(sources)]

    def refuse(wrong: Any, problem: str) -> None:
        if (wrong := np.asarray(wrong)).any():
            row = int((wrong[ends[0]] | wrong[ends[1]]).argmax())
            value = next(values[end[row]] for end in ends if wrong[end[row]])
            raise ValueError(f"{table.place(row)} {problem.format(repr(value)[:60])}")

    refuse(pd.isna(values) | (values == ""), "lacks a source or a target")
    if table.separator is not None:
        refuse(["\n" in value for value in values], "has a line break in the label {}")
        typed = typed_labels(values.tolist(), options)
        if isinstance(typed[0], str) and not options.text_labels:
            refuse(
                _strays(values, ends),
                "has the label {} among whole numbers; if it is no mistake, give text_labels=True, "
                "or skip_rows= to pass over a title",
            )
        if "NA" in typed:
            options.note("took NA for the label of a node, not for a missing value")
        values = object_array(typed)
    elif all(isinstance(value, int | float) and value % 1 == 0 for value in values):
        values = object_array(list(map(int, values)))
    codes, labels = pd.factorize(values)
    order, first, second = _number_integers(codes[ends[0]], codes[ends[1]])
    return labels[order], first, second


def _strays(values: np.ndarray, ends: list[np.ndarray]) -> np.ndarray:
    """Mark the few words in a list of whole numbers: damage, a missing value or a footer."""
    others = np.array([not WHOLE.fullmatch(value) for value in values])
    few = sum(others[end].mean() for end in ends) / 2 <= STRAY_SHARE
    if few and not any(value.isdecimal() for value in values[others]):
        return others
    return np.zeros(len(values), dtype=bool)


def _number_integers(
    sources: np.ndarray, targets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Number by looking labels up in an array, or by hashing where they lie too far apart."""
    low = int(min(sources.min(), targets.min(), 0))
    span = int(max(sources.max(), targets.max())) - low + 1
    if span > 4 * len(sources) + 1_000_000:
        codes, labels = pd.factorize(np.column_stack([sources, targets]).ravel(), size_hint=BLOCK)
        return labels, codes[::2].astype(np.int32), codes[1::2].astype(np.int32)
    position = np.full(span, -1, dtype=np.int32)
    numbered = np.empty((2, len(sources)), dtype=np.int32)
    found, count = [], 0
    for start in range(0, len(sources), BLOCK):
        rows = slice(start, start + BLOCK)
        block = np.column_stack([sources[rows], targets[rows]]).ravel().astype(np.intp) - low
        codes = position[block]
        unknown = np.flatnonzero(codes < 0)
        found.append(pd.unique(block[unknown]))
        position[found[-1]] = np.arange(count, count := count + len(found[-1]))
        codes[unknown] = position[block[unknown]]
        numbered[:, rows] = codes.reshape(-1, 2).T
    return np.concatenate(found) + low, numbered[0], numbered[1]
