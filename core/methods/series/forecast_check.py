"""Istat's check of aggregates against their forecasts (Istat 2012, section 5)."""

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from core.errors import InputError, raise_problems
from core.methods.series.stepar import SteparResult, as_rows, stepar
from core.parallel import Progress

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# With 95% limits, half a range beyond them is 3.92 standard errors from the forecast.
DEFAULT_F = 0.5
# A difference under this share of the series' level is rounding.
ROUNDING = 1e-9
CAUSES = {
    "no_value": "The new value is missing.",
    "code_change": "A change of codes makes the history incomparable.",
    "too_young": "The history is too short.",
    "too_sparse": "Too few months have any trade.",
}


def forecast_strata(
    series: ArrayLike | pd.DataFrame,
    *,
    code_changed: ArrayLike | None = None,
    months: int = 60,
    min_age: int = 24,
    min_active: float = 0.5,
    trend: int = 2,
    lags: int = 12,
    level: float = 0.95,
    workers: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Compare the last value of each row with its forecast from the `months` before it.

    Months without trade must be zeros; NaN means unknown. A frame's index is kept.
    Columns: observed, forecast, lower, upper, stderr, difference, t, excess (the distance outside
    the limits, in ranges), model, and cause (a key of CAUSES; empty if checked). An unchecked row
    has only observed and cause. After an exact fit, t and excess are 0 or infinite.
    """
    raise_problems(history_problems(months, min_age, min_active))
    table = as_rows(series, "series")[:, -months - 1 :]
    if table.shape[1] == 0:
        raise InputError("series has no values. Give a stratum a row, ending with its new value.")
    cause = screen(table, _mask(code_changed, series, len(table)), min_age, min_active)
    rows = np.flatnonzero(cause == 0)
    fit = stepar(
        table[rows, :-1], trend=trend, lags=lags, level=level, workers=workers, progress=progress
    )
    figures = np.full((4, len(table)), np.nan)
    figures[:, rows] = [part[:, 0] for part in (fit.forecast, fit.lower, fit.upper, fit.stderr)]
    observed, (forecast, lower, upper, stderr) = table[:, -1].copy(), figures
    # A line that falls to zero arrives there only up to rounding.
    arrived = forecast_error(observed[rows], forecast[rows], fit.trend[:, 0]) == 0
    forecast[rows[arrived]] = observed[rows[arrived]]
    difference = observed - forecast
    return pd.DataFrame(
        {
            "observed": observed,
            "forecast": forecast,
            "lower": lower,
            "upper": upper,
            "stderr": stderr,
            "difference": difference,
            "t": in_units(difference, stderr),
            "excess": excess_of(difference, upper - lower),
            "model": _models(fit, rows, len(table)),
            "cause": pd.Categorical.from_codes(cause, ["", *CAUSES]),
        },
        index=series.index if isinstance(series, pd.DataFrame) else None,
    )


def screen(table: Floats, changed: Mask, min_age: int, min_active: float) -> NDArray[np.int64]:
    """For each row, the place in CAUSES, from 1, of why it cannot be checked; 0 if it can.

    Its age is the number of known months from the first with trade. With `min_active` 0, zeros
    are values like any other.
    """
    known = np.isfinite(table[:, :-1])
    traded = known & (table[:, :-1] != 0) if min_active else known
    age = np.count_nonzero(known & np.logical_or.accumulate(traded, axis=1), axis=1)
    sparse = np.count_nonzero(traded, axis=1) < min_active * age
    faults = [~np.isfinite(table[:, -1]), changed, age < min_age, sparse]
    return np.select(faults, range(1, len(CAUSES) + 1))


def excess_of(difference: Floats, width: Floats) -> Floats:
    """The distance outside limits that are `width` apart, in widths."""
    return in_units(np.maximum(np.abs(difference) - width / 2, 0), width)


def forecast_error(observed: Floats, forecast: Floats, level: Floats) -> Floats:
    """Observed minus forecast, and exactly 0 where they differ by rounding alone."""
    difference = observed - forecast
    rounding = ROUNDING * np.maximum(np.abs(forecast), np.abs(level))
    return np.where(np.abs(difference) <= rounding, 0.0, difference)


def in_units(distance: Floats, unit: Floats) -> Floats:
    """distance / unit, where 0 stays 0 even if the unit is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(distance == 0, 0.0, distance / unit)


def _models(fit: SteparResult, rows: NDArray[np.intp], count: int) -> pd.Categorical:
    """The models in words. Each set of lags is described once."""
    lags = np.packbits(np.c_[np.ones(len(rows), bool), fit.ar != 0], axis=1)
    patterns = np.ascontiguousarray(lags).view(f"V{lags.shape[1]}").ravel()
    _, examples, which = np.unique(patterns, return_index=True, return_inverse=True)
    codes = np.zeros(count, np.int64)
    codes[rows] = which + 1
    return pd.Categorical.from_codes(codes, ["", *map(fit.describe, examples)])


def _mask(changed: Any, series: Any, count: int) -> Mask:
    if changed is None:
        return np.zeros(count, dtype=bool)
    labelled = isinstance(changed, pd.Series) and isinstance(series, pd.DataFrame)
    if labelled and not changed.index.equals(series.index):
        raise InputError("code_changed and series have different labels. Give both one index.")
    mask = np.asarray(changed)
    if mask.shape != (count,) or (count and mask.dtype != bool):
        raise InputError(
            f"code_changed has shape {mask.shape} and type {mask.dtype}. "
            f"Give true or false for each of the {count} strata."
        )
    return mask.astype(bool)


def check_conditions(threshold: float, f: float) -> None:
    raise_problems(
        f"{name} is {value!r}. Give a number, 0 or more."
        for name, value in [("threshold", threshold), ("F", f)]
        if not isinstance(value, Real) or not value >= 0
    )


def history_problems(months: int, min_age: int, min_active: float) -> Iterator[str]:
    if not isinstance(months, Integral) or months < 4:
        yield f"months is {months!r}. Give a whole number, 4 or more."
    elif not isinstance(min_age, Integral) or not 4 <= min_age <= months:
        yield f"min_age is {min_age!r}. Give a whole number from 4 to months ({months})."
    if not isinstance(min_active, Real) or not 0 <= min_active <= 1:
        yield f"min_active is {min_active!r}. Give a share from 0 to 1."
