"""The calendar's regressors: working days, the leap year and Easter."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from core.errors import InputError
from core.methods.series.terror.types import Floats

WORKING_DAYS, LEAP_YEAR, EASTER = "working days", "the leap year", "Easter"
# Days before Easter Sunday over which its effect is spread, TRAMO's first. 0 is the Sunday itself.
EASTER_SPANS = (6, 0, 1, 8, 15)
YEARS = range(1700, 2200)


@lru_cache(maxsize=256)
def regressors(
    first: int, count: int, frequency: int, holidays: tuple[str, ...], span: int
) -> dict[str, Floats]:
    """For `count` periods from number `first`, which is year x frequency + place in the year."""
    months = (first + np.arange(count + 1)) * (12 // frequency) - 12 * 1970
    edges = months.astype("datetime64[M]").astype("datetime64[D]")
    days = np.diff(edges).astype(float)
    working = np.busday_count(edges[:-1], edges[1:], holidays=np.array(holidays, "datetime64[D]"))
    years = range(first // frequency, (first + count - 1) // frequency + 1)
    sundays = np.array([easter_sunday(year) for year in years], "datetime64[D]")
    before = np.arange(1, span + 1) if span else np.zeros(1, int)
    easter = np.sort((sundays[:, None] - before).ravel())
    leap = [f"{year}-02-29" for year in years if pd.Timestamp(year, 1, 1).is_leap_year]
    return {
        WORKING_DAYS: working - 2.5 * (days - working),  # a whole week adds nothing
        LEAP_YEAR: _days_within(np.array(leap, "datetime64[D]"), edges),
        EASTER: _days_within(easter, edges) / len(before),
    }


def easter_sunday(year: int) -> date:
    """In the Western calendar."""
    return (pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).date()


def holiday_dates(holidays: Iterable[Any]) -> tuple[str, ...]:
    """Text must be an ISO date, since 01/05/2025 could be either of two days."""
    try:
        days = [date.fromisoformat(str(day)[:10]).isoformat() for day in holidays]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"holidays cannot be read ({error}). Give a list of dates, such as ['2025-04-21']."
        ) from None
    return tuple(sorted(set(days)))


def last_period(series: Any, end: Any, frequency: int) -> int:
    """The number of the new value's period: that of `end`, or of the series' own last date."""
    index = getattr(series, "index", None)
    if end is None and isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) and len(index):
        end = index[-1]
    try:
        day = pd.Period(str(end)).start_time if end is not None else None
    except ValueError:
        day = None
    if day is None or pd.isna(day):
        raise InputError(
            f"Calendar effects need dates, and end is {end!r}. Index the series by period, or "
            "give the period of their new values, such as end='2024-03'."
        )
    return int(day.year * frequency + (day.month - 1) * frequency // 12)


def _days_within(days: np.ndarray, edges: np.ndarray) -> Floats:
    return np.diff(np.searchsorted(days, edges)).astype(float)
