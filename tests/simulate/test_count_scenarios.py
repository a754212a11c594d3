"""Scenarios with counts, and studies of them."""

import pickle

import numpy as np
import pytest

import basisvoting as bv

pytest.importorskip("scipy")

FIELDS = bv.simulate.bands(n=400, shared=12, valid=40, beta=0.5)


@pytest.mark.parametrize(
    ("family", "options", "detail", "expected"),
    [
        ("poisson", {"offset": np.arange(400) % 3}, "dispersion", 1),
        ("negative_binomial", {"overdispersion": 0.3}, "alpha", 0.3),
        ("binomial", {"trials": 11, "overdispersion": 0.2}, "dispersion", 3),
    ],
)
def test_the_oracle_recovers_the_effect_and_the_spread(family, options, detail, expected):
    sample = pickle.loads(pickle.dumps(bv.simulate.counts(FIELDS, family, **options))).draw(3)
    fit = bv.baselines.oracle(
        sample.y, sample.x, sample.u, family=family, offset=sample.offset, trials=sample.trials
    )
    assert fit.beta == pytest.approx(0.5, abs=4 * fit.se)
    assert fit.details[detail] == pytest.approx(expected, rel=0.35)
    assert np.std(0.5 * sample.x + sample.u) == pytest.approx(1)


@pytest.mark.parametrize(
    "name",
    ["bands", "series", "gaussian_process", "placebo", "shared_field", "sparse", "panel", "sites"],
)
def test_every_scenario_takes_a_family(name):
    sample = getattr(bv.simulate, name)(family="poisson").draw()
    assert sample.family == "poisson"
    assert (sample.y == sample.y.round()).all()
    assert sample.y.mean() == pytest.approx(10, abs=1)


def test_a_study_hands_the_family_to_every_method():
    fields = FIELDS.draw()
    offset = np.random.default_rng(0).uniform(0, 3, 400)
    x, u = fields.x / fields.x.std(), fields.u / fields.u.std()

    def deaths(rng):
        return rng.poisson(np.exp(offset + 0.5 * x + 0.5 * u)), x, u

    about = {"beta": 0.5, "family": "poisson", "offset": offset}
    scenarios = [
        bv.simulate.custom(deaths, fields.coords, **about),
        bv.simulate.planted(x, u, fields.coords, strength=0.5, **about),
    ]
    methods = [("voting", {"basis": "fourier", "d": 80}), "oracle"]
    table = bv.study(scenarios, methods, 16, progress=False).table
    assert table["failed"].sum() == 0
    assert table["rmse"].max() < 0.06
    with pytest.raises(ValueError, match="for Gaussian outcomes"):
        bv.study(scenarios, "gls", 16, progress=False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"family": "gaussian"}, "family"),
        ({"family": "binomial", "mean": 3}, "below 1"),
        ({"trials": 4}, "trials is for"),
        ({"offset": np.zeros(3)}, "offset has 3 rows"),
        ({"offset": np.nan}, "missing"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        bv.simulate.counts(FIELDS, **options)
