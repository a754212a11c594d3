"""The paper's application (section 6): long-term PM2.5 and COVID-19 mortality in US counties.

Usage: python counties.py us_counties.csv

The table has one row per county, with lon, lat, deaths, population, pm25 and the COVARIATES below.
Wu, Nethery, Sabath, Braun and Dominici (Science Advances, 2020) compiled most of its sources.
"""

import argparse
import csv
from typing import Any

import numpy as np

import basisvoting as bv

COVARIATES = [
    "days_since_first_case",
    "days_since_stay_home",
    "summer_tmax",
    "winter_tmax",
    "summer_humidity",
    "winter_humidity",
    "median_income",
    "poverty_pct",
    "density",
    "no_high_school_pct",
    "age_65_up",
    "age_45_64",
]
VOTES: dict[str, dict[str, Any]] = {
    "the paper's vote": {"adjust": "residualize", "bandwidth": "silverman"},
    "the default vote": {},
}


def read_counties(path: str) -> dict[str, np.ndarray]:
    with open(path, newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    names = ["lon", "lat", "deaths", "population", "pm25", *COVARIATES]
    table = {name: np.array([float(row[name] or "nan") for row in rows]) for name in names}
    table["density"] = np.log(table["density"])
    # A county without deaths counts as having half of one, so that its log is finite.
    table["log_rate"] = np.log(np.maximum(table["deaths"], 0.5) / table["population"])
    return table


def print_rate_ratios(path: bv.Path) -> None:
    print("    d  rate ratio  95% interval   verdict")
    ratios = np.exp([path.beta, *path.ci]).T
    for d, (ratio, low, high), verdict in zip(path.d, ratios, path.verdict, strict=True):
        print(f"{d:5}  {ratio:10.2f}  {low:.2f} to {high:<5.2f}  {verdict}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Mortality rate ratio per microgram of PM2.5.")
    parser.add_argument("csv", help="the path of the counties' table")
    counties = read_counties(parser.parse_args().csv)
    bv.show_config()
    for basis in ("tprs", "fourier"):
        for name, settings in VOTES.items():
            path = bv.path(
                "log_rate",
                "pm25",
                ["lon", "lat"],
                ds=range(100, 801, 100),
                data=counties,
                covariates=COVARIATES,
                geographic=True,
                missing="drop",
                basis=basis,
                **settings,
            )
            print(f"\n{basis} basis, {name}, {path.n} counties")
            print_rate_ratios(path)


if __name__ == "__main__":
    main()
