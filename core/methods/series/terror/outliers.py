"""The stepwise search for additive outliers, level shifts and transitory changes."""

import numpy as np

from core.methods.series.terror.arma import (
    apply_differences,
    autocovariances,
    lost_values,
    polynomials,
)
from core.methods.series.terror.hannan_rissanen import quick_estimate
from core.methods.series.terror.likelihood import maximise
from core.methods.series.terror.numeric import add_multiple, dot, levinson, robust_spread
from core.methods.series.terror.regression import (
    count_outliers,
    regress,
    regressor,
    regressor_dates,
    t_value,
)
from core.methods.series.terror.types import (
    ADDITIVE,
    DECAY,
    LEVEL_SHIFT,
    MISSING,
    NEGLIGIBLE,
    PLAIN,
    TRANSITORY,
    Controls,
    Fit,
    Floats,
    Kinds,
    Orders,
    kernel,
)

MAX_OUTLIERS = 30
VALUES_PER_OUTLIER = 6


@kernel
def precision_matrix(fit: Fit) -> Floats:
    """G such that u'Gu is the sum of squares that the fit's GLS would leave of a series u.

    The inverse of a Toeplitz covariance follows from its longest autoregression (Gohberg and
    Semencul, 1972). Differencing that polynomial carries the formula to the undifferenced series.
    """
    n, orders = len(fit.kinds), fit.orders
    m = n - lost_values(orders)
    ar, ma = polynomials(fit.partials, orders)
    long_ar, variance = levinson(autocovariances(ar, ma, m + 1)[: m + 1])
    forward, backward = np.zeros(n + 1), np.zeros(n + 1)
    add_multiple(forward[: m + 1], 1.0 / np.sqrt(variance), long_ar)
    apply_differences(forward, orders)
    for t in range(n + 1):
        backward[t] = forward[n - t]
    g = np.zeros((n, n))
    for i in range(n):
        ahead, behind = forward[i], backward[i]
        for j in range(n):
            g[i, j] = ahead * forward[j] - behind * backward[j]
        if i > 0:
            add_multiple(g[i][1:], 1.0, g[i - 1])
    dates = regressor_dates(fit.kinds, orders)[0]
    gx = np.zeros(n)
    for k in range(len(dates)):
        x = regressor(fit.kinds, dates[k], orders)
        for i in range(n):
            gx[i] = dot(g[i], x)
        square = dot(gx, x)
        if square > 1e-9:
            for i in range(n):
                add_multiple(g[i], -gx[i] / square, gx)
    return g


@kernel
def observed_residuals(fit: Fit) -> Floats:
    residuals, count = fit.residuals.copy(), 0
    for t in range(len(residuals)):
        if fit.kinds[t + lost_values(fit.orders)] != MISSING:
            residuals[count] = residuals[t]
            count += 1
    return residuals[: max(count, 1)]


@kernel
def strongest_candidate(fit: Fit, first: int, stop: int) -> tuple[int, int, float]:
    """The date, kind and t-value of the outlier that would add most to the fit."""
    n = len(fit.kinds)
    g = precision_matrix(fit)
    sigma = robust_spread(observed_residuals(fit))[1]
    # Many tied residuals make the median deviation collapse.
    sigma = max(sigma, 0.1 * fit.sigma)
    pulses = np.zeros(n)
    for t in range(n):
        pulses[t] = dot(g[t], fit.corrected)
    best_date, best_kind, best = 0, PLAIN, 0.0
    shape = np.zeros(n)
    for kind in range(ADDITIVE, TRANSITORY + 1):
        decay = 1.0 if kind == LEVEL_SHIFT else DECAY if kind == TRANSITORY else 0.0
        shape[0] = 1.0
        for t in range(1, n):
            shape[t] = decay * shape[t - 1]
        product = square = 0.0  # x'Gy and x'Gx, for the shape x that starts at t
        for t in range(n - 1, first - 1, -1):
            product = pulses[t] + decay * product
            along = dot(g[t][t:], shape) if decay else g[t, t]
            square = 2.0 * along - g[t, t] + decay * decay * square
            if t < stop and fit.kinds[t] == PLAIN and square > 1e-6:
                score = product / (sigma * np.sqrt(square))
                # Where shapes cannot be told apart, as at the last date, the earlier kind stays.
                if abs(score) > abs(best) * (1.0 + 1e-6):
                    best_date, best_kind, best = t, kind, score
    return best_date, best_kind, best


@kernel
def weakest_outlier(fit: Fit) -> tuple[int, float]:
    date, weakest = 0, np.inf
    for t in range(len(fit.kinds)):
        if fit.kinds[t] > MISSING and abs(t_value(fit, t)) < weakest:
            date, weakest = t, abs(t_value(fit, t))
    return date, weakest


@kernel
def search_outliers(
    y: Floats, gaps: Kinds, orders: Orders, start: Floats, critical: float, controls: Controls
) -> Fit:
    """Add outliers while one passes with a robust sigma, then drop those that fail jointly."""
    kinds = gaps.copy()
    fit = regress(y, kinds, orders, start)
    room = min(MAX_OUTLIERS, fit.length // VALUES_PER_OUTLIER)
    adding = controls.first < controls.stop
    while True:
        if adding:
            date, kind, score = strongest_candidate(fit, controls.first, controls.stop)
            adding = abs(score) > critical and count_outliers(kinds) < room
            adding = adding and fit.sigma > NEGLIGIBLE
            if adding:
                kinds[date] = kind
        if not adding:
            date, score = weakest_outlier(fit)
            if score >= critical:
                return fit
            kinds[date] = PLAIN
        fit = regress(y, kinds, orders, fit.partials)
        if controls.thorough:
            partials = maximise(y, kinds, orders, fit.partials, controls.exact, 1e-4)
        else:
            partials = quick_estimate(fit.corrected, orders)
        refit = regress(y, kinds, orders, partials)
        if controls.thorough or refit.deviance < fit.deviance:
            fit = refit


@kernel
def with_late_outliers(y: Floats, fit: Fit, first: int, critical: float) -> Fit:
    """The fit with the outliers from `first` on, which a negative INT2 reports but leaves in."""
    for _ in range(min(len(y) - first, MAX_OUTLIERS)):
        date, kind, score = strongest_candidate(fit, first, len(y))
        if not abs(score) > critical or fit.sigma < NEGLIGIBLE:
            break
        kinds = fit.kinds.copy()
        kinds[date] = kind
        fit = regress(y, kinds, fit.orders, fit.partials)
    return fit
