"""From expectations to findings: which series are flagged, and in what order."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from core.methods.series.falls import FACTOR, FALLEN, has_fallen
from core.methods.series.forecast_check import excess_of
from core.methods.series.impact import ImpactResult, impact
from core.methods.series.impact_forecasts import verdicts
from core.methods.series.settings import SeriesSettings

Aggregate = tuple[float, float]  # in the previous period, and in the last
_SCORES = ["verdict", "score_eq2", "score_eq3", "score", "rank", "werror", "werror_rank"]


def within_budget(table: pd.DataFrame, check: SeriesSettings) -> SeriesSettings:
    """The check with its threshold raised until it flags no more series than its budget."""
    if check.method == "impact" or check.budget is None:
        return check
    judged = judge(table, check)
    gaps = np.sort(judged.loc[judged["flagged"], "gap"].to_numpy())[::-1]
    return (
        replace(check, threshold=float(gaps[check.budget])) if check.budget < len(gaps) else check
    )


def judge(
    table: pd.DataFrame, check: SeriesSettings, aggregate: Aggregate | None = None
) -> pd.DataFrame:
    """Add difference, fall, gap, verdict, flagged, rank and any scores.

    The gap is what is at stake, in the series' units: the size of the difference, or for a fall
    the distance from a low period if that is more. In the ranking it is the effect on the total.
    """
    difference = (table["observed"] - table["forecast"]).where(table["t"] != 0, 0.0)
    fall, gap = _falls(table, check), difference.abs()
    if fall.any():
        gap = gap.mask(fall, np.maximum(gap, FACTOR * table["fall_limit"] - table["observed"]))
    table = table.assign(difference=difference, fall=fall, gap=gap)
    if check.method == "impact":
        return _by_effect(table, check, aggregate)
    table = _by_limits(table, check) if check.method == "forecast" else _by_t(table, check)
    rank = gap.where(table["flagged"]).rank(method="first", ascending=False)
    return table.assign(rank=rank.astype("Int64"))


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
    """The forecaster's note on each judged series, and any remark of the ranking or on a fall."""
    notes = table["note"] + " " + table["remark"] if "remark" in table else table["note"]
    return notes.mask(table["fall"], notes + " " + FALLEN).str.strip()


def listed(table: pd.DataFrame, listing: str, cutoff: float) -> pd.Series:
    """Which judged series stand in one of the ranking's three listings."""
    if listing == "large":
        return table["score"].abs() > cutoff
    return table["verdict"].isin(["likely"] if listing == "likely" else ["likely", "possible"])


def _falls(table: pd.DataFrame, check: SeriesSettings) -> np.ndarray:
    """A run stored before there was a test for falls has no limits for it."""
    if "fall_limit" not in table:
        return np.zeros(len(table), bool)
    t = table["t"].to_numpy()
    zero = table["fallen_zero_t"].notna() if check.uses_terror else table["zero_falls"]
    fallen = has_fallen(
        table["observed"].to_numpy(), table["fall_limit"].to_numpy(), zero.to_numpy()
    )
    return fallen & (t != 0)  # a line may run exactly to zero


def _by_limits(table: pd.DataFrame, check: SeriesSettings) -> pd.DataFrame:
    # The limits as fitted, which may reach below zero, are 2z standard errors apart.
    width = np.full(len(table), 2 * ndtri((1 + check.level) / 2))
    excess = excess_of(table["t"].to_numpy(), width)
    flagged = ((excess > check.f) | table["fall"]) & (table["gap"] > check.threshold)
    verdict = np.select([table["t"].isna(), flagged], [2, 0], 1)
    return table.assign(
        excess=excess,
        verdict=pd.Categorical.from_codes(verdict, ["suspicious", "accepted", "unchecked"]),
        flagged=flagged,
    )


def _by_t(table: pd.DataFrame, check: SeriesSettings) -> pd.DataFrame:
    size, limits = table["t"].abs(), check.settings.thresholds
    flagged = (size > limits[0]) & (table["gap"] > check.threshold)
    return table.assign(verdict=verdicts(size, limits), flagged=flagged)


def _by_effect(
    table: pd.DataFrame, check: SeriesSettings, aggregate: Aggregate | None
) -> pd.DataFrame:
    result = ranking(table, check, aggregate)
    scores = result.table
    table = table.assign(**scores[_SCORES], remark=scores["note"].where(table["t"].notna(), ""))
    return table.assign(
        flagged=listed(table, check.listing, check.cutoff),
        gap=(table["score"] * result.previous_total).abs(),
    )
