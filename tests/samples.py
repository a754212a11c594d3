"""Small confounded data sets with a known effect, built on the reference alone."""

from typing import NamedTuple

import numpy as np
from numpy.testing import assert_allclose
from reference import bases

BETA = 2.5


class Sample(NamedTuple):
    y: np.ndarray
    x: np.ndarray
    coords: np.ndarray


def grid(*sides):
    axes = np.meshgrid(*[np.arange(side, dtype=float) for side in sides], indexing="ij")
    return np.column_stack([axis.ravel() for axis in axes])


def coefficients(rng, count):
    return rng.uniform(3, 6, count) * rng.choice([-1, 1], count)


def on_basis(basis, rng, noise=0.1):
    """The first third of the functions is confounded, each with its own bias."""
    d = basis.shape[1]
    of_x = coefficients(rng, d)
    of_u = np.where(np.arange(d) < d // 3, of_x * rng.uniform(0.5, 3, d), 0)
    x = basis @ of_x + noise * rng.normal(size=len(basis))
    return BETA * x + basis @ of_u + noise * rng.normal(size=len(basis)), x


def sample(coords=None, *, n=150, d=21, seed=0, family=bases.fourier):
    rng = np.random.default_rng(seed)
    coords = rng.random((n, 2)) if coords is None else coords
    return Sample(*on_basis(family(coords, d), rng), coords)


def assert_same(fit, expected, rtol=1e-9):
    assert (fit.verdict, fit.n, fit.d) == (expected.verdict, expected.n, expected.d)
    assert_allclose(
        [fit.beta, fit.se, *fit.ci], [expected.beta, expected.se, *expected.ci], rtol=rtol
    )


def assert_recovers(fit, tolerance=0.02):
    assert abs(fit.beta - BETA) < tolerance
    assert fit.ci[0] <= fit.beta <= fit.ci[1]
