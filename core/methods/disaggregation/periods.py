"""Calendars: reading an index as periods, and placing long periods among short ones."""

import re

import numpy as np
import pandas as pd

from core.errors import InputError

_MONTHS_IN = {"Y": 12, "Q": 3, "M": 1}
_MONTH_CODES = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SPELLINGS = {"QUARTERLY": "Q", "MONTHLY": "M", "QE": "Q", "QS": "Q", "ME": "M", "MS": "M"}
_LABELS = {"Y": r"\d{4}", "Q": r"\d{4}-?[Qq][1-4]", "M": r"\d{4}-\d\d?"}


def months_in(index: pd.PeriodIndex | pd.Period) -> int:
    """The months in one period; 0 for weeks, days and shorter periods."""
    return index.freq.n * _MONTHS_IN.get(index.freqstr.lstrip("0123456789")[0], 0)


def periods_a_year(index: pd.PeriodIndex) -> int:
    """12 for months, 4 for quarters and so on; 1 for weeks, days and periods over a year."""
    months = months_in(index)
    return 12 // months if months and 12 % months == 0 else 1


def name_some(periods: pd.Index) -> str:
    more = f" and {len(periods) - 5} more" if len(periods) > 5 else ""
    return ", ".join(map(str, periods[:5])) + more


def as_periods(index: pd.Index, name: str) -> pd.PeriodIndex:
    """Read periods, dates, years, or labels such as 2009Q1 and 2009-01."""
    if not isinstance(index, pd.MultiIndex) and index.hasnans:
        row = int(np.argmax(index.isna())) + 1
        raise InputError(f"{name} has no period in row {row}. Give one, or drop the row.")
    if isinstance(index, pd.PeriodIndex):
        return index
    if isinstance(index, pd.DatetimeIndex):
        return _from_dates(index.tz_localize(None), name)
    labels = [str(label).strip() for label in index]
    try:
        for frequency, pattern in _LABELS.items():
            if all(re.fullmatch(pattern, label) for label in labels):
                return pd.PeriodIndex(labels, freq=frequency)
        dates = pd.to_datetime(labels, format="ISO8601")
    except ValueError:
        raise InputError(
            f"{name} is indexed by {name_some(index)}, which are not all periods. "
            "Index it by a PeriodIndex, by dates, or by labels such as 2009, 2009Q1 or 2009-01."
        ) from None
    return as_periods(dates, name)


def _from_dates(dates: pd.DatetimeIndex, name: str) -> pd.PeriodIndex:
    """Dates stand for the calendar periods that hold them, unless they mark a fiscal year."""
    months = dates.to_period("M").asi8
    distinct = np.unique(months)
    if dates.nunique() > 2 * len(distinct):
        return dates.to_period("D")
    if len(distinct) < 2:
        raise InputError(
            f"{name} has dates in {dates[0]:%Y-%m} only, which do not tell its frequency. "
            "Give more periods, or a PeriodIndex."
        )
    # The commonest gap, so that one stray date is reported and does not change the frequency.
    gap = int(np.bincount(np.diff(distinct)).argmax())
    if gap % 12 and 12 % gap:
        raise InputError(
            f"{name} has dates {gap} months apart, from {dates[0]:%Y-%m-%d}, which fit no "
            "calendar. Fill its gaps, or give a PeriodIndex."
        )
    one_month = len(set(months % 12)) == 1 and dates[0].month != 12
    if gap % 12 == 0:
        last = 12
        if one_month and dates.is_month_end.all():
            last = dates[0].month
        elif one_month and (dates.day == 1).all():
            last = (dates[0].month - 2) % 12 + 1
        return dates.to_period(f"{gap // 12}Y-{_MONTH_CODES[last - 1]}")
    if gap == 3:
        return dates.to_period("Q")
    return pd.PeriodIndex.from_ordinals(months - months % gap, freq=f"{gap}M")


def short_frequency(to: str | int, low: pd.PeriodIndex, name: str) -> pd.PeriodDtype:
    """The frequency that `to` names, directly or as the number of parts in a long period."""
    if isinstance(to, int) or to.isdigit():
        parts, months = int(to), months_in(low)
        if parts < 2 or not months or months % parts:
            raise InputError(
                f"to is {to}, but the periods of {name}, such as {low[0]}, do not split into {to} "
                "equal runs of months. Give a frequency, such as 'Q' or 'M'."
            )
        to = {12: "Y", 3: "Q"}.get(months // parts, f"{months // parts}M")
    frequency = _SPELLINGS.get(to.upper(), to.upper() if to in ("q", "m") else to)
    if frequency == "Q" and (last := low[:1].asfreq("M", how="end")[0].month) % 3:
        frequency = f"Q-{_MONTH_CODES[last - 1]}"
    try:
        return pd.PeriodDtype(frequency)
    except (TypeError, ValueError):
        raise InputError(f"to is {to!r}. Give a frequency, such as 'Q', 'M' or '2M'.") from None


def locate(low: pd.PeriodIndex, short: pd.Period, name: str, short_name: str) -> tuple[int, int]:
    """Where `low` begins, counted in short periods from `short`, and how many make one total."""
    months = months_in(low), months_in(short)
    if all(months):
        length, unit = months
        offset = low[0].asfreq("M", how="start").ordinal - short.asfreq("M", how="start").ordinal
    else:
        edges = np.append(low.asfreq("s", how="start").asi8, _second(low[-1] + 1))
        lengths = np.unique(np.diff(edges))
        length = int(lengths[0]) if len(lengths) == 1 else 0
        unit, offset = _second(short + 1) - _second(short), int(edges[0]) - _second(short)
    if not unit or length % unit or length < 2 * unit:
        raise InputError(
            f"The periods of {name}, such as {low[0]}, are not each made of the same two or more "
            f"periods of {short_name}, such as {short}. Use a frequency that divides them, "
            "such as quarters or months for years."
        )
    if offset % unit:
        raise InputError(
            f"{name} and {short_name} are misaligned: {low[0]} begins on "
            f"{low[0].start_time:%Y-%m-%d}, inside {short + offset // unit}. "
            "Put both on the same calendar."
        )
    return offset // unit, length // unit


def _second(period: pd.Period) -> int:
    return period.asfreq("s", how="start").ordinal
