"""Generalised least squares with exponential covariance and a nugget."""

from __future__ import annotations

from typing import Any

from .._base.options import Missing
from .._data.inputs import prepare
from .._data.numbers import Floats
from ._gaussian_process import (
    LOG_NUGGET,
    LOG_RANGE,
    ProcessEstimator,
    minimize_deviance,
)
from ._lags import Covariance
from ._linear import Slope
from ._result import Estimate, fit_once

_STARTS = [(scale, nugget) for scale in (0.02, 0.1, 0.5) for nugget in (0.02, 0.5)]


class Gls(ProcessEstimator):
    title = "GLS"

    def solve(self, y: Floats, x: Floats, u: Floats | None) -> Slope:
        y, x = y / self.root_weights, x / self.root_weights

        def exponential(parameters: Floats) -> Covariance:
            return Covariance(parameters[0], 0.5, parameters[1])

        best = minimize_deviance(
            lambda at: self.deviance(exponential(at), y, x), _STARTS, [LOG_RANGE, LOG_NUGGET]
        )
        return self.generalized_slope(exponential(best), y, x)


def gls(
    y: Any,
    x: Any,
    coords: Any = None,
    *,
    neighbors: int | None = None,
    data: Any = None,
    covariates: Any = None,
    weights: Any = None,
    geographic: bool = False,
    level: float = 0.95,
    missing: Missing = "raise",
) -> Estimate:
    """Regress with errors correlated as exp(-distance / range), by maximum likelihood.

    Parameters
    ----------
    neighbors
        Condition each row on this many nearby rows only, as in BRISC, so that the cost grows
        linearly with n. None is exact up to 1,000 rows and takes 15 beyond; n or more is exact.

    Returns
    -------
    Estimate
        With the fitted "range" and "nugget" in its `details`.

    Examples
    --------
    >>> sample = bv.simulate.shared_field(n=100, nugget=0.5).draw()  # The true effect is 2.5.
    >>> round(bv.baselines.gls(sample.y, sample.x, sample.coords).beta, 2)
    2.55
    """
    inputs = prepare(
        y,
        x,
        coords,
        data=data,
        covariates=covariates,
        weights=weights,
        geographic=geographic,
        missing=missing,
    )
    return fit_once(Gls, inputs, level, neighbors=neighbors)
