"""The paper's application (section 6): long-term PM2.5 and COVID-19 mortality in US counties.

Usage: python counties.py us_counties.csv

The table has one row per county, with lon, lat, deaths, population, pm25 and the COVARIATES below.
It is read with pandas, and may have been saved by Excel or R in any language.
Wu, Nethery, Sabath, Braun and Dominici (Science Advances, 2020) compiled most of its sources.
"""

import argparse
import codecs
import io
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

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
COLUMNS = ["lon", "lat", "deaths", "population", "pm25", *COVARIATES]
MODELS: dict[str, dict[str, Any]] = {
    "the paper's vote on log rates": {
        "y": "log_rate",
        "adjust": "residualize",
        "bandwidth": "silverman",
    },
    "the default vote on deaths": {
        "y": "deaths",
        "family": "negative_binomial",
        "offset": "log_population",
    },
}


def read_text_table(path: str) -> pd.DataFrame:
    """Every cell as text, from the line that names the columns."""
    raw = Path(path).read_bytes()
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")  # Only the counties' names depend on it.
    lines = re.split(r"\r\n?|\n", text.rstrip("\x1a"))
    header = next((i for i, line in enumerate(lines) if "median_income" in line.lower()), None)
    if header is None:
        raise ValueError(f"no line names the columns; save it as CSV with {', '.join(COLUMNS)}.")
    separator = max(",;\t|", key=lines[header].count)
    table = pd.read_csv(
        io.StringIO("\n".join(lines[header:])),
        sep=separator if separator in lines[header] else " ",
        dtype=str,
        skipinitialspace=True,
    )
    return table.rename(columns=lambda name: name.strip().lower())


def to_numbers(cells: pd.Series, decimal: str) -> pd.Series:
    grouping = "[,' \u00a0\u202f]" if decimal == "." else "[.' \u00a0\u202f]"
    text = cells.str.strip().str.replace("\N{MINUS SIGN}", "-")
    plain = text.str.replace(rf"(?<=\d){grouping}(?=\d{{3}}(\D|$))", "", regex=True)
    numbers = pd.to_numeric(plain.str.replace(decimal, "."), errors="coerce").astype(float)
    unread = cells[numbers.isna() & text.notna() & ~text.isin(["", "NA"])]
    if len(unread):
        raise ValueError(f"{cells.name} holds {unread.iloc[0]!r}; make it a number or empty.")
    return numbers


def read_counties(path: str) -> pd.DataFrame:
    cells = read_text_table(path)
    if absent := [name for name in COLUMNS if name not in cells]:
        raise ValueError(f"these columns are missing: {', '.join(absent)}.")
    cells = cells[COLUMNS].dropna(how="all")
    if cells.empty:
        raise ValueError("it has no rows of data.")
    # Longitudes have fractions and no thousands, so they show the file's decimal mark.
    decimal = "," if cells["lon"].str.contains(",").any() else "."
    table = cells.apply(to_numbers, decimal=decimal)
    if (table["lat"].abs() > 90).any():
        raise ValueError(f"lat reaches {table['lat'].abs().max():g}; remove any row of totals.")
    table["density"] = np.log(table["density"])
    table["log_population"] = np.log(table["population"])
    # For the paper's model, a county without deaths has half of one, so that its log is finite.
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
    source = parser.parse_args().csv
    try:
        counties = read_counties(source)
    except (OSError, ValueError) as error:
        sys.exit(f"Cannot read {source}: {error}")
    bv.show_config()
    for basis in ("tprs", "fourier"):
        for name, settings in MODELS.items():
            path = bv.path(
                x="pm25",
                coords=["lon", "lat"],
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
