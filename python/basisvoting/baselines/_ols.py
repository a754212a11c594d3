"""Ordinary least squares, which ignores the confounder."""

from __future__ import annotations

from typing import Any

from .._base.options import Missing
from .._data.inputs import prepare
from .._data.numbers import Floats
from ._estimator import Estimator
from ._linear import Slope, outside, regress
from ._result import Estimate, fit_once


class Ols(Estimator):
    title = "OLS"
    batched = True

    def solve(self, y: Floats, x: Floats, u: Floats | None) -> Slope:
        df = self.n - self.fixed.shape[1] - 1
        return regress(outside(self.fixed, y), outside(self.fixed, x), df)


def ols(
    y: Any,
    x: Any,
    *,
    data: Any = None,
    covariates: Any = None,
    weights: Any = None,
    intercept: bool = True,
    level: float = 0.95,
    missing: Missing = "raise",
) -> Estimate:
    """Regress `y` on `x` and the covariates."""
    inputs = prepare(
        y,
        x,
        data=data,
        covariates=covariates,
        weights=weights,
        missing=missing,
        intercept=intercept,
    )
    return fit_once(Ols, inputs, level, intercept=intercept)
