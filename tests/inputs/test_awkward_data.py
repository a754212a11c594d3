"""Valid data that is numerically or geometrically awkward."""

import numpy as np
import pytest
from reference import bases
from samples import BETA, assert_recovers, assert_same, grid, on_basis, sample

import basisvoting as bv

Y, X, COORDS = sample()
Z = np.random.default_rng(1).normal(size=(150, 2))
families = pytest.mark.parametrize(
    "basis", ["auto", "fourier", "cosine", "tprs", "matern", "wavelet"]
)


@pytest.mark.parametrize("adjust", ["joint", "residualize"])
@pytest.mark.parametrize(
    "redundant",
    [np.zeros(150), np.full(150, 0.1), Z[:, 0], Z @ [2, -3] + 1],
    ids=["zero", "constant", "repeated", "collinear"],
)
def test_a_redundant_covariate_changes_nothing_and_is_noted(redundant, adjust):
    options = {"basis": "fourier", "d": 25, "adjust": adjust}
    fit = bv.estimate(Y, X, COORDS, covariates=np.column_stack([Z, redundant]), **options)
    assert_same(fit, bv.estimate(Y, X, COORDS, covariates=Z, **options), rtol=1e-7)
    assert any("covariate" in note for note in fit.notes)


def test_covariates_in_any_unit():
    fit = bv.estimate(Y, X, COORDS, covariates=Z * [1e-100, 1e100] + [1e-95, 0])
    assert_same(fit, bv.estimate(Y, X, COORDS, covariates=Z), rtol=1e-6)


def test_a_covariate_in_the_span_of_the_basis_is_noted():
    covariate = bases.fourier(COORDS, 21)[:, 12]
    fit = bv.estimate(Y + 9 * covariate, X, COORDS, covariates=covariate, basis="fourier", d=25)
    assert_recovers(fit)
    assert any("covariate" in note for note in fit.notes)


@families
def test_metres_with_offsets_in_the_millions(basis):
    fit = bv.estimate(Y, X, 2000 * COORDS + [500_000, 5_400_000], basis=basis)
    assert_same(fit, bv.estimate(Y, X, COORDS, basis=basis), rtol=1e-6)


@families
def test_longitudes_from_0_to_360(basis):
    signed = COORDS * [60, 30] + [-40, 20]
    unsigned = np.column_stack([signed[:, 0] % 360, signed[:, 1]])
    fits = [
        bv.estimate(Y, X, coords, basis=basis, geographic=True) for coords in (signed, unsigned)
    ]
    assert_same(*fits, rtol=1e-6)


@families
def test_repeated_locations_limit_d(basis):
    y, x, coords = sample(np.repeat(COORDS[:40], 6, axis=0), d=13)
    fit = bv.estimate(y, x, coords, basis=basis)
    assert (fit.n, fit.d <= 40) == (240, True)
    assert np.isfinite(fit.ci).all()
    with pytest.raises(ValueError, match=r"\bd\b.*40"):
        bv.estimate(y, x, coords, basis=basis, d=41)


def test_repeated_locations_keep_the_answer():
    y, x, coords = sample(np.repeat(COORDS, 3, axis=0))
    assert_recovers(bv.estimate(y, x, coords, basis="fourier", d=25))


@pytest.mark.parametrize("basis", ["auto", "fourier"])
def test_a_shuffled_grid_with_holes(basis):
    y, x, coords = sample(grid(20, 20))
    rows = np.random.default_rng(0).permutation(400)[:330]
    fit = bv.estimate(y[rows], x[rows], coords[rows], basis=basis)
    assert_recovers(fit, 0.005)
    assert fit.verdict == "clear"


@families
@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (3, 4), (1, 2, 2)])
def test_points_on_a_line_are_one_dimensional(basis, direction):
    y, x, along = sample(COORDS[:, :1])
    fit = bv.estimate(y, x, along * direction + 7, basis=basis, d=25)
    assert_same(fit, bv.estimate(y, x, along, basis=basis, d=25), rtol=1e-5)


@families
def test_thirty_rows_work(basis):
    fit = bv.estimate(*sample(n=30, d=9), basis=basis)
    assert fit.d <= 30
    assert fit.ci[0] < fit.beta < fit.ci[1]


@pytest.mark.parametrize("rows", [1, 2])
def test_too_few_rows_say_so(rows):
    with pytest.raises(ValueError, match=r"rows|observations|location"):
        bv.estimate(Y[:rows], X[:rows], COORDS[:rows])


@pytest.mark.parametrize("basis", ["auto", "tprs"])
@pytest.mark.parametrize("of_y", [1e-100, 1, 1e100])
@pytest.mark.parametrize("of_x", [1e-100, 1, 1e100])
def test_extreme_scales(basis, of_y, of_x):
    fit, plain = (bv.estimate(a * Y, b * X, COORDS, basis=basis) for a, b in [(of_y, of_x), (1, 1)])
    assert fit.verdict == plain.verdict
    rescaled = np.array([fit.beta, fit.se, *fit.ci]) * of_x / of_y
    assert rescaled == pytest.approx([plain.beta, plain.se, *plain.ci], rel=1e-7)


def test_a_voters_candidate_that_overflows_is_infinite():
    y = Y + 120 * bases.fourier(COORDS, 2)[:, 1]
    fit = bv.estimate(1e297 * y, 1e-10 * X, COORDS, basis="fourier", d=25)
    assert fit.beta == pytest.approx(2.5e307, rel=0.01)
    assert fit.voters[1] and np.isinf(fit.candidates[1])


@pytest.mark.parametrize("basis", ["auto", "tprs"])
@pytest.mark.parametrize(("of_y", "of_x"), [(1e8, 0), (0, 1e8), (-1e8, 1e8)])
def test_offsets_of_1e8_spreads(basis, of_y, of_x):
    fit = bv.estimate(Y + of_y * Y.std(), X + of_x * X.std(), COORDS, basis=basis)
    assert_same(fit, bv.estimate(Y, X, COORDS, basis=basis), rtol=1e-4)


@families
@pytest.mark.parametrize("bandwidth", ["auto", "silverman", 0.1])
@pytest.mark.parametrize("effect", [BETA, 0])
def test_a_noiseless_outcome_is_no_error(basis, bandwidth, effect):
    fit = bv.estimate(effect * X + 1, X, COORDS, basis=basis, bandwidth=bandwidth)
    assert [fit.beta, *fit.ci] == pytest.approx([effect] * 3, abs=1e-5)
    assert (fit.pvalue < 0.05) == (effect != 0)


def test_noiseless_confounding_is_removed_exactly():
    y, x = on_basis(bases.fourier(COORDS, 21), np.random.default_rng(0), noise=0)
    assert_recovers(bv.estimate(y, x, COORDS, basis="fourier", d=30), 1e-8)


def test_rows_of_zero_weight_count_for_nothing():
    basis, weights = bases.fourier(COORDS, 25), (np.arange(150) >= 20).astype(float)
    fit = bv.estimate(np.where(weights, Y, 1e6), X, basis=basis, weights=weights)
    expected = bv.estimate(Y[20:], X[20:], basis=basis[20:])
    assert [fit.beta, fit.se] == pytest.approx([expected.beta, expected.se], rel=1e-6)
