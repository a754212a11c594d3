"""Each fast path against the plain reference, on both sides of the size where it takes over."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import bases

import basisvoting as bv

seeds = st.integers(0, 2**32 - 1)
tensors = st.sampled_from(["fourier", "cosine"])


def planted(basis, rng):
    d = basis.shape[1]
    exposure = rng.uniform(3, 6, d) * rng.choice([-1, 1], d)
    bias = rng.uniform(0.5, 2, d) * (np.arange(d) < d // 3)
    y = basis @ (exposure * (2.5 + bias)) + rng.normal(0, 0.1, len(basis))
    return y, basis @ exposure + rng.normal(0, 0.01, len(basis))


def assert_matches(fit, basis, y, x, weights=None, rtol=1e-7):
    root = np.ones((len(y), 1)) if weights is None else np.sqrt(weights)[:, None]
    q, r = np.linalg.qr(root * basis)
    coordinates = q.T @ (root * np.c_[x, y])
    a, b = (coordinates if fit.orthonormalized else np.linalg.solve(r, coordinates)).T
    assert fit.voters.sum() >= 5
    np.testing.assert_allclose(fit.candidates[fit.voters], (b / a)[fit.voters], rtol=rtol)


def lattice(*sides):
    return np.indices(sides, dtype=float).reshape(len(sides), -1).T


@settings(max_examples=25)
@given(
    seeds, tensors, st.integers(1, 3), st.integers(600, 7000), st.integers(8, 130), st.booleans()
)
def test_moment_tables_on_scattered_points(seed, family, axes, n, d, weighted):
    rng = np.random.default_rng(seed)
    points, weights = rng.random((n, axes)), rng.uniform(0.5, 2, n) if weighted else None
    basis = getattr(bases, family)(points, d)
    y, x = planted(basis, rng)
    fit = bv.estimate(y, x, points, basis=family, d=d, weights=weights)
    assert_matches(fit, basis, y, x, weights)


# Slabs take over from 20,000 points and 24 waves along the second axis, which d = 480 has.
@pytest.mark.parametrize(
    ("family", "n", "weighted"),
    [("fourier", 19_999, False), ("fourier", 20_000, False), ("cosine", 20_000, True)],
)
def test_slabs_of_many_points(family, n, weighted):
    rng = np.random.default_rng(n)
    points, weights = rng.random((n, 2)), rng.uniform(0.5, 2, n) if weighted else None
    basis = getattr(bv.basis, family)(points, 480)
    y, x = planted(basis, rng)
    y += 0.002 * x * rng.normal(size=n)
    fit = bv.estimate(y, x, points, basis=family, d=480, weights=weights)
    stored = bv.estimate(y, x, basis=basis, weights=weights)
    np.testing.assert_allclose(fit.candidates, stored.candidates, rtol=1e-11)
    assert fit.se == pytest.approx(stored.se, rel=1e-6)


# Slabs take the rows in stretches of 2^17.
def test_slabs_over_several_stretches():
    rng = np.random.default_rng(0)
    points, family = rng.random((135_000, 2)), bv.basis.Fourier(bounds=(0, 1))
    y, x = planted(bases.fourier(points, 30, [(0, 1), (0, 1)]), rng)
    y += 0.01 * x * rng.normal(size=len(x))
    first, second = (
        bv.estimate(y[::step], x[::step], points[::step], basis=family, d=480) for step in (1, -1)
    )
    np.testing.assert_allclose(first.candidates[:30], second.candidates[:30], rtol=1e-10)
    assert first.se == pytest.approx(second.se, rel=1e-6)
    assert first.beta == pytest.approx(2.5, abs=1e-3)


@settings(max_examples=25)
@given(
    seeds,
    tensors,
    st.sampled_from([(300,), (17, 16), (700, 14), (14, 700), (9, 10, 11)]),
    st.sampled_from(["ordered", "shuffled", "hole", "weighted"]),
    st.integers(8, 60),
)
def test_separable_transforms_and_grids_that_cannot_use_them(seed, family, sides, kind, d):
    rng = np.random.default_rng(seed)
    points = lattice(*sides)
    if kind == "shuffled":
        points = rng.permutation(points)
    if kind == "hole":
        points = np.delete(points, len(points) // 3, axis=0)
    weights = rng.uniform(0.5, 2, len(points)) if kind == "weighted" else None
    basis = getattr(bases, family)(points, d)
    y, x = planted(basis, rng)
    fit = bv.estimate(y, x, points, basis=family, d=d, weights=weights)
    assert_matches(fit, basis, y, x, weights)


# The check of the noise leaves out the waves beyond the confounder's last.
@pytest.mark.parametrize("sides", [(500,), (23, 19), (300, 40), (9, 10, 11)])
@pytest.mark.parametrize("family", ["fourier", "cosine"])
def test_a_grids_interval_is_that_of_its_matrix(sides, family):
    rng = np.random.default_rng(0)
    points = lattice(*sides)
    basis = getattr(bases, family)(points, 150)
    y, x = planted(basis, rng)
    x = basis @ (x @ basis) / len(x)
    y += 0.01 * x * rng.normal(size=len(x))
    for d in (90, 150):
        stored = bv.estimate(y, x, basis=basis[:, :d])
        path = bv.path(y, x, points, ds=sorted({d, 150}), basis=family)
        assert (path.beta[0], path.se[0]) == pytest.approx((stored.beta, stored.se), rel=1e-7)
    assert stored.verdict == "clear"


# From 2,048 replicates, a thread takes several groups of them at a time.
@pytest.mark.parametrize("replicates", [2047, 4099])
def test_a_long_batch_is_its_parts(replicates):
    rng = np.random.default_rng(0)
    design = bv.Design(lattice(8, 9), basis="cosine", d=30)
    y, x = rng.normal(size=(2, replicates, 72))
    whole = design.estimate_many(y, x)
    parts = [design.estimate_many(y[i : i + 500], x[i : i + 500]) for i in range(0, len(y), 500)]
    np.testing.assert_array_equal(whole.beta, np.concatenate([part.beta for part in parts]))
    np.testing.assert_array_equal(whole.se, np.concatenate([part.se for part in parts]))


LAYOUTS = {
    "rows": np.ascontiguousarray,
    "columns": np.asfortranarray,
    "gaps": lambda matrix: np.repeat(matrix, 2, axis=1)[:, ::2],
    "backwards": lambda matrix: matrix[::-1].copy()[::-1],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_large_matrix_is_read_whole_in_any_layout(layout):
    rng = np.random.default_rng(0)
    basis = rng.normal(size=(1203, 139))
    y, x = planted(basis, rng)
    arrange = LAYOUTS[layout]
    assert_matches(bv.estimate(y, x, basis=arrange(basis), intercept=False), basis, y, x)
    basis[-1, -1] = -9999
    with pytest.warns(bv.DesignWarning, match="-9999 in 1 of"):
        bv.Design(basis=arrange(basis))
    basis[-1, -1] = np.nan
    assert list(bv.estimate(y, x, basis=arrange(basis), missing="drop").dropped) == [1202]


# Repeated rows are first looked for in the last four columns alone.
@pytest.mark.parametrize("repeats", [False, True])
def test_rows_that_agree_in_their_last_columns_need_not_repeat(repeats):
    rng = np.random.default_rng(0)
    basis = np.repeat(rng.normal(size=(150, 40)), 3, axis=0)
    basis[:, 0] += 0 if repeats else rng.normal(size=450)
    y, x = planted(basis, rng)
    x += rng.normal(size=450)
    fit = bv.estimate(y, x, basis=basis)
    assert any("within sites" in note for note in fit.notes) == repeats


# A table serves up to 1024 points by 1024 waves; 1031 is prime.
@pytest.mark.parametrize("sides", [(1024,), (1026,), (1031,), (1031, 2)])
@settings(max_examples=2)
@given(seed=seeds, family=tensors)
def test_fft_at_d_equal_to_n(sides, seed, family):
    rng = np.random.default_rng(seed)
    points = lattice(*sides)
    n = len(points)
    basis = getattr(bv.basis, family)(points, n)
    if len(sides) == 1:
        np.testing.assert_allclose(basis[:, :-1], getattr(bases, family)(points, n - 1), atol=1e-9)
    y, x = planted(basis, rng)
    fit = bv.estimate(y, x, points, basis=family, d=n)
    np.testing.assert_allclose(fit.candidates, (y @ basis) / (x @ basis), rtol=1e-8)
    if len(sides) == 1:
        assert fit.se == pytest.approx(bv.estimate(y, x, basis=basis).se, rel=1e-6)


@given(seeds, st.floats(0, 7), st.sampled_from([(90, 30), (500, 130), (2300, 20)]))
def test_cholesky_and_householder_on_a_matrix(seed, digits, shape):
    rng = np.random.default_rng(seed)
    basis = rng.normal(size=shape)
    basis[:, -1] = basis[:, -2] + 10**-digits * basis[:, -1]
    y, x = planted(basis, rng)
    assert_matches(bv.estimate(y, x, basis=basis, intercept=False), basis, y, x)


# Q is stored up to 2^23 entries.
@pytest.mark.parametrize("n", [69_000, 71_000])
@settings(max_examples=1)
@given(seed=seeds)
def test_blocked_qr_on_an_irregular_domain(n, seed):
    rng = np.random.default_rng(seed)
    points, bounds = np.sort(rng.random((n, 2)), axis=1), [(0, 1), (0, 1)]
    basis = bases.fourier(points, 120, bounds)
    y, x = planted(basis, rng)
    fit = bv.estimate(y, x, points, basis=bv.basis.Fourier(bounds=bounds), d=120)
    assert fit.orthonormalized
    assert_matches(fit, basis, y, x, rtol=1e-5)


@pytest.mark.parametrize("n", [1000, 1001])
@settings(max_examples=2)
@given(seed=seeds, axes=st.integers(1, 3), d=st.integers(20, 90))
def test_dense_and_iterative_eigenvectors(n, seed, axes, d):
    points = np.random.default_rng(seed).random((n, axes))
    cosines = np.mean(bv.basis.tprs(points, d) * bases.thin_plate(points, d), axis=0)
    np.testing.assert_allclose(np.abs(cosines), 1, atol=1e-4)


@pytest.mark.parametrize("side", [31, 33])
def test_dense_and_iterative_graph_eigenvectors(side):
    rng = np.random.default_rng(side)
    links = np.triu(bases.distances(lattice(side, side)) == 1) * rng.uniform(0.5, 2, (side**2,) * 2)
    adjacency = links + links.T
    cosines = np.mean(bv.basis.graph(adjacency, 40) * bases.graph(adjacency, 40), axis=0)
    np.testing.assert_allclose(np.abs(cosines), 1, atol=1e-8)


@pytest.mark.parametrize("family", ["tprs", "matern"])
@settings(max_examples=1)
@given(seed=seeds)
def test_knots_continue_the_exact_basis_whatever_the_row_order(family, seed):
    rng = np.random.default_rng(seed)
    points, evaluate = rng.random((4097, 2)), getattr(bv.basis, family)
    through_knots = evaluate(points, 60)
    assert bases.span_agreement(through_knots[:-1], evaluate(points[:-1], 60)) > 0.97
    order = rng.permutation(len(points))
    np.testing.assert_allclose(evaluate(points[order], 60), through_knots[order], atol=1e-8)


# Knot functions are stored up to 2^25 entries.
@pytest.mark.parametrize(("n", "d"), [(5000, 50), (68_000, 500)])
def test_stored_and_streamed_knot_functions(n, d):
    rng = np.random.default_rng(n)
    points = rng.random((n, 2))
    basis = bv.basis.tprs(points, d)
    y, x = planted(basis, rng)
    # The rest of x is near the rounding error of streamed functions, so only one route sees it.
    x = basis @ (x @ basis) / n
    fit = bv.estimate(y, x, points, basis="tprs", d=d)
    np.testing.assert_allclose(fit.candidates, (y @ basis) / (x @ basis), rtol=1e-6)
    assert fit.se == pytest.approx(bv.estimate(y, x, basis=basis).se, rel=1e-5)


# Beyond 2^20 rows the threads share each replicate.
@pytest.mark.parametrize("sides", [(1024, 1024), (1025, 1024)])
def test_batches_of_long_replicates(sides):
    rng = np.random.default_rng(0)
    points = lattice(*sides)
    y, x = planted(bv.basis.cosine(points, 12), rng)
    design = bv.Design(points, basis="cosine", d=12)
    fit, batch = design.estimate(y, x), design.estimate_many(np.stack([y, y + x, y - x]), x)
    np.testing.assert_allclose(batch.beta, fit.beta + np.array([0, 1, -1]), rtol=1e-9)
    np.testing.assert_allclose(batch.se, fit.se, rtol=1e-5)


# Beyond 10,000 rows a path measures unequal variances only where they change.
@pytest.mark.parametrize(("n", "rtol"), [(10_000, 1e-6), (10_001, 0.02)])
@settings(max_examples=3)
@given(seed=seeds)
def test_a_long_path_keeps_each_fits_standard_error(n, rtol, seed):
    rng = np.random.default_rng(seed)
    points, ds = rng.random((n, 2)), range(20, 161, 10)
    y, x = planted(bases.fourier(points, 90), rng)
    y += 0.05 * x * rng.normal(size=n)
    path = bv.path(y, x, points, ds=ds, basis="fourier")
    fits = [bv.estimate(y, x, points, basis="fourier", d=d) for d in ds]
    assert np.sum(path.verdict == "clear") >= 8
    np.testing.assert_allclose(path.beta, [fit.beta for fit in fits], rtol=1e-8)
    np.testing.assert_allclose(path.se, [fit.se for fit in fits], rtol=rtol)


@pytest.mark.parametrize("basis", ["fourier", "tprs"])
def test_a_request_beyond_memory_is_refused_with_its_size(basis):
    points = np.random.default_rng(0).random((1_000_000, 2))
    with pytest.raises(MemoryError, match=r"needs about [\d.]+ GB.*lower d"):
        bv.Design(points, basis=basis, d=900_000)
    with pytest.raises(MemoryError, match=r"needs about [\d.]+ GB.*lower d"):
        getattr(bv.basis, basis)(points, 900_000)
