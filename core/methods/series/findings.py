"""From expectations to findings: which series are flagged, and in what order."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.methods.series.forecast_check import calibrate_threshold, excess_of, select_strata
from core.methods.series.impact import ImpactResult, impact
from core.methods.series.impact_forecasts import verdicts
from core.methods.series.settings import SeriesSettings

TOP_PRIORITY = 1000.0  # a departure from an exact pattern is infinitely far out
Aggregate = tuple[float, float]  # in the previous period, and in the last
_SCORES = ["verdict", "score_eq2", "score_eq3", "score", "rank", "werror", "werror_rank"]


def within_budget(table: pd.DataFrame, check: SeriesSettings) -> SeriesSettings:
    """The check with its threshold raised until it flags no more series than its budget."""
    if check.method != "forecast" or check.budget is None:
        return check
    raised = calibrate_threshold(
        _distances(table), check.budget, threshold=check.threshold, f=check.f
    )
    return replace(check, threshold=raised)


def judge(
    table: pd.DataFrame, check: SeriesSettings, aggregate: Aggregate | None = None
) -> pd.DataFrame:
    """Add difference, verdict, flagged, rank, priority (1 at the cut-off) and any scores."""
    table = _distances(table)
    if check.method == "forecast":
        table = _by_limits(table, check)
    elif check.method == "terror":
        table = _by_t(table, check)
    else:
        table = _by_effect(table, check, aggregate)
    return table.assign(priority=table["priority"].clip(upper=TOP_PRIORITY))


def ranking(
    table: pd.DataFrame, check: SeriesSettings, aggregate: Aggregate | None
) -> ImpactResult:
    return impact(
        pd.DataFrame(table[["previous", "observed"]].to_numpy().T, columns=table.index),
        aggregate=aggregate,
        forecast=table["forecast"].to_numpy(),
        previous_forecast=None if check.previous_final else table["previous_forecast"].to_numpy(),
        t=table["t"].to_numpy(),
        alpha=check.alpha,
        sensitivity=check.sensitivity,
    )


def notes_of(table: pd.DataFrame) -> pd.Series:
    """The forecaster's note on each judged series, and any remark of the ranking."""
    return (
        (table["note"] + " " + table["remark"]).str.strip() if "remark" in table else table["note"]
    )


def listed(table: pd.DataFrame, listing: str, cutoff: float) -> pd.Series:
    """Which judged series stand in one of the ranking's three listings."""
    if listing == "large":
        return table["score"].abs() > cutoff
    return table["verdict"].isin(["likely"] if listing == "likely" else ["likely", "possible"])


def _distances(table: pd.DataFrame) -> pd.DataFrame:
    difference = (table["observed"] - table["forecast"]).where(table["t"] != 0, 0.0)
    width = (table["upper"] - table["lower"]).to_numpy()
    return table.assign(difference=difference, excess=excess_of(difference.to_numpy(), width))


def _by_limits(table: pd.DataFrame, check: SeriesSettings) -> pd.DataFrame:
    cause = pd.Categorical.from_codes(table["t"].isna().astype("int8"), ["", "unchecked"])
    table = select_strata(table.assign(cause=cause), threshold=check.threshold, f=check.f)
    # Both conditions as ratios; the first in half-ranges from the forecast, so that F may be 0.
    priority = (1 + 2 * table["excess"]) / (1 + 2 * check.f)
    if check.threshold:
        priority = np.minimum(priority, table["difference"].abs() / check.threshold)
    flagged = table["verdict"] == "suspicious"
    return table.drop(columns="cause").assign(flagged=flagged, priority=priority)


def _by_t(table: pd.DataFrame, check: SeriesSettings) -> pd.DataFrame:
    size, limits = table["t"].abs(), check.settings.thresholds
    flagged = size > limits[0]
    return table.assign(
        verdict=verdicts(size, limits),
        flagged=flagged,
        rank=size.where(flagged).rank(method="first", ascending=False).astype("Int64"),
        priority=size / limits[0],
    )


def _by_effect(
    table: pd.DataFrame, check: SeriesSettings, aggregate: Aggregate | None
) -> pd.DataFrame:
    scores = ranking(table, check, aggregate).table
    table = table.assign(**scores[_SCORES], remark=scores["note"].where(table["t"].notna(), ""))
    if check.listing == "large":
        priority = table["score"].abs() / check.cutoff
    else:
        priority = table["t"].abs() / check.settings.thresholds[check.listing == "likely"]
    return table.assign(flagged=listed(table, check.listing, check.cutoff), priority=priority)
