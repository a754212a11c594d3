"""Real fields as exposure and hidden confounder, with a planted effect."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .problem import Floats, Problem, observed, standard

COUNTY_FIELDS = (
    "pm25",
    "summer_tmax",
    "winter_tmax",
    "summer_humidity",
    "winter_humidity",
    "median_income",
    "poverty_pct",
    "no_high_school_pct",
)
# The file in libpysal, and its columns.
SHIPPED = {
    "Georgia": ("G_utm.shp", ["PctRural", "PctBach", "PctEld", "PctFB", "PctPov", "PctBlack"]),
    "Columbus": ("columbus.shp", ["HOVAL", "INC", "CRIME", "OPEN", "PLUMB", "DISCBD"]),
    "Baltimore": ("baltim.shp", ["PRICE", "AGE", "LOTSZ", "SQFT"]),
}


def pairs(
    coords: Floats, table: Any, columns: Any, rng: np.random.Generator, replicates: int
) -> Iterator[Problem]:
    for exposure, hidden in itertools.permutations(columns, 2):
        x, u = (standard(table[name].to_numpy(float)) for name in (exposure, hidden))
        rest = u + 0.3 * rng.normal(size=(replicates, len(x)))
        yield observed(f"{exposure}, hiding {hidden}", coords, x, rest)


def shipped(name: str, rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    import geopandas
    import libpysal

    file, columns = SHIPPED[name]
    table = geopandas.read_file(libpysal.examples.get_path(file))
    return pairs(table.centroid.get_coordinates().to_numpy(), table, columns, rng, replicates)


def counties(path: Path, rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    import pandas as pd

    table = pd.read_csv(path)
    for problem in pairs(table[["lon", "lat"]].to_numpy(), table, COUNTY_FIELDS, rng, replicates):
        yield replace(problem, geographic=True)
