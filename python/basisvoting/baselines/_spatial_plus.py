"""Spatial+ (Dupont, Wood and Augustin, Biometrics, 2022)."""

from __future__ import annotations

from typing import Any

from .._base.options import Missing
from .._data.inputs import prepare
from .._data.numbers import Floats
from ._linear import Slope
from ._result import Estimate, fit_once
from ._spatial import Spatial


class SpatialPlus(Spatial):
    title = "Spatial+"

    def solve(self, y: Floats, x: Floats, u: Floats | None) -> Slope:
        residual, edf = self.exposure_residual(x)
        slope = super().solve(y, residual, u)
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
    geographic: bool = False,
    level: float = 0.95,
    missing: Missing = "raise",
) -> Estimate:
    """As `spatial`, with `x` replaced by its residual from such a spline and the covariates."""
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
    return fit_once(SpatialPlus, inputs, level, d=d)
