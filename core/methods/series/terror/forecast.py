"""The forecast of the next value, and its standard error."""

import numpy as np

from core.methods.series.terror.arma import lost_values
from core.methods.series.terror.regression import regress
from core.methods.series.terror.types import MISSING, Fit, Floats, kernel

RECENT_SHARE = 0.6  # of the variance, taken from recent residuals
HALF_LIFE = 4.0  # periods
OUTLIER_RESIDUAL = 2.5  # sigmas that a corrected outlier still counts for
CALIBRATION = 0.93  # takes back what outliers add on average, so that k1 and k2 keep their sense
# An outlier at the last date may be a shift as well as a spike, so this share of its square, up
# to a size in sigmas, is added to the variance.
LAST_OUTLIER_SHARE, LAST_OUTLIER_SIZE = 0.05, 10.0


@kernel
def variance_ratio(fit: Fit) -> float:
    """The variance that the next innovation is expected to have, over sigma squared."""
    lost = lost_values(fit.orders)
    decay = 0.5 ** (1.0 / HALF_LIFE)
    ssq = count = outliers = recent_ssq = recent_count = recent_outliers = 0.0
    for t in range(lost, len(fit.kinds)):
        if fit.kinds[t] != MISSING:
            square = fit.residuals[t - lost] * fit.residuals[t - lost]
            outlier = 1.0 if fit.kinds[t] > MISSING else 0.0
            ssq, count, outliers = ssq + square, count + 1.0, outliers + outlier
            recent_ssq = decay * recent_ssq + square
            recent_count = decay * recent_count + 1.0
            recent_outliers = decay * recent_outliers + outlier
    if ssq == 0.0:
        return 1.0
    weight = OUTLIER_RESIDUAL * OUTLIER_RESIDUAL
    overall = 1.0 + weight * outliers / count
    recent = (recent_ssq * count / ssq + weight * recent_outliers) / recent_count
    last = min(abs(fit.effects[len(fit.kinds) - 1]) / fit.sigma, LAST_OUTLIER_SIZE)
    doubt = LAST_OUTLIER_SHARE * last * last if fit.kinds[-1] > MISSING else 0.0
    return CALIBRATION * ((1.0 - RECENT_SHARE) * overall + RECENT_SHARE * recent + doubt)


@kernel
def forecast(y: Floats, fit: Fit) -> tuple[float, float]:
    """The forecast and its standard error in sigmas: the estimate of one more missing value."""
    n = len(y)
    longer, kinds = np.zeros(n + 1), np.empty(n + 1, np.int64)
    for t in range(n):
        longer[t], kinds[t] = y[t], fit.kinds[t]
    kinds[n] = MISSING
    extended = regress(longer, kinds, fit.orders, fit.partials)
    return -extended.effects[n], extended.errors[n]
