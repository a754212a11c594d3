"""Whatever the input, the answer is a clear error or a result without NaN."""

import inspect
import json
from collections import Counter

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from samples import sample

import basisvoting as bv

many = settings(max_examples=8 * settings.default.max_examples)


@st.composite
def values(draw, shape):
    """Mostly well-formed, so that the search gets past the checks and into the core."""
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    kind = draw(st.sampled_from(["normal"] * 4 + ["levels", "spike", "ramp", "heavy", "any"]))
    if kind == "any":
        return draw(arrays(float, shape, elements=st.floats(allow_nan=False, allow_infinity=False)))
    plain = {
        "normal": lambda: rng.normal(size=shape),
        "levels": lambda: rng.integers(0, rng.integers(2, 6), shape).astype(float),
        "spike": lambda: (rng.random(shape) < 0.08).astype(float),
        "ramp": lambda: np.arange(np.prod(shape), dtype=float).reshape(shape),
        "heavy": lambda: rng.normal(size=shape) * 10 ** rng.uniform(-12, 12, shape),
    }[kind]()
    return plain * draw(st.sampled_from([1] * 8 + [1e-310, 1e-160, 1e160, 1e290]))


@st.composite
def pair_with_blocs(draw, design):
    """Unrelated columns nearly always give a weak vote; these reach the other verdicts."""
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    n = len(design["coords"])
    try:
        functions = bv.basis.cosine(design["coords"], max(n // 2, 2))
    except ValueError:
        functions = rng.normal(size=(n, 3))
    if not isinstance(design["basis"], str):
        design["basis"] = functions
    of_x = rng.uniform(1, 2, functions.shape[1])
    of_y = of_x * rng.integers(0, draw(st.integers(1, 6)), len(of_x))
    noises = st.sampled_from([0, 1e-14, 1e-8, 0.01, 1])
    return [functions @ a + draw(noises) * rng.normal(size=n) for a in (of_y, of_x)]


@st.composite
def calls(draw):
    n = draw(st.integers(20, 80) | st.integers(1, 80))

    def table(most):
        return st.integers(1, most).flatmap(lambda columns: values((n, columns)))

    families = st.sampled_from(["auto", "fourier", "cosine", "tprs", "matern", "wavelet"])
    scales = st.floats(1e-300, 1e300)
    configured = st.builds(bv.basis.Matern, st.none() | scales, st.floats(0.1, 10))
    design = draw(
        st.fixed_dictionaries(
            {"coords": table(3), "basis": families | families | table(n + 2) | configured},
            optional={
                "d": st.integers(2, max(n, 2)),
                "covariates": table(4),
                "weights": values((n,)).map(np.abs),
                "intercept": st.booleans(),
                "adjust": st.just("residualize"),
                "orthonormalize": st.booleans(),
            },
        )
    )
    design["geographic"] = design["coords"].shape[1] == 2 and draw(st.booleans())
    vote = draw(
        st.fixed_dictionaries(
            {},
            optional={
                "candidates": st.just("projection"),
                "kernel": st.sampled_from(["epanechnikov", "triangular", "biweight"]),
                "bandwidth": st.just("silverman") | scales,
                "level": st.floats(1e-9, 1 - 1e-9),
            },
        )
    )
    y, x = draw(values((n,))), draw(values((n,)))
    if draw(st.booleans()):
        y, x = draw(pair_with_blocs(design))
    return y, x, design, vote


def assert_sound(result, usable=...):
    beta, se, low, high, pvalue = (
        np.asarray(field)[usable] for field in (result.beta, result.se, *result.ci, result.pvalue)
    )
    assert np.isfinite(beta).all()
    assert (se >= 0).all()
    assert ((low <= beta) & (beta <= high)).all()
    assert ((pvalue >= 0) & (pvalue <= 1)).all()
    assert result.summary()
    json.dumps(result.to_dict(), allow_nan=False)


def assert_names_an_argument(error):
    words = set(str(error).replace("=", " ").replace(",", " ").replace(":", " ").split())
    assert words & {
        *("y", "x", "coords", "d", "ds", "basis", "covariates", "weights", "bandwidth"),
        *("range", "smoothness", "bounds", "geographic", "rows", "observations"),
    }, error


def outcome_of(call):
    y, x, design_options, vote = call
    try:
        design = bv.Design(**design_options)
        batch = design.estimate_many([y, x, 0 * y], x, **vote)
        assert_sound(batch, ~batch.failed)
        fit = design.estimate(y, x, **vote)
        assert_sound(fit)
        assert not np.isnan(fit.candidates[fit.voters]).any()
        assert_sound(design.path(y, x, **vote))
    except ValueError as error:
        assert_names_an_argument(error)
        return "refused"
    return fit.verdict


def test_any_numbers():
    outcomes = Counter()

    @many
    @given(calls())
    def search(call):
        outcomes[outcome_of(call)] += 1

    search()
    # A refusal passes the search, so it must be the exception.
    assert outcomes["refused"] < 0.6 * outcomes.total(), outcomes
    assert len(outcomes) > 2, outcomes


@given(
    st.integers(0, 1000),
    st.sampled_from(["auto", "fourier", "cosine", "tprs", "matern"]),
    st.tuples(*[st.floats(-100, 100).map(lambda power: 10**power)] * 3),
    st.integers(0, 3),
    st.booleans(),
)
def test_sound_data_in_any_unit_is_never_refused(seed, basis, units, covariates, weighted):
    rng = np.random.default_rng(seed)
    coords, x = rng.random((80, 1 + seed % 3)), rng.normal(size=80)
    y = 2 * x + rng.normal(size=80) / 100
    fit = bv.estimate(
        *(values * unit for values, unit in zip((y, x, coords), units, strict=True)),
        covariates=rng.normal(size=(80, covariates)),
        weights=rng.uniform(1, 2, 80) if weighted else None,
        basis=basis,
    )
    assert_sound(fit)
    assert abs(fit.beta * units[1] / units[0] - 2) < 0.1


scalars = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.text(max_size=3),
    st.binary(max_size=3),
    st.complex_numbers(),
    st.dates(),
    st.decimals(),
)
junk = st.one_of(
    st.recursive(
        scalars,
        lambda inner: (
            st.lists(inner, max_size=3) | st.dictionaries(st.text("yx"), inner, max_size=2)
        ),
        max_leaves=6,
    ),
    st.lists(scalars, min_size=1, max_size=3).map(lambda items: (items * 40)[:40]),
    st.sampled_from([np.empty((40, 0)), np.empty((0, 2)), np.ones((40, 2, 2)), np.array(1.0)]),
)
ARGUMENTS = list(inspect.signature(bv.estimate).parameters)


def test_any_object_in_any_argument():
    y, x, coords = sample(n=40, d=9)
    outcomes = Counter()

    @many
    @given(st.sampled_from(ARGUMENTS), junk)
    def search(argument, value):
        arguments = {"y": y, "x": x, "coords": coords, "basis": "cosine", argument: value}
        try:
            fit = bv.estimate(**arguments)
        except (ValueError, TypeError) as error:
            assert argument in str(error)
            outcomes["refused"] += 1
        else:
            assert_sound(fit)
            outcomes["fitted"] += 1

    search()
    assert outcomes["refused"] > outcomes["fitted"] > 0, outcomes
