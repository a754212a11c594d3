import pickle

import numpy as np
import pandas as pd
import pytest

import basisvoting as bv
from basisvoting import simulate


def coefficients(scenario):
    sample = scenario.draw()
    both = np.linalg.lstsq(scenario.basis, np.column_stack([sample.x, sample.u]), rcond=None)[0]
    return np.where(np.abs(both) < 1e-8, 0, both).T


@pytest.mark.parametrize("layout", ["grid", "scattered"])
@pytest.mark.parametrize("valid_first", [False, True])
def test_bands_have_the_stated_supports(layout, valid_first):
    scenario = simulate.bands(
        layout=layout, n=144, shared=10, valid=15, confounder_only=5, valid_first=valid_first
    )
    a, b = coefficients(scenario)
    shared = list(range(16, 26) if valid_first else range(1, 11))
    assert np.flatnonzero(a).tolist() == list(range(1, 26))
    assert np.flatnonzero(b).tolist() == [*shared, *range(26, 31)]
    assert np.array_equal(scenario.valid, (a != 0) & (b == 0))
    sizes = np.abs(np.r_[a[a != 0], b[b != 0]])
    assert sizes.min() >= 3 and sizes.max() <= 6
    assert np.sum(a * b > 0) == 8


@pytest.mark.parametrize(
    ("layout", "basis"), [("grid", "fourier"), ("scattered", bv.basis.Fourier((0, 1)))]
)
def test_the_named_fourier_basis_is_the_generating_one(layout, basis):
    sample = simulate.bands("smoother", layout=layout).draw()
    fit = bv.estimate(sample.y, sample.x, sample.coords, basis=basis, d=250, orthonormalize=False)
    assert fit.voter_count == 150
    assert fit.beta == pytest.approx(sample.beta, abs=1e-3)


@pytest.mark.parametrize(
    ("case", "counts"),
    [
        ("outvoted", {0: 40, 2: 60}),
        ("majority", {0: 70, 2: 30}),
        ("plurality", {0: 35, 1: 25, 2: 20, 3: 20}),
        ({0: 0.5, -1: 0.5}, {0: 50, -1: 50}),
    ],
)
def test_series_blocs_have_their_shares(case, counts):
    a, b = coefficients(simulate.series(case, n=101))
    biases, sizes = np.unique(np.round(b[1:] / a[1:], 6), return_counts=True)
    assert dict(zip(biases, sizes, strict=True)) == counts


def test_replicates_differ_in_their_noise_alone():
    scenario = simulate.series(n=400, beta=-1, noise=5)
    first, second = scenario.draw(), scenario.draw(replicate=17)
    assert np.array_equal(first.x, second.x)
    noises = [sample.y + sample.x - sample.u for sample in (first, second, scenario.draw(seed=1))]
    assert np.cov(noises) == pytest.approx(25 * np.eye(3), abs=5)
    first.x[:] = 0
    assert np.array_equal(scenario.draw().x, second.x)


def test_gaussian_fields_have_the_stated_covariance():
    scenario = simulate.gaussian_process(
        [0.0, 1.0], exposure_smoothness=0.5, confounder_smoothness=2.5, range=2.0, strength=3
    )
    blocks = [scenario._draw_block(0, block) for block in range(1000)]
    covariance = np.cov(np.vstack([np.hstack([draws.x, draws.u / 3]) for draws in blocks]).T)
    h = 0.5
    # In one dimension the spectral densities are 1 / pi, 2 / pi and 8 / (3 pi) at zero.
    correlation = 0.8 * np.sqrt(8 / 3) / 2
    expected = np.exp(-h) * np.array([1, 1 + h + h**2 / 3, correlation * (1 + h)])
    assert np.diag(covariance) == pytest.approx(1, abs=0.04)
    assert covariance[[0, 2, 0], [1, 3, 3]] == pytest.approx(expected, abs=0.04)


def test_the_smoothest_fields_can_be_drawn_at_repeated_locations():
    coords = np.repeat(np.random.default_rng(0).random((60, 2)), 2, axis=0)
    x = simulate.gaussian_process(coords, exposure_smoothness=10, coherence=1).draw().x
    assert x[::2] == pytest.approx(x[1::2], abs=0.01)


def test_planted_effect_on_a_table():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((50, 4)), columns=["dose", "wealth", "lon", "lat"])
    table["soil"] = ["clay", "sand"] * 25
    table.loc[3, "wealth"] = np.nan
    options = {"data": table, "covariates": "soil", "geographic": True, "noise": 0, "strength": 2}
    with pytest.raises(ValueError, match="wealth"):
        simulate.planted("dose", "wealth", ["lon", "lat"], **options)
    sample = simulate.planted("dose", "wealth", ["lon", "lat"], missing="drop", **options).draw()
    dose = table.dose.drop(3).to_numpy()
    assert sample.x == pytest.approx((dose - dose.mean()) / dose.std())
    assert sample.u.std() == pytest.approx(2)
    assert sample.y == pytest.approx(2.5 * sample.x + sample.u)
    assert sample.geographic and sample.covariates.shape == (49, 1)


def test_a_scenario_pickles_without_its_matrices():
    scenario = simulate.bands()
    stored = pickle.dumps(scenario)
    assert len(stored) < scenario.basis.nbytes / 10
    loaded = pickle.loads(stored)
    assert np.array_equal(loaded.basis, scenario.basis)
    assert np.array_equal(loaded.draw(3).y, scenario.draw(3).y)


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda: simulate.bands("smooth"), "Did you mean 'smoother'"),
        (lambda: simulate.bands(n=1000), "961, 1024"),
        (lambda: simulate.bands(n=100), "too few"),
        (lambda: simulate.bands(shared=-1), "shared"),
        (lambda: simulate.bands(shared=0, valid=0), "constant"),
        (lambda: simulate.bands(agreement=2), "agreement"),
        (lambda: simulate.series(noise=-1), "noise"),
        (lambda: simulate.series(beta=np.nan), "beta"),
        (lambda: simulate.series({0: 0.5, 1: 0.2}), "add up"),
        (lambda: simulate.series().draw(seed=-1), "seed"),
        (lambda: simulate.gaussian_process(coherence=1.5), "coherence"),
        (lambda: simulate.gaussian_process(n=10_000), "at most"),
        (lambda: simulate.planted([1, 1, 1], [1, 2, 3], [1, 2, 3]), "x is constant"),
        (lambda: simulate.planted([1, 2, 3], [1, 2, 3]), "coords is needed"),
        (lambda: simulate.custom(lambda rng: ([1], [2]), [1, 2], beta=0).draw(), "2 rows"),
    ],
)
def test_bad_input_is_named(run, message):
    with pytest.raises(ValueError, match=message):
        run()
