"""What a baseline returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import confidence_level
from .._base.formats import LIBRARY_VERSION, Versioned, plain, stamp
from .._base.progress import report_step, shows_progress
from .._data.inputs import Inputs
from .._data.numbers import Floats
from .._present.ratios import HasRatio, ratio_rows
from .._present.report import Report, figures
from ._estimator import Estimator


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(Versioned, HasRatio):
    """A baseline's estimate.

    Attributes
    ----------
    method
        The method's name.
    beta, se, ci, pvalue, level
        The estimate, its standard error, and the method's usual t interval and p-value.
    details
        What the method fitted or chose, such as its degrees of freedom "edf", a "range", a
        "smoothness", the "nugget"'s share of the variance, or the "loglik".
    n, dropped, family, outcome, exposure, library_version
        As in `bv.Fit`.

    Examples
    --------
    >>> sample = bv.simulate.shared_field(n=100, nugget=0.5).draw()  # The true effect is 2.5.
    >>> estimate = bv.baselines.spatial(sample.y, sample.x, sample.coords)
    >>> estimate.n, round(estimate.details["edf"])
    (100, 30)
    """

    method: str
    beta: float
    se: float
    ci: tuple[float, float]
    pvalue: float
    level: float
    n: int
    dropped: NDArray[np.intp]
    details: dict[str, float]
    outcome: str | None
    exposure: str | None
    library_version: str = LIBRARY_VERSION
    family: str = "gaussian"

    def summary(self, per: float = 1) -> str:
        """The result in words and figures.

        Parameters
        ----------
        per
            The increase in x to which a rate ratio or an odds ratio refers.

        Returns
        -------
        str
            Text to print. A notebook shows the result itself as a table.

        Examples
        --------
        >>> sample = bv.simulate.shared_field(n=100, nugget=0.5).draw()  # The true effect is 2.5.
        >>> bv.baselines.ols(sample.y, sample.x).summary().splitlines()[0]
        'OLS: effect of x on y'
        """
        return self._describe(per).text()

    def to_dict(self) -> dict[str, Any]:
        """Every field, ready for `json.dumps`.

        Returns
        -------
        dict
            Strict JSON, with a `format_version`: NaN and infinities become None.

        Examples
        --------
        >>> sample = bv.simulate.shared_field(n=100, nugget=0.5).draw()  # The true effect is 2.5.
        >>> bv.baselines.ols(sample.y, sample.x).to_dict()["method"]
        'OLS'
        """
        return stamp(plain(self))

    def _describe(self, per: float = 1) -> Report:
        beta, low, high = figures(self.se, self.beta, *self.ci)
        dropped = f", after {len(self.dropped)} dropped for missing values"
        rows = [
            ("estimate", beta),
            ("standard error", f"{self.se:.3g}"),
            (f"{100 * self.level:g}% interval", f"{low} to {high}"),
            ("p-value", f"{self.pvalue:.3g}" if self.pvalue >= 1e-16 else "below 1e-16"),
            *ratio_rows(self.family, per, self.beta, self.ci),
            ("rows", f"{self.n}{dropped if len(self.dropped) else ''}"),
            *((name, f"{value:.5g}") for name, value in self.details.items()),
        ]
        title = f"{self.method}: effect of {self.exposure or 'x'} on {self.outcome or 'y'}"
        return Report(title, rows, [])

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self._describe().html()

    def __repr__(self) -> str:
        beta, low, high = figures(self.se, self.beta, *self.ci)
        return f"Estimate(method={self.method!r}, beta={beta}, ci=({low}, {high}), n={self.n})"


@shows_progress
def fit_once(
    kind: type[Estimator], inputs: Inputs, level: float, u: Floats | None = None, **options: Any
) -> Estimate:
    level = confidence_level(level)
    report_step(f"fitting {kind.title}", 0, 0)
    estimator = kind(inputs, len(inputs.y), **options)
    return report(estimator, inputs.y, inputs.x, u, level, inputs.names)


def report(
    estimator: Estimator,
    y: Floats,
    x: Floats,
    u: Floats | None,
    level: float,
    names: tuple[str | None, str | None] = (None, None),
) -> Estimate:
    slope = estimator.fit(y, x, u)
    low, high = slope.interval(level)
    family = estimator.layout.family
    return Estimate(
        method="GLM" if estimator.title == "OLS" and family != "gaussian" else estimator.title,
        family=family,
        beta=float(slope.beta),
        se=float(slope.se),
        ci=(float(low), float(high)),
        pvalue=slope.pvalue(),
        level=level,
        n=estimator.n,
        dropped=estimator.layout.dropped.copy(),
        details={name: float(value) for name, value in slope.details.items()},
        outcome=names[0],
        exposure=names[1],
    )
