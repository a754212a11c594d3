"""The geoadditive structural equation model (Thaden and Kneib, 2018)."""

from __future__ import annotations

from typing import Any

from .._base.options import Missing
from .._data.inputs import prepare
from .._data.numbers import Floats
from ._linear import Slope, regress
from ._result import Estimate, fit_once
from ._thin_plate import ThinPlateEstimator


class Gsem(ThinPlateEstimator):
    title = "gSEM"

    def solve(self, y: Floats, x: Floats, u: Floats | None) -> Slope:
        x_left, x_edf = self.exposure_residual(x)
        y_left, y_edf = self.smooth_residual(y)
        df = self.n - self.fixed.shape[1] - 1
        return regress(y_left, x_left, df, d=self.d, edf=y_edf, exposure_edf=x_edf)


def gsem(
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
    """Remove the covariates and a GCV spline from each of `y` and `x`; regress what is left.

    This is the geoadditive structural equation model of Thaden and Kneib.

    Parameters
    ----------
    d
        As in `spatial`.

    Returns
    -------
    Estimate
        With an interval that ignores the first stage.

    Examples
    --------
    >>> sample = bv.simulate.shared_field(n=100, nugget=0.5).draw()  # The true effect is 2.5.
    >>> round(bv.baselines.gsem(sample.y, sample.x, sample.coords).beta, 2)
    2.49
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
    return fit_once(Gsem, inputs, level, d=d)
