"""A formula gives what its columns would."""

import numpy as np
import pandas as pd
import pytest

import basisvoting as bv

pytest.importorskip("formulaic")
COORDS = ["east", "north"]


@pytest.fixture
def table():
    rng, n = np.random.default_rng(0), 240
    columns = dict(zip([*COORDS, "pm25", "income"], rng.random((4, n)), strict=True))
    made = pd.DataFrame(columns, index=rng.permutation(n) + 50)
    made["state"], made["soil"] = rng.integers(0, 5, n), rng.choice(["clay", "sand"], n)
    made["price"] = np.exp(made.pm25 + made.income + made.state + 0.1 * rng.normal(size=n))
    return made


def by_columns(table, x, covariates, **options):
    return bv.estimate(np.log(table.price), x, COORDS, data=table, covariates=covariates, **options)


def test_terms_become_columns(table):
    fit = bv.from_formula("np.log(price) ~ pm25 + income + C(state)", table, COORDS, d=30)
    expected = by_columns(table, "pm25", [table.income, table.state.astype("category")], d=30)
    assert (fit.beta, fit.se) == pytest.approx((expected.beta, expected.se))
    assert (fit.outcome, fit.exposure) == ("np.log(price)", "pm25")


def test_the_exposure_is_the_first_term_as_written_or_the_one_named(table):
    def doubled(values):
        return 2 * values

    formula = "np.log(price) ~ pm25:income + doubled(pm25) + soil"
    assert bv.from_formula(formula, table, COORDS).exposure == "pm25:income"
    fit = bv.from_formula(formula, table, COORDS, exposure="doubled(pm25)")
    expected = by_columns(table, 2 * table.pm25, [table.pm25 * table.income, table.soil])
    assert fit.beta == pytest.approx(expected.beta)
    fit = bv.from_formula(formula, table, COORDS, exposure="soil")
    covariates = [table.pm25 * table.income, table.pm25]
    assert fit.beta == pytest.approx(by_columns(table, table.soil == "sand", covariates).beta)


def test_a_bar_gives_fixed_effects(table):
    fit = bv.from_formula("np.log(price) ~ pm25 | state + soil", table, COORDS)
    assert fit.beta == by_columns(table, "pm25", None, absorb=["state", "soil"]).beta
    assert not bv.from_formula("price ~ pm25 - 1", table, COORDS).options["intercept"]


@pytest.mark.parametrize("library", ["polars", "pyarrow", None])
def test_other_tables(table, library):
    given = table.to_dict("list")
    if library:
        module = pytest.importorskip(library)
        given = module.DataFrame(given) if library == "polars" else module.table(given)
    formula = "np.log(price) ~ pm25 + soil + C(state)"
    expected = bv.from_formula(formula, table, COORDS).beta
    assert bv.from_formula(formula, given, COORDS).beta == pytest.approx(expected)


def test_no_row_is_dropped_in_silence(table):
    table.iloc[3, table.columns.get_loc("soil")] = None
    table.iloc[7, table.columns.get_loc("income")] = np.nan
    formula = "np.log(price) ~ pm25 + center(income):soil"
    with pytest.raises(ValueError, match="missing='drop'"):
        bv.from_formula(formula, table, COORDS)
    assert bv.from_formula(formula, table, COORDS, missing="drop").dropped.tolist() == [3, 7]


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("pm25 + income", {}, "must read"),
        ("price ~ 1", {}, "no exposure"),
        ("price ~ C(state)", {}, "4 columns for the exposure"),
        ("price + income ~ pm25", {}, "2 columns for the outcome"),
        ("price ~ ozone", {}, "ozone"),
        ("price ~ (pm25", {}, "cannot be evaluated"),
        ("price ~ pm25", {"exposure": "income"}, "no term of the formula"),
        ("price ~ pm25", {"covariates": ["income"]}, "set by the formula"),
    ],
)
def test_refusals(table, formula, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bv.from_formula(formula, table, COORDS, **options)


def test_estimate_points_to_from_formula(table):
    for call in (
        lambda: bv.estimate("price ~ pm25", data=table, coords=COORDS),
        lambda: bv.estimate("price ~ pm25", table, COORDS),
        lambda: bv.estimate(formula="price ~ pm25", data=table),
    ):
        with pytest.raises(TypeError, match=r"bv\.from_formula"):
            call()
