"""Formats with a row of neighbours for each node: adjacency lists and METIS."""

import re

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.reading.files.layout import sample
from mesa_contagion.reading.files.records import Listing
from mesa_contagion.reading.files.rows import trimmed
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.names import is_heading
from mesa_contagion.reading.tables.nodes import doubt_codes

METIS_HEAD = re.compile(
    rb"(?:\s*+%.*+)*+\s*+(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d\d?))?)?[ \t]*\n"
)


def read_adjacency_list(text: bytes, options: Options) -> Edges:
    """List the edges of rows that each hold a node and then its neighbours."""
    listing, starts, nobody = Listing(options), set(), {"", *(options.nobody or ())}
    dialect, (top, *_) = sample(text, options)
    headed = top.cells[1:] and all(len(cell) > 2 and is_heading(cell) for cell in top.cells[1:3])
    header = bool(headed) if options.header is None else options.header
    repeated = None
    for line, cells in dialect.rows(text, top.line + header):
        node, *neighbours = map(trimmed, cells)
        if not (node := node.removesuffix(":")):
            raise ValueError(f"line {line} does not start with a node")
        repeated = repeated or (line if node in starts else None)
        starts.add(node)
        listing.nodes.setdefault(node, {})
        for neighbour in neighbours:
            if neighbour not in nobody:
                listing.nodes.setdefault(neighbour, {})
                listing.add_edge(line, node, neighbour, directed=False, values={})
    if repeated:
        options.doubt(f"line {repeated} is a node's second row; any weights were read as nodes")
    edges = listing.edges()
    doubt_codes(np.array(edges.labels, dtype=object), edges.sources, options)
    return edges


def is_metis(text: bytes, suffix: str) -> bool:
    """Tell METIS from a list of edges that starts with its size."""
    if not (head := METIS_HEAD.match(text)):
        return False
    if (
        suffix in ("graph", "metis")
        and len({len(row.split()) for row in text[head.end() :].split(b"\n", 50)[:-1]}) > 1
    ):
        return True
    if abs(text.count(b"\n") - text.count(b"\n%") - int(head[1])) > 5:
        return False
    try:
        return len(read_metis(text, Options()).sources) > 0
    except ValueError:
        return False


def read_metis(text: bytes, options: Options) -> Edges:
    """List the edges of a METIS file, whose row k has the neighbours of node k, counted from 1."""
    if not (head := METIS_HEAD.match(text)):
        raise ValueError("a METIS file must start with the numbers of nodes and edges")
    size, count = int(head[1]), int(head[2])
    has_sizes, has_node_weights, weighted = map(int, (head[3] or b"").decode().zfill(3))
    skipped = has_sizes + has_node_weights * int(head[4] or 1)
    rows = [row.split() for row in text[head.end() :].split(b"\n") if not row.startswith(b"%")]
    cells = [cell for row in rows for cell in row[skipped:]]
    degrees = [len(row[skipped:]) // (1 + weighted) for row in rows[:size]]
    if (
        len(rows) >= size
        and len(cells) == sum(degrees) * (1 + weighted) == 2 * count * (1 + weighted)
        and all(cell.isdigit() and len(cell) < 19 for cell in cells)
    ):
        entries = np.array(cells, dtype=np.int64).reshape(-1, 1 + weighted)
        sources, targets = np.repeat(np.arange(size), degrees), entries[:, 0] - 1
        arcs, opposites = (
            np.sort(a * size + b) for a, b in ((sources, targets), (targets, sources))
        )
        if (
            np.array_equal(arcs, opposites)
            and ((targets >= 0) & (targets < size) & (targets != sources)).all()
        ):
            weights = {"weight": entries[:, 1].astype(float)} if weighted else {}
            if skipped:
                options.note("left out the sizes and weights of the nodes")
            return Edges(range(1, size + 1), sources, targets, True, weights, unless_mutual=True)
    raise ValueError(
        f"the METIS file does not list {count:,} edges, each from both ends, in {size:,} rows; it "
        "is garbled or cut short"
    )
