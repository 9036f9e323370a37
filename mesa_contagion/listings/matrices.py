"""Conversion from scipy sparse matrices, without a copy that takes more memory than the result."""

import copy
from typing import Any

import numpy as np

from mesa_contagion.listings.edges import check_arc_count, counted
from mesa_contagion.listings.limits import limits


def clean_matrix(matrix: Any) -> tuple[Any, list[str]]:
    """Return a sorted CSR copy without zeros or diagonal, and notes on what was dropped.

    Its values are float64, or one byte each if they are all 1.
    """
    from scipy import sparse

    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"an adjacency matrix must hold real numbers, not {matrix.dtype}")
    limits.check("declared_nodes", matrix.shape[0], "the number of rows in the matrix")
    check_arc_count(matrix.nnz)
    if hasattr(matrix, "indptr"):  # scipy trusts the indices when it converts a matrix
        copy.copy(matrix).check_format(full_check=True)
        # scipy's own check skips this test for a matrix that claims to have no entries.
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
            raise ValueError("the indptr of a sparse matrix must never decrease")
    given = sparse.csr_array(matrix)
    if not given.has_canonical_format:
        given = given.copy()
        given.sum_duplicates()
    values = given.data != 0
    if np.count_nonzero(values) != np.count_nonzero(given.data == 1):
        values = given.data.astype(np.float64)
    own = sparse.csr_array(
        (values, given.indices.astype(np.int32), given.indptr.astype(np.int32)), shape=given.shape
    )
    loops = np.flatnonzero(own.diagonal())
    if len(loops):
        own[loops, loops] = 0
    own.eliminate_zeros()
    return own, [f"dropped {counted(len(loops), 'self-loop')}"] if len(loops) else []


def is_symmetric(matrix: Any) -> bool:
    """Tell whether a sorted CSR matrix equals its transpose, values included."""
    transposed = matrix.tocsc()
    return (
        np.array_equal(matrix.indptr, transposed.indptr)
        and np.array_equal(matrix.indices, transposed.indices)
        and np.array_equal(matrix.data, transposed.data, equal_nan=True)
    )
