"""Changes to the data that must move the estimate in a known way, or not at all."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import bases
from samples import assert_same, grid, sample

import basisvoting as bv

samples = st.builds(
    sample, st.sampled_from([None, grid(11, 10)]), n=st.just(100), seed=st.integers(0, 2**32 - 1)
)
options = st.fixed_dictionaries(
    {
        "basis": st.sampled_from(["auto", "fourier", "cosine", "tprs", "matern", "wavelet"]),
        "d": st.sampled_from([None, 30]),
        "bandwidth": st.sampled_from(["auto", "silverman"]),
    }
)
factors = st.builds(
    lambda sign, power: sign * 10.0**power, st.sampled_from([-1, 1]), st.floats(-6, 6)
)


def assert_moved(fit, original, scale=1.0, shift=0.0):
    assert fit.verdict == original.verdict
    moved = (np.array([fit.beta, *fit.ci]) - shift) / scale
    expected = [original.beta, *(original.ci if scale > 0 else original.ci[::-1])]
    assert_allclose(moved, expected, rtol=0, atol=1e-4 * original.se)


@given(samples, options, st.floats(-100, 100))
def test_adding_a_multiple_of_x_to_y_adds_it_to_the_estimate(data, settings, c):
    y, x, coords = data
    design = bv.Design(coords, basis=settings["basis"], d=settings["d"])
    fits = [design.estimate(v, x, bandwidth=settings["bandwidth"]) for v in (y + c * x, y)]
    assert_moved(*fits, shift=c)


@given(samples, options, factors, factors)
def test_rescaling_x_and_y_rescales_the_estimate(data, settings, of_y, of_x):
    y, x, coords = data
    fit = bv.estimate(of_y * y, of_x * x, coords, **settings)
    assert_moved(fit, bv.estimate(y, x, coords, **settings), scale=of_y / of_x)


@given(samples, st.lists(factors, min_size=21, max_size=21))
def test_rescaling_basis_columns_changes_nothing(data, scales):
    y, x, coords = data
    basis = bases.fourier(coords, 21)
    assert_moved(bv.estimate(y, x, basis=basis * scales), bv.estimate(y, x, basis=basis))


@given(samples, options, st.floats(-1e3, 1e3), st.floats(0.1, 1e3))
def test_shifting_and_rescaling_the_coordinates_changes_nothing(data, settings, shift, scale):
    y, x, coords = data
    fit = bv.estimate(y, x, scale * coords + [shift, -2 * shift], **settings)
    assert_moved(fit, bv.estimate(y, x, coords, **settings))


@given(samples, options, st.integers(0, 2**32 - 1))
def test_permuting_rows_changes_nothing(data, settings, seed):
    order = np.random.default_rng(seed).permutation(len(data.y))
    fit = bv.estimate(*(values[order] for values in data), **settings)
    assert_moved(fit, bv.estimate(*data, **settings))


@given(samples, options, st.integers(2, 4))
def test_the_thread_count_changes_nothing(data, settings, threads):
    fit = bv.estimate(*data, **settings, threads=threads)
    assert_moved(fit, bv.estimate(*data, **settings, threads=1))


@given(samples, factors)
def test_only_the_ratios_of_weights_matter(data, factor):
    weights = np.linspace(1, 4, len(data.y))
    fit = bv.estimate(*data, weights=abs(factor) * weights, basis="fourier", d=25)
    assert_moved(fit, bv.estimate(*data, weights=weights, basis="fourier", d=25))


@pytest.mark.parametrize("basis", ["auto", "fourier", "tprs"])
def test_equal_weights_are_no_weights(basis):
    data = sample()
    fit = bv.estimate(*data, weights=np.full(150, 3.0), basis=basis)
    assert_same(fit, bv.estimate(*data, basis=basis), rtol=1e-7)


@given(samples, options, st.floats(0.5, 0.999), st.floats(-6, 6))
def test_the_interval_excludes_zero_exactly_when_p_is_small(data, settings, level, errors):
    y, x, coords = data
    first = bv.estimate(y, x, coords, **settings)
    fit = bv.estimate(y - (first.beta + errors * first.se) * x, x, coords, level=level, **settings)
    assert (not fit.ci[0] <= 0 <= fit.ci[1]) == (fit.pvalue < 1 - level)
