"""The basis families against their definitions and against mgcv."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import bases
from samples import assert_recovers, assert_same, grid, on_basis, sample

import basisvoting as bv

FAMILIES = ["fourier", "cosine", "tprs", "matern", "wavelet"]


def scattered(axes=2, n=120):
    return np.random.default_rng(axes).random((n, axes))


def assert_same_up_to_sign(actual, expected, atol=1e-6):
    assert_allclose(actual * np.sign(np.sum(actual * expected, axis=0)), expected, atol=atol)


@pytest.mark.parametrize("family", ["fourier", "cosine"])
@pytest.mark.parametrize(
    "coords",
    [scattered(1), scattered(2), scattered(3), grid(64), grid(12, 15), grid(7, 8, 9)],
    ids=lambda coords: str(coords.shape),
)
def test_tensor_families_equal_the_reference(family, coords):
    actual = getattr(bv.basis, family)(coords, 40)
    assert_allclose(actual, getattr(bases, family)(coords, 40), atol=1e-9)


@pytest.mark.parametrize("family", ["fourier", "cosine"])
@pytest.mark.parametrize("bounds", [(0, 1), [(-1, 2), (0, 1.5)]])
def test_bounds_set_the_domain(family, bounds):
    actual = getattr(bv.basis, family)(scattered(), 20, bounds=bounds)
    assert_allclose(actual, getattr(bases, family)(scattered(), 20, bounds), atol=1e-9)


@pytest.mark.parametrize("family", ["fourier", "cosine"])
@pytest.mark.parametrize("sides", [(16,), (15,), (6, 8), (5, 12), (3, 4, 5)])
def test_a_full_grid_has_an_orthonormal_tensor_basis_up_to_d_equal_n(family, sides):
    n = np.prod(sides)
    basis = getattr(bv.basis, family)(0.1 * grid(*sides) + 5, n)
    assert_allclose(basis.T @ basis / n, np.eye(n), atol=1e-9)


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_thin_plate_splines_equal_the_reference(axes):
    actual, expected = bv.basis.tprs(scattered(axes), 20), bases.thin_plate(scattered(axes), 20)
    plane = axes + 1
    assert bases.span_agreement(actual[:, :plane], expected[:, :plane]) == pytest.approx(1)
    assert_same_up_to_sign(actual[:, plane:], expected[:, plane:])


def test_the_thin_plate_span_is_mgcvs():
    folder = Path(__file__).parents[1] / "data"
    coords = np.loadtxt(folder / "field.csv", delimiter=",", skiprows=1)[:, :2]
    mgcv = np.loadtxt(folder / "field_tprs30.csv", delimiter=",", skiprows=1)
    assert bases.span_agreement(bv.basis.tprs(coords, 30), mgcv) >= 0.999


@pytest.mark.parametrize("smoothness", [0.5, 1.5, 2.5])
@pytest.mark.parametrize("axes", [1, 2, 3])
def test_matern_eigenvectors_equal_the_reference(axes, smoothness):
    coords = 50 * scattered(axes)
    actual = bv.basis.matern(coords, 15, range=8, smoothness=smoothness)
    assert_same_up_to_sign(actual, bases.matern(coords, 15, 8, smoothness))


def test_matern_is_continuous_in_its_smoothness():
    near = bv.basis.matern(scattered(), 10, range=0.2, smoothness=1.5 + 1e-7)
    assert_same_up_to_sign(near, bases.matern(scattered(), 10, 0.2, 1.5), atol=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_families_are_nested_with_the_constant_first(family):
    small, large = (getattr(bv.basis, family)(scattered(), d) for d in (12, 50))
    assert large.shape == (120, 50)
    assert_allclose(large[:, 0], 1)
    assert_allclose(small, large[:, :12], atol=1e-7)


@pytest.mark.parametrize("family", ["tprs", "matern"])
def test_splines_are_orthonormal_up_to_d_equal_n(family):
    basis = getattr(bv.basis, family)(scattered(n=60), 60)
    assert_allclose(basis.T @ basis / 60, np.eye(60), atol=1e-8)


@pytest.mark.parametrize(
    ("family", "function", "settings"),
    [
        (bv.basis.Fourier, bv.basis.fourier, {"bounds": (-0.1, 1.1)}),
        (bv.basis.Cosine, bv.basis.cosine, {"bounds": [(0, 1), (-0.1, 1)]}),
        (bv.basis.Matern, bv.basis.matern, {"range": 0.05, "smoothness": 2.5}),
    ],
)
def test_a_configured_family_fits_as_its_array_does(family, function, settings):
    basis = function(scattered(), 21, **settings)
    y, x = on_basis(basis, np.random.default_rng(0))
    fit = bv.estimate(y, x, scattered(), basis=family(**settings), d=21, orthonormalize=False)
    assert_same(fit, bv.estimate(y, x, basis=basis), rtol=1e-6)
    assert_recovers(fit)


def test_d_takes_the_leading_columns_of_an_array():
    y, x, coords = sample()
    basis = bases.fourier(coords, 40)
    assert_same(bv.estimate(y, x, basis=basis, d=25), bv.estimate(y, x, basis=basis[:, :25]))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_antimeridian_is_no_edge(family):
    around_greenwich = scattered() * [40, 30] + [-20, 10]
    across = around_greenwich.copy()
    across[:, 0] = (across[:, 0] + 360) % 360 - 180
    spans = [getattr(bv.basis, family)(c, 21, geographic=True) for c in (around_greenwich, across)]
    assert bases.span_agreement(*spans) == pytest.approx(1, abs=1e-8)


def test_geographic_distances_are_chords_in_kilometres():
    coords = scattered() * [360, 160] - [180, 80]
    lon, lat = np.radians(coords).T
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    actual = bv.basis.matern(coords, 12, range=3000, geographic=True)
    assert_same_up_to_sign(actual, bases.matern(6371 * points, 12, 3000, 1.5), atol=1e-3)
