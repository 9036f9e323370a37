"""Adjacency matrices in the files of scipy, numpy and MATLAB. Nothing is ever unpickled."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.listings.limits import limits
from mesa_contagion.listings.matrices import clean_matrix
from mesa_contagion.reading.options import Options

TWO_MODE = (
    "for a two-mode matrix give Network scipy.sparse.bmat([[None, m], [m.T, None]]), where m is"
)
MATLAB_HEADER = 128
COMPRESSED = 15  # the type of such an element in a MATLAB file


def read_arrays(data: bytes, options: Options) -> Edges:
    """List the entries of the one square matrix in a file, or of the one that `member` names."""
    from scipy import sparse

    is_matlab = data.startswith(b"MATLAB")
    data = _inflated(data) if is_matlab else data
    try:
        arrays = dict(_matlab_arrays(data) if is_matlab else _numpy_arrays(data))
    except Exception as error:  # scipy and numpy let through whatever their parsers raise
        raise ValueError(f"the file is damaged, or holds more than numbers ({error})") from error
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


def _numpy_arrays(data: bytes) -> Iterator[tuple[str, Any]]:
    from scipy import sparse

    loaded = np.load(io.BytesIO(data), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        yield "the array", loaded
    elif {"format", "shape", "data"} <= set(loaded):
        yield "the sparse matrix", sparse.load_npz(io.BytesIO(data))
    else:
        yield from loaded.items()


def _matlab_arrays(data: bytes) -> Iterator[tuple[str, Any]]:
    """Yield the variables, and the fields of a structure such as SuiteSparse's Problem."""
    from scipy.io import loadmat

    for name, value in loadmat(io.BytesIO(data)).items():
        if name.startswith("__"):
            continue
        if value.dtype.names and value.size == 1:
            yield from ((f"{name}.{field}", value[field].item()) for field in value.dtype.names)
        else:
            yield name, value


def _inflated(data: bytes) -> bytes:
    """Unpack a MATLAB file's variables, each of which starts with its size, within the limit."""
    tag = struct.Struct("<II" if data[MATLAB_HEADER - 2 : MATLAB_HEADER] == b"IM" else ">II")
    elements, start = [], MATLAB_HEADER
    try:
        while start < len(data):
            kind, size = tag.unpack_from(data, start)
            element = memoryview(data)[start : (start := start + tag.size + size)]
            if kind == COMPRESSED:
                element = element[tag.size :]
                size = tag.unpack(zlib.decompressobj().decompress(element[:1000], tag.size))[1]
            elements.append((kind, element, tag.size + size))
        limits.check(
            "unpacked_bytes", sum(size for *_, size in elements), "the unpacked size in bytes"
        )
        parts = [data[:MATLAB_HEADER]]
        for kind, element, size in elements:
            stream = zlib.decompressobj()
            parts.append(
                stream.decompress(element, size + 1) if kind == COMPRESSED else bytes(element)
            )
            if kind == COMPRESSED and not stream.eof:
                raise zlib.error("a variable does not end where it should")
    except (struct.error, zlib.error) as error:
        raise ValueError(f"the file is damaged or cut short ({error})") from None
    return b"".join(parts)
