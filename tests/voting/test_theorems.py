"""The paper's theorems, by seeded simulation on uniform random points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import bases
from samples import BETA, coefficients, grid

import basisvoting as bv

# Functions 1 to 3 are confounded, 4 to 7 are valid, and 8 to 11 support the confounder alone.
OF_X = np.array([0, 4, -3, 5, 4, -5, 3, 6, 0, 0, 0, 0.0])
OF_U = np.array([0, 2, -3, 7.5, 0, 0, 0, 0, 2, -1, 1, 2])
VALID = slice(4, 8)


def functions(points):
    """Orthonormal under the uniform density on (0, 1)."""
    return bases.cosine(points, 12, bounds=(0, 1))


def fits(kind, n, replicates, d=12, noise=1.0, **options):
    rng = np.random.default_rng(n)
    for _ in range(replicates):
        basis = functions(rng.random(n))
        x = basis @ OF_X
        y = BETA * x + basis @ OF_U + noise * rng.normal(size=n)
        yield bv.estimate(y, x, basis=basis[:, :d], intercept=False, candidates=kind, **options)


def draws(*arguments, **options):
    return np.array([fit.candidates[:8] for fit in fits(*arguments, **options)])


@pytest.mark.parametrize("kind", ["drop_one", "projection"])
def test_each_candidate_tends_to_the_effect_plus_its_ratio(kind):
    limit = BETA + OF_U[1:8] / OF_X[1:8]
    assert_allclose(draws(kind, 100_000, 1)[0, 1:], limit, atol=0.04)


@pytest.mark.parametrize("kind", ["drop_one", "projection"])
def test_the_mode_is_consistent(kind):
    vote = {"kernel": "biweight", "bandwidth": 0.25}
    small, large = (
        np.sqrt(np.mean([(fit.beta - BETA) ** 2 for fit in fits(kind, n, 30, **vote)]))
        for n in (400, 10_000)
    )
    # The root-n rate predicts a fifth.
    assert large < small / 3
    assert large < 0.02


def test_valid_drop_one_candidates_are_unbiased_in_small_samples_and_projections_are_not():
    rng = np.random.default_rng(0)
    basis = functions(rng.random(60))
    x = basis @ OF_X
    signal, noise = BETA * x + basis @ OF_U, rng.normal(size=60)

    def expectation(kind):
        # Candidates are linear in y, so the mean over opposite noises is their expectation.
        design = bv.Design(basis=basis, intercept=False)
        pair = [design.estimate(signal + sign * noise, x, candidates=kind) for sign in (1, -1)]
        return (pair[0].candidates + pair[1].candidates)[VALID] / 2

    assert_allclose(expectation("drop_one"), BETA, rtol=1e-9)
    bias = (basis.T @ basis @ OF_U / (basis.T @ x))[VALID]
    assert_allclose(expectation("projection"), BETA + bias, rtol=1e-9)
    assert np.abs(bias).max() > 0.05


def quadrature():
    return functions((np.arange(2000) + 0.5) / 2000)


def test_the_asymptotic_variance_of_projection_candidates():
    h = quadrature()
    with_x, with_u = h[:, 1:8] * (h @ OF_X)[:, None], h[:, 1:8] * (h @ OF_U)[:, None]
    a_x, a_u = OF_X[1:8], OF_U[1:8]
    covariance = (with_x * with_u).mean(axis=0) - a_u * a_x
    expected = (with_u.var(axis=0) + 1) / a_x**2 + a_u * (
        a_u * with_x.var(axis=0) / a_x**4 - 2 * covariance / a_x**3
    )
    # A variance from 800 draws has a relative standard error of 5%.
    assert_allclose(3000 * draws("projection", 3000, 800)[:, 1:].var(axis=0), expected, rtol=0.17)


@pytest.mark.parametrize("d", [8, 12])
def test_the_asymptotic_variance_of_drop_one_candidates(d):
    h = quadrature()
    beyond = h[:, d:] @ OF_U[d:]
    expected = ((h[:, VALID] * beyond[:, None]).var(axis=0) + 1) / OF_X[VALID] ** 2
    assert_allclose(600 * draws("drop_one", 600, 800, d)[:, VALID].var(axis=0), expected, rtol=0.17)


def test_drop_one_beats_projection_on_scattered_points():
    drop_one, projection = (
        ((draws(kind, 300, 60)[:, VALID] - BETA) ** 2).mean(axis=0)
        for kind in ("drop_one", "projection")
    )
    assert (drop_one < projection / 10).all()


@pytest.mark.parametrize(("of_x", "of_u"), [(100, 30), (60, 120)], ids=["rougher", "smoother"])
def test_the_papers_scenarios_return_the_effect_where_least_squares_does_not(of_x, of_u):
    rng = np.random.default_rng(0)
    coords = grid(30, 30)
    basis = bases.fourier(coords, 120)
    a_x, a_u = coefficients(rng, of_x), coefficients(rng, of_u)
    a_u[:30] = np.copysign(a_u[:30], a_x[:30])
    a_u[30:of_x] = 0
    x = basis[:, :of_x] @ a_x
    y = BETA * x + basis[:, :of_u] @ a_u + 0.1 * rng.normal(size=900)
    fit = bv.estimate(y, x, coords)
    assert (fit.verdict, fit.basis) == ("clear", "fourier")
    assert fit.beta == pytest.approx(BETA, abs=0.001)
    assert abs(np.polyfit(x, y, 1)[0] - BETA) > 0.2
