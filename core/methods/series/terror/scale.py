"""Logs or levels: a trimmed range-mean regression, and the likelihood where that is unclear."""

import numpy as np

from core.methods.series.terror.arma import lost_values
from core.methods.series.terror.diagnostics import is_seasonal
from core.methods.series.terror.hannan_rissanen import quick_estimate
from core.methods.series.terror.likelihood import maximise
from core.methods.series.terror.numeric import demean, dot, robust_spread
from core.methods.series.terror.procedure import default_orders
from core.methods.series.terror.regression import regress
from core.methods.series.terror.types import MISSING, SLOTS, Controls, Floats, Kinds, kernel

FEWEST_GROUPS = 5
DECISIVE = 3.0  # standard errors between the slope and one half
# Logs are preferred by this much deviance a value, and by this much more in all.
LOG_ADVANTAGE_EACH, LOG_ADVANTAGE = 0.05, 4.0


@kernel
def standardise(values: Floats, log: int) -> tuple[Floats, float, float]:
    """The values or their logs, less a centre and over a spread; and those two."""
    y = values.copy()
    if log:
        for t in range(len(y)):
            y[t] = np.log(y[t])
    centre, spread = robust_spread(y)
    if spread <= 1e-13 * abs(centre):
        spread = 1.0 if log else abs(centre)
    if spread == 0.0:
        for t in range(len(y)):
            spread = max(spread, abs(y[t]))
    spread = spread if spread > 0.0 else 1.0
    for t in range(len(y)):
        y[t] = (y[t] - centre) / spread
    return y, centre, spread


@kernel
def range_mean_score(values: Floats, period: int) -> float:
    """How far the slope of ln range on ln level lies above one half, in standard errors.

    The slope is 1 where logs suit and 0 where levels do. Groups are whole years of at least eight
    values, without their highest and lowest; the level is the middle of what is left.
    """
    size = period * ((period + 7) // period)
    groups = len(values) // size
    if groups < FEWEST_GROUPS:
        return 0.0
    levels, ranges = np.zeros(groups), np.zeros(groups)
    for group in range(groups):
        highest = high = -np.inf
        lowest = low = np.inf
        for t in range(len(values) - (group + 1) * size, len(values) - group * size):
            high, highest = max(high, min(highest, values[t])), max(highest, values[t])
            low, lowest = min(low, max(lowest, values[t])), min(lowest, values[t])
        if high <= low:
            return 0.0
        levels[group], ranges[group] = np.log(0.5 * high + 0.5 * low), np.log(high - low)
    demean(levels)
    demean(ranges)
    square = dot(levels, levels)
    if square < 1e-6:
        return 0.0
    slope = dot(levels, ranges) / square
    variance = max(dot(ranges, ranges) - slope * slope * square, 1e-12) / (groups - 2)
    return (slope - 0.5) * np.sqrt(square / variance)


@kernel
def choose_scale(
    values: Floats, gaps: Kinds, controls: Controls
) -> tuple[int, Floats, float, float, int, Floats]:
    """Whether to take logs, what `standardise` gives, the seasonality, and the default's start."""
    positive, observed = 1, 0
    for t in range(len(values)):
        positive = positive if values[t] > 0.0 else 0
        observed += gaps[t] != MISSING
    y, centre, spread = standardise(values, positive)
    seasonal = 1 if observed >= controls.period + 8 and is_seasonal(y, controls.period) else 0
    orders = default_orders(controls.period, seasonal)
    mean_log = 0.0
    for t in range(lost_values(orders), len(y)):
        mean_log += (centre + spread * y[t]) / (len(y) - lost_values(orders))
    score = range_mean_score(values, controls.period) if positive else -np.inf
    best, least = (positive, y, centre, spread, seasonal, np.zeros(SLOTS)), np.inf
    for log in range(1 if score > DECISIVE else 0, 1 if score < -DECISIVE else 2):
        y, centre, spread = standardise(values, log)
        partials = maximise(y, gaps, orders, quick_estimate(y, orders), controls.exact, 1e-3)
        fit = regress(y, gaps, orders, partials)
        deviance = fit.deviance + 2.0 * np.log(spread)
        if log:
            deviance += 2.0 * mean_log - LOG_ADVANTAGE_EACH - LOG_ADVANTAGE / fit.length
        if deviance < least:
            best, least = (log, y, centre, spread, seasonal, partials), deviance
    return best
