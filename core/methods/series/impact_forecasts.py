"""What `impact` expects of each component: previous_forecast, forecast, t, verdict and note."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.methods.series.forecast_check import forecast_error, in_units
from core.methods.series.impact_inputs import Numbers, by_component, periods_a_year
from core.methods.series.rows import never_negative
from core.methods.series.stepar import stepar
from core.methods.series.terror.batch import terror
from core.methods.series.terror.settings import THRESHOLDS
from core.parallel import Progress

FORECASTERS = ("terror", "stepar")
# stepar fits one straight trend, which does not hold for ever.
STEPAR_WINDOW = 60
FEWEST_VALUES = 15


def given_forecasts(
    values: pd.DataFrame,
    forecast: Numbers,
    previous_forecast: Numbers | None,
    t: Numbers | None,
    sensitivity: int,
) -> pd.DataFrame:
    given = {"previous_forecast": previous_forecast, "forecast": forecast}
    table = pd.DataFrame({k: by_component(v, values.columns, k) for k, v in given.items()})
    table = table.where(np.isfinite(table)).assign(t=by_component(t, values.columns, "t"))
    lacking = [table["forecast"].isna(), table["t"].isna()]
    note = np.select(lacking, ["No forecast was given.", "No t was given."], "")
    return table.assign(verdict=verdicts(table["t"], THRESHOLDS[sensitivity]), note=note)


def forecast_last(
    values: pd.DataFrame,
    forecaster: str,
    frequency: int | None,
    sensitivity: int,
    both: bool,
    progress: Progress | None,
) -> pd.DataFrame:
    """Forecast the last period, and the one before if `both`, each from the values before it."""
    check = _terror if forecaster == "terror" else _stepar
    frequency = periods_a_year(values.index) if frequency is None else frequency
    rows = values.to_numpy().T
    passes = 2 if both else 1

    def run(back: int) -> pd.DataFrame:
        report = (lambda share: progress((back + share) / passes)) if progress else None
        own = rows[:, : len(values) - back]
        table = check(own, frequency, sensitivity, report)
        least = np.where(never_negative(own[:, -STEPAR_WINDOW - 1 :]), 0.0, -np.inf)
        return table.assign(forecast=np.maximum(table["forecast"], least))

    table = run(0)
    earlier = run(1)["forecast"] if both else np.nan
    return table.assign(previous_forecast=earlier).set_axis(values.columns)


def _terror(
    rows: np.ndarray, frequency: int, sensitivity: int, progress: Progress | None
) -> pd.DataFrame:
    table = terror(list(rows), frequency=frequency, sensitivity=sensitivity, progress=progress)
    return table[["forecast", "t", "verdict", "note"]]


def _stepar(
    rows: np.ndarray, frequency: int, sensitivity: int, progress: Progress | None
) -> pd.DataFrame:
    recent = rows[:, -STEPAR_WINDOW - 1 :]
    fit = stepar(recent[:, :-1], lags=frequency, progress=progress)
    note = np.select(
        [np.isnan(recent[:, -1]), np.isfinite(recent).sum(axis=1) < FEWEST_VALUES],
        ["The new value is missing.", f"Fewer than {FEWEST_VALUES} values."],
        "",
    )
    forecast = np.where(note == "", fit.forecast[:, 0], np.nan)
    t = in_units(forecast_error(recent[:, -1], forecast, fit.trend[:, 0]), fit.stderr[:, 0])
    return pd.DataFrame(
        {
            "forecast": forecast,
            "t": t,
            "verdict": verdicts(t, THRESHOLDS[sensitivity]),
            "note": note,
        }
    )


def verdicts(t: ArrayLike, limits: tuple[float, float]) -> np.ndarray:
    possible, likely = limits
    size = np.abs(t)
    tests = [size > likely, size > possible, size >= 0]
    return np.select(tests, ["likely", "possible", "accepted"], "unchecked")
