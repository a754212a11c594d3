"""Counts and binary outcomes at repeated sites and in panels."""

import numpy as np
import pytest

import basisvoting as bv


def test_counts_at_sites_with_noise_of_their_own_are_covered():
    rng = np.random.default_rng(0)
    coords, site = rng.random((30, 2)), np.repeat(np.arange(30), 20)
    x, noise = rng.normal(size=(2, 80, 30))
    y = rng.poisson(np.exp(1 + 0.3 * x + 0.3 * noise)[:, site])
    low, high = bv.Design(coords[site], family="poisson").estimate_many(y, x[:, site]).ci
    assert np.mean((low < 0.3) & (high > 0.3)) >= 0.85


def test_counts_with_effects_and_a_changing_confounder():
    s = bv.simulate.panel(120, 6, nugget=0.7, place_effects=0).draw()
    rng, place = np.random.default_rng(0), s.absorb[:, 0].astype(int)
    level = rng.normal(size=120)
    x = s.x + level[place]
    y = rng.poisson(np.exp(3 + 0.2 * x + 0.4 * s.u + level[place])) * (place > 2)
    given = {"family": "poisson", "absorb": s.absorb}
    fit = bv.estimate(y, x, s.coords, time=s.time, **given)
    assert fit.beta == pytest.approx(0.2, abs=0.04)
    assert bv.estimate(y, x, s.coords, **given).beta > 0.25


def test_effects_alone_give_the_poisson_fit():
    s = bv.simulate.sites(25, 8, within=1, strength=0).draw()
    site = np.unique(s.coords, axis=0, return_inverse=True)[1].ravel()
    y = np.random.default_rng(0).poisson(np.exp(2 + 0.3 * s.x + np.sin(site)))
    given = {"family": "poisson", "absorb": site}
    expected = bv.baselines.ols(y, s.x, **given).beta
    assert bv.estimate(y, s.x, s.coords, **given).beta == pytest.approx(expected, abs=1e-3)


def test_binary_rows_too_few_for_their_effects_are_warned_of():
    s = bv.simulate.panel(80, 4).draw()
    y = np.random.default_rng(0).random(len(s.x)) < 0.5
    with pytest.warns(bv.DesignWarning, match="inflates an odds ratio"):
        bv.estimate(y, s.x, s.coords, family="binomial", absorb=s.absorb)


@pytest.mark.parametrize("has_time", [False, True])
def test_zeros_in_a_region_or_a_period_form_no_bloc(has_time):
    rng = np.random.default_rng(0)
    site, time = np.divmod(np.arange(1600), 8)
    coords = rng.random((200, 2))[site]
    x = rng.normal(size=1600) if has_time else rng.normal(size=200)[site]
    y = rng.poisson(np.exp(1 + 0.3 * x)) * (time > 3 if has_time else coords[:, 0] > 0.5)
    given = {"time": time} if has_time else {"basis": "wavelet"}
    fit = bv.estimate(y, x, coords, family="poisson", **given)
    assert fit.se > 0.5 / np.sqrt(y.sum())
    assert fit.beta == pytest.approx(0.3, abs=4 * fit.se)
