"""Real tables as they come off the disk. These run only when BASISVOTING_DATA is set."""

import numpy as np
import pytest
from samples import assert_same

import basisvoting as bv

pd = pytest.importorskip("pandas")


def test_meuse_in_metres_with_categories_and_gaps(real_data):
    meuse = pd.read_csv(real_data / "meuse.csv", dtype={"soil": str, "ffreq": "category"})
    options = {"data": meuse, "covariates": ["soil", "ffreq", "om"]}
    with pytest.raises(ValueError, match=r"2 in covariates \(column 'om'\)"):
        bv.estimate(np.log(meuse.zinc), "dist", ["x", "y"], **options)
    fit = bv.estimate(np.log(meuse.zinc), "dist", ["x", "y"], missing="drop", **options)
    whole = meuse.dropna(subset="om")
    indicators = pd.get_dummies(whole[options["covariates"]], drop_first=True).to_numpy(float)
    kilometres = (whole[["x", "y"]] - [180_000, 330_000]).to_numpy() / 1000
    clean = bv.estimate(np.log(whole.zinc), whole.dist, kilometres, covariates=indicators)
    assert_same(fit, clean, rtol=1e-5)


def test_london_by_date_with_a_gap(real_data):
    days = pd.read_csv(real_data / "london_ozone.csv", parse_dates=["date"])
    days = days.drop(range(400, 460))
    options = {"data": days, "covariates": ["temperature", "relative_humidity"]}
    fit = bv.estimate("numdeaths", "ozone", "date", **options)
    assert_same(fit, bv.estimate("numdeaths", "ozone", days.index.to_numpy(), **options), 1e-6)


def test_counties_with_states_and_the_log_of_zero(real_data):
    counties = pd.read_csv(real_data / "us_counties.csv")
    options = {"data": counties, "geographic": True, "basis": "cosine", "d": 100}
    with np.errstate(divide="ignore"), pytest.raises(ValueError, match="infinite"):
        bv.estimate(np.log(counties.deaths), "pm25", ["lon", "lat"], **options)
    y = np.log((counties.deaths + 0.5) / counties.population)
    with pytest.raises(ValueError, match="swapped"):
        bv.estimate(y, "pm25", counties[["lat", "lon"]].to_numpy(), **options)
    fits = [
        bv.estimate(y, "pm25", ["lon", "lat"], covariates=states, **options)
        for states in ("state", pd.get_dummies(counties.state))
    ]
    assert_same(*fits, rtol=1e-5)
