"""Adjacency matrices in the files of scipy, numpy and MATLAB. Nothing is ever unpickled."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.listings.limits import limits
from mesa_contagion.listings.matrices import clean_matrix
from mesa_contagion.reading.files.matlab import matlab_arrays, unpacked_size
from mesa_contagion.reading.options import Options

TWO_MODE = (
    "for a two-mode matrix give Network scipy.sparse.bmat([[None, m], [m.T, None]]), where m is"
)


def read_arrays(data: bytes, options: Options) -> Edges:
    """List the entries of the one square matrix in a file, or of the one that `member` names."""
    from scipy import sparse

    is_matlab = data.startswith(b"MATLAB")
    if is_matlab:
        with _damage():
            size = unpacked_size(data)
        limits.check("unpacked_bytes", size, "the unpacked size in bytes")
    with _damage():
        arrays = dict(matlab_arrays(data) if is_matlab else _numpy_arrays(data))
    square = [
        name
        for name, array in arrays.items()
        if array.ndim == 2 and array.shape[0] == array.shape[1] > 1
        if array.dtype.kind in "biuf" and options.member in (None, name)
    ]
    if len(square) != 1:
        listing = ", ".join(f"{name} {array.shape}" for name, array in list(arrays.items())[:20])
        advice = "name the one to read with member="
        if not (square or options.member):
            advice = f"pass a list of edges as a DataFrame; {TWO_MODE} the matrix, made sparse"
        raise ValueError(f"one square matrix is needed, but there is {listing or 'none'}; {advice}")
    array = arrays[square[0]]
    if not sparse.issparse(array):
        array = sparse.coo_array(np.nan_to_num(array.astype(float), posinf=np.nan, neginf=np.nan))
    matrix, notes = clean_matrix(array)
    if not np.isfinite(matrix.data).all():
        raise ValueError(f"{square[0]} holds a value that is not a finite number")
    options.note(f"read {square[0]}, with nodes numbered from {is_matlab:d}")
    entries = matrix.tocoo()
    labels, weights = range(is_matlab, matrix.shape[0] + is_matlab), entries.data.astype(float)
    return Edges(
        labels, entries.row, entries.col, True, {"weight": weights}, notes=notes, unless_mutual=True
    )


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # scipy, numpy and zlib each have their own complaints
        raise ValueError(f"the file is damaged, or holds more than numbers ({error})") from error


def _numpy_arrays(data: bytes) -> Iterator[tuple[str, Any]]:
    from scipy import sparse

    loaded = np.load(io.BytesIO(data), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        yield "the array", loaded
    elif {"format", "shape", "data"} <= set(loaded):
        yield "the sparse matrix", sparse.load_npz(io.BytesIO(data))
    else:
        yield from loaded.items()
