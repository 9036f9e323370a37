"""Numbering the nodes that two columns mention, in order of first appearance."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.listings.labels import object_array
from mesa_contagion.reading.options import Options, label_text
from mesa_contagion.reading.tables import names
from mesa_contagion.reading.tables.numbers import MISSING, SPREADSHEET_ERROR, UNQUOTED_NA
from mesa_contagion.reading.tables.table import Column, Table

# Besides 7, the ways in which pandas, R and numpy write a whole number: 7.0 and 7.0e+00.
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
WHOLE = re.compile(
    rf"(?:{INTEGER.pattern})(?:\.0+)?|-?[0-9](?:\.[0-9]{{1,20}})?e\+(?:0[0-9]|1[0-4])"
)
STRAY_SHARE = 0.2
SURVEY_CODES = (999, 9999, 77777, 88888, 99999, 999999)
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


def with_joined_ends(table: Table, options: Options) -> Table:
    """Where an end is given as several columns, put labels such as "A-1" in the last of them."""
    if len(options.source or ()) < 2:
        return table
    table = table.as_written() if table.as_written else table
    columns, absent = list(table.columns), {"", UNQUOTED_NA, *(options.nobody or ())}
    parts_by_label: dict[str, tuple] = {}
    for keyword in ("source", "target"):
        parts = [table.find(keyword, wanted) for wanted in getattr(options, keyword)]
        codes, distinct = pd.MultiIndex.from_arrays([one.coded()[0] for one in parts]).factorize()
        written = [list(map(label_text, one.coded()[1].tolist())) for one in parts]
        labels = []
        for places in distinct:
            texts = tuple(own[place] for own, place in zip(written, places, strict=True))
            labels.append(label := next((one for one in texts if one in absent), "-".join(texts)))
            if label not in absent and parts_by_label.setdefault(label, texts) != texts:
                raise ValueError(f"two different nodes would both be labelled {label!r}")
        columns[columns.index(parts[-1])] = Column(parts[-1].name, object_array(labels), codes)
    return replace(table, columns=columns)


def number_nodes(
    table: Table, source: Column, target: Column, options: Options
) -> tuple[Any, np.ndarray, np.ndarray]:
    """Return the labels, and the position among them of each row's ends, or −1 for no node."""
    whole = source.values.dtype.kind == target.values.dtype.kind == "i"
    if whole and not options.nobody:
        return _number_integers(source.spread(source.values), target.spread(target.values))
    if table.as_written is not None and not whole:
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

    nobody = {UNQUOTED_NA, *(options.nobody or ())}
    absent = np.array([label_text(value) in nobody for value in values])
    refuse(absent & absent.all(), "names nobody, like every other row")
    values[absent] = values[[absent.argmin()]]  # so that they pass the checks of labels
    refuse(
        pd.isna(values) | (values == ""),
        "lacks a source or a target; if such rows list nodes without edges, give nobody=['']",
    )
    if table.separator is not None:
        refuse(["\n" in value for value in values], "has a line break in the label {}")
        typed = typed_labels(values.tolist(), options)
        if isinstance(typed[0], str) and not options.text_labels:
            strays = _strays(values, ends)
            refuse(
                strays & [value in MISSING for value in values],
                "has {0} among whole numbers; if it stands for nobody, give nobody=[{0}]",
            )
            refuse(
                strays,
                "has the label {} among whole numbers; if it is a node, give text_labels=True; if "
                "the line is a title, skip_rows=",
            )
        values = object_array(typed)
    elif all(isinstance(value, int | float) and value % 1 == 0 for value in values):
        values = object_array(list(map(int, values)))
    codes, labels = pd.factorize(values)
    codes[absent] = -1
    order, first, second = _number_integers(codes[ends[0]], codes[ends[1]])
    position = np.where(order < 0, -1, np.cumsum(order >= 0) - 1).astype(np.int32)
    return labels[order[order >= 0]], position[first], position[second]


def doubt_codes(labels: np.ndarray, sources: np.ndarray, options: Options) -> None:
    """Warn of labels such as -1, 9999 or NA, with which studies write that there was nobody."""
    if options.nobody == ():
        return
    if labels.dtype.kind == "i" or all(type(label) is int for label in labels):
        surveyed = np.isin(labels, SURVEY_CODES)
        suspects = (labels < 0) | (surveyed & (labels > 2 * labels[~surveyed].max(initial=0)))
        if suspects.sum() > min(4, len(labels) / 2):
            return
    else:
        sign = re.compile(f"-[12]|{SPREADSHEET_ERROR}")
        suspects = np.array(
            [label in MISSING or bool(sign.fullmatch(str(label))) for label in labels]
        )
        for place in np.flatnonzero(suspects):
            if labels[place] == "NA" and (sources == place).sum() == 1:  # or Namibia's code
                options.note("took NA for the label of a node, not for a missing value")
                suspects[place] = False
    if codes := labels[suspects].tolist():
        options.doubt(
            f"{' and '.join(map(repr, codes))} may be written for nobody, but became nodes; "
            f"nobody={[*(options.nobody or ()), *codes]} drops the edges to them"
            + ("" if options.nobody else ", and nobody=[] keeps them")
        )


def doubt_total(last: Any, options: Options) -> None:
    """Warn if the label of a table's last row or column is that of a total."""
    if names.means("(grand)?total|sum|summe|all", last):
        options.doubt(f"{last!r} was read as a node, but may stand for the total of the others")


def _strays(values: np.ndarray, ends: list[np.ndarray]) -> np.ndarray:
    """Mark the few words in a list of whole numbers: damage, a missing value or a footer."""
    others = np.array([not WHOLE.fullmatch(value) for value in values])
    few = sum(others[end].mean() for end in ends) / 2 <= STRAY_SHARE
    rounded = all(re.fullmatch(r"[\d.,]+E\+\d+", value) for value in values[others])  # by Excel
    if rounded or (few and not any(re.fullmatch("[0-9]+", value) for value in values[others])):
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
