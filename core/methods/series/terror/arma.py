"""ARMA polynomials, autocovariances and the exact filter. Polynomials are 1 + c1 B + ..."""

import numpy as np

from core.methods.series.terror.numeric import solve
from core.methods.series.terror.types import AR, MA, SEASONAL_AR, Floats, Orders, kernel

SETTLED = 1e-13  # the squared change at which the filter's gain is left as it is


@kernel
def polynomial(partials: Floats, slot: int, order: int, seasonal: int, period: int) -> Floats:
    """The regular factor that starts at `slot` (AR or MA) times its seasonal factor."""
    c = np.zeros(order + seasonal * period + 1)
    c[0] = 1.0
    for k in range(1, order + 1):
        partial = partials[slot + k - 1]
        for j in range(k // 2 + 1):
            c[j], c[k - j] = c[j] + partial * c[k - j], c[k - j] + partial * c[j]
    if seasonal:
        for j in range(order, -1, -1):
            c[j + period] += partials[slot + SEASONAL_AR] * c[j]
    return c


@kernel
def polynomials(partials: Floats, orders: Orders) -> tuple[Floats, Floats]:
    return (
        polynomial(partials, AR, orders.p, orders.sp, orders.period),
        polynomial(partials, MA, orders.q, orders.sq, orders.period),
    )


@kernel
def lost_values(orders: Orders) -> int:
    return orders.d + orders.sd * orders.period


@kernel
def apply_differences(values: Floats, orders: Orders) -> None:
    """Difference in place, as though zeros came before the first value."""
    for step in range(orders.d + orders.sd):
        lag = 1 if step < orders.d else orders.period
        for t in range(len(values) - 1, lag - 1, -1):
            values[t] -= values[t - lag]


@kernel
def difference(values: Floats, orders: Orders) -> Floats:
    result = values.copy()
    apply_differences(result, orders)
    return result[lost_values(orders) :]


@kernel
def autocovariances(ar: Floats, ma: Floats, count: int) -> Floats:
    """At least the first `count` autocovariances, for innovations of variance 1 (McLeod, 1975)."""
    p, q = len(ar) - 1, len(ma) - 1
    psi = ma.copy()
    for k in range(1, q + 1):
        for j in range(1, min(k, p) + 1):
            psi[k] -= ar[j] * psi[k - j]
    gamma = np.zeros(max(count, max(p, q) + 1))
    for k in range(q + 1):
        for j in range(k, q + 1):
            gamma[k] += ma[j] * psi[j - k]
    system = np.zeros((p + 1, p + 2))
    for k in range(p + 1):
        system[k, p + 1] = gamma[k]
        for j in range(p + 1):
            system[k, abs(k - j)] += ar[j]
    first = solve(system)
    for k in range(len(gamma)):
        if k <= p:
            gamma[k] = first[k]
        else:
            for j in range(1, p + 1):
                gamma[k] -= ar[j] * gamma[k - j]
    return gamma


@kernel
def whiten(rows: Floats, ar: Floats, ma: Floats) -> float:
    """Replace each row by its standardised one-step errors; return ln det of their covariance.

    This is the Kalman filter by the Chandrasekhar recursions (Morf, Sidhu and Kailath, 1974),
    which update the gain and one vector `change` in place of the state's covariance matrix.
    """
    size = max(len(ar), len(ma), 2) - 1
    gamma = autocovariances(ar, ma, size + 1)
    phi, gain = np.zeros(size), np.zeros(size)
    change = np.zeros(size + 1)
    for i in range(size):
        phi[i] = -ar[i + 1] if i + 1 < len(ar) else 0.0
        for j in range(min(i + 1, len(ar))):
            gain[i] += ar[j] * gamma[i + 1 - j]
        change[i] = gain[i]
    states = np.zeros((len(rows), size + 1))
    variance, log_determinant, product = gamma[0], 0.0, 1.0
    inverse, root, moving = 1.0 / variance, 1.0 / np.sqrt(variance), 1.0
    for t in range(rows.shape[1]):
        for k in range(len(rows)):
            predicted = states[k, 0]
            error = rows[k, t] - predicted
            step = error * inverse
            for i in range(size):
                states[k, i] = states[k, i + 1] + phi[i] * predicted + gain[i] * step
            rows[k, t] = error * root
        product *= variance
        if product > 1e100:
            log_determinant += np.log(product)
            product = 1.0
        if moving > SETTLED:
            head = change[0]
            ratio, moving = head * inverse, 0.0
            for i in range(size):
                moved = change[i + 1] + phi[i] * head
                change[i] = moved - ratio * gain[i]
                gain[i] -= ratio * moved
                moving += change[i] * change[i]
            variance -= head * ratio
            inverse = 1.0 / variance
            root = np.sqrt(inverse)
    return log_determinant + np.log(product)
