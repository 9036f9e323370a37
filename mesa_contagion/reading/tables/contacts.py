"""Making a changing network of a table with a row for each contact."""

from dataclasses import replace

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.listings.limits import limits
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.table import Column, Table
from mesa_contagion.reading.tables.times import Window, find_spans


def timed_edges(
    table: Table, time: Column, edges: Edges, window: Window | None, options: Options
) -> tuple[Edges, np.ndarray]:
    """Return the edges of a table's rows, once for each window they fall in, and those windows."""
    spans = find_spans(table, time, window, options)
    columns = {"count": np.ones(len(table)), **edges.edge_attributes}
    directed = edges.directed if options.directed is None else bool(options.directed)
    edges = replace(edges, edge_attributes=columns, directed=directed, unless_mutual=False)
    edges, rows = edges.one_way() if directed else (replace(edges, two_way=None), slice(None))
    first, lengths = spans.first[rows], (spans.last - spans.first + 1)[rows]
    if lengths.max() == 1:
        return edges, first
    limits.check(
        "result_rows",
        int(lengths.sum()),
        "the number of contacts times the windows they last (a longer window= gives fewer)",
    )
    rows = np.repeat(np.arange(len(first)), lengths)
    snapshots = first[rows] + np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows]
    columns = {name: values[rows] for name, values in edges.edge_attributes.items()}
    sources, targets = edges.sources[rows], edges.targets[rows]
    return replace(edges, sources=sources, targets=targets, edge_attributes=columns), snapshots
