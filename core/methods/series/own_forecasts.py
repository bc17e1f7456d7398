"""Forecasts that a table brings, in place of ours."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from core.methods.series.forecast_check import forecast_error, in_units
from core.methods.series.rows import Floats, last_values
from core.methods.series.settings import SeriesSettings

FEWEST_ERRORS = 12
OWN_ERRORS = "The file's forecast, with the deviation of its past errors"
OUR_ERROR = "The file's forecast, with the stepwise autoregression's standard error"


def with_own_forecasts(
    table: pd.DataFrame,
    values: Sequence[Floats],
    forecasts: Sequence[Floats],
    check: SeriesSettings,
) -> pd.DataFrame:
    """`table` holds the stepwise expectations. `forecasts` are as long as `values`."""
    actual, expected = (last_values(rows, check.months + 1) for rows in (values, forecasts))
    observed, forecast = actual[:, -1], expected[:, -1]
    errors = (actual - expected)[:, :-1]
    count = np.count_nonzero(~np.isnan(errors), axis=1)
    own = count >= FEWEST_ERRORS
    deviation = np.sqrt(np.nansum(errors**2, axis=1) / np.maximum(count, 1))
    stderr = np.where(own, deviation, table["stderr"])
    t = in_units(forecast_error(observed, forecast, forecast), stderr)
    margin = ndtri((1 + check.level) / 2) * stderr
    note = np.select(
        [np.isnan(observed), np.isnan(forecast), np.isnan(stderr)],
        [table["note"], "The file gives no forecast.", "The history is too short to give a t."],
        "",
    )
    lower = forecast - margin
    return table.assign(
        forecast=forecast,
        fitted=forecast,
        previous_forecast=expected[:, -2],
        lower=np.where((table["lower"] >= 0) & (forecast >= 0), np.maximum(lower, 0), lower),
        upper=forecast + margin,
        stderr=stderr,
        t=np.where(note == "", t, np.nan),
        model=np.where(note != "", "", np.where(own, OWN_ERRORS, OUR_ERROR)),
        note=note,
    )
