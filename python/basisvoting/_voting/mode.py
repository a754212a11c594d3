"""The vote on its own: the mode of a kernel density."""

from __future__ import annotations

from typing import Any

from .. import _core
from .._base.keywords import lists_keywords
from .._base.options import KERNELS, Kernel, choice, positive
from .._data.labels import row_labels
from .._data.numbers import Floats, all_finite, as_vector
from .._data.rows import Rows


@lists_keywords
def mode(
    values: Any, bandwidth: float, *, kernel: Kernel = "gaussian", weights: Any = None
) -> float:
    """The t that maximises the sum of weights * K((t - values) / bandwidth).

    Parameters
    ----------
    values
        Finite numbers.
    bandwidth
        The standard deviation of the Gaussian kernel. The others reach this far to each side.
    kernel
        "gaussian", "epanechnikov", "triangular" or "biweight".
    weights
        One for each value. None weighs them alike.

    Returns
    -------
    float
        The global maximiser; the lowest, if peaks tie.

    Examples
    --------
    >>> round(bv.mode([2.4, 2.5, 2.6, 7.0, 1e15], bandwidth=0.3), 6)
    2.5
    """
    width = positive(bandwidth, "bandwidth")
    choice(kernel, "kernel", KERNELS)
    rows = Rows()
    points = _finite_vector(values, "values", rows)
    masses = None if weights is None else _finite_vector(weights, "weights", rows)
    return _core.mode(points, width, kernel, masses)


def _finite_vector(values: Any, name: str, rows: Rows) -> Floats:
    vector = as_vector(values, name)
    rows.expect(name, len(vector), row_labels(values))
    rows.reconcile()
    if not all_finite(vector):
        raise ValueError(f"{name} has missing or infinite entries; leave them out.")
    return vector
