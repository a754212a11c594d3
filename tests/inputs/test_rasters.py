"""xarray layers and two-dimensional arrays give the result of their cells in rows."""

import pickle

import numpy as np
import pytest
from entry_points import entry_points, no_alarm
from numpy.testing import assert_allclose
from samples import assert_same, sample

import basisvoting as bv

xr = pytest.importorskip("xarray")

LON, LAT = np.linspace(0.1, 12, 18), np.linspace(40.1, 50, 15)
MESH = np.meshgrid(LON, LAT)
COORDS = np.column_stack([axis.ravel() for axis in MESH])
Y, X, _ = sample(COORDS)
Z = np.random.default_rng(1).normal(size=270)
SEA = COORDS.sum(axis=1) < 44
LAYERS = {"y": np.where(SEA, np.nan, Y), "x": X, "z": Z}
DATA = xr.Dataset(
    {name: (("lat", "lon"), values.reshape(15, 18)) for name, values in LAYERS.items()},
    {"lat": LAT, "lon": LON, "crs": 4326},
)
OPTIONS = {"basis": "tprs", "d": 40, "missing": "drop"}


@entry_points
def test_every_form_of_raster(beta):
    y, x, z = (np.ma.masked_invalid(DATA[name].values) for name in "yxz")
    upside_down = DATA.x.sortby("lat", ascending=False).T.expand_dims(band=[1])
    single = DATA.z.assign_coords(lat=LAT.astype(np.float32))
    expected = beta(LAYERS["y"], X, COORDS, covariates=Z, **OPTIONS)
    for arguments, options in (
        (("y", "x", ["lon", "lat"]), {"data": DATA, "covariates": "z"}),
        (("y", "x", ["lon", "lat"]), {"data": DATA.transpose(), "covariates": DATA[["z"]]}),
        ((DATA.y, upside_down, [DATA.lon, DATA.lat]), {"covariates": single}),
        ((y, x, MESH), {"covariates": z}),
        ((y, x, np.stack(MESH, axis=-1)), {"covariates": z[None]}),
        ((y, x, COORDS), {"covariates": Z}),
    ):
        with no_alarm():
            assert beta(*arguments, **options, **OPTIONS) == pytest.approx(expected, rel=1e-6)


def test_coordinates_from_the_raster_itself():
    y, x = DATA.y.values, DATA.x.values
    expected = bv.estimate(LAYERS["y"], X, COORDS, geographic=True, **OPTIONS)
    for arguments in (
        (DATA.y, DATA.x),
        (DATA.y.T, DATA.x, ["lat", "lon"]),
        (y, x, [LON, LAT]),
        (y, x, [DATA.lat, DATA.lon]),
    ):
        assert_same(bv.estimate(*arguments, geographic=True, **OPTIONS), expected, 1e-6)
    assert_same(bv.estimate(DATA.y.T, DATA.x, geographic=True, **OPTIONS), expected, 1e-6)
    assert expected.dropped.tolist() == np.flatnonzero(SEA).tolist()
    cells = np.indices((15, 18)).reshape(2, -1).T[:, ::-1]
    assert_same(bv.estimate(y, x, **OPTIONS), bv.estimate(LAYERS["y"], X, cells, **OPTIONS))
    assert_allclose(bv.basis.cosine([DATA.lon, DATA.lat], 9), bv.basis.cosine(COORDS, 9))


def test_a_stored_design_aligns_rasters_and_stacks_of_them():
    design = pickle.loads(pickle.dumps(bv.Design(["lon", "lat"], data=DATA, **OPTIONS)))
    full = DATA.y.copy(data=Y.reshape(15, 18))
    expected = design.estimate_many([Y, 2 * Y], X).beta
    assert design.estimate(full[::-1].T, DATA.x).beta == pytest.approx(expected[0])
    stack = xr.concat([full, 2 * full], "run")
    assert_allclose(design.estimate_many(stack[:, ::-1].T, DATA.x[:, ::-1]).beta, expected)
    assert_allclose(design.estimate_many(stack.values, DATA.x.values).beta, expected)
    with pytest.raises(ValueError, match="labels of Y and the rasters disagree"):
        design.estimate_many(stack[:, ::-1].stack(cell=("lat", "lon")), X)


@entry_points
def test_stacked_layers_in_different_orders_are_refused(beta):
    cells = DATA.stack(cell=("lat", "lon"))
    coords = [cells.lon, cells.lat]
    assert beta(cells.y, cells.x, coords, **OPTIONS) == beta(LAYERS["y"], X, COORDS, **OPTIONS)
    for other in (
        DATA.x[::-1].stack(cell=("lat", "lon")),
        DATA.x.stack(cell=("lon", "lat")),
        DATA.x[::-1].stack(cell=("lat", "lon")).reset_index("cell"),
        DATA.x[::-1].to_series(),
    ):
        with pytest.raises(ValueError, match=r"labels of .* disagree"):
            beta(cells.y, other, coords, **OPTIONS)


def test_a_default_index_says_nothing_against_xarray_labels():
    y, x = xr.DataArray(Y, {"step": np.arange(270) + 5}), DATA.to_dataframe().reset_index().x
    with no_alarm():
        assert_same(bv.estimate(y, x, COORDS, **OPTIONS), bv.estimate(Y, X, COORDS, **OPTIONS))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": DATA.x.assign_coords(lon=LON + 0.3)}, "another grid.*'lon'.*interp_like"),
        ({"covariates": DATA.z[1:]}, "covariates.*another grid.*'lat'"),
        ({"covariates": DATA.z.expand_dims(time=3)}, "covariates.*dimension 'time'"),
        ({"weights": np.ones((18, 15))}, r"weights has shape \(18, 15\).*\(15, 18\)"),
        ({"missing": "raise"}, f"{SEA.sum()} in y.*missing='drop'"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        bv.estimate(**{"y": DATA.y, "x": DATA.x, **OPTIONS, **arguments})
