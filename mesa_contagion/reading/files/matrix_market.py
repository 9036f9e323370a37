"""Matrix Market.

The reader of scipy refuses the Network Repository's banner with a single %, and drops the weights
of files that are wrongly marked as patterns.
"""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.listings.limits import limits
from mesa_contagion.reading.files.arrays import TWO_MODE
from mesa_contagion.reading.files.delimited import read_table
from mesa_contagion.reading.files.layout import Layout, offset_of
from mesa_contagion.reading.files.rows import Dialect
from mesa_contagion.reading.files.text import line_at
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.numbers import numbers_of

SIZE_IN_COMMENT = re.compile(rb"^%+ *((\d+)[ \t]+\2[ \t]+\d+) *$", re.M)


def read_matrix_market(text: bytes, options: Options) -> Edges:
    """List the entries that are not 0, with nodes numbered from 1 as in the file."""
    banner = text.lstrip()[:200].partition(b"\n")[0].decode(errors="replace").lower().split()
    if len(banner) != 5 or not (
        banner[2] in ("coordinate", "array")
        and banner[3] in ("pattern", "integer", "unsigned-integer", "real", "double")
        and banner[4] in ("general", "symmetric")
    ):
        raise ValueError(
            "line 1 must declare a general or symmetric matrix of real numbers, as in "
            "'%%MatrixMarket matrix coordinate pattern symmetric'"
        )
    dense, symmetric = banner[2] == "array", banner[4] == "symmetric"
    head = list(islice(Dialect().rows(text), 2))
    commented = SIZE_IN_COMMENT.search(text, 0, offset_of(text, head[0][0])) if head else None
    if commented and not dense and not (len(head[0][1]) == 3 and head[0][1][0] == head[0][1][1]):
        head = [(line_at(text, commented.start()), commented[1].decode().split()), head[0]]
    line, sizes = head[0] if head else (2, [])
    if len(sizes) != 3 - dense or not all(size.isdecimal() and len(size) < 20 for size in sizes):
        raise ValueError(f"line {line} must give the numbers of rows, columns and entries")
    size, width = map(int, sizes[:2])
    if size != width:
        raise ValueError(
            f"line {line}: an adjacency matrix must be square, not {size} × {width}; "
            f"{TWO_MODE} scipy.io.mmread(path)"
        )
    limits.check("declared_nodes", size, f"the number of rows on line {line}")
    count = int(sizes[2]) if not dense else size * (size + 1) // 2 if symmetric else size * size
    width = 1 if dense else 2 if banner[3] == "pattern" and len(head[-1][1]) < 3 else 3
    columns = _entries(text, head, count, width, 0 if dense else size, options)
    if dense:
        cells = np.triu_indices(size) if symmetric else np.divmod(np.arange(count), size)
        columns = [cells[1] + 1, cells[0] + 1, columns[0]]
    kept = columns[2] != 0 if columns[2:] else slice(None)
    sources, targets = (column[kept].astype(np.int32) - 1 for column in columns[:2])
    weights = {"weight": columns[2][kept].astype(float)} if columns[2:] else {}
    edges = Edges(range(1, size + 1), sources, targets, not symmetric, weights, unless_mutual=True)
    if symmetric and options.directed:
        edges.two_way = np.ones(len(sources), dtype=bool)
    return edges


def _entries(
    text: bytes, head: list, count: int, width: int, size: int, options: Options
) -> list[np.ndarray]:
    """Return the columns of entries. Given a `size`, the first two are positions up to it."""
    columns, last = [np.empty(0)] * width, f"line {head[0][0]}"
    if head[1:]:
        options = replace(options, format=None, decimal=".", text_labels=False)
        table = read_table(text, Layout(Dialect(), head[1][0], width), options)
        columns = [numbers_of(table, column, options) for column in table.columns]
        wrong = np.isnan(columns[-1])
        for column in columns[:2] if size else ():
            wrong |= ~((column >= 1) & (column <= size) & (column % 1 == 0))
        if wrong.any():
            raise ValueError(f"{table.place(int(wrong.argmax()))} is not an entry of the matrix")
        last = table.place(len(table) - 1) if len(table) != count else ""
    if len(columns[0]) != count:
        raise ValueError(
            f"the file announces {count:,} entries but has {len(columns[0]):,}, ending on {last}"
        )
    return columns
