"""ARMA estimates from linear regressions alone (Hannan and Rissanen, 1982)."""

import numpy as np

from core.methods.series.terror.arma import difference, polynomial, polynomials
from core.methods.series.terror.numeric import (
    add_multiple,
    back_substitute,
    demean,
    dot,
    levinson,
    orthogonalise,
)
from core.methods.series.terror.types import (
    AR,
    MA,
    SEASONAL_AR,
    SEASONAL_MA,
    SLOTS,
    Floats,
    Kinds,
    Orders,
    kernel,
)

BOUND = 0.99


@kernel
def used_slots(orders: Orders) -> Kinds:
    slots = np.empty(SLOTS, np.int64)
    count = 0
    for slot in range(SLOTS):
        if (
            slot < orders.p
            or MA <= slot < MA + orders.q
            or (slot == SEASONAL_AR and orders.sp > 0)
            or (slot == SEASONAL_MA and orders.sq > 0)
        ):
            slots[count] = slot
            count += 1
    return slots[:count]


@kernel
def to_partials(coefficients: Floats) -> Floats:
    """The partial autocorrelations of each factor, cut back where the factor is unstable."""
    c = coefficients.copy()
    for first in range(AR, SLOTS, MA):
        c[first + 3] = min(max(c[first + 3], -BOUND), BOUND)
        third = c[first + 2] = min(max(c[first + 2], -BOUND), BOUND)
        one = (c[first] - third * c[first + 1]) / (1.0 - third * third)
        two = (c[first + 1] - third * c[first]) / (1.0 - third * third)
        second = c[first + 1] = min(max(two, -BOUND), BOUND)
        c[first] = min(max(one / (1.0 + second), -BOUND), BOUND)
    return c


@kernel
def multiply(values: Floats, c: Floats) -> Floats:
    result = values.copy()
    for lag in range(1, min(len(c), len(values))):
        if c[lag] != 0.0:
            add_multiple(result[lag:], c[lag], values)
    return result


@kernel
def divide(values: Floats, partials: Floats, slot: int, orders: Orders) -> Floats:
    """Divide by the one factor to which `slot` belongs."""
    result = values.copy()
    if slot % MA == SEASONAL_AR:
        for t in range(orders.period, len(result)):
            result[t] -= partials[slot] * result[t - orders.period]
    else:
        c = polynomial(partials, slot - slot % MA, 3, 0, 1)
        one = two = three = 0.0
        for t in range(len(result)):
            result[t] -= c[1] * one + (c[2] * two + c[3] * three)
            one, two, three = result[t], one, two
    return result


@kernel
def stationary_part(y: Floats, orders: Orders) -> tuple[Floats, Floats]:
    """The differenced series less its mean, and its innovations by a long autoregression."""
    w = difference(y, orders)
    if orders.mean:
        demean(w)
    m = len(w)
    order = min(max(int(np.log(m) ** 2), 2 * orders.period), m // 2)
    covariances = np.zeros(order + 1)
    for lag in range(order + 1):
        covariances[lag] = dot(w[lag:], w)
    return w, multiply(w, levinson(covariances)[0])


@kernel
def slot_lag(slot: int, orders: Orders) -> int:
    return orders.period if slot % MA == SEASONAL_AR else slot % MA + 1


@kernel
def regress_on_lags(w: Floats, innovations: Floats, orders: Orders) -> Floats:
    """Coefficients by slot. Products of regular and seasonal lags are left free, then dropped."""
    slots = used_slots(orders)
    crossed_ar, crossed_ma = orders.p * orders.sp, orders.q * orders.sq
    size = len(slots) + crossed_ar + crossed_ma
    # Starting after the longest AR lag keeps the estimates of unit roots unbiased.
    start = min(orders.p + orders.sp * orders.period, len(w) // 2)
    rows = np.zeros((size + 1, len(w) - start))
    for k in range(size):
        extra = k - len(slots)
        if extra < 0:
            lag, is_ar = slot_lag(slots[k], orders), slots[k] < MA
        else:
            is_ar = extra < crossed_ar
            lag = orders.period + 1 + (extra if is_ar else extra - crossed_ar)
        for t in range(max(start, lag), len(w)):
            rows[k, t - start] = -w[t - lag] if is_ar else innovations[t - lag]
    add_multiple(rows[size], 1.0, w[start:])
    solution = back_substitute(orthogonalise(rows))
    coefficients = np.zeros(SLOTS)
    for k in range(len(slots)):
        coefficients[slots[k]] = solution[k]
    return coefficients


@kernel
def hannan_rissanen(w: Floats, innovations: Floats, orders: Orders) -> Floats:
    """Partial autocorrelations from the regression; an MA part adds a Gauss-Newton step."""
    partials = to_partials(regress_on_lags(w, innovations, orders))
    if orders.q + orders.sq == 0:
        return partials
    residuals = multiply(w, polynomials(partials, orders)[0])
    residuals = divide(divide(residuals, partials, MA, orders), partials, SEASONAL_MA, orders)
    slots = used_slots(orders)
    rows = np.zeros((len(slots) + 1, len(w)))
    for k in range(len(slots)):
        slope = divide(residuals, partials, slots[k], orders)
        add_multiple(rows[k][slot_lag(slots[k], orders) :], -1.0 if slots[k] < MA else 1.0, slope)
    add_multiple(rows[len(slots)], 1.0, residuals)
    step = back_substitute(orthogonalise(rows))
    coefficients = partials.copy()
    for k in range(len(slots)):
        slot, place = slots[k], slots[k] % MA
        if place != SEASONAL_AR:
            coefficients[slot] = polynomial(partials, slot - place, 3, 0, 1)[place + 1]
        coefficients[slot] += step[k]
    return to_partials(coefficients)


@kernel
def quick_estimate(y: Floats, orders: Orders) -> Floats:
    w, innovations = stationary_part(y, orders)
    return hannan_rissanen(w, innovations, orders)
