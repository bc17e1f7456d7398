"""Istat's check of aggregates against their forecasts (Istat 2012, section 5)."""

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from core.errors import InputError, raise_problems
from core.methods.series.stepar import as_rows, stepar
from core.parallel import Progress

Floats = NDArray[np.float64]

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
    Columns: observed, forecast, lower, upper, difference, t, excess (the distance outside the
    limits, in ranges) and cause (a key of CAUSES; empty if checked). An unchecked row has only
    observed and cause. After an exact fit, t and excess are 0 or infinite.
    """
    raise_problems(_history_problems(months, min_age, min_active))
    table = as_rows(series, "series")
    if table.shape[1] == 0:
        raise InputError("series has no values. Give a stratum a row, ending with its new value.")
    history, observed = table[:, -months - 1 : -1], table[:, -1]
    changed = _mask(code_changed, series, len(table))
    fit = stepar(history, trend=trend, lags=lags, level=level, workers=workers, progress=progress)

    age, active = _age_and_activity(history)
    faults = [~np.isfinite(observed), changed, age < min_age, active < min_active * age]
    faults[-1] |= fit.df == 0
    cause = np.select(faults, range(1, len(CAUSES) + 1))
    forecast, lower, upper, stderr = (
        np.where(cause == 0, column[:, 0], np.nan)
        for column in (fit.forecast, fit.lower, fit.upper, fit.stderr)
    )
    difference = forecast_error(observed, forecast, fit.trend[:, 0])
    outside = np.maximum(np.abs(difference) - (upper - lower) / 2, 0)
    return pd.DataFrame(
        {
            "observed": observed,
            "forecast": forecast,
            "lower": lower,
            "upper": upper,
            "difference": difference,
            "t": in_units(difference, stderr),
            "excess": in_units(outside, upper - lower),
            "cause": pd.Categorical.from_codes(cause, ["", *CAUSES]),
        },
        index=series.index if isinstance(series, pd.DataFrame) else None,
    )


def select_strata(
    forecasts: pd.DataFrame, *, threshold: float = 0.0, f: float = DEFAULT_F
) -> pd.DataFrame:
    """Add verdict (suspicious, accepted or unchecked) and rank to `forecast_strata`'s rows.

    Rank 1 is the suspicious stratum with the largest difference; the others have no rank.
    """
    _check_conditions(threshold, f)
    size = forecasts["difference"].abs()
    suspicious = (size > threshold) & (forecasts["excess"] > f)
    verdict = np.select([forecasts["cause"] != "", suspicious], [2, 0], 1)
    return forecasts.assign(
        verdict=pd.Categorical.from_codes(verdict, ["suspicious", "accepted", "unchecked"]),
        rank=size.where(suspicious).rank(method="first", ascending=False).astype("Int64").array,
    )


def calibrate_threshold(
    forecasts: pd.DataFrame, budget: int, *, threshold: float = 0.0, f: float = DEFAULT_F
) -> float:
    """The lowest threshold, from `threshold` up, that selects at most `budget` strata."""
    _check_conditions(threshold, f)
    if not isinstance(budget, Integral) or budget < 0:
        raise InputError(f"budget is {budget!r}. Give a whole number of strata, 0 or more.")
    sizes = np.sort(forecasts["difference"].abs().to_numpy()[forecasts["excess"] > f])[::-1]
    return float(max(threshold, sizes[budget]) if budget < len(sizes) else threshold)


def forecast_error(observed: Floats, forecast: Floats, level: Floats) -> Floats:
    """Observed minus forecast, and exactly 0 where they differ by rounding alone."""
    difference = observed - forecast
    rounding = ROUNDING * np.maximum(np.abs(forecast), np.abs(level))
    return np.where(np.abs(difference) <= rounding, 0.0, difference)


def in_units(distance: Floats, unit: Floats) -> Floats:
    """distance / unit, where 0 stays 0 even if the unit is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(distance == 0, 0.0, distance / unit)


def _age_and_activity(history: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Months since the first with trade, that one included, and months with trade."""
    traded = np.isfinite(history) & (history != 0)
    active = np.count_nonzero(traded, axis=1)
    first = traded.argmax(axis=1) if history.shape[1] else 0
    return np.where(active > 0, history.shape[1] - first, 0), active


def _mask(changed: Any, series: Any, count: int) -> NDArray[np.bool_]:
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


def _check_conditions(threshold: float, f: float) -> None:
    raise_problems(
        f"{name} is {value!r}. Give a number, 0 or more."
        for name, value in [("threshold", threshold), ("F", f)]
        if not isinstance(value, Real) or not value >= 0
    )


def _history_problems(months: int, min_age: int, min_active: float) -> Iterator[str]:
    if not isinstance(months, Integral) or months < 4:
        yield f"months is {months!r}. Give a whole number, 4 or more."
    elif not isinstance(min_age, Integral) or not 4 <= min_age <= months:
        yield f"min_age is {min_age!r}. Give a whole number from 4 to months ({months})."
    if not isinstance(min_active, Real) or not 0 <= min_active <= 1:
        yield f"min_active is {min_active!r}. Give a share from 0 to 1."
