"""The steps from a path to a network, fixed or changing."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.reading.files.formats import load
from mesa_contagion.reading.files.lists import (
    declared_edges,
    list_table,
    read_adjacency_list,
    read_list,
)
from mesa_contagion.reading.files.markup import read_gexf, read_graphml
from mesa_contagion.reading.files.matrix_market import read_matrix_market
from mesa_contagion.reading.files.pajek import read_pajek
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.contacts import timed_edges
from mesa_contagion.reading.tables.edge_list import list_edges
from mesa_contagion.reading.tables.frames import edges_of_frame, table_of_frame
from mesa_contagion.reading.tables.roles import find_time
from mesa_contagion.reading.tables.times import Window

TABLE_KEYWORDS = ("separator", "decimal", "header", "skip_rows", "comments", "source")


def _read_gml(text: bytes, options: Options) -> Edges:
    from mesa_contagion.reading.files.gml import read_gml  # only GML needs networkx

    return read_gml(text, options)


READERS: dict[str, tuple[str, Callable[[bytes, Options], Edges]]] = {
    "adjlist": ("adjacency list", read_adjacency_list),
    "mtx": ("Matrix Market", read_matrix_market),
    "pajek": ("Pajek", read_pajek),
    "gml": ("GML", _read_gml),
    "graphml": ("GraphML", read_graphml),
    "gexf": ("GEXF", read_gexf),
}


def fixed_edges(data: Any, options: Options) -> Edges:
    """List the edges of a file or a DataFrame."""
    if not isinstance(data, Path):
        return edges_of_frame(data, options)
    text, kind, options = load(data, options)
    if kind not in READERS:
        return read_list(text, options)
    name, reader = READERS[kind]
    for keyword in TABLE_KEYWORDS if kind != "adjlist" else ():
        if getattr(options, keyword) is not None:
            raise ValueError(f"{keyword}= applies to tables, but this file is {name}")
    options.notes.insert(0, f"format: {name}")
    return reader(text, options)


def changing_edges(data: Any, window: Window | None, options: Options) -> tuple[Edges, np.ndarray]:
    """List the contacts of a file or a DataFrame, and the snapshot of each."""
    layout = None
    if isinstance(data, Path):
        text, kind, options = load(data, options)
        if kind in READERS:
            raise ValueError(f"timed contacts must be a table, not {READERS[kind][0]}")
        table, layout = list_table(text, options)
    elif data.empty:
        raise ValueError("there are no contacts")
    else:
        table = table_of_frame(data)
    options.notes.insert(0, "format: timed contacts")
    time = find_time(table, options)
    if layout is None:
        edges = list_edges(table, options, time)
    else:
        edges = declared_edges(table, layout, options, time)
    return timed_edges(table, time, edges, window, options)
