"""bv.mode against a brute-force search, and on values that defeat a grid."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import mode as reference

import basisvoting as bv

each_kernel = pytest.mark.parametrize("kernel", list(reference.KERNELS))
# Whole numbers put breakpoints on top of each other and make plateaus and tied peaks.
value = st.one_of(st.floats(-5, 5), st.integers(-4, 4).map(float), st.sampled_from([-1e15, 1e15]))
bandwidths = st.one_of(st.floats(1e-3, 30), st.sampled_from([0.5, 1.0, 2.0]))


def assert_is_the_maximum(values, bandwidth, kernel, weights=None):
    found = bv.mode(values, bandwidth, kernel=kernel, weights=weights)
    best = reference.mode(values, bandwidth, kernel, weights)
    ours, theirs = reference.density([found, best], values, bandwidth, kernel, weights)
    assert ours >= theirs * (1 - 1e-9)


@each_kernel
@given(st.lists(value, min_size=1, max_size=20), bandwidths)
def test_the_density_at_the_mode_is_the_maximum(kernel, values, bandwidth):
    assert_is_the_maximum(values, bandwidth, kernel)


@each_kernel
@given(st.lists(st.tuples(value, st.floats(0, 10)), max_size=15), bandwidths)
def test_the_same_with_weights(kernel, pairs, bandwidth):
    values, weights = np.array([*pairs, (0.3, 1.0)]).T
    assert_is_the_maximum(values, bandwidth, kernel, weights)


@each_kernel
@pytest.mark.parametrize("bandwidth", [0.02, 0.7])
def test_cauchy_values(kernel, bandwidth):
    assert_is_the_maximum(np.random.default_rng(0).standard_cauchy(80), bandwidth, kernel)


@each_kernel
def test_a_narrow_peak_among_many_values_is_found(kernel):
    rng = np.random.default_rng(1)
    values = np.r_[rng.standard_cauchy(100_000), 37 + 1e-8 * rng.normal(size=30), 1e15, -1e15]
    assert bv.mode(values, 1e-6, kernel=kernel) == pytest.approx(37, abs=1e-7)


@each_kernel
@pytest.mark.parametrize("only", [0.0, -3.7, 1e15, 1e-300])
def test_a_single_value_is_its_own_mode(kernel, only):
    assert bv.mode([only], 0.4, kernel=kernel) == only
    assert bv.mode([only] * 5, 1e-9, kernel=kernel) == only


@each_kernel
def test_the_lowest_of_tied_peaks_wins_in_any_order(kernel):
    values = np.repeat([40.0, -20.0, 10.0], 3)
    rng = np.random.default_rng(2)
    assert {bv.mode(rng.permutation(values), 1, kernel=kernel) for _ in range(10)} == {-20}


@each_kernel
def test_a_value_of_weight_zero_counts_for_nothing(kernel):
    assert bv.mode([1, 1, 1, 9], 0.5, kernel=kernel, weights=[0, 0, 0, 1e-200]) == 9


@each_kernel
def test_a_long_plateau_does_not_hide_a_slight_peak(kernel):
    weights = np.ones(20_000)
    weights[12_345] += 1e-3
    found = bv.mode(np.arange(20_000.0), 2, kernel=kernel, weights=weights)
    assert abs(found - 12_345) <= 0.51


@each_kernel
def test_the_ends_of_the_floating_point_range(kernel):
    values = [-1e308, 1e308, 1e308]
    assert bv.mode(values, 1e-320, kernel=kernel) == 1e308
    expected = 1e308 * bv.mode([-1, 1, 1], 1.7, kernel=kernel)
    assert bv.mode(values, 1.7e308, kernel=kernel) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov", "biweight"])
@pytest.mark.parametrize("bandwidth", [1e4, 1e9])
def test_a_huge_bandwidth_gives_the_mean(kernel, bandwidth):
    assert bv.mode([0, 1, 5], bandwidth, kernel=kernel) == pytest.approx(2, abs=1e-6)
