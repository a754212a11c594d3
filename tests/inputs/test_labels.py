"""Inputs that carry labels are aligned or refused, and names are found where tables keep them."""

import copy
import pickle

import numpy as np
import pytest
from entry_points import entry_points, no_alarm
from numpy.testing import assert_allclose
from samples import assert_same, sample

import basisvoting as bv

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")
libpysal = pytest.importorskip("libpysal")

Y, X, COORDS = sample()
IDS = [f"area{row}" for row in range(150)]
LON, LAT = (COORDS * [18, 22] + [70, 8]).T
TABLE = pd.DataFrame({"y": Y, "x": X, "lon": LON, "lat": LAT}, index=IDS)
OPTIONS = {"basis": "tprs", "d": 40}
ORDERED = libpysal.weights.KNN.from_array(COORDS, k=6, ids=IDS)
SORTED = libpysal.weights.W(ORDERED.neighbors)
PLAIN = bv.basis.graph(ORDERED.sparse, 30)
SHUFFLE = np.random.default_rng(0).permutation(150)


def on_graph(weights, *arguments, **options):
    return bv.estimate(*arguments, basis=bv.basis.graph(weights, 30), **options)


@entry_points
def test_sorted_ids_are_matched_to_the_index(beta):
    expected = beta(Y, X, COORDS, basis=PLAIN, d=30)
    with no_alarm():
        actual = beta("y", "x", COORDS, data=TABLE, basis=bv.basis.graph(SORTED, 30), d=30)
    assert actual == pytest.approx(expected, rel=1e-6)


def test_other_holders_of_ids():
    expected = bv.estimate(Y, X, basis=PLAIN)
    columns = {"y": Y[SHUFFLE], "x": X[SHUFFLE], "id": np.array(IDS)[SHUFFLE].tolist()}
    dense = pd.DataFrame(ORDERED.full()[0], index=IDS, columns=IDS).iloc[:, SHUFFLE]
    with no_alarm():
        for weights in (SORTED, SORTED.to_WSP(), libpysal.graph.Graph.from_W(ORDERED), dense):
            for table in (pd.DataFrame, pl.DataFrame, pa.table, dict):
                assert_same(on_graph(weights, "y", "x", data=table(columns)), expected, 1e-6)
        assert_same(on_graph(ORDERED, Y, X), expected)
        assert_same(bv.estimate(Y, X, basis=bv.basis.graph(SORTED, 30, order=IDS)), expected, 1e-6)
    with pytest.raises(ValueError, match="order must list each of the 150 ids"):
        bv.basis.graph(SORTED, 30, order=IDS[1:])


def test_a_graph_basis_is_matched_as_covariates_and_within_a_list():
    basis = bv.basis.graph(SORTED, 30)
    fit = bv.estimate("y", "x", data=TABLE, basis=[basis, "lon"])
    assert_same(fit, bv.estimate(Y, X, basis=[PLAIN, LON]), 1e-6)
    filtered = bv.baselines.ols("y", "x", data=TABLE, covariates=basis)
    assert filtered.beta == pytest.approx(bv.baselines.ols(Y, X, covariates=PLAIN).beta)


def test_ids_follow_the_basis_unless_its_rows_may_have_moved():
    basis = bv.basis.graph(SORTED, 30)
    stored = pickle.loads(pickle.dumps(basis))
    for same in (basis[:, :9], 2 * basis, basis.astype("f4"), copy.deepcopy(basis), stored):
        assert same.ids == sorted(IDS)
    for moved in (basis[::-1], np.roll(basis, 1, 0), basis.take(SHUFFLE, 0), np.eye(150) @ basis):
        assert getattr(moved, "ids", None) is None
    assert isinstance(basis.max(), float)


def test_an_order_that_cannot_be_known_is_warned_of():
    with pytest.warns(bv.DesignWarning, match="libpysal sorted the ids.*order=ids"):
        on_graph(SORTED, Y, X)
    with pytest.warns(bv.DesignWarning, match="libpysal sorted the ids"):
        bv.Design(basis=bv.basis.graph(SORTED, 30)).estimate_many([Y], X)
    with pytest.warns(bv.DesignWarning, match="not the labels of the data"):
        on_graph(ORDERED, "y", "x", data=TABLE.rename(index=str.upper))
    numbered = libpysal.weights.KNN.from_array(COORDS, k=6)
    with pytest.warns(bv.DesignWarning, match="in another order"):
        fit = on_graph(numbered, "y", "x", data=TABLE.set_axis(SHUFFLE))
    assert_same(fit, bv.estimate(Y, X, basis=PLAIN))
    with no_alarm():
        on_graph(numbered, "y", "x", data=TABLE.assign(rank=SHUFFLE))


def test_a_stored_design_refuses_rows_in_another_order_than_its_graph():
    design = pickle.loads(pickle.dumps(bv.Design(basis=bv.basis.graph(SORTED, 30))))
    with pytest.raises(ValueError, match=r"another order.*data="):
        design.estimate("y", "x", data=TABLE)
    with pytest.raises(ValueError, match="another order"):
        design.estimate_many(TABLE[["y"]].T, X)
    fit = design.estimate("y", "x", data=TABLE.sort_index())
    assert_same(fit, bv.estimate(Y, X, basis=PLAIN), 1e-6)


@entry_points
def test_a_basis_with_another_index_is_refused(beta):
    with pytest.raises(ValueError, match=r"indexes of .* disagree"):
        beta("y", "x", COORDS, data=TABLE, basis=pd.DataFrame(PLAIN, IDS)[::-1], d=30)


def test_index_levels_are_compared_by_name():
    cells = pd.MultiIndex.from_product([range(10), range(15)], names=["row", "column"])
    with pytest.raises(ValueError, match="disagree"):
        bv.estimate(pd.Series(Y, cells), pd.Series(X, cells.set_names(["column", "row"])), COORDS)


def test_the_columns_of_a_batch_are_the_rows_of_the_design():
    design, batch = bv.Design(TABLE[["lon", "lat"]], **OPTIONS), np.stack([Y, 2 * Y])
    expected = design.estimate_many(batch, X).beta
    columns = dict(zip(IDS, batch.T, strict=True))
    for table in (pd.DataFrame, pl.DataFrame, pa.table, pa.RecordBatch.from_pydict):
        assert_allclose(design.estimate_many(table(columns), X).beta, expected)
        with pytest.raises(ValueError, match="labels of the design and Y disagree"):
            design.estimate_many(table(dict(sorted(columns.items()))), X)
    outcomes, exposures = (pd.DataFrame(rows, ["a", "b"]) for rows in (batch, [X, -X]))
    with pytest.raises(ValueError, match="replicates of Y and X disagree"):
        design.estimate_many(outcomes, exposures[::-1])


@entry_points
def test_coordinates_in_the_index_and_names_that_are_not_text(beta):
    expected = beta("y", "x", ["lon", "lat"], data=TABLE, **OPTIONS)
    indexed = TABLE.set_index(["lon", "lat"])
    numbered = TABLE.set_axis([3, 2, 1, 0], axis=1)
    nested = pd.concat({"a": TABLE}, axis=1)
    for data, names in (
        (indexed, ("y", "x", ["lon", "lat"])),
        (indexed, ("y", "x", indexed.index)),
        (numbered, (3, 2, [1, 0])),
        (numbered, (3, np.int64(2), numbered.columns[2:])),
        (nested, (("a", "y"), ("a", "x"), [("a", "lon"), ("a", "lat")])),
    ):
        assert beta(*names, data=data, **OPTIONS) == pytest.approx(expected)
    with pytest.raises(ValueError, match="coords: data has no column 7"):
        beta(3, 2, [7, 0], data=numbered, **OPTIONS)


def test_whole_numbers_beside_numbered_columns_are_still_values():
    data, steps = TABLE.set_axis(range(4), axis=1), np.arange(150)
    for coords in (steps, steps.tolist(), range(150)):
        assert_same(bv.estimate(0, 1, coords, data=data), bv.estimate(Y, X, steps))


@entry_points
@pytest.mark.parametrize(
    "names",
    [("lat", "lon"), ("decimalLatitude", "decimalLongitude"), ("LAT_DD", "LNG_DD"), ("Y", "X")],
)
def test_columns_named_latitude_then_longitude(beta, names):
    coords = pd.DataFrame(dict(zip(names, (LAT, LON), strict=True)))
    options = {**OPTIONS, "geographic": True}
    assert beta(Y, X, coords, **options) == beta(Y, X, [LON, LAT], **options)
    assert_allclose(
        bv.basis.tprs(coords, 9, geographic=True), bv.basis.tprs([LON, LAT], 9, geographic=True)
    )
