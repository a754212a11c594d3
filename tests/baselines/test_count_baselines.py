"""The baselines on counts, against what R's glm and mgcv return."""

import json
from pathlib import Path

import numpy as np
import pytest

import basisvoting as bv

pytest.importorskip("scipy")

DATA = Path(__file__).resolve().parents[1] / "data"
FIELD, TABLE = (
    np.genfromtxt(DATA / name, delimiter=",", names=True) for name in ("field.csv", "counts.csv")
)
STORED = json.loads((DATA / "counts.json").read_text())
COORDS = np.column_stack([FIELD["s1"], FIELD["s2"]])
FAMILIES = {
    "poisson": {"family": "poisson", "offset": "offset"},
    "negative_binomial": {"family": "negative_binomial", "offset": "offset"},
    "binary": {"family": "binomial"},
    "binomial": {"family": "binomial", "trials": "trials"},
}
# The arguments, and the allowances in standard errors and in the standard error. mgcv's fixed
# splines span a slightly different space, and it corrects Pearson's dispersion.
METHODS = {
    "ols": ({}, 1e-4, 1e-4),
    "oracle": ({"u": "u"}, 1e-4, 1e-4),
    "basis_adjustment": ({"coords": COORDS, "d": 20}, 0.05, 0.005),
    "spatial": ({"coords": COORDS, "d": 40}, 0.005, 0.02),
    "spatial_plus": ({"coords": COORDS, "d": 40}, 0.005, 0.02),
}


def run(method, y, x="x", **options):
    return getattr(bv.baselines, method)(y, x, data=TABLE, **METHODS[method][0], **options)


@pytest.mark.parametrize("case", STORED)
def test_agreement_with_r(case):
    outcome, method = case.split()
    found, stored = run(method, outcome, covariates="c", **FAMILIES[outcome]), STORED[case]
    assert found.beta == pytest.approx(stored["beta"], abs=METHODS[method][1] * stored["se"])
    assert found.se == pytest.approx(stored["se"], rel=METHODS[method][2])


def test_weights_count_as_repeated_rows_and_empty_rows_as_none():
    times = np.arange(len(TABLE)) % 3
    y, x, trials = TABLE["binomial"] * (times > 0), TABLE["x"], TABLE["trials"] * (times > 0)
    repeated = bv.baselines.ols(
        y.repeat(times), x.repeat(times), family="binomial", trials=trials.repeat(times)
    )
    weighted = bv.baselines.ols(y, x, family="binomial", trials=trials, weights=times.clip(1))
    assert weighted.beta == pytest.approx(repeated.beta)
    assert weighted.n == 200


@pytest.mark.parametrize("method", METHODS)
def test_outcomes_without_an_estimate_are_refused(method):
    for y, family, words in [
        (TABLE["x"] > 0, "binomial", "separate"),
        (0 * TABLE["x"], "poisson", "zero in every row"),
        (TABLE["poisson"] + 0.5, "poisson", "fractional"),
        (TABLE["binomial"], "binomial", "above its number of trials"),
    ]:
        with pytest.raises(ValueError, match=words):
            run(method, y, family=family)


@pytest.mark.parametrize("method", METHODS)
def test_a_region_of_zeros_is_ordinary(method):
    west = COORDS[:, 0] < np.quantile(COORDS[:, 0], 0.3)
    fit = run(method, TABLE["poisson"] * ~west, covariates=west, **FAMILIES["poisson"])
    whole = run(method, "poisson", covariates=west, **FAMILIES["poisson"])
    assert fit.beta == pytest.approx(whole.beta, abs=3 * fit.se)
    assert fit.se < 2 * whole.se


def test_compare_leaves_out_what_cannot_take_the_family():
    options = {"data": TABLE, "d": 40, **FAMILIES["poisson"]}
    comparison = bv.compare("poisson", "x", COORDS, u="u", **options)
    assert list(comparison.fits) == ["voting", *METHODS]
    assert "gsem, gls, spectral" in comparison.notes[0]
    assert comparison.to_dict()["notes"] == list(comparison.notes)
    assert all(words in comparison.summary(per=2) for words in ("rate ratio per 2", "gsem"))
    assert comparison["voting"].beta == bv.estimate("poisson", "x", COORDS, **options).beta
    assert comparison["ols"].ratio() == run("ols", "poisson", **FAMILIES["poisson"]).ratio()
    with pytest.raises(ValueError, match="none that takes"):
        bv.compare("poisson", "x", COORDS, data=TABLE, family="poisson", methods=["gls"])
