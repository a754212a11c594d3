"""The core against the paper's formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import bases, candidates
from reference import mode as kde
from samples import grid, on_basis, sample

import basisvoting as bv

seeds = st.integers(0, 2**32 - 1)


@st.composite
def problems(draw, spare_rows=0):
    """Correlated columns, none of them constant."""
    rng = np.random.default_rng(draw(seeds))
    d = draw(st.integers(4, 14))
    n = d + draw(st.integers(spare_rows, 50))
    basis = rng.normal(size=(n, d)) + draw(st.sampled_from([0, 0.7])) * rng.normal(size=(n, 1))
    return *on_basis(basis, rng), basis, rng


@given(problems(), st.sampled_from(["drop_one", "projection"]))
def test_candidates_are_the_papers_formulas(problem, kind):
    y, x, basis, _ = problem
    fit = bv.estimate(y, x, basis=basis, intercept=False, candidates=kind)
    assert_allclose(fit.candidates, getattr(candidates, kind)(y, x, basis), rtol=1e-7)


@given(problems(spare_rows=8))
def test_joint_covariates_and_the_intercept_are_never_dropped(problem):
    y, x, basis, rng = problem
    z = rng.normal(size=(len(y), 2)) + basis[:, :2]
    y = y + z @ [3, -2] + 7
    fit = bv.estimate(y, x, basis=basis, covariates=z)
    with_constant = np.column_stack([np.ones(len(y)), z])
    assert_allclose(fit.candidates, candidates.drop_one(y, x, basis, with_constant), rtol=1e-7)


@given(problems(spare_rows=8), st.sampled_from(["drop_one", "projection"]))
def test_residualize_regresses_the_covariates_out_first(problem, kind):
    y, x, basis, rng = problem
    z = rng.normal(size=(len(y), 2)) + basis[:, :2]
    fit = bv.estimate(
        y, x, basis=basis, covariates=z, adjust="residualize", intercept=False, candidates=kind
    )
    left = candidates.residualize(y, z), candidates.residualize(x, z)
    assert_allclose(fit.candidates, getattr(candidates, kind)(*left, basis), rtol=1e-7)


@given(problems(), st.sampled_from(["drop_one", "projection"]))
def test_weights_scale_each_row_by_their_root(problem, kind):
    y, x, basis, rng = problem
    root = rng.uniform(0.3, 3, len(y))
    fit = bv.estimate(y, x, basis=basis, weights=root**2, intercept=False, candidates=kind)
    expected = getattr(candidates, kind)(root * y, root * x, root[:, None] * basis)
    assert_allclose(fit.candidates, expected, rtol=1e-7)


@given(problems(spare_rows=20), st.sampled_from(sorted(kde.KERNELS)), st.floats(0.01, 3))
def test_a_fixed_bandwidth_gives_the_mode_of_the_voters(problem, kernel, width):
    y, x, basis, _ = problem
    fit = bv.estimate(y, x, basis=basis, intercept=False, kernel=kernel, bandwidth=width)
    votes = candidates.drop_one(y, x, basis)[fit.voters]
    peak = kde.density(kde.mode(votes, width, kernel), votes, width, kernel)
    assert kde.density(fit.beta, votes, width, kernel) == pytest.approx(peak, rel=1e-7)
    assert fit.bandwidth == pytest.approx(width)


@given(problems(spare_rows=20))
def test_silvermans_bandwidth(problem):
    y, x, basis, _ = problem
    fit = bv.estimate(y, x, basis=basis, intercept=False, bandwidth="silverman")
    assert fit.bandwidth == pytest.approx(kde.silverman(fit.candidates[fit.voters]), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "family"),
    [("fourier", bases.fourier), ("cosine", bases.cosine), ("tprs", bases.thin_plate)],
)
@pytest.mark.parametrize("axes", [1, 2, 3])
def test_named_families_give_the_reference_candidates(name, family, axes):
    y, x, coords = sample(np.random.default_rng(axes).random((120, axes)), d=15, family=family)
    fit = bv.estimate(y, x, coords, basis=name, d=15, orthonormalize=False)
    assert_allclose(fit.candidates[1:], candidates.drop_one(y, x, family(coords, 15))[1:], 1e-6)


def test_orthonormalizing_is_gram_schmidt_in_order():
    y, x, coords = sample()
    fit = bv.estimate(y, x, coords, basis="fourier", d=21, orthonormalize=True)
    orthonormal = np.linalg.qr(bases.fourier(coords, 21))[0]
    assert fit.orthonormalized
    assert_allclose(fit.candidates[1:], candidates.projection(y, x, orthonormal)[1:], rtol=1e-7)


def test_the_two_kinds_coincide_on_an_orthogonal_basis():
    y, x, coords = sample(grid(12, 12))
    drop_one = bv.estimate(y, x, coords, basis="fourier", d=21)
    projection = bv.estimate(y, x, coords, basis="fourier", d=21, candidates="projection")
    assert_allclose(drop_one.candidates[1:], projection.candidates[1:], rtol=1e-9)


def test_only_functions_that_support_the_exposure_vote():
    rng = np.random.default_rng(0)
    coords = grid(16, 16)
    basis = bases.fourier(coords, 60)
    x = basis[:, :20] @ rng.uniform(3, 6, 20)
    y = 2.5 * x + basis[:, 20:] @ rng.uniform(3, 6, 40) + 0.1 * rng.normal(size=256)
    fit = bv.estimate(y, x, coords, basis="fourier", d=60)
    assert np.flatnonzero(fit.voters).tolist() == list(range(1, 20))
    assert fit.voter_count == 19


def test_a_repeated_column_of_a_users_basis_is_reported():
    y, x, coords = sample()
    basis = bases.fourier(coords, 21)
    with pytest.warns(bv.DesignWarning):
        fit = bv.estimate(y, x, basis=np.column_stack([basis, basis[:, 10]]))
    assert fit.beta == pytest.approx(2.5, abs=0.02)
    assert not fit.voters[21]


def test_an_ill_conditioned_family_is_orthonormalized_but_a_matrix_only_warned_of():
    rng = np.random.default_rng(0)
    points = rng.random((900, 2))
    y, x, coords = sample(points[points.sum(axis=1) < 0.9], family=bases.thin_plate)
    named = bv.estimate(y, x, coords, basis="fourier", d=100)
    assert named.orthonormalized
    assert "orthonormalised" in named.summary()
    with pytest.warns(bv.DesignWarning):
        assert not bv.estimate(y, x, basis=bases.fourier(coords, 100)).orthonormalized
