"""Spatial+ (Dupont, Wood and Augustin, Biometrics, 2022)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.options import Family, Missing
from .._data.counts import Outcome
from .._data.inputs import prepare
from .._data.numbers import Floats
from ._glm import Counts
from ._linear import Slope
from ._result import Estimate, fit_once
from ._spatial import Spatial


class SpatialPlus(Spatial):
    title = "Spatial+"

    def solve(self, y: Floats, x: Floats, u: Floats | None) -> Slope:
        residual, edf = self.exposure_residual(x)
        slope = super().solve(y, residual, u)
        return slope._replace(details={**slope.details, "exposure_edf": edf})

    def solve_counts(self, counts: Counts, x: Floats, u: Floats | None) -> Slope:
        weights = np.zeros(self.row_count)
        weights[self.rows] = self.smooth_glm(counts, x).working_weights()
        smoother = Spatial(replace(self.layout, weights=weights), self.row_count, d=self.d)
        reweighting = smoother.root_weights / self.root_weights
        residual, edf = smoother.exposure_residual(x * reweighting)
        slope = super().solve_counts(counts, residual / reweighting, u)
        return slope._replace(details={**slope.details, "exposure_edf": edf})


def spatial_plus(
    y: Any,
    x: Any,
    coords: Any = None,
    *,
    d: int | None = None,
    data: Any = None,
    covariates: Any = None,
    weights: Any = None,
    family: Family = "gaussian",
    offset: Any = None,
    trials: Any = None,
    geographic: bool = False,
    level: float = 0.95,
    missing: Missing = "raise",
) -> Estimate:
    """As `spatial`, with `x` replaced by its residual from such a spline and the covariates.

    This is Spatial+ (Dupont, Wood and Augustin). With a `family`, that spline is fitted under the
    working weights of `spatial`.

    Parameters
    ----------
    d
        As in `spatial`, for both splines.

    Returns
    -------
    Estimate
        The coefficient of that residual.

    Examples
    --------
    >>> sample = bv.simulate.shared_field(n=100, nugget=0.5).draw()  # The true effect is 2.5.
    >>> round(bv.baselines.spatial_plus(sample.y, sample.x, sample.coords).beta, 2)
    2.5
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
        outcome=Outcome(family, offset, trials),
    )
    return fit_once(SpatialPlus, inputs, level, d=d)
