"""The steps from a path or a DataFrame to a listing of edges, fixed or timed."""

import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from mesa_contagion.listings.edges import Edges, TimedEdges, counted
from mesa_contagion.reading.files.arrays import read_arrays
from mesa_contagion.reading.files.formats import load
from mesa_contagion.reading.files.lists import declared_edges, list_table, read_list
from mesa_contagion.reading.files.markup import read_gexf, read_graphml
from mesa_contagion.reading.files.matrix_market import read_matrix_market
from mesa_contagion.reading.files.neighbours import read_adjacency_list, read_metis
from mesa_contagion.reading.files.node_link import read_node_link
from mesa_contagion.reading.files.node_tables import with_nodes
from mesa_contagion.reading.files.pajek import read_pajek
from mesa_contagion.reading.files.spells import gexf_contacts
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.contacts import timed_edges
from mesa_contagion.reading.tables.edge_list import list_edges, real_rows
from mesa_contagion.reading.tables.frames import edges_of_frame, table_of_frame
from mesa_contagion.reading.tables.nodes import with_joined_ends
from mesa_contagion.reading.tables.roles import find_time
from mesa_contagion.reading.tables.times import Spans, Window, checked_window, find_spans

EDGE_KEYWORDS = ("decimal", "source", "drop_zeros")
TABLE_KEYWORDS = ("separator", "header", "skip_rows", "comments", "nobody", *EDGE_KEYWORDS)


def _read_gml(text: bytes, options: Options) -> Edges:
    from mesa_contagion.reading.files.gml import read_gml  # only GML needs networkx

    return read_gml(text, options)


READERS: dict[str, tuple[str, Callable[[bytes, Options], Edges]]] = {
    "adjlist": ("adjacency list", read_adjacency_list),
    "metis": ("METIS", read_metis),
    "json": ("node-link JSON", read_node_link),
    "arrays": ("binary matrix", read_arrays),
    "mtx": ("Matrix Market", read_matrix_market),
    "pajek": ("Pajek", read_pajek),
    "gml": ("GML", _read_gml),
    "graphml": ("GraphML", read_graphml),
    "gexf": ("GEXF", read_gexf),
}


def fixed_edges(path: Any, nodes: Any, options: Options) -> Edges:
    """List the edges of a file or a DataFrame, with the table of `nodes` if there is one."""
    with _reading(path, nodes, options) as data:
        return _finished(_real(_fixed(data, options)), nodes, options)


def changing_edges(path: Any, nodes: Any, window: Any, options: Options) -> TimedEdges:
    """List the contacts of a file or a DataFrame, and the snapshot of each."""
    window = checked_window(window)
    with _reading(path, nodes, options) as data:
        edges, spans, n_snapshots = _changing(data, window, options)
        if (real := real_rows(edges)) is not None:
            edges, spans = edges.take(real), Spans(spans.first[real], spans.last[real])
        edges, snapshots = timed_edges(edges, spans, options)
        return TimedEdges(_finished(edges, nodes, options), snapshots, n_snapshots)


def frame_edges(frame: pd.DataFrame) -> Edges:
    """List the edges of a DataFrame that was given to `Network`. It may be empty."""
    options, advice = Options(), " (read_network takes a DataFrame and these keywords)"
    try:
        edges = _real(edges_of_frame(frame, options))
    except ValueError as error:
        raise ValueError(f"{error}{advice * ('=' in str(error))}") from None
    for doubt in options.doubts():
        warnings.warn(f"{doubt}{advice}", stacklevel=4)
    edges.notes = options.notes
    return edges


@contextmanager
def _reading(path: Any, nodes: Any, options: Options) -> Iterator[Any]:
    """Yield the path or the DataFrame, and put the file's name on every error and warning."""
    for name, value in {"path": path, "nodes": "" if nodes is None else nodes}.items():
        if not isinstance(value, str | os.PathLike | pd.DataFrame):
            raise TypeError(f"{name} must be a path or a DataFrame, not {type(value).__name__}")
    is_file = isinstance(path, str | os.PathLike)
    name = os.fspath(path) if is_file else "the DataFrame"
    try:
        yield Path(path).expanduser() if is_file else path
    except ValueError as error:
        raise ValueError("; besides, ".join([f"{name}: {error}", *options.doubts()])) from None
    for doubt in options.doubts():
        warnings.warn(f"{name}: {doubt}", stacklevel=5)


def _real(edges: Edges) -> Edges:
    real = real_rows(edges)
    return edges if real is None else edges.take(real)


def _finished(edges: Edges, nodes: Any, options: Options) -> Edges:
    if nodes is not None:
        edges = with_nodes(edges, nodes, options)
    if not len(edges.labels):
        raise ValueError("the network is empty: it has no nodes")
    if isinstance(edges.labels[0], str):
        _compare_labels([label for label in edges.labels if isinstance(label, str)], options)
    edges.notes = [*options.notes, *edges.notes]
    return edges


def _compare_labels(labels: list[str], options: Options) -> None:
    """Point out labels that may be one node typed in two ways, or several nodes in one field."""
    first: dict[str, str] = {}
    twins = [
        (known, label)
        for label in labels
        if (known := first.setdefault(" ".join(label.casefold().split()), label)) != label
    ]
    if twins:
        options.note(
            f"{counted(len(twins), 'pair')} of labels that differ only in case or spacing, such "
            f"as {twins[0][0]!r} and {twins[0][1]!r}, stayed different nodes"
        )
    for label in labels:
        if ("," in label or ";" in label) and all(
            part in first for part in re.split(" *[,;] *", label.casefold())
        ):
            options.doubt(f"{label!r} was read as one node, but may be a list of several")
            break


def _fixed(data: Any, options: Options) -> Edges:
    if not isinstance(data, Path):
        return edges_of_frame(data, options)
    text, kind, options = load(data, options)
    if kind not in READERS:
        return read_list(text, options)
    name, reader = READERS[kind]
    options.refuse(EDGE_KEYWORDS if kind == "adjlist" else TABLE_KEYWORDS, name)
    if kind == "arrays":
        options.refuse(("format", "sheet"), name)
    options.notes.insert(0, f"format: {name}")
    return reader(text, options)


def _changing(data: Any, window: Window | None, options: Options) -> tuple[Edges, Spans, int]:
    """Return the contacts, the windows of each, and the number of windows."""
    layout = None
    if isinstance(data, Path):
        text, kind, options = load(data, options)
        if kind == "gexf":
            options.refuse((*TABLE_KEYWORDS, "time"), "GEXF")
            options.notes.insert(0, "format: dynamic GEXF")
            return gexf_contacts(text, window, options)
        if kind in READERS:
            raise ValueError(f"timed contacts must be a table or GEXF, not {READERS[kind][0]}")
        table, layout = list_table(text, options)
    elif data.empty:
        raise ValueError("there are no contacts")
    else:
        table = with_joined_ends(table_of_frame(data), options)
    options.notes.insert(0, "format: timed contacts")
    time = find_time(table, options)
    if layout is None:
        edges = list_edges(table, options, time)
    else:
        edges = declared_edges(table, layout, options, time)
    spans = find_spans(table, time, window, options)
    return edges, spans, int(spans.last.max()) + 1
