"""Calendar steps are even, and other times keep their true spacing."""

import numpy as np
import pytest
from entry_points import no_alarm
from numpy.testing import assert_allclose

import basisvoting as bv

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")

STEPS = np.delete(np.arange(90), [3, 40, 41, 42])[::-1]
MONTHS = pd.period_range("1999-11", periods=90, freq="M")
STARTS = MONTHS.to_timestamp()


def stepping(offset, start="1999-01-31", **options):
    return pd.date_range(start, periods=90, freq=offset, **options)


def assert_spaced_as(times, numbers):
    assert_allclose(bv.basis.cosine(times, 20), bv.basis.cosine(numbers, 20), atol=1e-9)


EVEN = {
    "monthly periods": MONTHS,
    "period objects": np.array(list(MONTHS)),
    "quarters": pd.period_range("1999Q3", periods=90, freq="Q"),
    "years": pd.period_range("1900", periods=90, freq="Y"),
    "month starts": STARTS.to_numpy(),
    "dates": STARTS.date,
    "polars": pl.Series(STARTS.to_numpy()),
    "mid-month": STARTS + ((MONTHS + 1).to_timestamp() - STARTS) / 2,
    "month ends": stepping(pd.offsets.MonthEnd()),
    "business month ends": stepping(pd.offsets.BMonthEnd()),
    "quarter ends": stepping(pd.offsets.QuarterEnd()),
    "zoned months": stepping(pd.offsets.MonthBegin(), tz="Europe/Berlin"),
    "days across summer time": stepping("D", tz="Europe/Berlin"),
    "thirty days": stepping("30D"),
    "five years in nanoseconds": np.arange("1750", "2200", 5, dtype="M8[Y]").astype("M8[ns]"),
    "long durations": (np.arange(-45, 45) * 2 * 10**17).astype("m8[ns]"),
}


@pytest.mark.parametrize("times", EVEN.values(), ids=EVEN)
def test_calendar_steps_with_gaps_are_even(times):
    assert_spaced_as(times[STEPS.copy()], STEPS)


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "standard"])
def test_the_calendars_of_climate_models(calendar):
    cftime = pytest.importorskip("cftime")
    times = [cftime.datetime(1850 + k // 12, 1 + k % 12, 15, calendar=calendar) for k in STEPS]
    assert_spaced_as(times, STEPS)


@pytest.mark.parametrize(("unit", "step"), [("D", 30), ("D", 1500), ("h", 24), ("s", 5)])
def test_irregular_times_stay_irregular(unit, step):
    ticks = STEPS * step + np.random.default_rng(0).integers(0, step, len(STEPS))
    times = np.datetime64("1700-01-01", unit) + ticks
    assert_spaced_as(times.astype("M8[ns]"), ticks)


def test_dates_typed_as_numbers_are_warned_of():
    for form in ("%Y%m", "%Y%m%d"):
        with pytest.warns(bv.DesignWarning, match="199911.*look like dates.*to_datetime"):
            bv.basis.cosine(STARTS.strftime(form).astype(int), 9)
    with no_alarm():
        bv.basis.cosine(180_005 + 100 * STEPS, 9)
