"""The verdicts, the interval and the paper's estimator, on votes that are known."""

import numpy as np
import pytest
from reference import mode as reference
from samples import BETA
from votes import (
    FOURIER,
    GRID,
    PLURALITY,
    banded,
    cosines,
    in_blocs,
    observe,
    single_fit,
)

import basisvoting as bv


def test_equal_blocs_are_contested_and_the_interval_spans_them():
    fit = single_fit(np.tile([0, 2], 40))
    assert fit.verdict == "contested"
    assert fit.ci[0] < BETA < BETA + 2 < fit.ci[1] < BETA + 2.01
    assert sorted(round(bloc.location - BETA, 2) for bloc in fit.modes) == [0, 2]
    assert [bloc.share for bloc in fit.modes] == pytest.approx([0.5, 0.5], abs=0.03)


def test_the_losing_blocs_are_listed_largest_first():
    fit = single_fit(np.repeat([3, 0, -1], [12, 70, 30]))
    assert fit.verdict == "clear"
    assert [round(bloc.location - BETA, 2) for bloc in fit.modes] == [0, -1, 3]
    assert [bloc.size for bloc in fit.modes] == pytest.approx([70, 30, 12], abs=1)


def test_a_larger_bloc_of_equally_biased_voters_wins():
    fit = single_fit(np.repeat([0, 1], [20, 60]))
    assert (fit.verdict, round(fit.beta, 2)) == ("clear", BETA + 1)


@pytest.mark.parametrize("bandwidth", ["auto", "silverman", 0.1])
@pytest.mark.parametrize("biases", [np.zeros(50), np.r_[np.zeros(80), np.linspace(5, 50, 20)]])
def test_noiseless_votes_tie_exactly(biases, bandwidth):
    fit = single_fit(biases, sd=0, bandwidth=bandwidth)
    assert fit.verdict == ("clear" if biases.any() else "diffuse")
    assert fit.beta == pytest.approx(BETA, abs=1e-7)
    assert fit.ci[0] <= BETA <= fit.ci[1] < BETA + 1e-3


@pytest.mark.parametrize("bandwidth", ["auto", "silverman", 0.1])
@pytest.mark.parametrize("d", [2, 3, 5])
def test_a_few_functions_are_weak_with_a_wide_finite_interval(d, bandwidth):
    rng = np.random.default_rng(14)
    x = FOURIER[:, 1:d].sum(axis=1)
    y = BETA * x + rng.normal(size=len(x))
    fit = bv.estimate(y, x, basis=FOURIER[:, :d], bandwidth=bandwidth)
    assert fit.verdict == "weak"
    assert np.isfinite([fit.beta, fit.se, *fit.ci, fit.pvalue]).all()
    assert fit.ci[0] < BETA - 0.5 < BETA + 0.5 < fit.ci[1]


@pytest.mark.parametrize("kernel", list(reference.KERNELS))
@pytest.mark.parametrize("bandwidth", ["silverman", 0.07])
def test_a_bandwidth_gives_the_papers_estimator(kernel, bandwidth):
    fit = single_fit(
        np.random.default_rng(15).normal(0, 0.4, 60), kernel=kernel, bandwidth=bandwidth
    )
    votes = fit.candidates[fit.voters]
    assert len(votes) == 60
    if bandwidth == "silverman":
        bandwidth = reference.silverman(votes, kernel)
    assert fit.bandwidth == pytest.approx(bandwidth, rel=1e-6)
    assert fit.beta == pytest.approx(reference.mode(votes, fit.bandwidth, kernel), abs=1e-6)


def test_a_plain_estimate_off_the_sharp_bloc_is_contested_and_still_covered():
    fit = single_fit(np.r_[np.zeros(15), np.linspace(1, 2, 80)], bandwidth="silverman")
    assert fit.beta > BETA + 1
    assert fit.verdict == "contested"
    assert fit.ci[0] < BETA
    assert fit.se > 1


@pytest.mark.parametrize("bandwidth", ["auto", "silverman"])
@pytest.mark.parametrize(
    "biases",
    [np.repeat([0, 1], [40, 10]), np.tile([0, 1], 30), np.linspace(-1, 1, 60), np.zeros(2)],
    ids=["clear", "contested", "diffuse", "weak"],
)
def test_the_interval_at_level_one_minus_p_ends_at_zero(biases, bandwidth):
    """The effect is moved until the 99% interval ends at 0, where p must be 0.01."""
    end = single_fit(biases, bandwidth=bandwidth, level=0.99).ci[0]
    fit = single_fit(biases - end, bandwidth=bandwidth)
    assert fit.pvalue == pytest.approx(0.01, rel=1e-4)
    assert 0 < fit.ci[0] <= fit.beta <= fit.ci[1]


def test_a_batch_and_a_single_fit_agree_on_every_verdict():
    rng = np.random.default_rng(16)
    parts = [banded(rng, 5, 50, 50), banded(rng, 5, 90, 0), banded(rng, 5, 1, 2)]
    parts += [in_blocs(rng, 5, 160, shares) for shares in ({0: 0.5, 1: 0.5}, PLURALITY)]
    y, x = observe(FOURIER, *np.concatenate(parts, axis=1), rng.normal(size=(25, len(GRID))))
    design = bv.Design(basis=FOURIER)
    batch = design.estimate_many(y, x)
    fits = [design.estimate(*pair) for pair in zip(y, x, strict=True)]
    assert list(batch.verdict) == [fit.verdict for fit in fits]
    assert set(batch.verdict) == {"clear", "diffuse", "contested", "weak"}
    np.testing.assert_allclose(np.transpose(batch.ci), [fit.ci for fit in fits], rtol=1e-7)


@pytest.mark.parametrize("count", [5, 9, 30])
def test_votes_that_agree_and_beat_nobody_are_not_a_plurality(count):
    fit = single_fit(np.zeros(count))
    assert fit.verdict == "diffuse"
    assert fit.ci[0] < BETA < fit.ci[1] < BETA + 0.05


def test_a_clear_interval_follows_students_t():
    stats = pytest.importorskip("scipy.stats")
    basis, index = cosines(20), np.arange(20)
    y, x = observe(basis, index > 0, 100.0 * (index > 14), np.cos(index**2))
    for level in (0.5, 0.95, 1 - 1e-9):
        fit = bv.estimate(y, x, basis=basis, level=level)
        # Fourteen votes, less one for their centre.
        assert fit.ci[1] - fit.beta == pytest.approx(fit.se * stats.t.isf((1 - level) / 2, 13))
    assert fit.pvalue == pytest.approx(2 * stats.t.sf(fit.beta / fit.se, 13), rel=1e-6, abs=0)
