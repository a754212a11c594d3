"""The regression that could be run if the confounder were measured."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.options import Missing
from .._data.confounder import prepare_with_confounder
from .._data.numbers import Floats
from ._estimator import Estimator
from ._linear import TOLERANCE, Slope, inner, outside, regress, require_variation
from ._result import Estimate, fit_once


class Oracle(Estimator):
    title = "Oracle"
    batched = True

    def solve(self, y: Floats, x: Floats, u: Floats | None) -> Slope:
        if u is None:
            raise ValueError("u is needed by the oracle; pass the confounder.")
        u = self.standardize(u)[0]
        y_left, x_left, u_left = (outside(self.fixed, values) for values in (y, x, u))
        squares = inner(u_left, u_left)
        counts = squares > TOLERANCE**2 * inner(u, u)
        unit = u_left / np.sqrt(np.where(counts, squares, np.inf))[..., None]
        y_left, x_left = (v - inner(v, unit)[..., None] * unit for v in (y_left, x_left))
        require_variation(x_left, x, "u and the covariates", "give it variation of its own")
        return regress(y_left, x_left, self.n - self.fixed.shape[1] - 1 - int(np.any(counts)))


def oracle(
    y: Any,
    x: Any,
    u: Any,
    *,
    data: Any = None,
    covariates: Any = None,
    weights: Any = None,
    level: float = 0.95,
    missing: Missing = "raise",
) -> Estimate:
    """Regress `y` on `x`, the covariates and the confounder `u` itself."""
    inputs, u = prepare_with_confounder(
        y,
        x,
        u,
        None,
        data=data,
        covariates=covariates,
        weights=weights,
        geographic=False,
        missing=missing,
    )
    return fit_once(Oracle, inputs, level, u)
