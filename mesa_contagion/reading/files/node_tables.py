"""A table of nodes, which adds attributes and nodes without edges."""

import os
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.listings.edges import Edges, counted
from mesa_contagion.listings.labels import object_array, plain
from mesa_contagion.reading.files.delimited import read_table
from mesa_contagion.reading.files.formats import load
from mesa_contagion.reading.files.layout import Layout, commented_names, lines_above, sample
from mesa_contagion.reading.files.rows import Row
from mesa_contagion.reading.options import DOUBT, WHITESPACE, Options
from mesa_contagion.reading.tables import names
from mesa_contagion.reading.tables.frames import table_of_frame
from mesa_contagion.reading.tables.nodes import INTEGER, doubt_total, typed_labels
from mesa_contagion.reading.tables.numbers import MISSING, UNQUOTED_NA, is_number, numbers_of
from mesa_contagion.reading.tables.table import Column, Table

IDENTIFIERS = "(node|vertex)?(id|name|label)?"
COMMENTED_KEYS = f"index|({names.NODES}){{1,2}}"


def with_nodes(edges: Edges, nodes: Any, options: Options) -> Edges:
    """Add the nodes and attributes of a file or a DataFrame to a listing."""
    labels = list(map(plain, edges.labels))
    known = {str(label): index for index, label in enumerate(labels)}
    own = Options(encoding=options.encoding, decimal=options.decimal, text_labels=True)
    try:
        table, key = _table(nodes, known, own)
        key = key or _key_column(table, known)
        listed = _keys(table, key, labels, options)
        columns = {
            column.name or f"column{place}": _attribute(table, column, own)
            for place, column in enumerate(table.columns)
            if column is not key and (column.name or (column.seen and not table.has_header))
        }
    except ValueError as error:
        where = "" if isinstance(nodes, pd.DataFrame) else f" {os.fspath(nodes)}"
        raise ValueError(f"in the node table{where}: {error}") from error
    added = [label for label in listed if str(label) not in known]
    if all(isinstance(label, str) for label in labels):
        added = [str(label) if isinstance(label, int) else label for label in added]
    known |= {str(label): len(labels) + index for index, label in enumerate(added)}
    attributes = {name: [*old, *[None] * len(added)] for name, old in edges.node_attributes.items()}
    rows = [known[str(label)] for label in listed]
    for name, values in columns.items():
        merged = object_array(attributes.get(name, [None] * len(known)))
        merged[rows] = values
        attributes[name] = merged.tolist()
    options.note(f"the node table, by {table.describe(key)}, added {counted(len(added), 'node')}")
    options.notes.extend(note for note in own.notes if note.startswith(DOUBT))
    if added:
        doubt_total(added[-1], options)
    if absent := len(known) - len(rows):
        example = labels[min(set(range(len(labels))) - set(rows))]
        options.doubt(f"the node table lacks {counted(absent, 'node')}, such as {example!r}")
    return replace(edges, labels=labels + added, node_attributes=attributes)


def _table(nodes: Any, known: dict[str, int], options: Options) -> tuple[Table, Column | None]:
    """Return the table, and the column of the labels if a header in a comment starts with it."""
    if isinstance(nodes, pd.DataFrame):
        if nodes.index.empty:
            raise ValueError("there are no rows")
        keyed = not isinstance(nodes.index, pd.RangeIndex) or nodes.index.name
        return table_of_frame(
            nodes.reset_index(names=[nodes.index.name or ""]) if keyed else nodes
        ), None
    text, kind, options = load(Path(nodes), options)
    if kind not in ("table", "metis"):
        raise ValueError("the file is not a table")
    dialect, rows = sample(text, options)
    if dialect.separator == WHITESPACE and any(
        len(row.cells) > 1 and " ".join(row.cells) in known for row in rows
    ):
        dialect, rows = sample(text, replace(options, separator="\t"))
    (line, cells), *below = rows[_titles(rows, known) :]
    named = any(names.is_heading(cell) and cell not in known for cell in cells)
    is_data = not named and (cells[0] in known or any(map(is_number, cells)))
    if not is_data and not below:
        raise ValueError(f"there is no data below the header on line {line}")
    if not is_data and not named and len(cells) == 1:
        raise ValueError(
            f"line {line} ({cells[0]}) may be a heading or a node without edges; head the column "
            "'id', or give nodes= a DataFrame"
        )
    if not is_data:
        return read_table(text, Layout(dialect, below[0].line, len(cells), cells), options), None
    layout = Layout(dialect, line, len(cells), preamble=lines_above(text, line))
    headers = (one for one in commented_names(layout) if names.means(COMMENTED_KEYS, one[0]))
    table = read_table(text, replace(layout, names=next(headers, None)), options)
    return table, table.columns[0] if table.has_header else None


def _titles(rows: list[Row], known: dict[str, int]) -> int:
    """Return how many rows stand above the table."""
    above = list(takewhile(lambda row: not known.keys() & set(row.cells), rows[:-1]))
    for index, (_, cells) in enumerate(above):
        if any(cell and names.means(IDENTIFIERS, cell) for cell in cells) and len(cells) >= len(
            rows[-1].cells
        ):
            return index
    lone = takewhile(lambda row: sum(map(bool, row.cells)) == 1 < len(rows[-1].cells), above)
    return len(list(lone))


def _key_column(table: Table, known: dict[str, int]) -> Column:
    """Return the column that names the most nodes, of those headed as identifiers if any do."""

    def matches(column: Column) -> int:
        texts = map(str, column.coded()[1].tolist())
        return sum(text in known or text.removesuffix(".0") in known for text in texts)

    headed = [one for one in table.columns if one.name and names.means(IDENTIFIERS, one.name)]
    for candidates in (headed if table.has_header else table.columns[:1], table.columns):
        counts = {column: matches(column) for column in candidates}
        best = [column for column, count in counts.items() if 0 < count == max(counts.values())]
        if len({tuple(map(str, column.spread(column.values))) for column in best}) > 1:
            rivals = " and ".join(map(table.describe, best))
            raise ValueError(f"{rivals} may hold the labels; head only the right one 'id'")
        if best:
            return best[0]
    raise ValueError(f"no column holds the network's labels, such as {next(iter(known), '')!r}")


def _keys(table: Table, key: Column, labels: list[Any], options: Options) -> list[Any]:
    listed = key.spread(key.values).tolist()
    for row, label in enumerate(listed):
        if label in ("", None) or label != label:
            raise ValueError(f"{table.place(row)} lacks a label")
    if all(isinstance(label, int) for label in labels):
        listed = typed_labels(list(map(str, listed)), options)
        if isinstance(listed[0], str):
            row = next((row for row, text in enumerate(listed) if not INTEGER.fullmatch(text)), 0)
            raise ValueError(
                f"{table.place(row)} has the label {listed[row]!r}, but those of the network are "
                "whole numbers; if it is no mistake, give text_labels=True"
            )
    if (repeated := pd.Series(list(map(str, listed))).duplicated()).any():
        row = int(repeated.argmax())
        raise ValueError(f"{table.place(row)} repeats the node {listed[row]!r}")
    return listed


def _attribute(table: Table, column: Column, options: Options) -> np.ndarray:
    if table.separator is None:
        return column.spread(column.values).astype(object)
    given = [cell for cell in column.values if cell not in MISSING]
    if given and all(map(INTEGER.fullmatch, given)):
        values = [None if cell in MISSING else int(cell) for cell in column.values]
    elif given and all(
        is_number(cell) and not (cell[0] == "0" and cell[1:2].isdigit()) for cell in given
    ):
        return numbers_of(table, column, options).astype(object)
    else:
        words = [cell for cell in given if not is_number(cell)]
        if len(words) == 1 < len(given) / 3:
            options.doubt(f"{table.describe(column)} of the nodes is text, because of {words[0]!r}")
        values = [None if cell in ("", UNQUOTED_NA) else cell for cell in column.values]
    return column.spread(object_array(values))
