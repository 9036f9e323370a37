"""Making a changing network of a table with a row for each contact."""

from dataclasses import replace

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.listings.limits import limits
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.times import Spans


def timed_edges(edges: Edges, spans: Spans, options: Options) -> tuple[Edges, np.ndarray]:
    """Return the edges, once for each window that they fall in, and those windows."""
    columns = {"count": np.ones(len(edges.sources)), **edges.edge_attributes}
    directed = edges.directed if options.directed is None else bool(options.directed)
    edges = replace(edges, edge_attributes=columns, directed=directed, unless_mutual=False)
    edges, rows = edges.one_way() if directed else (replace(edges, two_way=None), slice(None))
    first, lengths = spans.first[rows], (spans.last - spans.first + 1)[rows]
    if (lengths == 1).all():
        return edges, first
    limits.check(
        "result_rows",
        int(lengths.sum()),
        "the number of contacts times the windows they last (a longer window= gives fewer)",
    )
    rows = np.repeat(np.arange(len(first)), lengths)
    snapshots = first[rows] + np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows]
    return edges.take(rows), snapshots
