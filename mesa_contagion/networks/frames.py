"""Conversion from pandas DataFrames."""

from typing import Any

import numpy as np

from mesa_contagion.networks.attributes import as_numbers
from mesa_contagion.networks.edges import Edges


def edges_of_frame(frame: Any) -> Edges:
    """List the edges of a DataFrame with one row for each."""
    import pandas as pd

    if frame.empty:
        return Edges([], np.empty(0, np.int32), np.empty(0, np.int32))
    if frame.shape[1] < 2:
        raise ValueError("an edge DataFrame needs a source and a target column")
    names = [str(name).casefold() for name in frame.columns]
    ends = [0, 1]
    if {"source", "target"} <= set(names):
        ends = [names.index("source"), names.index("target")]
    codes, labels = pd.factorize(frame.iloc[:, ends].to_numpy(dtype=object).ravel())
    if (codes < 0).any():
        raise ValueError(f"row {frame.index[(codes < 0).argmax() // 2]} lacks a source or target")
    others = [place for place in range(len(names)) if place not in ends]
    columns = {str(frame.columns[i]): as_numbers(frame.iloc[:, i].to_numpy()) for i in others}
    numeric = {name: column for name, column in columns.items() if not np.isnan(column).all()}
    return Edges(labels, codes[::2], codes[1::2], edge_attributes=numeric)
