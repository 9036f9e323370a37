"""Edge lists and matrices as text, with what SNAP and KONECT declare in their comments."""

import re
from dataclasses import replace

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.reading.files.delimited import read_table
from mesa_contagion.reading.files.layout import Layout, find_layout
from mesa_contagion.reading.files.text import line_at
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.adjacency import matrix_edges
from mesa_contagion.reading.tables.edge_list import list_edges
from mesa_contagion.reading.tables.nodes import with_joined_ends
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
    table = with_joined_ends(read_table(text, layout, options), options)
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
        if re.match(r"% *\w+ +dynamic", konect[0]):
            options.doubt("the rows of weight -1 remove an edge, but were read as contacts")
        if konect[1] == "bip":
            options.note(
                "two-mode: the nodes of the two columns are labelled L1, L2... and R1, R2..."
            )
            edges = _two_mode(edges)
    elif declared:
        edges.directed = not any(declared.groups())
    if konect or declared:
        options.note(f"declared {'directed' if edges.directed else 'undirected'}")
    if (snap := SNAP_COUNTS.search(preamble)) and int(snap[1]) > len(edges.labels):
        options.note(f"of the {int(snap[1]):,} nodes announced, {len(edges.labels):,} are listed")
    if not table.has_header and options.skip_rows is None and _starts_with_size(table, edges):
        options.doubt(
            f"line {layout.first_line} may give the numbers of nodes and edges; it was read as an "
            f"edge, which skip_rows={layout.first_line} changes"
        )
    return edges


def _starts_with_size(table: Table, edges: Edges) -> bool:
    """Tell whether the first row is "nodes edges" or "rows columns entries" for the others."""
    cells = [str(column.at(0)) for column in table.columns if column.at(0) != ""]
    if len(table) < 4 or len(cells) > 3 or not all(cell.isdecimal() for cell in cells):
        return False
    *sizes, count = map(int, cells)
    if len(table) - 1 not in (count, 2 * count):
        return False
    return sum(sizes) >= len(np.union1d(edges.sources[1:], edges.targets[1:]))


def _two_mode(edges: Edges) -> Edges:
    """Keep apart the two kinds of node, both of which KONECT numbers from 1."""
    ends = edges.sources, edges.targets
    left, right = (np.unique(end[end >= 0]) for end in ends)
    sources = np.where(ends[0] < 0, -1, np.searchsorted(left, ends[0]))
    targets = np.where(ends[1] < 0, -1, np.searchsorted(right, ends[1]) + len(left))
    sides = (("L", left), ("R", right))
    labels = [f"{side}{edges.labels[node]}" for side, nodes in sides for node in nodes]
    return replace(edges, labels=labels, sources=sources, targets=targets, node_attributes={})
