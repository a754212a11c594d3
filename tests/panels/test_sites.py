"""Rows at one location share whatever is local to it."""

import numpy as np
import pytest
from reference import panels as reference

import basisvoting as bv

pytestmark = pytest.mark.filterwarnings("ignore::basisvoting.VerdictWarning")


def errors_and_coverage(scenario, replicates=100):
    draws = [scenario._draw_block(0, block) for block in range(replicates // 16 + 1)]
    y, x = (np.vstack([draw[k] for draw in draws]) for k in (0, 1))
    batch = bv.Design(scenario.coords).estimate_many(y, x)
    covered = (batch.ci[0] <= scenario.beta) & (scenario.beta <= batch.ci[1])
    return np.sqrt(np.mean((batch.beta - scenario.beta) ** 2)), covered.mean()


@pytest.mark.parametrize("as_matrix", [False, True])
def test_copying_rows_changes_nothing(as_matrix):
    s = bv.simulate.sites(60, 1).draw()
    z = np.random.default_rng(0).normal(size=60)

    def fit(rows):
        where = {"basis": bv.basis.tprs(s.coords, 20)[rows]} if as_matrix else {}
        return bv.estimate(s.y[rows], s.x[rows], s.coords[rows], covariates=z[rows], **where)

    one, many = fit(np.arange(60)), fit(np.tile(np.arange(60), 20))
    assert (many.beta, *many.ci) == pytest.approx((one.beta, *one.ci), rel=1e-6)
    assert (many.verdict, many.n) == (one.verdict, 1200)


@pytest.mark.parametrize("samples", [50, np.resize([1, 3, 10, 100], 30)], ids=["even", "uneven"])
def test_a_site_level_exposure_is_covered(samples):
    assert errors_and_coverage(bv.simulate.sites(30, samples, strength=0), 300)[1] >= 0.9


def test_variation_within_sites_defeats_a_rough_confounder():
    scenario = bv.simulate.sites(40, 20, within=0.5, confounder_range=0.01)
    error, coverage = errors_and_coverage(scenario, 200)
    assert error < 1.3 / (0.5 * np.sqrt(40 * 19))
    assert coverage >= 0.88


def test_the_pooled_estimate_matches_the_reference():
    s = bv.simulate.sites(50, np.resize([2, 5, 9], 50), within=0.3).draw()
    places, site = np.unique(s.coords, axis=0, return_inverse=True)
    site = site.ravel()
    means = [reference.site_means(values, site) for values in (s.y, s.x)]
    between = bv.estimate(*means, places, weights=reference.site_weights(site), confounding=0)
    dof = reference.degrees_of_freedom(between.ci, between.se)
    within = reference.within_sites(s.y, s.x, site, reference.indicators(site))
    expected = reference.pool((between.beta, between.se, dof, between.unit_bias), (*within, 0))
    fit = bv.estimate(s.y, s.x, s.coords, confounding=0)
    assert (fit.beta, fit.se) == pytest.approx(expected, rel=1e-6)
    assert sum(band.weight * band.slope for band in fit.scales) == pytest.approx(fit.beta)
    assert bv.estimate(s.y, s.x, s.coords, level=0.5).beta == pytest.approx(fit.beta)


def test_covariates_of_the_samples_cost_the_sites_nothing():
    s = bv.simulate.sites(20, 50).draw()
    z = np.random.default_rng(0).normal(size=(1000, 25))
    plain = bv.estimate(s.y, s.x, s.coords)
    fit = bv.estimate(s.y + z.sum(axis=1), s.x, s.coords, covariates=z)
    assert fit.beta == pytest.approx(plain.beta, abs=0.3 * plain.se)
    assert fit.se == pytest.approx(plain.se, rel=0.2)


def test_the_papers_estimator_takes_every_row():
    s = bv.simulate.sites(60, np.resize([1, 4], 60), within=0.2).draw()
    basis = bv.basis.tprs(s.coords, 25)
    # Rows that differ by a hair are no site.
    apart = basis * (1 + 1e-13 * np.arange(len(basis))[:, None])
    for bandwidth in ("silverman", 0.3):
        expected = bv.estimate(s.y, s.x, basis=apart, bandwidth=bandwidth)
        fit = bv.estimate(s.y, s.x, s.coords, basis="tprs", d=25, bandwidth=bandwidth)
        assert fit.beta == pytest.approx(expected.beta, rel=1e-6)
        assert fit.ci[0] < fit.beta < fit.ci[1]


def test_three_sites_are_weak():
    s = bv.simulate.sites(3, 40).draw()
    assert bv.estimate(s.y, s.x, s.coords).verdict == "weak"


def test_a_basis_with_one_distinct_row_is_refused():
    s = bv.simulate.sites(3, 40).draw()
    with pytest.raises(ValueError, match="all its rows are equal"):
        bv.estimate(s.y, s.x, basis=np.ones((120, 2)))


def test_an_exact_fit_at_sites_lies_within_its_interval():
    x, coords = np.random.default_rng(0).normal(size=20), np.zeros((20, 2))
    coords[[0, 1, 6]] = [1, 0], [0, 1], [2, 0]
    fit = bv.estimate(x, x, coords, bandwidth="silverman", level=0.0625)
    assert fit.ci[0] <= fit.beta <= fit.ci[1]
