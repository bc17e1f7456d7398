"""What a check expects of each series' new value, in one table for both forecasters.

Columns: observed, forecast, lower, upper, stderr, t, model and note. TERROR adds description,
outliers, short_note (why a series is unchecked, without its own figures), and floor (for a model in
logs, what stands for a value that is not positive). The ranking adds previous and
previous_forecast. An unchecked series has no forecast.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.methods.series.forecast_check import (
    CAUSES,
    Floats,
    forecast_error,
    forecast_strata,
    in_units,
    screen,
)
from core.methods.series.settings import SeriesSettings
from core.methods.series.terror.batch import as_table, check_many
from core.methods.series.terror.report import SeriesReport
from core.methods.series.terror.single import NEARLY_ZERO
from core.parallel import Progress

Rows = Floats | Sequence[Floats]
_NOTES = ["", *CAUSES.values()]


def part_of(progress: Progress | None, start: float, size: float) -> Progress | None:
    """The progress of one stage of the work."""
    return (lambda share: progress(start + size * share)) if progress else None


def expect(
    rows: Rows,
    check: SeriesSettings,
    changed: NDArray[np.bool_] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Forecast the last value of each row.

    `changed` is given only for strata of trade, and marks those hit by a change of code. With it,
    TERROR too skips the strata that `screen` rejects.
    """
    forecaster = _by_terror if check.uses_terror else _by_stepar
    both = check.method == "impact" and not check.previous_final
    table = forecaster(rows, check, changed, part_of(progress, 0, 0.5 if both else 1))
    if check.method == "impact":
        earlier = rows[:, :-1] if isinstance(rows, np.ndarray) else [row[:-1] for row in rows]
        table["previous"] = _last_values(earlier, 1)[:, 0]
        table["previous_forecast"] = (
            forecaster(earlier, check, changed, part_of(progress, 0.5, 0.5))["forecast"]
            if both
            else np.nan
        )
    return table


def with_new_values(table: pd.DataFrame, observed: Floats) -> pd.DataFrame:
    """The same expectations against other values. A forecast does not depend on the new value."""
    forecast, stderr = table["forecast"].to_numpy(), table["stderr"].to_numpy()
    error = forecast_error(observed, forecast, forecast)
    if "floor" in table:
        floor = table["floor"].to_numpy()
        with np.errstate(divide="ignore", invalid="ignore"):
            in_logs = np.log(np.where(observed <= 0, floor, observed) / forecast)
        error = np.where(np.isnan(floor), error, in_logs)
    same = observed == table["observed"].to_numpy()
    return table.assign(observed=observed, t=np.where(same, table["t"], in_units(error, stderr)))


def _last_values(rows: Rows, count: int) -> Floats:
    """A table of each row's last values, with NaN before a shorter row's start."""
    if isinstance(rows, np.ndarray) and rows.shape[1]:
        return rows[:, -count:]
    table = np.full((len(rows), count), np.nan)
    for target, row in zip(table, rows, strict=True):
        target[max(count - len(row), 0) :] = row[-count:]
    return table


def _by_stepar(
    rows: Rows, check: SeriesSettings, changed: NDArray[np.bool_] | None, progress: Progress | None
) -> pd.DataFrame:
    table = forecast_strata(
        _last_values(rows, check.months + 1),
        code_changed=changed,
        months=check.months,
        min_age=check.least_age,
        min_active=check.min_active,
        trend=check.trend,
        lags=check.most_lags,
        level=check.level,
        progress=progress,
    )
    table["note"] = table.pop("cause").cat.rename_categories(_NOTES)
    return table.drop(columns=["difference", "excess"]).astype({"model": "str", "note": "str"})


def _by_terror(
    rows: Rows, check: SeriesSettings, changed: NDArray[np.bool_] | None, progress: Progress | None
) -> pd.DataFrame:
    cause = np.zeros(len(rows), np.int64)
    if changed is not None:
        recent = _last_values(rows, check.months + 1)
        cause = screen(recent, changed, check.least_age, check.min_active)
    chosen = np.flatnonzero(cause == 0)
    series = [rows[n] for n in chosen.tolist()]
    reports = check_many(series, check.settings, progress=progress)
    table = as_table(reports, pd.Index(chosen)).drop(columns=["value", "verdict"])
    table["stderr"] = np.array([report.stderr for report in reports], float)
    table["floor"] = np.array(list(map(_floor, reports, series)), float)
    table["description"] = pd.array([report.description for report in reports], "str")
    table["short_note"] = pd.array([report.short_note for report in reports], "str")
    table = table.reindex(range(len(rows)))
    table.insert(0, "observed", _last_values(rows, 1)[:, 0])
    table["note"] = table["note"].fillna(pd.Series(pd.array(_NOTES, "str").take(cause)))
    table["short_note"] = table["short_note"].fillna(table["note"])
    return table.fillna({"model": "", "description": "", "outliers": ""})


def _floor(report: SeriesReport, series: Floats) -> float:
    return NEARLY_ZERO * float(np.nanmin(series[:-1])) if report.log else np.nan
