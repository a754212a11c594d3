"""Reusing a design: single fits, batches and paths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import bases
from samples import BETA, assert_same, grid, sample

import basisvoting as bv

COORDS = sample().coords
Y, X = (np.array([sample(COORDS, seed=seed)[k] for seed in range(12)]) for k in (0, 1))


def assert_entry(several, i, fit):
    assert (several.verdict[i], several.basis[i], several.d[i]) == (fit.verdict, fit.basis, fit.d)
    assert_allclose(
        [several.beta[i], several.se[i], several.ci[0][i], several.ci[1][i], several.bandwidth[i]],
        [fit.beta, fit.se, *fit.ci, fit.bandwidth],
        rtol=1e-6,
    )


@pytest.mark.parametrize("basis", ["auto", "fourier", "tprs"])
def test_a_design_gives_the_one_call_result(basis):
    extras = {"covariates": np.sin(np.arange(150)), "weights": np.linspace(1, 2, 150)}
    fit = bv.Design(COORDS, basis=basis, **extras).estimate(Y[0], X[0])
    assert_same(fit, bv.estimate(Y[0], X[0], COORDS, basis=basis, **extras))


@pytest.mark.parametrize("basis", ["auto", "cosine", "tprs"])
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("vote", [{}, {"bandwidth": "silverman", "candidates": "projection"}])
def test_a_batch_equals_its_single_fits(basis, threads, vote):
    design = bv.Design(COORDS, basis=basis)
    batch = design.estimate_many(Y, X, threads=threads, **vote)
    assert len(batch) == 12
    for i in range(12):
        assert_entry(batch, i, design.estimate(Y[i], X[i], **vote))


def test_a_batch_takes_a_shared_exposure_and_any_memory_layout():
    design = bv.Design(COORDS, basis="fourier", d=30)
    expected = design.estimate_many(Y, np.tile(X[0], (12, 1))).beta
    for outcomes, exposure in [
        (Y, X[0]),
        (Y.tolist(), X[0].tolist()),
        (np.asfortranarray(Y), X[:1]),
        (Y[::-1, ::-1].copy()[::-1, ::-1], np.broadcast_to(X[0], Y.shape)),
        (np.repeat(Y, 2, axis=1)[:, ::2], np.repeat(X[0], 2)[::2]),
    ]:
        assert_allclose(design.estimate_many(outcomes, exposure).beta, expected, rtol=1e-8)


@pytest.mark.parametrize("basis", ["auto", "fourier"])
def test_a_bad_replicate_is_marked_and_spoils_no_other(basis):
    design = bv.Design(COORDS, basis=basis)
    outcomes, exposures = np.ma.array(Y, copy=True), X.copy()
    outcomes[1, 5], outcomes[2, 0], exposures[4, 9], exposures[7] = np.nan, np.ma.masked, np.inf, 3
    with pytest.warns(bv.ReplicateWarning, match="of 12 replicates failed"):
        batch = design.estimate_many(outcomes, exposures)
    assert np.flatnonzero(batch.failed).tolist() == [1, 2, 4, 7]
    assert_array_equal(batch.verdict == "failed", batch.failed)
    assert np.isnan(batch.beta[batch.failed]).all()
    clean = design.estimate_many(Y, X)
    assert_allclose(batch.beta[~batch.failed], clean.beta[~batch.failed], rtol=1e-9)


@pytest.mark.parametrize(
    ("outcomes", "exposures", "message"),
    [
        (Y.T, X.T, r"Y has shape \(150, 12\).*Transpose"),
        (Y[0], X[0], "Y has shape"),
        (Y[:0], X[0], "Y is empty"),
        (Y, X[:5], "X has shape"),
        (Y, np.full(150, np.nan), "X has missing"),
    ],
)
def test_batch_refusals(outcomes, exposures, message):
    with pytest.raises(ValueError, match=message):
        bv.Design(COORDS, basis="fourier").estimate_many(outcomes, exposures)


def test_a_design_drops_its_own_missing_rows_and_those_of_each_fit():
    coords, y = COORDS.copy(), Y[0].copy()
    coords[3], y[[3, 8]] = np.nan, np.nan
    design = bv.Design(coords, basis="fourier", d=25, missing="drop")
    assert design.n == 149
    for outcome, dropped in [(Y[0], [3]), (y, [3, 8])]:
        fit = design.estimate(outcome, X[0])
        kept = [np.delete(values, dropped, axis=0) for values in (Y[0], X[0], COORDS)]
        assert fit.dropped.tolist() == dropped
        assert_same(fit, bv.estimate(*kept, basis="fourier", d=25))
    assert_entry(design.estimate_many(Y, X), 0, design.estimate(Y[0], X[0]))
    with pytest.raises(ValueError, match="2 in y"):
        design.estimate(y, X[0], missing="raise")


@pytest.mark.parametrize("basis", ["fourier", "cosine", "tprs", "matern", "wavelet", "matrix"])
@pytest.mark.parametrize("coords", [COORDS, grid(13, 11)], ids=["scattered", "grid"])
def test_a_path_equals_a_fit_for_each_d(basis, coords):
    y, x, _ = sample(coords)
    options = {
        "basis": bases.fourier(coords, 50) if basis == "matrix" else basis,
        "covariates": np.sin(np.arange(len(y)) ** 2),
    }
    path = bv.path(y, x, coords, ds=[45, 15, 30, 15], **options)
    assert path.d.tolist() == [15, 30, 45]
    for i, d in enumerate(path.d):
        assert_entry(path, i, bv.estimate(y, x, coords, d=d, **options))


def test_a_path_settles_once_the_valid_functions_are_in():
    y, x, coords = sample(grid(20, 20), d=60)
    path = bv.path(y, x, coords, ds=range(10, 130, 10), basis="fourier")
    assert 10 < path.settled_at <= 70
    assert_allclose(path.beta[path.d >= 60], BETA, atol=0.01)
    assert f"d = {path.settled_at}" in path.summary()


def test_a_path_spreads_its_own_values_of_d():
    path = bv.Design(COORDS, basis="fourier", d=60).path(Y[0], X[0])
    assert len(path) > 3
    assert path.d[-1] == 60
    assert (np.diff(path.d) > 0).all()
    assert np.isfinite(bv.path(Y[0], X[0], COORDS).beta).all()


@pytest.mark.parametrize("ds", [[], [0, 10], [10.5], 20, [20, 61]])
def test_path_refusals(ds):
    with pytest.raises((ValueError, TypeError), match=r"\bds\b"):
        bv.Design(COORDS, basis="fourier", d=60).path(Y[0], X[0], ds)
