"""The core's automatic estimate against the NumPy one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import basisvoting as bv

pytest.importorskip("scipy")
from reference import vote

KINDS = ["broad", "blocs", "tie", "sparse", "smooth", "loose", "few"]


def problem(kind, n, d, orthogonal, nugget, seed):
    rng = np.random.default_rng(seed)
    times = np.arange(n) + (0 if orthogonal else rng.uniform(-0.45, 0.45, n))
    basis, index = bv.basis.cosine(times, d), np.arange(d)
    of_x = rng.uniform(3, 6, d) * rng.choice([-1, 1], d)
    if kind in ("broad", "loose"):
        of_u = of_x * np.where(index < d / 3, rng.uniform(1, 3, d), 0)
        of_u += 0.1 * rng.normal(size=d) * (kind == "loose")
    elif kind in ("blocs", "tie"):
        of_u = of_x * rng.choice(3, d, p=[0.5, 0.3, 0.2] if kind == "blocs" else [0.45, 0.45, 0.1])
    elif kind == "sparse":
        of_x, shared = rng.normal(size=(2, d)) / np.sqrt(n)
        of_x, of_u = of_x + shared, 4 * shared * (rng.random(d) < 0.25)
    else:
        of_u = rng.normal(size=d) / (1 + index) ** 1.5
        of_x = rng.normal(size=d) / (1 + index) * (index < (4 if kind == "few" else d)) + of_u
        of_x *= index < (4 if kind == "few" else d)
    x = basis @ of_x + nugget * rng.normal(size=n)
    return basis, 2 * x + basis @ of_u + 0.3 * rng.normal(size=n), x


def assert_agrees(basis, y, x, confounding=0.2, level=0.95):
    fit = bv.estimate(y, x, basis=basis, confounding=confounding, level=level)
    expected = vote.estimate(next(vote.prepare(basis, y, x)), confounding, level)
    assert fit.verdict == expected.verdict
    close = {"rtol": 0, "atol": 1e-4 * expected.se}
    assert_allclose([fit.beta, fit.unit_bias], [expected.beta, expected.unit_bias], **close)
    if expected.weights is not None:
        used = [band for band in fit.scales if band.weight]
        assert_allclose([band.weight for band in used], expected.weights, atol=1e-5)
    # The reference takes the noise to have one variance, and the core's check of that only widens.
    wider = np.subtract(fit.ci, expected.ci) * [-1, 1]
    assert wider[0] == pytest.approx(wider[1], abs=close["atol"])
    assert wider[0] > -10 * close["atol"]
    return fit, wider[0] / expected.se


@settings(max_examples=150)
@given(
    st.sampled_from(KINDS),
    st.integers(30, 260),
    st.sampled_from([0.1, 0.3, 0.5, 0.9, 1.0]),
    st.booleans(),
    st.sampled_from([0, 0.05, 2]),
    st.integers(0, 2**32),
    st.floats(0, 0.95),
    st.floats(0.5, 0.999),
)
def test_the_core_agrees_with_the_reference(
    kind, n, share, orthogonal, nugget, seed, confounding, level
):
    d = max(2, int(n * (share if orthogonal else min(share, 0.5))))
    assert_agrees(*problem(kind, n, d, orthogonal, nugget, seed), confounding, level)


@pytest.mark.parametrize("orthogonal", [True, False])
@pytest.mark.parametrize(
    ("kind", "verdict"),
    list(
        zip(
            KINDS,
            ["clear", "clear", "contested", "diffuse", "diffuse", "diffuse", "weak"],
            strict=True,
        )
    ),
)
def test_each_route_gives_the_references_interval_when_the_noise_looks_even(
    kind, verdict, orthogonal
):
    fits, widening = zip(
        *(assert_agrees(*problem(kind, 400, 200, orthogonal, 0, seed)) for seed in range(14)),
        strict=True,
    )
    assert verdict in [fit.verdict for fit in fits]
    assert min(widening) < 1e-3
    assert max(widening) < 0.6


# From 512 functions, threads share each product with the votes' covariance.
@pytest.mark.parametrize("d", [511, 700])
def test_many_correlated_votes(d):
    fit, _ = assert_agrees(*problem("broad", 2 * d, d, False, 0, d))
    assert fit.verdict == "clear"


# Votes are ranked in runs of 32, and ties take a route of their own there and in the splits.
@pytest.mark.parametrize("d", [32, 34, 150])
@pytest.mark.parametrize("levels", [1, 3, 1000])
def test_the_bandwidth_is_the_median_width_whatever_the_ties(d, levels):
    rng = np.random.default_rng(d)
    basis = np.r_[np.eye(d), -np.eye(d)]
    of_x = 2.0 + rng.integers(levels, size=d) / levels
    effects = np.where(np.arange(d) < d // 4, 4.0, 2.0)
    fit = bv.estimate(basis @ (effects * of_x), basis @ of_x, basis=basis)
    assert fit.beta == pytest.approx(2, abs=1e-9)
    assert fit.modes[0].size == d - d // 4
    assert fit.bandwidth == pytest.approx(np.sort(fit.vote_widths)[d // 2], rel=1e-12)
