"""TERROR on many series."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from core.errors import InputError
from core.methods.series.terror.calendar import holiday_dates, last_period
from core.methods.series.terror.collapses import with_falls
from core.methods.series.terror.engine import prepare
from core.methods.series.terror.report import SeriesReport
from core.methods.series.terror.settings import WHOLE_CALENDAR, Settings
from core.methods.series.terror.single import as_numbers, check_series
from core.parallel import Progress, map_pieces

PIECE = 32  # series
NUMBER_COLUMNS = ("value", "forecast", "lower", "upper", "t")
TEXT_COLUMNS = ("verdict", "model", "note")


def terror(
    series: Iterable[Any] | Mapping[Any, Any],
    *,
    frequency: int = 12,
    sensitivity: int = 1,
    workers: int | None = None,
    k1: float | None = None,
    k2: float | None = None,
    va: float | None = None,
    int1: int = 1,
    int2: int | None = None,
    incon: int = 0,
    imvx: int = 0,
    calendar: bool = False,
    itrad: int = 0,
    ieast: int = 0,
    idur: int | None = None,
    holidays: Iterable[Any] = (),
    end: Any = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Check the last value of each series against an automatic ARIMA model of the others.

    Args:
        series: A list or mapping of 1-D series, each ending with its new value. NaN is missing.
            A DataFrame is a mapping of its columns; a 2-D array is a list of its rows.
        frequency: Values a year (MQ): 1, 2, 3, 4, 6 or 12.
        sensitivity: 0 (low), 1 or 2 (high), which sets k1 and k2 (SENS).
        workers: Threads; all cores by default.
        k1, k2: An error is possible if |t| > k1, and likely if |t| > k2. They override
            `sensitivity`.
        va: The critical value for outliers in the history; by default 3 to 4, by length.
        int1, int2: The first and last position, from 1, at which outliers are corrected. With
            int2 = -k, those in the last k values (the new one included) are only reported.
        incon: 0 for exact maximum likelihood, 1 for unconditional least squares.
        imvx: 1 to estimate in that way during the outlier search too, not by Hannan-Rissanen.
        calendar: Allow for working days, the leap year and Easter, each where significant.
        itrad, ieast, idur: Only some of these: itrad -1 for working days, or -2 with the leap
            year; ieast -1 for Easter, over the `idur` days before it.
        holidays: Dates that are not working days. They imply `calendar`.
        end: The period of the new values, such as "2024-03". The calendar needs it for series
            that are not indexed by dates or periods.
        progress: Told the share done, from 0 to 1.

    Returns:
        One row a series, in order, indexed by a mapping's keys: `value`, `forecast`, `lower` and
        `upper` (the limits of acceptance), `t`, `verdict` (likely, possible, accepted or
        unchecked), `model`, `note`, and `outliers` (such as "AO11 LS40", positions from 1).
        A series that cannot be checked is `unchecked`, with the cause in `note`.
    """
    days = holiday_dates(holidays)
    effects = {"itrad": itrad, "ieast": ieast}
    if calendar or (days and not itrad):
        effects = {name: effects[name] or whole for name, whole in WHOLE_CALENDAR.items()}
    settings = Settings(
        frequency,
        sensitivity,
        k1,
        k2,
        va,
        int1,
        int2,
        incon,
        imvx,
        idur=idur,
        holidays=days,
        **effects,
    )
    keys, items = _keys_and_items(series)
    last = [last_period(own, end, frequency) for own in items] if settings.uses_calendar else None
    reports = check_many(items, settings, last=last, workers=workers, progress=progress)
    return as_table(reports, keys)


def check_many(
    series: list[Any],
    settings: Settings,
    *,
    last: Sequence[int] | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> list[SeriesReport]:
    """A full report on each series, in order. `last` numbers the period of each new value."""
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise InputError(f"workers is {workers!r}; use 1 or more, or leave it out for all cores.")
    if series:
        prepare()
    dated = list(zip(series, [None] * len(series) if last is None else last, strict=True))
    pieces = [dated[start : start + PIECE] for start in range(0, len(series), PIECE)]
    done = map_pieces(partial(_check_piece, settings), pieces, workers=workers, progress=progress)
    return [report for piece in done for report in piece]


def as_table(reports: list[SeriesReport], keys: pd.Index | None = None) -> pd.DataFrame:
    """The reports as the table that `terror` returns."""
    columns = {
        name: pd.Series([getattr(report, name) for report in reports], dtype=dtype)
        for names, dtype in ((NUMBER_COLUMNS, "float64"), (TEXT_COLUMNS, "str"))
        for name in names
    }
    outliers = [" ".join(f"{o.kind}{o.position + 1}" for o in r.outliers) for r in reports]
    table = pd.DataFrame({**columns, "outliers": pd.Series(outliers, dtype="str")})
    return table if keys is None else table.set_axis(keys)


def _check_piece(settings: Settings, piece: list[tuple[Any, int | None]]) -> list[SeriesReport]:
    reports = [check_series(series, settings, last) for series, last in piece]
    values = [
        np.zeros(2) if report.verdict == "unchecked" else as_numbers(series)
        for report, (series, _) in zip(reports, piece, strict=True)
    ]
    return with_falls(reports, values, settings)


def _keys_and_items(series: Any) -> tuple[pd.Index | None, list[Any]]:
    if isinstance(series, pd.DataFrame):
        keys, items = series.columns, [column for _, column in series.items()]
    elif isinstance(series, Mapping):
        keys, items = pd.Index(list(series), tupleize_cols=False), list(series.values())
    elif isinstance(series, Iterable) and not isinstance(series, str | bytes):
        keys, items = series.index if isinstance(series, pd.Series) else None, list(series)
    else:
        raise InputError(f"series is of type {type(series).__name__}; give a list or mapping.")
    if items and all(pd.api.types.is_scalar(item) for item in items):
        raise InputError(
            f"series holds single values, such as {items[0]!r}, not series. "
            "To check one series, put it in a list: terror([values])."
        )
    return keys, items
