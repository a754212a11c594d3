"""A graph's links from a dense or sparse adjacency matrix, or from libpysal weights."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numbers import Floats, all_finite, as_floats


def read_links(adjacency: Any) -> tuple[int, NDArray[np.int64], NDArray[np.int64], Floats]:
    """The number of areas, and the two ends and the weight of each link of (A + A') / 2."""
    if hasattr(adjacency, "neighbors") and hasattr(adjacency, "sparse"):
        adjacency = adjacency.sparse
    is_sparse = hasattr(adjacency, "tocoo")
    matrix = adjacency.tocoo() if is_sparse else as_floats(adjacency, "adjacency")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise ValueError(
            f"adjacency has shape {matrix.shape}; pass a square matrix with one row and one "
            "column per area, or a libpysal W or Graph."
        )
    if is_sparse:
        rows, cols = matrix.row, matrix.col  # type: ignore[union-attr]
        weights = as_floats(matrix.data, "adjacency")
    else:
        rows, cols = np.nonzero(matrix)
        weights = matrix[rows, cols]
    if not all_finite(weights) or (weights < 0).any():
        raise ValueError(
            "adjacency has negative, missing or infinite entries; use 0 for areas that are not "
            "neighbours and a positive weight for those that are."
        )
    n = int(matrix.shape[0])
    linked = (rows != cols) & (weights > 0)
    rows, cols = rows[linked].astype(np.int64), cols[linked].astype(np.int64)
    pairs, pair_of_entry = np.unique(
        np.minimum(rows, cols) * n + np.maximum(rows, cols), return_inverse=True
    )
    totals = np.bincount(pair_of_entry, weights[linked] / 2, len(pairs)).astype(np.float64)
    return n, pairs // n, pairs % n, totals
