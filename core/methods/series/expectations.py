"""What a check expects of each series' new value, in one table for both forecasters.

Columns: observed, forecast, lower, upper, stderr, t, model and note; fitted, which is the forecast
before it was raised to zero; and usual, fall_limit and zero_falls, from the test for falls. TERROR
has the fields of its `Fall` for those, and adds description, outliers, short_note (why a series is
unchecked, without its own figures), and floor (for a model in logs, what stands for a value that
is not positive). The ranking adds previous and previous_forecast. An unchecked series has no
forecast.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from core.methods.series.falls import fall_limits
from core.methods.series.forecast_check import (
    CAUSES,
    Floats,
    forecast_error,
    forecast_strata,
    in_units,
    screen,
)
from core.methods.series.rows import Rows, last_values, never_negative
from core.methods.series.settings import SeriesSettings
from core.methods.series.terror.batch import as_table, check_many
from core.methods.series.terror.collapses import t_with_falls
from core.methods.series.terror.report import Fall
from core.parallel import Progress, part_of

_NOTES = ["", *CAUSES.values()]


def expect(
    rows: Rows,
    check: SeriesSettings,
    changed: NDArray[np.bool_] | None = None,
    progress: Progress | None = None,
    last: ArrayLike | None = None,
) -> pd.DataFrame:
    """Forecast the last value of each row.

    `changed` is given only for strata of trade, and marks those hit by a change of code. With it,
    TERROR too skips the strata that `screen` rejects. `last` numbers the new values' period, for
    all rows or for each. Only the calendar needs it.
    """
    both = check.method == "impact" and not check.previous_final

    def forecast(own: Rows, back: int) -> pd.DataFrame:
        stage = part_of(progress, 0.5 * back, 0.5 if both else 1)
        if check.uses_terror:
            ends = None if last is None else np.broadcast_to(last, len(rows)) - back
            table = _by_terror(own, check, changed, ends, stage)
        else:
            table = _by_stepar(own, check, changed, stage)
        return not_below_zero(table, never_negative(last_values(own, check.months + 1)))

    table = forecast(rows, 0)
    if check.method == "impact":
        earlier = rows[:, :-1] if isinstance(rows, np.ndarray) else [row[:-1] for row in rows]
        table["previous"] = last_values(earlier, 1)[:, 0]
        table["previous_forecast"] = forecast(earlier, 1)["forecast"] if both else np.nan
    return table


def not_below_zero(table: pd.DataFrame, rows: NDArray[np.bool_] | bool = True) -> pd.DataFrame:
    """Trade is never negative, whatever its trend says. t stays that of the model."""
    least = np.where(rows, 0.0, -np.inf)
    raised = {name: np.maximum(table[name], least) for name in ("forecast", "lower", "upper")}
    return table.assign(fitted=table["forecast"], **raised)


def with_new_values(table: pd.DataFrame, observed: Floats) -> pd.DataFrame:
    """The same expectations against other values. A forecast does not depend on the new value."""
    forecast, stderr = table["fitted"].to_numpy(), table["stderr"].to_numpy()
    error = forecast_error(observed, forecast, forecast)
    if "floor" in table:
        floor = table["floor"].to_numpy()
        with np.errstate(divide="ignore", invalid="ignore"):
            in_logs = np.log(np.where(observed <= 0, floor, observed) / forecast)
        error = np.where(np.isnan(floor), error, in_logs)
    t = in_units(error, stderr)
    if "fall_stderr" in table:
        t = t_with_falls(t, observed, *table[list(Fall._fields)].to_numpy().T)
    same = observed == table["observed"].to_numpy()
    return table.assign(observed=observed, t=np.where(same, table["t"], t))


def _by_stepar(
    rows: Rows, check: SeriesSettings, changed: NDArray[np.bool_] | None, progress: Progress | None
) -> pd.DataFrame:
    recent = last_values(rows, check.months + 1)
    table = forecast_strata(
        recent,
        code_changed=changed,
        months=check.months,
        min_age=check.least_age,
        min_active=check.min_active,
        trend=check.trend,
        lags=check.most_lags,
        level=check.level,
        progress=progress,
    )
    if check.method == "forecast" and check.falls:
        checked = table["t"].notna().to_numpy()
        found = fall_limits(recent[checked, :-1], check.frequency)
        table = table.assign(usual=np.nan, fall_limit=np.nan, zero_falls=False)
        for name, values in zip(("usual", "fall_limit", "zero_falls"), found, strict=True):
            table.loc[checked, name] = values
    table["note"] = table.pop("cause").cat.rename_categories(_NOTES)
    return table.drop(columns=["difference", "excess"]).astype({"model": "str", "note": "str"})


def _by_terror(
    rows: Rows,
    check: SeriesSettings,
    changed: NDArray[np.bool_] | None,
    last: NDArray[np.int64] | None,
    progress: Progress | None,
) -> pd.DataFrame:
    cause = np.zeros(len(rows), np.int64)
    if changed is not None:
        recent = last_values(rows, check.months + 1)
        cause = screen(recent, changed, check.least_age, check.min_active)
    chosen = np.flatnonzero(cause == 0)
    series = [rows[n] for n in chosen.tolist()]
    ends = None if last is None else last[chosen].tolist()
    reports = check_many(series, check.settings, last=ends, progress=progress)
    table = as_table(reports, pd.Index(chosen)).drop(columns=["value", "verdict"])
    table["stderr"] = np.array([report.stderr for report in reports], float)
    table["floor"] = np.array([report.floor for report in reports], float)
    falls = np.array([report.fall for report in reports], float)
    table[list(Fall._fields)] = falls.reshape(len(reports), len(Fall._fields))
    table["description"] = pd.array([report.description for report in reports], "str")
    table["short_note"] = pd.array([report.short_note for report in reports], "str")
    table = table.reindex(range(len(rows)))
    table.insert(0, "observed", last_values(rows, 1)[:, 0])
    table["note"] = table["note"].fillna(pd.Series(pd.array(_NOTES, "str").take(cause)))
    table["short_note"] = table["short_note"].fillna(table["note"])
    return table.fillna({"model": "", "description": "", "outliers": ""})
