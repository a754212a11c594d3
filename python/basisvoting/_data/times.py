"""Dates, periods and durations as days since the earliest."""

from __future__ import annotations

import datetime
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numbers import Floats, is_missing
from .tables import library, row_index

_MONTH = 365.2425 / 12
_YEAR_BY_CALENDAR = {"360_day": 360, "noleap": 365, "all_leap": 366, "julian": 365.25}
_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9, "ps": 1e12, "fs": 1e15, "as": 1e18}
_TICKS_PER_DAY = {"Y": 1 / (12 * _MONTH), "M": 1 / _MONTH, "W": 1 / 7, "D": 1, "h": 24, "m": 1440}
_TICKS_PER_DAY |= {unit: 86400 * ticks for unit, ticks in _PER_SECOND.items()}
# Monthly stamps drift by three days against average months, and business days add three more.
_MONTH_SLACK = 7.0
# Summer time moves a daily stamp by an hour.
_DAY_SLACK = 1.001 / 24
_FIRST_LOOK = 256


def plain_times(values: Any) -> Any:
    """pandas periods and zoned times as plain timestamps; anything else as it is."""
    if library(values) != "pandas":
        return values
    times = values.array if row_index(values) is not None else values
    if hasattr(times, "to_timestamp"):
        return times.to_timestamp()
    return times.tz_convert(None) if getattr(times, "tz", None) is not None else values


def is_time(item: object) -> bool:
    kinds = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)
    return isinstance(item, kinds) or _is_period(item) or library(item) == "cftime"


def days_from_objects(array: NDArray[Any], label: str) -> Floats:
    items = [None if is_missing(item) else _naive(item) for item in array]
    known = [item for item in items if item is not None]
    for kinds, dtype in (
        ((datetime.date, np.datetime64), "datetime64[us]"),
        ((datetime.timedelta, np.timedelta64), "timedelta64[us]"),
    ):
        if all(isinstance(item, kinds) for item in known):
            return days(np.array(items, dtype=dtype), label)
    calendars = {getattr(item, "calendar", None) for item in known}
    if len(calendars) > 1 or None in calendars:
        raise TypeError(f"{label} mixes times with other values; convert them all to one type.")
    start, day = min(known), datetime.timedelta(days=1)
    elapsed = np.array([np.nan if item is None else (item - start) / day for item in items])
    return _evened(elapsed, _YEAR_BY_CALENDAR.get(known[0].calendar, 12 * _MONTH) / 12)


def days(times: NDArray[Any], label: str) -> Floats:
    gaps = np.isnat(times)
    if gaps.all():
        return np.full(times.shape, np.nan)
    unit, multiple = np.datetime_data(times.dtype)
    if unit not in _TICKS_PER_DAY:
        raise TypeError(f"{label} holds durations without a unit; give one, as timedelta64[D].")
    ticks = times.astype(np.int64)
    # Unsigned, since nanoseconds over 292 years apart overflow a signed difference.
    elapsed = (ticks - ticks[~gaps].min()).view(np.uint64) / (_TICKS_PER_DAY[unit] / multiple)
    elapsed[gaps] = np.nan
    return _evened(elapsed, _MONTH)


def _evened(elapsed: Floats, month: float) -> Floats:
    """Times that step by calendar months or days, with every step made the same length."""
    for step, slack in ((month, _MONTH_SLACK), (1.0, _DAY_SLACK)):
        if not _near_steps(elapsed[:_FIRST_LOOK], step, slack):
            continue
        distinct = np.unique(elapsed[~np.isnan(elapsed)])
        if len(distinct) > 2 and _near_steps(distinct, step, slack):
            multiples = distinct / np.diff(distinct).min()
            # Steps of four weeks, say, are even as they are.
            if not np.allclose(multiples, np.round(multiples), rtol=0, atol=1e-9):
                return np.round(elapsed / step) * step
    return elapsed


def _near_steps(elapsed: Floats, step: float, slack: float) -> bool:
    """Whether each distinct time has a step of its own, and all lie alike within their steps."""
    distinct = np.unique(elapsed[~np.isnan(elapsed)])
    if distinct.size == 0:
        return True
    steps = np.round(distinct / step)
    return bool(np.diff(steps).all() and np.ptp(distinct - steps * step) <= slack)


def _is_period(item: object) -> bool:
    return library(item) == "pandas" and isinstance(item, sys.modules["pandas"].Period)


def _naive(item: Any) -> Any:
    if _is_period(item):
        return item.start_time
    if getattr(item, "tzinfo", None) is None:
        return item
    return item.astimezone(datetime.timezone.utc).replace(tzinfo=None)
