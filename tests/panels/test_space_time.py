"""Times beside the places, in panels and scattered."""

import pickle

import numpy as np
import pandas as pd
import pytest
from reference import panels as reference

import basisvoting as bv


def arguments(sample):
    return {"time": sample.time, "absorb": sample.absorb}


def scattered(seed=0, n=300):
    rng = np.random.default_rng(seed)
    points = rng.random((n, 3))
    points[:, 2] = np.round(365 * points[:, 2]) / 365
    u = np.sin(points @ [3, 2, 4]) + np.cos(points @ [-2, 4, 3])
    x = u + 0.5 * rng.normal(size=n)
    return x + 2 * u + 0.2 * rng.normal(size=n), x, points[:, :2], points[:, 2]


def small_panel():
    s = bv.simulate.panel(60, 6, observed=0.8, nugget=0.5, beta=1).draw()
    return s.y, s.x, s.coords, s.time


@pytest.mark.parametrize("observed", [1, 0.7])
def test_the_vote_within_places_matches_the_reference(observed):
    s = bv.simulate.panel(50, 5, observed=observed, nugget=0.5, serial=0.6).draw()
    site, period = np.unique(s.absorb[:, 0], return_inverse=True)[1], s.time.astype(int)
    spatial = bv.basis.tprs(s.coords[np.unique(site, return_index=True)[1]], site.max() + 1)
    effects = reference.indicators(site, period)
    expected, aspect = reference.within_places(s.y, s.x, spatial, site, period, effects)
    fit = bv.estimate(s.y, s.x, s.coords, **arguments(s))
    assert fit.beta == pytest.approx(expected.beta, rel=1e-6)
    assert fit.time_scale == pytest.approx(aspect * np.ptp(s.coords, axis=0).max() / 4)


@pytest.mark.parametrize("data", [scattered, small_panel])
def test_units_and_row_order_do_not_matter(data):
    y, x, coords, time = data()
    fit = bv.estimate(y, x, coords, time=time)
    assert fit.beta == pytest.approx(1, abs=0.15)
    rows = np.random.default_rng(0).permutation(len(y))
    other = bv.estimate(y[rows], x[rows], 2e5 * coords[rows] + 4e6, time=365 * time[rows] + 1990)
    assert (other.beta, *other.ci) == pytest.approx((fit.beta, *fit.ci), rel=1e-5)
    assert other.time_scale == pytest.approx(fit.time_scale * 2e5 / 365)
    assert "time_scale" in fit.chosen
    assert f"time_scale is {fit.time_scale:.3g}" in " ".join(fit.notes)

    same = bv.estimate(y, x, coords, time=time, time_scale=fit.time_scale)
    assert same.beta == fit.beta
    assert "time_scale" not in same.chosen
    assert bv.estimate(y, x, coords, time=time, time_scale=fit.time_scale / 500).beta != fit.beta


@pytest.mark.parametrize("geographic", [False, True])
def test_a_date_among_coords_is_the_time(geographic):
    y, x, coords, time = scattered()
    table = pd.DataFrame({"y": y, "x": x, "lon": 10 * coords[:, 0], "lat": 40 + 9 * coords[:, 1]})
    table["date"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.round(365 * time), "D")
    shared = {"data": table, "geographic": geographic}
    fit = bv.estimate("y", "x", ["lon", "lat"], time="date", **shared)
    assert bv.estimate("y", "x", ["date", "lon", "lat"], **shared).beta == fit.beta
    assert fit.beta == pytest.approx(1, abs=0.15)
    with pytest.raises(ValueError, match="leave one out"):
        bv.estimate("y", "x", ["lon", "lat", "date"], time="date", **shared)


def test_a_confounder_that_is_slow_in_time_gets_a_small_scale():
    rng = np.random.default_rng(0)
    period, place = np.divmod(np.arange(30 * 48), 30)
    coords = rng.random((30, 2))[place]
    u = 2 * np.sin(period / 12 + rng.uniform(0, 7, 30)[place])
    x = u + rng.normal(size=len(u))
    fit = bv.estimate(x + u + 0.3 * rng.normal(size=len(u)), x, coords, time=period, absorb=place)
    assert fit.time_scale * 47 < 2
    assert fit.beta == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("observed", [1, 0.75])
def test_a_changing_confounder_with_serial_noise(observed):
    scenario = bv.simulate.panel(100, 6, observed=observed, serial=0.8, exposure_serial=0.8)
    table = bv.study(scenario, ["voting", "ols"], 64, progress=False).table
    assert table["coverage"][0] >= 0.9
    assert table["rmse"][0] < table["rmse"][1] / 4


def test_every_entry_point_agrees():
    s = bv.simulate.panel(60, 5, observed=0.9, nugget=0.5).draw()
    fit = bv.estimate(s.y, s.x, s.coords, **arguments(s))
    assert (fit.options["time"], fit.options["absorb"], fit.options["time_scale"]) == (
        True,
        2,
        None,
    )
    design = pickle.loads(pickle.dumps(bv.Design(s.coords, **arguments(s))))
    with pytest.warns(bv.ReplicateWarning):
        batch = design.estimate_many(np.stack([s.y, s.y * np.nan, 2 * s.y]), s.x)
    np.testing.assert_allclose(batch.beta, [fit.beta, np.nan, 2 * fit.beta])
    path = bv.path(s.y, s.x, s.coords, **arguments(s))
    assert (path.d[-1], path.beta[-1], path.time_scale[-1]) == (fit.d, fit.beta, fit.time_scale)
    comparison = bv.compare(s.y, s.x, s.coords, methods=["voting", "conley"], **arguments(s))
    assert comparison["voting"].beta == fit.beta


def test_a_graph_basis_serves_areas_that_repeat():
    s = bv.simulate.panel(80, 5, nugget=1).draw()
    points, area = s.coords[:80], s.absorb[:, 0].astype(int)
    ids = np.array([f"area {k}" for k in range(80)])
    near = np.linalg.norm(points[:, None] - points, axis=2) < 0.22
    adjacency = pd.DataFrame(1.0 * near, index=ids, columns=ids)
    table = pd.DataFrame({"y": s.y, "x": s.x, "id": ids[area], "year": s.time})
    basis = bv.basis.graph(adjacency, 30)
    fits = [
        bv.estimate("y", "x", data=table, basis=given, time="year", absorb=["id", "year"])
        for given in (basis, basis[area], bv.basis.graph(adjacency, 30, order=table.id))
    ]
    assert fits[0].beta == fits[1].beta == fits[2].beta == pytest.approx(2.5, abs=0.08)
    with pytest.raises(ValueError, match="order=ids"):
        bv.estimate("y", "x", data=table.drop(columns="id"), basis=basis)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": None, "time_scale": 1}, "there is no time"),
        ({"time_scale": -1}, "time_scale"),
        ({"time": np.full(300, np.nan)}, "300 in time"),
        ({"time": np.arange(7)}, "time has 7 rows"),
        ({"coords": np.eye(300)[:, :3]}, "beside time, give one or two"),
        ({"basis": np.eye(300)[:, :20]}, "too few places in each period"),
    ],
)
def test_refusals(change, message):
    y, x, coords, time = scattered()
    with pytest.raises(ValueError, match=message):
        bv.estimate(y, x, **{"coords": coords, "time": time, **change})


def test_a_matrix_whose_leading_columns_are_zero_is_refused():
    y, x = np.random.default_rng(0).normal(size=(2, 60))
    places, periods = np.divmod(np.arange(60), 2)
    basis = np.c_[np.zeros((60, 4)), places == 0, places == 1]
    with pytest.raises(ValueError, match="leading columns"):
        bv.estimate(y, x, basis=basis, time=periods)
