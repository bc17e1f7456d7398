"""The test for falls, on TERROR's scale of t. A model of an erratic series accepts a collapse."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from core.methods.series.falls import fall_limits
from core.methods.series.rows import Floats, last_values
from core.methods.series.terror.report import NEARLY_ZERO, Fall, SeriesReport
from core.methods.series.terror.settings import Settings, verdict_of

WINDOW = 60  # periods


def with_falls(
    reports: list[SeriesReport], series: list[Floats], settings: Settings
) -> list[SeriesReport]:
    """The reports on these series, with t, verdict and lower limit allowing for falls."""
    history = last_values([values[:-1] for values in series], WINDOW)
    usual, limit, zero_falls = fall_limits(history, int(settings.frequency))
    value, forecast, t = np.array([(r.value, r.forecast, r.t) for r in reports]).T
    # A series that its model sees running out has not collapsed.
    limit = np.where(forecast > limit, limit, np.nan)
    stderr = np.log(usual / limit) / settings.thresholds[0]  # so that |t| is k1 at the limit
    # A usual zero gets the normal deviate at the middle of the zeros' share.
    zeros = ((history == 0).sum(axis=1) + 0.5) / (np.isfinite(history).sum(axis=1) + 1)
    idle = np.array([report.intermittent for report in reports]) & ~zero_falls
    usual_zero = np.where(idle, ndtri(zeros / 2), np.nan)
    fallen_zero = np.where(zero_falls, np.log(NEARLY_ZERO * limit / usual) / stderr, np.nan)
    fall = np.array([usual, limit, stderr, usual_zero, fallen_zero])
    scored = t_with_falls(t, value, *fall)
    return [
        _amended(report, Fall(*own), new, settings)
        for report, own, new in zip(reports, fall.T.tolist(), scored.tolist(), strict=True)
    ]


def t_with_falls(t: Floats, value: Floats, *fall: Floats) -> Floats:
    """`t` is the model's own, and `fall` holds the fields of `Fall`."""
    usual, limit, stderr, usual_zero, fallen_zero = fall
    with np.errstate(divide="ignore", invalid="ignore"):
        fallen = np.where(value > 0, np.log(value / usual) / stderr, fallen_zero)
    t = np.where(value < limit, np.fmin(t, fallen), t)
    return np.where((value == 0) & ~np.isnan(usual_zero), usual_zero, t)


def _amended(report: SeriesReport, fall: Fall, t: float, settings: Settings) -> SeriesReport:
    if report.verdict == "unchecked":
        return report
    return replace(
        report,
        t=t,
        verdict=verdict_of(t, settings),
        lower=fall.fall_limit if fall.fall_limit > report.lower else report.lower,
        fall=fall,
    )
