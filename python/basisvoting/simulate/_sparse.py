"""A white exposure, with a confounder on a random minority of the cosines."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._base.checks import finite
from .._base.options import Family, count
from .._data.numbers import Floats
from ..basis import cosine
from ._counts import in_family
from ._locations import bare_layout
from ._scenario import Draws, Scenario, read_only


class _Sparse(Scenario):
    def __init__(self, n: int, share: float, strength: float, beta: float, noise: float) -> None:
        super().__init__(
            "sparse confounding", bare_layout(np.arange(n, dtype=float)[:, None]), beta
        )
        self._share = finite(share, "share", 0, 1)
        self._strength = finite(strength, "strength")
        self._noise = finite(noise, "noise", low=0)

    @cached_property
    def _cosines(self) -> Floats:
        return cosine(self.coords, self.n)

    @property
    def basis(self) -> Floats:
        matrix: Floats = read_only(self._cosines)
        return matrix

    def _generate(self, rng: np.random.Generator, count: int) -> Draws:
        shared, own = rng.standard_normal((2, count, self.n)) / np.sqrt(self.n)
        hidden = self._strength * shared * (rng.random(shared.shape) < self._share)
        x, u = (shared + own) @ self._cosines.T, hidden @ self._cosines.T
        return self._observe(rng, count, x, u, self._noise)


def sparse(
    *,
    n: int = 512,
    share: float = 0.25,
    strength: float = 10.0,
    beta: float = 2.5,
    noise: float = 1.0,
    family: Family = "gaussian",
) -> Scenario:
    """A series in which x is white noise, and u follows half of it on a random set of cosines.

    This is the setting of DecoR (Schur and Peters). The set is drawn afresh in each replicate.

    Parameters
    ----------
    n
        The length of the series.
    share
        The chance that a cosine is confounded.
    strength
        The size of u on such a cosine, where that of x is the root of 2.
    beta, noise
        The true effect, and the standard deviation of the noise in y.
    family
        As in `bands`.

    Returns
    -------
    Scenario
        To `draw` data sets from, or to pass to `bv.study`.

    Examples
    --------
    >>> bv.simulate.sparse(n=128)
    Scenario('sparse confounding', n=128, beta=2.5)
    """
    if count(n, "n") < 4:
        raise ValueError(f"n must be at least 4, not {n}.")
    return in_family(_Sparse(int(n), share, strength, beta, noise), family)
