"""Tests for seasonality and for correlation left in residuals."""

import numpy as np

from core.methods.series.terror.numeric import demean, dot, robust_spread
from core.methods.series.terror.regression import count_parameters
from core.methods.series.terror.types import NEGLIGIBLE, Fit, Floats, kernel

# Normal deviates with 5%, 2.5% and 1% above them.
FIVE_PER_CENT, TWO_AND_A_HALF_PER_CENT, ONE_PER_CENT = 1.645, 1.960, 2.326


@kernel
def normal_deviate(chi_square: float, freedom: int) -> float:
    """The normal deviate with the same tail probability (Wilson and Hilferty, 1931)."""
    variance = 2.0 / (9.0 * freedom)
    return ((chi_square / freedom) ** (1.0 / 3.0) - 1.0 + variance) / np.sqrt(variance)


@kernel
def ljung_box(values: Floats, step: int, lags: int, positive_only: bool) -> float:
    """The statistic over lags step, 2 step, ... If `positive_only`, a negative one ends the sum."""
    x, n = values.copy(), len(values)
    demean(x)
    variance, total = dot(x, x), 0.0
    if variance < n * NEGLIGIBLE**2:
        return 0.0
    for lag in range(step, min(step * lags + 1, n), step):
        correlation = dot(x[lag:], x) / variance
        if positive_only and correlation < 0.0:
            break
        total += correlation * correlation / (n - lag)
    return n * (n + 2) * total


@kernel
def friedman(values: Floats, period: int) -> float:
    """Friedman's statistic on the ranks within each of the last whole years."""
    years = len(values) // period
    total = 0.0
    for season in range(period):
        centred_ranks = 0.0
        for start in range(len(values) - years * period, len(values), period):
            for other in range(period):
                gap = values[start + season] - values[start + other]
                centred_ranks += 0.5 if gap > NEGLIGIBLE else -0.5 if gap < -NEGLIGIBLE else 0.0
        total += centred_ranks * centred_ranks
    return 12.0 * total / (years * period * (period + 1))


@kernel
def is_seasonal(y: Floats, period: int) -> bool:
    """The QS and Friedman tests on first differences, clipped so that no outlier decides."""
    if period == 1 or len(y) < period + 8:
        return False
    changes = np.zeros(len(y) - 1)
    for t in range(len(changes)):
        changes[t] = y[t + 1] - y[t]
    ranks = normal_deviate(friedman(changes, period), period - 1)
    qs = normal_deviate(ljung_box(changes, period, 2, True), 2)
    centre, spread = robust_spread(changes)
    for t in range(len(changes)):
        changes[t] = min(max(changes[t] - centre, -3.0 * spread), 3.0 * spread)
    qs = max(qs, normal_deviate(ljung_box(changes, period, 2, True), 2))
    return max(qs, ranks) > ONE_PER_CENT or min(qs, ranks) > FIVE_PER_CENT


@kernel
def residual_correlation(fit: Fit) -> float:
    """The Ljung-Box statistic of the residuals, as a normal deviate."""
    period = fit.orders.period
    lags = min(24 if period == 12 else max(4 * period, 8), len(fit.residuals) // 2)
    freedom = max(lags - count_parameters(fit.orders), 1)
    return normal_deviate(ljung_box(fit.residuals, 1, lags, False), freedom)
