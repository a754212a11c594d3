"""GeoDataFrames as the source of coordinates."""

import numpy as np
import pytest
from entry_points import no_alarm
from samples import assert_same, sample

import basisvoting as bv

gpd = pytest.importorskip("geopandas")
shapely = pytest.importorskip("shapely")

Y, X, UNIT = sample()
DEGREES = UNIT * [30, 20] + [-100, 45]
OPTIONS = {"basis": "tprs", "d": 40}


def frame(shapes, crs):
    return gpd.GeoDataFrame({"y": Y, "x": X}, geometry=shapes, crs=crs)


def squares(centres, half=0.5):
    return shapely.box(*(centres - half).T, *(centres + half).T)


@pytest.mark.parametrize("shapes", [shapely.points, squares])
@pytest.mark.parametrize(("crs", "geographic"), [(4326, True), (3857, False), (None, False)])
def test_points_and_centroids_with_geographic_from_the_crs(shapes, crs, geographic):
    data = frame(shapes(DEGREES), crs)
    expected = bv.estimate(Y, X, DEGREES, geographic=geographic, **OPTIONS)
    for coords in (None, "geometry", data, data.geometry, data.geometry.values):
        assert_same(bv.estimate("y", "x", coords, data=data, **OPTIONS), expected, rtol=1e-6)


def test_a_list_of_shapes_has_no_crs():
    fit = bv.estimate(Y, X, list(shapely.points(DEGREES)), geographic=True, **OPTIONS)
    assert_same(fit, bv.estimate(Y, X, DEGREES, geographic=True, **OPTIONS))


def test_a_crs_in_grads():
    fit = bv.estimate("y", "x", data=frame(shapely.points(DEGREES / 0.9), 4807), **OPTIONS)
    assert_same(fit, bv.estimate(Y, X, DEGREES, geographic=True, **OPTIONS), rtol=1e-6)


def test_a_polygon_cut_at_the_antimeridian_stays_in_place():
    centres = UNIT * [30, 20] + [149, 45]
    centres[0] = 180, 50
    shapes = squares(centres)
    shapes[0] = shapely.MultiPolygon(
        [shapely.box(179, 49, 180, 51), shapely.box(-180, 49, -179, 51)]
    )
    fit = bv.estimate("y", "x", data=frame(shapes, 4326), **OPTIONS)
    assert_same(fit, bv.estimate(Y, X, centres, geographic=True, **OPTIONS), rtol=1e-6)


def islands(*longitudes):
    return shapely.MultiPolygon([shapely.box(lon - 1, 49, lon + 1, 51) for lon in longitudes])


@pytest.mark.parametrize(
    ("shape", "longitude"),
    [
        (shapely.box(-110, 49, 90, 51), -10),
        (shapely.box(-180, 49, 180, 51), 0),
        (shapely.box(-170, 49, 150, 51).segmentize(5), -10),
        (islands(-100, 30, 100), 10),
        (islands(172, -166), -177),
        (islands(3, 353), -2),
        (shapely.box(-177, 49, 179, 51), -179),
    ],
    ids=["wide", "belt", "detailed", "scattered", "across", "across Greenwich", "uncut"],
)
def test_a_wide_shape_crosses_the_antimeridian_only_if_it_is_empty_between(shape, longitude):
    shapes, centres = squares(DEGREES), DEGREES.copy()
    shapes[0], centres[0] = shape, (longitude, 50)
    with no_alarm():
        actual = bv.basis.tprs(gpd.GeoSeries(shapes, crs=4326), 9)
    np.testing.assert_allclose(actual, bv.basis.tprs(centres, 9, geographic=True), atol=1e-6)


def test_an_outline_that_could_go_either_way_round_is_warned_of():
    shapes = squares(DEGREES)
    shapes[7] = shapely.box(-160, 40, 160, 50)
    with pytest.warns(bv.DesignWarning, match="first at position 7.*taken as drawn"):
        bv.Design(data=frame(shapes, 4326))


def test_heights_are_not_dropped_in_silence():
    with pytest.warns(bv.DesignWarning, match="Z values from 0 to 149.*include_z=True"):
        fit = bv.estimate("y", "x", data=frame(shapely.points(*DEGREES.T, range(150)), 3857))
    assert_same(fit, bv.estimate(Y, X, DEGREES))
    with no_alarm():
        fit = bv.estimate("y", "x", data=frame(shapely.points(*DEGREES.T, 0), 3857))
    assert "same Z" in fit.summary()


def test_missing_and_empty_geometries_are_missing_values():
    shapes = squares(DEGREES)
    shapes[[0, 9]] = None, shapely.Polygon()
    with pytest.raises(ValueError, match="2 in coords"):
        bv.estimate("y", "x", data=frame(shapes, 4326))
    fit = bv.estimate("y", "x", data=frame(shapes, 4326), missing="drop", **OPTIONS)
    assert fit.dropped.tolist() == [0, 9]


def test_geographic_with_a_projected_crs_is_refused():
    with pytest.raises(ValueError, match=r"geographic=True.*projected"):
        bv.estimate("y", "x", data=frame(shapely.points(DEGREES), 3857), geographic=True)


def test_libpysals_counties_by_polygon_and_by_neighbours():
    libpysal = pytest.importorskip("libpysal")
    counties = gpd.read_file(libpysal.examples.get_path("G_utm.shp"))
    centroids = counties.centroid.get_coordinates().to_numpy()
    options = {"data": counties, "covariates": ["PctRural", "PctEld"]}
    fit = bv.estimate("PctPov", "PctBach", **options)
    assert_same(fit, bv.estimate("PctPov", "PctBach", centroids, **options))
    basis = bv.basis.graph(libpysal.graph.Graph.build_contiguity(counties), 60)
    assert np.isfinite(bv.estimate("PctPov", "PctBach", basis=basis, **options).ci).all()
