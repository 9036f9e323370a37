"""Recognising and reading a table that is an adjacency matrix."""

from collections import Counter
from typing import Any

import numpy as np

from mesa_contagion.listings.edges import Edges, counted
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.names import is_heading, names_ends, squashed
from mesa_contagion.reading.tables.nodes import doubt_total, typed_labels
from mesa_contagion.reading.tables.numbers import MISSING, number_share, numbers_of
from mesa_contagion.reading.tables.table import Column, Table

EDGE_LIST_KEYWORDS = ("source", "nobody", "drop_zeros")


def matrix_edges(table: Table, options: Options) -> Edges | None:
    """List the edges of a table if it is a matrix, in which row i, column j is the edge i→j."""
    if options.format == "two-mode":
        return _two_mode(table, options)
    forced = options.format == "matrix"
    if not forced and (options.format or options.source is not None):
        return None
    found = _labelled(table) or _partly_labelled(table, options)
    if found is None:
        if forced:
            raise ValueError(
                f"an adjacency matrix must be square, with the same labels on its rows and "
                f"columns, but this one ends on {table.place(len(table) - 1)} with "
                f"{counted(len(table), 'row')} and {counted(len(table.columns), 'column')}"
            )
        return None
    options.refuse(EDGE_LIST_KEYWORDS, "an adjacency matrix")
    texts, columns = found
    labels = _labels([texts], options)
    options.notes.insert(0, "format: adjacency matrix")
    return edges_of_matrix(labels, _values(table, columns, options), options)


def edges_of_matrix(labels: Any, values: np.ndarray, options: Options) -> Edges:
    """List the entries that are not 0 or NaN. If one triangle is all NaN, it mirrors the other."""
    blank = np.isnan(values)
    upper = np.triu(np.ones(values.shape, dtype=bool), 1)
    for half in (upper, upper.T):
        if blank[half].all() and not blank[half.T].any():
            values = np.where(half, values.T, values)
    if empty := int(np.isnan(values[upper | upper.T]).sum()):
        options.note(f"took {counted(empty, 'empty cell')} for no edge")
    sources, targets = np.nonzero(np.nan_to_num(values))
    weights = {"weight": values[sources, targets]}
    return Edges(labels, sources, targets, True, weights, unless_mutual=True)


def _two_mode(table: Table, options: Options) -> Edges:
    """Join each row to the columns in which it has a number other than 0."""
    options.refuse(EDGE_LIST_KEYWORDS, "a two-mode table")
    first, *others = columns = [one for one in table.columns if one.name or one.seen]
    labelled = number_share(table, first) == 0 or (
        table.has_header and len(table) > 2 and len(first.seen) == len(table)
    )
    rows = [str(first.at(row) if labelled else row + 1) for row in range(len(table))]
    columns = others if labelled else columns
    if not columns:
        raise ValueError("a two-mode table needs columns of numbers")
    heads = [column.name or str(place) for place, column in enumerate(columns, 1)]
    if set(rows) & set(heads):
        rows, heads = [f"L{label}" for label in rows], [f"R{label}" for label in heads]
    values = np.nan_to_num(_values(table, columns, options))
    sources, targets = np.nonzero(values)
    options.notes.insert(
        0, f"format: two-mode table, {'with' if labelled else 'without'} row labels"
    )
    return Edges(
        _labels([rows, heads], options),
        sources,
        targets + len(rows),
        edge_attributes={"weight": values[sources, targets]},
        node_attributes={"mode": [1] * len(rows) + [2] * len(heads)},
    )


def _labels(sides: list[list[str]], options: Options) -> list[Any]:
    """Return the labels on the sides of a matrix, which must all differ."""
    for side in sides:
        doubt_total(side[-1], options)
    labels = typed_labels([text for side in sides for text in side], options)
    label, uses = Counter(labels).most_common(1)[0]
    if uses > 1 or "" in labels:
        raise ValueError(
            f"the label {label!r} occurs twice in the matrix"
            if uses > 1
            else "a row of the matrix has no label"
        )
    return labels


def _labelled(table: Table) -> tuple[list[str], list[Column]] | None:
    """Match the columns with the labels that the rows start with."""
    if not table.has_header or len(table) > len(table.columns) + 1:
        return None
    first, *columns = [one for one in table.columns if one.name or one.seen]
    columns = [one for one in columns if number_share(table, one) > 0 or one.seen <= MISSING]
    rows = [str(first.at(row)) for row in range(len(table))]
    by_name = {column.name: column for column in columns}
    if set(rows) == set(by_name) and len(rows) == len(columns) > 1:
        return rows, [by_name[label] for label in rows]
    if len(rows) == len(columns) > 1 and all(
        squashed(column.name) in (squashed(label), f"x{squashed(label)}", f"v{label}")
        for label, column in zip(rows, columns, strict=True)
    ):  # R rewrites headings such as "Old Town" and "1"
        return rows, columns
    by_pandas = list(by_name) in (["0", "1"], ["0", "1", "2"]) and len(rows) > len(columns)
    if len(set(rows) & set(by_name)) > 1 and not by_pandas:
        odd = min(set(rows) ^ set(by_name) or {Counter(rows).most_common(1)[0][0]})
        raise ValueError(
            f"the matrix that ends on {table.place(len(table) - 1)} does not have exactly one row "
            f"and one column for {odd!r}; it may be cut short"
        )
    return None


def _partly_labelled(table: Table, options: Options) -> tuple[list[str], list[Column]] | None:
    """Recognise a square of numbers with labels on one side at most."""
    size, columns = len(table), table.columns
    if len(columns) == size + 1 and not table.has_header and number_share(table, columns[0]) == 0:
        labels, columns = [str(columns[0].at(row)) for row in range(size)], columns[1:]
    elif len(columns) == size:
        labels = [column.name or str(place) for place, column in enumerate(columns)]
    else:
        return None
    if options.format == "matrix":
        return labels, columns
    if size < 3 or names_ends(labels) or all(map(is_heading, labels[:2])):
        return None
    if any(number_share(table, column) < 1 for column in columns):
        return None
    values = _values(table, columns, Options(decimal=options.decimal))
    mirrored = np.array_equal(values, values.T, equal_nan=True)
    binary, hollow = np.isin(values, (0, 1)).all(), not values.diagonal().any()
    if size > 5 or binary or (hollow and (mirrored or size > 3)) or (mirrored and size > 3):
        return labels, columns
    if hollow:
        raise ValueError(
            f"the {size} rows may be edges or an adjacency matrix; say which with format='edges' "
            "or format='matrix'"
        )
    return None


def _values(table: Table, columns: list[Column], options: Options) -> np.ndarray:
    """Convert the cells together, so that one decimal mark holds for them all."""
    if all(column.codes is None for column in columns):
        return np.column_stack([column.values for column in columns]).astype(float)
    coded = [column.coded() for column in columns]
    starts = np.cumsum([0, *(len(values) for _, values in coded[:-1])])
    codes = np.column_stack([codes for codes, _ in coded]) + starts
    cells = Column("the matrix", np.concatenate([values for _, values in coded]), codes.ravel())
    whole = Table([cells], True, lambda cell: table.place(cell // len(columns)), table.separator)
    return numbers_of(whole, cells, options).reshape(codes.shape)
