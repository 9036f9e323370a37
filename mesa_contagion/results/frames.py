"""Making a DataFrame in less time than a short run takes."""

import numpy as np
import pandas as pd

try:
    from pandas.api.internals import create_dataframe_from_blocks
except ImportError:  # before pandas 3
    create_dataframe_from_blocks = None


def frame(table: np.ndarray, index: pd.MultiIndex, columns: pd.Index) -> pd.DataFrame:
    """Return a frame that takes over a table by column and row, and leaves the axes as they are."""
    if create_dataframe_from_blocks is None:
        return pd.DataFrame(table.T, index.view(), columns.view(), copy=False)
    blocks = [(table, np.arange(len(table)))]
    return create_dataframe_from_blocks(blocks, _twin(index), columns.view())


def _twin(index: pd.MultiIndex) -> pd.MultiIndex:
    """Do as `index.view()`, without checking the levels and the codes again."""
    twin = object.__new__(pd.MultiIndex)
    vars(twin).update(vars(index), _names=list(index.names), _cache={})
    return twin
