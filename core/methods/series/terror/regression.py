"""Generalised least squares on gaps, the mean and outliers, for given ARMA parameters."""

import numpy as np

from core.methods.series.terror.arma import apply_differences, lost_values, polynomials, whiten
from core.methods.series.terror.numeric import (
    add_multiple,
    back_substitute,
    dot,
    orthogonalise,
    unit_errors,
)
from core.methods.series.terror.types import (
    DECAY,
    LEVEL_SHIFT,
    MISSING,
    NEGLIGIBLE,
    TRANSITORY,
    Fit,
    Floats,
    Kinds,
    Orders,
    kernel,
)


@kernel
def count_outliers(kinds: Kinds) -> int:
    count = 0
    for t in range(len(kinds)):
        count += kinds[t] > MISSING
    return count


@kernel
def regressor_dates(kinds: Kinds, orders: Orders) -> tuple[Kinds, int]:
    """Each regressor's date, and how many are gaps. Gaps come first; the mean's date is n."""
    n = len(kinds)
    dates = np.empty(n + 1, np.int64)
    gaps = 0
    for t in range(n):
        if kinds[t] == MISSING:
            dates[gaps] = t
            gaps += 1
    dates[gaps] = n
    count = gaps + orders.mean
    for t in range(n):
        if kinds[t] > MISSING:
            dates[count] = t
            count += 1
    return dates[:count], gaps


@kernel
def regressor(kinds: Kinds, date: int, orders: Orders) -> Floats:
    """One regressor before differencing. The mean's is the trend that differences to a constant."""
    n = len(kinds)
    x = np.zeros(n)
    if date == n:
        for t in range(n):
            x[t] = 1.0
        for step in range(orders.d + orders.sd):
            lag = 1 if step < orders.d else orders.period
            for t in range(lag, n):
                x[t] += x[t - lag]
    else:
        kind = kinds[date]
        decay = 1.0 if kind == LEVEL_SHIFT else DECAY if kind == TRANSITORY else 0.0
        x[date] = 1.0
        for t in range(date + 1, n if decay else 0):
            x[t] = decay * x[t - 1]
    return x


@kernel
def differenced_rows(y: Floats, kinds: Kinds, dates: Kinds, orders: Orders) -> Floats:
    """The differenced regressors, one a row, and the differenced series as the last row."""
    lost = lost_values(orders)
    rows = np.zeros((len(dates) + 1, len(y) - lost))
    for k in range(len(rows)):
        x = regressor(kinds, dates[k], orders) if k < len(dates) else y.copy()
        apply_differences(x, orders)
        add_multiple(rows[k], 1.0, x[lost:])
    return rows


@kernel
def concentrate(
    rows: Floats, gaps: int, partials: Floats, orders: Orders
) -> tuple[Floats, Floats, float]:
    """The GLS residuals, the R of the whitened regressors, and the likelihood's ln determinant.

    With the determinant of their own columns added, pulses at the gaps give the exact likelihood
    of the values that were observed (Gómez, Maravall and Peña, 1999).
    """
    work = rows.copy()
    ar, ma = polynomials(partials, orders)
    log_determinant = whiten(work, ar, ma)
    r = orthogonalise(work)
    for k in range(gaps):
        if r[k, k] > 0.0:
            log_determinant += 2.0 * np.log(r[k, k])
    return work[len(work) - 1], r, log_determinant


@kernel
def count_parameters(orders: Orders) -> int:
    return orders.p + orders.q + orders.sp + orders.sq


@kernel
def regress(y: Floats, kinds: Kinds, orders: Orders, partials: Floats) -> Fit:
    n = len(y)
    dates, gaps = regressor_dates(kinds, orders)
    rows = differenced_rows(y, kinds, dates, orders)
    residuals, r, log_determinant = concentrate(rows, gaps, partials, orders)
    coefficients, coefficient_errors = back_substitute(r), unit_errors(r)
    effects, errors, corrected = np.zeros(n + 1), np.zeros(n + 1), y.copy()
    for k in range(len(dates)):
        effects[dates[k]], errors[dates[k]] = coefficients[k], coefficient_errors[k]
        if dates[k] < n:
            add_multiple(corrected, -coefficients[k], regressor(kinds, dates[k], orders))
    count = max(len(residuals) - gaps, 1)
    freedom = max(len(residuals) - len(dates) - count_parameters(orders), 1)
    ssq = max(dot(residuals, residuals), freedom * (0.1 * NEGLIGIBLE) ** 2)
    sigma = np.sqrt(ssq / freedom)
    deviance = np.log(ssq / count) + log_determinant / count
    return Fit(
        orders, partials, kinds, effects, errors, corrected, residuals, sigma, count, deviance
    )


@kernel
def t_value(fit: Fit, date: int) -> float:
    return fit.effects[date] / (fit.errors[date] * fit.sigma)
