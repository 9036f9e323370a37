"""Edge lists and matrices as text, with what SNAP and KONECT declare in their comments."""

import re
from dataclasses import replace

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.reading.files.delimited import read_table
from mesa_contagion.reading.files.layout import Layout, find_layout, sample
from mesa_contagion.reading.files.records import Listing
from mesa_contagion.reading.files.rows import trimmed
from mesa_contagion.reading.files.text import line_at
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.adjacency import matrix_edges
from mesa_contagion.reading.tables.edge_list import list_edges
from mesa_contagion.reading.tables.table import Column, Table

KONECT = re.compile(r"\A% *(sym|asym|bip)\b.*(?:\n% *(\d+) +\d+ +\d+)?")
SNAP_COUNTS = re.compile(r"^# *Nodes: *(\d+)\s+Edges: *(\d+)", re.M | re.I)
DIRECTION = re.compile(
    r"^[#%\s]*(?:(?:type|graph) *[:=] *)?(un)?directed\b(?! by)(?: *[:=] *(false|no|0)\b)?"
    r"|^[#%].*?\b(un|non-?|not (?:an? )?)?directed (?:graph|network|edge)",
    re.M | re.I,
)


def read_list(text: bytes, options: Options) -> Edges:
    """List the edges of a table, be it an edge list or an adjacency matrix."""
    table, layout = list_table(text, options)
    declares = KONECT.match("\n".join(layout.preamble))
    edges = None if declares and not options.format else matrix_edges(table, options)
    if edges is None:
        options.notes.insert(0, "format: edge list")
    return edges or declared_edges(table, layout, options)


def list_table(text: bytes, options: Options) -> tuple[Table, Layout]:
    """Read a table, and compare its length with the one it announces."""
    layout = find_layout(text, options)
    if layout.dialect.dictionaries and layout.width != 3 and options.source is None:
        raise ValueError(
            f"line {layout.first_line} has {layout.width - 1} fields before its dictionary, not 2; "
            "if labels hold the separator, write the file with another"
        )
    preamble = "\n".join(layout.preamble)
    konect, snap = KONECT.match(preamble), SNAP_COUNTS.search(preamble)
    if konect and layout.names is None and layout.width == 4:
        layout = replace(layout, names=["source", "target", "weight", "time"])
    table = read_table(text, layout, options)
    announced = int((konect and konect[2]) or (snap and snap[2]) or 0)
    if len(table) < announced:
        cause = f"the file announces {announced:,} edges but lists {len(table):,}"
        if not text.endswith(b"\n"):
            raise ValueError(f"{cause}, and breaks off on line {line_at(text, len(text))}")
        options.doubt(f"{cause}; it may be cut short")
    return table, layout


def declared_edges(
    table: Table, layout: Layout, options: Options, time: Column | None = None
) -> Edges:
    """List a table's edges, with the direction that the comments above it declare."""
    edges = list_edges(table, options, time)
    preamble = "\n".join(layout.preamble)
    konect, declared = KONECT.match(preamble), DIRECTION.search(preamble)
    if konect:
        edges.directed = konect[1] == "asym"
        if konect[1] == "bip":
            options.note("two-mode: the nodes of the two columns are labelled L1, L2… and R1, R2…")
            edges = _two_mode(edges)
    elif declared:
        edges.directed = not any(declared.groups())
    if konect or declared:
        options.note(f"declared {'directed' if edges.directed else 'undirected'}")
    if (snap := SNAP_COUNTS.search(preamble)) and int(snap[1]) > len(edges.labels):
        options.note(f"of the {int(snap[1]):,} nodes announced, {len(edges.labels):,} are listed")
    first = [column.at(0) for column in table.columns]
    sizes = ([len(edges.labels), len(table) - 1], [len(edges.labels)] * 2 + [len(table) - 1])
    if first in sizes and len(table) > 3 and not table.has_header and options.skip_rows is None:
        options.doubt(
            f"line {layout.first_line} may give the numbers of nodes and edges; it was read as an "
            f"edge, which skip_rows={layout.first_line} changes"
        )
    return edges


def read_adjacency_list(text: bytes, options: Options) -> Edges:
    """List the edges of rows that each hold a node and then its neighbours."""
    listing = Listing(options)
    dialect, _ = sample(text, options)
    for line, cells in dialect.rows(text, (options.skip_rows or 0) + 1):
        node, *neighbours = map(trimmed, cells)
        if not node:
            raise ValueError(f"line {line} does not start with a node")
        listing.nodes.setdefault(node, {})
        for neighbour in filter(None, neighbours):
            listing.nodes.setdefault(neighbour, {})
            listing.add_edge(line, node, neighbour, directed=False, values={})
    return listing.edges()


def _two_mode(edges: Edges) -> Edges:
    """Keep apart the two kinds of node, both of which KONECT numbers from 1."""
    left, sources = np.unique(edges.sources, return_inverse=True)
    right, targets = np.unique(edges.targets, return_inverse=True)
    sides = (("L", left), ("R", right))
    labels = [f"{side}{edges.labels[node]}" for side, nodes in sides for node in nodes]
    return replace(
        edges, labels=labels, sources=sources, targets=targets + len(left), node_attributes={}
    )
