"""Coordinates from numbers, dates and geometries."""

from __future__ import annotations

import datetime
import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numbers import Floats, as_array, as_matrix, is_missing
from .tables import Column, columns, library, row_index


def has_geometry(table: object) -> bool:
    return getattr(table, "active_geometry_name", None) is not None


def read_coordinates(coords: Any, data: Any, geographic: bool) -> tuple[list[Column], bool]:
    """The columns of `coords`, and whether they are longitude and latitude."""
    if has_geometry(coords):
        coords = coords.geometry
    found = columns(coords, "coords", data)
    for column in found:
        crs = getattr(column.values, "crs", None)
        if crs is not None and geographic and not crs.is_geographic:
            raise ValueError(
                f"geographic=True, but the CRS of coords ({crs.name}) is projected; "
                "leave geographic out, or convert with .to_crs(4326)."
            )
        geographic = geographic or (crs is not None and crs.is_geographic)
    return found, geographic


def as_positions(column: Column, geographic: bool) -> Floats:
    """An (n, k) array; dates become days since the earliest, and shapes their centroids."""
    array = as_array(_without_calendar(column.values), column.label)
    if array.dtype.kind == "O" and array.ndim == 1:
        first = next((item for item in array if not is_missing(item)), None)
        if type(first).__module__.startswith("shapely"):
            return _centroids(array, getattr(column.values, "crs", None), geographic)
        if isinstance(first, (datetime.date, datetime.timedelta)):
            array = _as_times(array, first, column.label)
    if array.dtype.kind in "mM":
        array = _days(array)
    return as_matrix(array, column.label)


def check_coordinates(coords: Floats, geographic: bool) -> None:
    axes = coords.shape[1]
    if not 1 <= axes <= 3:
        raise ValueError(
            f"coords has {axes} columns; pass 1, 2 or 3, with one row per observation. "
            "A matrix of basis functions goes in basis=."
        )
    if not geographic:
        return
    if axes != 2:
        raise ValueError(
            f"geographic=True needs two columns in coords, longitude then latitude; it has {axes}."
        )
    farthest = max(coords[:, 1].min(), coords[:, 1].max(), key=abs)
    if abs(farthest) > 90:
        raise ValueError(
            f"coords has a latitude of {farthest:g}, beyond 90 degrees. If the columns are "
            "swapped, put longitude first; if they are not degrees, pass geographic=False."
        )


def _without_calendar(values: Any) -> Any:
    """pandas periods and zoned times as plain timestamps; anything else as it is."""
    if library(values) != "pandas":
        return values
    times = values.array if row_index(values) is not None else values
    if hasattr(times, "to_timestamp"):
        return times.to_timestamp()
    return times.tz_convert(None) if getattr(times, "tz", None) is not None else values


def _as_times(array: NDArray[Any], first: object, label: str) -> NDArray[Any]:
    def naive(item: Any) -> Any:
        if getattr(item, "tzinfo", None) is None:
            return item
        return item.astimezone(datetime.timezone.utc).replace(tzinfo=None)

    kind = datetime.date if isinstance(first, datetime.date) else datetime.timedelta
    if not all(isinstance(item, kind) or is_missing(item) for item in array):
        raise TypeError(f"{label} mixes times with other values; convert them all to one type.")
    items = [None if is_missing(item) else naive(item) for item in array]
    return np.array(items, dtype="datetime64[us]" if kind is datetime.date else "timedelta64[us]")


def _days(times: NDArray[Any]) -> Floats:
    known = times[~np.isnat(times)]
    if known.size == 0:
        return np.full(times.shape, np.nan)
    elapsed = times - known.min()
    if np.datetime_data(times.dtype)[0] in ("Y", "M"):
        # Months of average length keep a monthly series evenly spaced.
        elapsed = elapsed.astype("timedelta64[s]")
    days: Floats = elapsed / np.timedelta64(1, "D")
    return days


def _centroids(shapes: NDArray[Any], crs: Any, geographic: bool) -> Floats:
    shapely: Any = sys.modules["shapely"]  # Loaded, since the caller holds its objects.

    shapes = shapes.copy()
    shapes[~shapely.is_geometry(shapes)] = None
    if geographic:
        if crs is not None:
            degrees = math.degrees(crs.axis_info[0].unit_conversion_factor)
            if not math.isclose(degrees, 1):
                shapes = shapely.transform(shapes, lambda points: points * degrees)
        _join_across_antimeridian(shapes, shapely)
    # The bounds of a point are the point, and NaN for a missing or empty one.
    centroids: Floats = shapely.bounds(shapely.centroid(shapes))[:, :2].copy()
    return centroids


def _join_across_antimeridian(shapes: NDArray[Any], shapely: Any) -> None:
    """A shape cut at 180 degrees would otherwise have its centroid on the far side of the globe."""
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero(east - west > 180):
        joined = shapely.transform(
            shapes[row], lambda points: np.column_stack([points[:, 0] % 360, points[:, 1]])
        )
        if joined.bounds[2] - joined.bounds[0] < 180:
            shapes[row] = joined
