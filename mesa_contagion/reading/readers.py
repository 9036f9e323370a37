"""The steps from a path or a DataFrame to a listing of edges, fixed or timed."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.listings.edges import Edges, TimedEdges
from mesa_contagion.reading.files.formats import load
from mesa_contagion.reading.files.lists import (
    declared_edges,
    list_table,
    read_adjacency_list,
    read_list,
)
from mesa_contagion.reading.files.markup import read_gexf, read_graphml
from mesa_contagion.reading.files.matrix_market import read_matrix_market
from mesa_contagion.reading.files.node_tables import with_nodes
from mesa_contagion.reading.files.pajek import read_pajek
from mesa_contagion.reading.options import DOUBT, Options
from mesa_contagion.reading.tables.contacts import timed_edges
from mesa_contagion.reading.tables.edge_list import list_edges
from mesa_contagion.reading.tables.frames import edges_of_frame, table_of_frame
from mesa_contagion.reading.tables.roles import find_time
from mesa_contagion.reading.tables.times import Window, checked_window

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


def fixed_edges(path: Any, nodes: Any, options: Options) -> Edges:
    """List the edges of a file or a DataFrame, with the table of `nodes` if there is one."""
    with _reading(path, nodes, options) as data:
        return _finished(_fixed(data, options), nodes, options)


def changing_edges(path: Any, nodes: Any, window: Any, options: Options) -> TimedEdges:
    """List the contacts of a file or a DataFrame, and the snapshot of each."""
    window = checked_window(window)
    with _reading(path, nodes, options) as data:
        edges, snapshots = _changing(data, window, options)
        return TimedEdges(_finished(edges, nodes, options), snapshots, int(snapshots.max()) + 1)


@contextmanager
def _reading(path: Any, nodes: Any, options: Options) -> Iterator[Any]:
    """Give the thing to read, and put the file's name on every error and doubt."""
    for name, value in {"path": path, "nodes": "" if nodes is None else nodes}.items():
        if not isinstance(value, str | os.PathLike | pd.DataFrame):
            raise TypeError(f"{name} must be a path or a DataFrame, not {type(value).__name__}")
    is_file = isinstance(path, str | os.PathLike)
    name = os.fspath(path) if is_file else "the DataFrame"
    try:
        yield Path(path).expanduser() if is_file else path
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    for note in options.notes:
        if note.startswith(DOUBT):
            warnings.warn(f"{name}: {note.removeprefix(DOUBT)}", stacklevel=5)


def _finished(edges: Edges, nodes: Any, options: Options) -> Edges:
    if nodes is not None:
        edges = with_nodes(edges, nodes, options)
    if not len(edges.labels):
        raise ValueError("the network is empty: it has no nodes")
    edges.notes = [*options.notes, *edges.notes]
    return edges


def _fixed(data: Any, options: Options) -> Edges:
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


def _changing(data: Any, window: Window | None, options: Options) -> tuple[Edges, np.ndarray]:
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
