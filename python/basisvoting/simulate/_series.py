"""The time series of the paper's section S1: blocs of cosines that share a bias."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

import numpy as np

from .._base.checks import finite
from .._base.options import Family, choice, count
from ..basis import cosine
from ._counts import in_family
from ._expansion import Expansion, random_coefficients
from ._scenario import Scenario, design_stream

_CASES: dict[str, Mapping[float, float]] = {
    "outvoted": {0: 0.4, 2: 0.6},
    "majority": {0: 0.7, 2: 0.3},
    "plurality": {0: 0.35, 1: 0.25, 2: 0.2, 3: 0.2},
}


def series(
    case: Literal["outvoted", "majority", "plurality"] | Mapping[float, float] = "plurality",
    *,
    n: int = 256,
    beta: float = 2.5,
    noise: float = 1.0,
    seed: int = 0,
    family: Family = "gaussian",
) -> Scenario:
    """A series on all `n` cosines, where u / x on each function is that of the bloc it joins.

    Parameters
    ----------
    case
        A dict from each bloc's bias to its share, or one of the paper's cases: "outvoted" is
        {0: 0.4, 2: 0.6}, "majority" {0: 0.7, 2: 0.3}, and "plurality" {0: 0.35, 1: 0.25, 2: 0.2,
        3: 0.2}.
    n
        The length of the series.
    beta, noise
        The true effect, and the standard deviation of the noise in y.
    seed
        Fixes x and the blocs; replicates differ in their noise only.
    family
        As in `bands`.

    Returns
    -------
    Scenario
        To `draw` data sets from, or to pass to `bv.study`.

    Examples
    --------
    >>> bv.simulate.series({0: 0.6, 1: 0.4}, n=100).basis.shape
    (100, 100)
    """
    blocs = case if isinstance(case, Mapping) else _CASES[choice(case, "case", _CASES)]
    biases = [finite(bias, "each bias of case") for bias in blocs]
    shares = [finite(share, "each share of case", 0, 1) for share in blocs.values()]
    if abs(sum(shares) - 1) > 1e-6:
        raise ValueError(f"case has shares that add up to {sum(shares):g}; make them add up to 1.")
    if count(n, "n") < 4:
        raise ValueError(f"n must be at least 4, not {n}.")
    rng = design_stream(seed)
    sizes = np.diff(np.rint(np.cumsum([0, *shares]) / sum(shares) * (n - 1))).astype(int)
    ratios = np.append(0.0, rng.permutation(np.repeat(biases, sizes)))
    x_coefficients = np.append(0.0, random_coefficients(rng, n - 1))
    times = np.arange(n, dtype=float)[:, None]
    name = f"{case} series" if isinstance(case, str) else "series"
    scenario = Expansion(name, times, cosine, x_coefficients, ratios * x_coefficients, beta, noise)
    return in_family(scenario, family)
