"""Data in any container gives the result of clean arrays."""

import datetime
import decimal

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from samples import assert_same, sample

import basisvoting as bv

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")

Y, X, COORDS = sample()
Z = np.random.default_rng(1).normal(size=(150, 2))
SOIL = np.random.default_rng(2).choice(["clay", "loam", "sand"], 150)
SOIL_INDICATORS = np.column_stack([SOIL == "clay", SOIL == "sand"]).astype(float)
COLUMNS = {"y": Y, "x": X, "east": COORDS[:, 0], "north": COORDS[:, 1], "z": Z[:, 0]}
NAMES = ("y", "x", ["east", "north"])
TABLES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "arrow": pa.table, "dict": dict}
tables = pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)


def fit(y=Y, x=X, coords=COORDS, **options):
    return bv.estimate(y, x, coords, **{"basis": "fourier", "d": 25, **options})


@tables
def test_tables_by_column_name_and_by_column(table):
    data = table({**COLUMNS, "w": np.linspace(1, 2, 150)})
    expected = fit(covariates=Z[:, 0], weights=np.linspace(1, 2, 150))
    named = fit(*NAMES, data=data, covariates="z", weights="w")
    assert_same(named, expected)
    assert (named.outcome, named.exposure) == ("y", "x")
    coords = table({name: COLUMNS[name] for name in ("east", "north")})
    assert_same(
        fit(data["y"], data["x"], coords, covariates=data["z"], weights=data["w"]), expected
    )


def test_other_ways_to_list_columns():
    data = pd.DataFrame(COLUMNS)
    assert_same(fit(*NAMES, data=data.to_records()), fit())
    assert_same(fit("y", X, data.columns[2:4], data=data), fit())
    assert_same(fit("y", "x", ("east", COORDS[:, 1]), data=data, covariates=[]), fit())
    assert_same(fit(*NAMES, data=data, covariates=data.columns[:0], d=25.0), fit())
    assert_same(fit(data[["y"]], coords=(data.east, data.north)), fit())
    assert_same(fit(covariates=[Z[:, 0], Z[:, 1]]), fit(covariates=Z))


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def misaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


FORMS = {
    "list": np.ndarray.tolist,
    "tuple": lambda array: tuple(array.tolist()),
    "column vector": lambda array: array.reshape(150, -1),
    "strided": lambda array: np.repeat(array, 3, axis=0)[::3],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "fortran": np.asfortranarray,
    "read-only": read_only,
    "misaligned": misaligned,
    "big-endian": lambda array: array.astype(">f8"),
    "object": lambda array: array.astype(object),
    "decimal": np.frompyfunc(decimal.Decimal, 1, 1),
    "masked": np.ma.array,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_array_forms(form):
    weights, basis = np.linspace(1, 2, 150), bv.basis.fourier(COORDS, 25)
    actual = fit(form(Y), form(X), form(COORDS), covariates=form(Z), weights=form(weights))
    assert_same(actual, fit(covariates=Z, weights=weights))
    assert_same(fit(basis=form(basis)), fit(basis=basis))


@pytest.mark.parametrize("dtype", [np.float32, np.int16, np.uint64, bool])
def test_number_types(dtype):
    y, x, z = (np.maximum(values, 0).astype(dtype) for values in (Y, X, 3 * Z))
    coords = (1000 * COORDS).astype(np.int32 if dtype is bool else dtype)
    clean = [values.astype(float) for values in (y, x, coords)]
    assert_same(fit(y, x, coords, covariates=z), fit(*clean, covariates=z.astype(float)))


def test_memory_mapped_arrays(tmp_path):
    mapped = []
    for name, values in zip("yxc", (Y, X, COORDS), strict=True):
        np.save(tmp_path / f"{name}.npy", values)
        mapped.append(np.load(tmp_path / f"{name}.npy", mmap_mode="r"))
    assert_same(fit(*mapped), fit())


@pytest.mark.parametrize("basis", ["auto", "tprs", "matrix"])
def test_inputs_are_never_changed(basis):
    arrays = [Y, X, COORDS, Z, np.linspace(1, 2, 150), bv.basis.fourier(COORDS, 25)]
    y, x, coords, z, weights, matrix = copies = [array.copy() for array in arrays]
    options = {"covariates": z, "weights": weights, "basis": matrix if basis == "matrix" else basis}
    bv.estimate(y, x, coords, **options)
    bv.Design(coords, **options).estimate_many(y[None], x)
    for copy, array in zip(copies, arrays, strict=True):
        assert_array_equal(copy, array)
        assert copy.flags.writeable


COUNTS = np.round(Y).astype(int)
GAPPY = [None if row in (4, 70) else count for row, count in enumerate(COUNTS.tolist())]
NULLABLE = {
    "list": GAPPY,
    "nan": np.array(GAPPY, dtype=float),
    "masked": np.ma.array(COUNTS, mask=[count is None for count in GAPPY]),
    "pandas": pd.Series(GAPPY, dtype="Int64"),
    "pandas float": pd.Series(GAPPY, dtype="Float32"),
    "pandas object": pd.Series(GAPPY, dtype="Int64").astype(object),
    "pandas arrow": pd.Series(GAPPY, dtype="int64[pyarrow]"),
    "polars": pl.Series(GAPPY),
    "arrow": pa.chunked_array([GAPPY[:50], GAPPY[50:]]),
}


@pytest.mark.parametrize("column", NULLABLE.values(), ids=NULLABLE)
def test_missing_values_are_refused_or_dropped_and_reported(column):
    with pytest.raises(ValueError, match=r"2 in y.*missing='drop'"):
        fit(column)
    dropped = fit(column, missing="drop")
    assert_same(dropped, fit(*(np.delete(v, [4, 70], axis=0) for v in (COUNTS, X, COORDS))))
    assert dropped.dropped.tolist() == [4, 70]
    assert "2 dropped" in dropped.summary()


@tables
def test_the_error_names_every_column_with_gaps(table):
    soil, flags = [None, *SOIL[1:].tolist()], [None] * 3 + (Z[3:, 0] > 0).tolist()
    data = table({**COLUMNS, "y": GAPPY, "soil": soil, "flag": flags})
    with pytest.raises(ValueError, match=r"2 in y.*1 in .*'soil'.*3 in .*'flag'.*5 of 150"):
        fit(*NAMES, data=data, covariates=["soil", "flag"])


LABELS = [None, *SOIL[1:].tolist()]
CODES = [None, *np.unique(SOIL, return_inverse=True)[1][1:].tolist()]
CATEGORIES = {
    "list": LABELS,
    "list with nan": [np.nan, *LABELS[1:]],
    "masked": np.ma.array(SOIL, mask=np.arange(150) == 0),
    "codes as text": [None, *map(str, CODES[1:])],
    "pandas text": pd.Series(LABELS, dtype="string"),
    "pandas category": pd.Categorical(LABELS, categories=["sand", "unused", "loam", "clay"]),
    "pandas codes": pd.Series(CODES, dtype="category"),
    "polars text": pl.Series(LABELS),
    "polars category": pl.Series(LABELS, dtype=pl.Categorical),
    "polars enum": pl.Series(LABELS, dtype=pl.Enum(["sand", "loam", "clay"])),
    "arrow text": pa.array(LABELS),
    "arrow dictionary": pa.chunked_array([CODES[:50], CODES[50:]]).dictionary_encode(),
    "arrow from polars": pa.table(pl.DataFrame({"soil": LABELS}).cast(pl.Categorical)),
    "arrow text from polars": pa.table(pl.DataFrame({"soil": LABELS})),
    "pandas arrow dictionary": pa.table({"soil": pa.array(LABELS).dictionary_encode()}).to_pandas(
        types_mapper=pd.ArrowDtype
    ),
}


@pytest.mark.parametrize("column", CATEGORIES.values(), ids=CATEGORIES)
def test_categories_become_indicators(column):
    y = Y + SOIL_INDICATORS @ [5, -3]
    actual = fit(y, covariates=column, missing="drop")
    assert_same(actual, fit(y[1:], X[1:], COORDS[1:], covariates=SOIL_INDICATORS[1:]), rtol=1e-7)
    assert "3 categories" in actual.summary()


def test_an_array_of_mixed_columns():
    mixed = pd.DataFrame({"z": Z[:, 0], "soil": SOIL}).to_numpy()
    assert_same(fit(covariates=mixed), fit(covariates=[Z[:, 0], SOIL_INDICATORS]), rtol=1e-7)


def test_without_an_intercept_no_category_is_left_out():
    options = {"basis": bv.basis.fourier(COORDS, 26)[:, 1:]}
    assert_same(
        fit(covariates=SOIL, intercept=False, **options), fit(covariates=SOIL, **options), 1e-7
    )


DAYS = np.delete(np.arange(170), np.arange(40, 60))
DATES = np.datetime64("2002-03-01") + DAYS
TIMES = {
    "numpy": DATES,
    "python": DATES.tolist(),
    "timedelta": [datetime.timedelta(days=day) for day in DAYS.tolist()],
    "index": pd.DatetimeIndex(DATES.astype("datetime64[ns]")),
    "zoned": pd.Series(DATES).dt.tz_localize("UTC").dt.tz_convert("Europe/London"),
    "period": pd.Series(DATES).dt.to_period("D"),
    "polars": pl.Series(DATES),
    "arrow": pa.array(DATES),
    "months": np.datetime64("1990-01") + DAYS,
    "milliseconds": np.datetime64("2020-01-01T00:00:00.000") + DAYS,
}


@pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)
def test_dates_with_gaps_are_coordinates(times):
    y, x, _ = sample(DAYS)
    assert_same(fit(y, x, times), fit(y, x, DAYS), rtol=1e-7)


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, pd.Series])
def test_a_missing_date_is_a_missing_value(form):
    dates = DATES.copy()
    dates[7] = np.datetime64("NaT", "D")
    assert fit(coords=form(dates), missing="drop").dropped.tolist() == [7]
