"""Conversion from pandas DataFrames, whose labels and values are taken as they are."""

import numpy as np
import pandas as pd

from mesa_contagion.listings.attributes import as_numbers
from mesa_contagion.listings.edges import Edges
from mesa_contagion.listings.labels import object_array
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.adjacency import (
    EDGE_LIST_KEYWORDS,
    edges_of_matrix,
    matrix_edges,
)
from mesa_contagion.reading.tables.edge_list import list_edges
from mesa_contagion.reading.tables.nodes import with_joined_ends
from mesa_contagion.reading.tables.table import Column, Table


def edges_of_frame(frame: pd.DataFrame, options: Options) -> Edges:
    """List the edges of a DataFrame with a row for each, or of an adjacency matrix."""
    if frame.empty:
        return Edges([], np.empty(0, np.int32), np.empty(0, np.int32))
    numbered = all(isinstance(axis, pd.RangeIndex) for axis in frame.axes)
    square = len(frame) == frame.shape[1] and frame.index.is_unique
    if (
        square
        and not numbered
        and options.format in (None, "matrix")
        and set(frame.index) == set(frame.columns)
    ):
        options.refuse(EDGE_LIST_KEYWORDS, "an adjacency matrix")
        values = np.column_stack([as_numbers(frame[label].to_numpy()) for label in frame.index])
        return edges_of_matrix(list(frame.index), values, options)
    if options.format == "two-mode" and not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index()
    table = with_joined_ends(table_of_frame(frame), options)
    return matrix_edges(table, options) or list_edges(table, options)


def table_of_frame(frame: pd.DataFrame) -> Table:
    """Return a DataFrame's columns. Those that are merely numbered count as unnamed."""
    named = list(frame.columns) != list(range(frame.shape[1]))
    columns = [_column(str(name) if named else "", series) for name, series in frame.items()]
    return Table(columns, named, lambda row: f"row {frame.index[row]}")


def _column(name: str, series: pd.Series) -> Column:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "if":
        return Column(name, series.to_numpy())
    codes, distinct = pd.factorize(series)
    values = distinct.tolist() + [None] * bool((codes < 0).any())
    return Column(name, object_array(values), codes % len(values))
