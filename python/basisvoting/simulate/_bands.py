"""The design of the paper's section 5: bands of Fourier functions on the unit square."""

from __future__ import annotations

from functools import partial
from typing import Literal

import numpy as np

from .._base.checks import finite, natural
from .._base.options import Family, choice, flag
from ..basis import fourier
from ._counts import in_family
from ._expansion import Expansion, random_coefficients
from ._locations import unit_square
from ._scenario import Scenario, design_stream

# Shared, valid and confounder-only functions. The paper does not give its own numbers.
_SIZES = {"rougher": (50, 100, 0), "smoother": (40, 110, 70)}


def bands(
    exposure: Literal["rougher", "smoother"] = "rougher",
    *,
    layout: Literal["grid", "scattered"] = "grid",
    n: int = 900,
    shared: int | None = None,
    valid: int | None = None,
    confounder_only: int | None = None,
    valid_first: bool = False,
    agreement: float = 0.8,
    beta: float = 2.5,
    noise: float = 0.1,
    seed: int = 0,
    family: Family = "gaussian",
) -> Scenario:
    """x and u as sums of Fourier functions; replicates differ in their noise only.

    Parameters
    ----------
    exposure
        Whether x is rougher or smoother than u. It sets the defaults of the three band sizes:
        50, 100 and 0, or 40, 110 and 70.
    layout, n
        The locations: `n` points of the unit square, on a "grid" or "scattered".
    shared, valid, confounder_only
        How many functions carry both x and u, x alone, and u alone, in order of rising frequency.
    valid_first
        Put the valid band below the shared one.
    agreement
        The share of shared functions on which x and u have one sign. It sets the bias of OLS.
    beta, noise
        The true effect, and the standard deviation of the noise in y.
    seed
        Fixes the coefficients and scattered locations.
    family
        Any but "gaussian" draws y as `bv.simulate.counts` does by default, without `noise`.

    Returns
    -------
    Scenario
        To `draw` data sets from, or to pass to `bv.study`.

    Examples
    --------
    >>> bv.simulate.bands("smoother", noise=2).draw()
    Sample(n=900, beta=2.5)
    """
    defaults = _SIZES[choice(exposure, "exposure", _SIZES)]
    given = {"shared": shared, "valid": valid, "confounder_only": confounder_only}
    shared, valid, confounder_only = (
        default if size is None else natural(size, name)
        for (name, size), default in zip(given.items(), defaults, strict=True)
    )
    if shared + valid == 0:
        raise ValueError("shared and valid are both 0, so x would be constant; raise either.")
    rng = design_stream(seed)
    coords = unit_square(layout, n, rng)
    x_end = 1 + shared + valid
    d = x_end + confounder_only
    if d > n:
        raise ValueError(f"n={n} is too few for {d} functions; raise n or shrink the bands.")

    x_coefficients, u_coefficients = np.zeros((2, d))
    x_coefficients[1:x_end] = random_coefficients(rng, shared + valid)
    u_coefficients[x_end:] = random_coefficients(rng, confounder_only)
    both = 1 + np.arange(shared) + (valid if flag(valid_first, "valid_first") else 0)
    agrees = rng.permutation(shared) < round(finite(agreement, "agreement", 0, 1) * shared)
    signs = np.where(agrees, x_coefficients[both], -x_coefficients[both])
    u_coefficients[both] = np.copysign(random_coefficients(rng, shared), signs)

    functions = partial(fourier, bounds=None if layout == "grid" else (0, 1))
    name = f"{'smoother' if confounder_only or valid_first else 'rougher'} exposure, {layout}"
    scenario = Expansion(name, coords, functions, x_coefficients, u_coefficients, beta, noise)
    return in_family(scenario, family)
