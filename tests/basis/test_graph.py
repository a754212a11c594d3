"""The graph basis, for areas without coordinates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import bases
from samples import assert_recovers, on_basis

import basisvoting as bv


def neighbours(n=90, seed=0):
    return (bases.distances(np.random.default_rng(seed).random((n, 2))) < 0.3) - np.eye(n)


def test_it_is_the_laplacians_smoothest_eigenvectors():
    strengths = np.random.default_rng(0).uniform(1, 2, (90, 90))
    adjacency = neighbours() * (strengths + strengths.T)
    basis = bv.basis.graph(adjacency, 20)
    assert_allclose(basis[:, 0], 1)
    assert_allclose(np.abs(basis.T @ bases.graph(adjacency, 20)) / 90, np.eye(20), atol=1e-7)


def test_islands_and_separate_parts_are_included():
    adjacency = np.zeros((62, 62))
    adjacency[:30, :30], adjacency[30:60, 30:60] = 1, neighbours(30) + np.eye(30, k=1) > 0
    adjacency = np.maximum(adjacency, adjacency.T)
    basis = bv.basis.graph(adjacency, 12)
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    assert_allclose(basis[:, 0], 1)
    assert_allclose(basis.T @ basis / 62, np.eye(12), atol=1e-8)
    assert_allclose(laplacian @ basis, basis * np.linalg.eigvalsh(laplacian)[:12], atol=1e-7)


def test_sparse_and_libpysal_graphs_give_the_dense_result():
    sparse, libpysal = pytest.importorskip("scipy.sparse"), pytest.importorskip("libpysal")
    adjacency = neighbours()
    for same in (
        adjacency.astype(bool),
        adjacency + np.eye(90),
        sparse.csr_array(adjacency),
        sparse.lil_matrix(adjacency),
        libpysal.weights.full2W(adjacency),
        libpysal.graph.Graph.from_sparse(sparse.coo_array(adjacency)),
    ):
        assert_allclose(bv.basis.graph(same, 15), bv.basis.graph(adjacency, 15), atol=1e-9)


def test_a_row_standardised_matrix_is_made_symmetric():
    shares = neighbours() / neighbours().sum(axis=1, keepdims=True)
    expected = bases.graph((shares + shares.T) / 2, 10)
    assert bases.span_agreement(bv.basis.graph(shares, 10), expected) == pytest.approx(1)


def test_voting_on_it_needs_no_coordinates():
    y, x = on_basis(bases.graph(neighbours(), 24), np.random.default_rng(0))
    assert_recovers(bv.estimate(y, x, basis=bv.basis.graph(neighbours(), 30)))


@pytest.mark.parametrize(
    ("adjacency", "d", "message"),
    [
        (np.ones((4, 5)), 2, "adjacency.*square"),
        (-neighbours(), 5, "adjacency.*negative"),
        (np.full((4, 4), np.nan), 2, "adjacency.*missing"),
        (neighbours(), 91, r"\bd\b.*90"),
    ],
)
def test_refusals(adjacency, d, message):
    with pytest.raises(ValueError, match=message):
        bv.basis.graph(adjacency, d)
