"""The choice of differences, the mean and ARMA orders, on a series freed of outliers."""

import numpy as np

from core.methods.series.terror.arma import lost_values, polynomial
from core.methods.series.terror.hannan_rissanen import (
    hannan_rissanen,
    quick_estimate,
    stationary_part,
)
from core.methods.series.terror.numeric import dot
from core.methods.series.terror.regression import concentrate, count_parameters, t_value
from core.methods.series.terror.types import (
    AR,
    MA,
    SEASONAL_AR,
    SEASONAL_MA,
    Fit,
    Floats,
    Orders,
    kernel,
)

FIRST_UNIT_ROOT = 0.97  # in the pure autoregression
LATER_UNIT_ROOT = 0.905  # in the mixed model
FINAL_UNIT_ROOT = 0.96  # in the fitted model
CANCEL = 0.05  # AR and MA roots this close are a common factor


@kernel
def largest_real_root(partials: Floats) -> float:
    """The largest nearly real inverse root of an AR(2), or 0."""
    c = polynomial(partials, AR, 2, 0, 1)
    discriminant = 0.25 * c[1] * c[1] - c[2]
    if discriminant >= 0.0:
        return -0.5 * c[1] + np.sqrt(discriminant)
    return -0.5 * c[1] if discriminant > -(0.05**2) else 0.0


@kernel
def unit_root_strength(partials: Floats, slot: int) -> float:
    """The first-order AR root in `slot` if it is near 1 and its MA partner leaves it, or 0."""
    root = -partials[slot]
    return root if root > LATER_UNIT_ROOT and abs(root + partials[slot + MA]) > CANCEL else 0.0


@kernel
def choose_differences(y: Floats, period: int, seasonal: int) -> tuple[int, int]:
    """Regular and seasonal differences, from AR roots near 1 (Gómez and Maravall, 2001)."""
    partials = quick_estimate(y, Orders(2, 0, 0, seasonal, 0, 0, 1, period))
    root, seasonal_root = largest_real_root(partials), -partials[SEASONAL_AR]
    d = 1 if root >= FIRST_UNIT_ROOT else 0
    sd = 1 if seasonal_root >= FIRST_UNIT_ROOT else 0
    while True:
        orders = Orders(1, d, 1, seasonal, sd, seasonal, 1, period)
        partials = quick_estimate(y, orders)
        regular = unit_root_strength(partials, AR) if d < 2 else 0.0
        yearly = unit_root_strength(partials, SEASONAL_AR) if sd < 1 else 0.0
        if regular == 0.0 and yearly == 0.0:
            if d + sd > 0 or max(root, seasonal_root) < 0.9:
                return d, sd
            regular, yearly = root, seasonal_root
        if regular > yearly:
            d += 1
        else:
            sd += 1


@kernel
def choose_arma(y: Floats, base: Orders, seasonal: int) -> Orders:
    """The orders with the least BIC: the seasonal part, the regular part, the seasonal again."""
    w, innovations = stationary_part(y, base)
    m = len(w)
    rows = np.zeros((1, m))
    for t in range(m):
        rows[0, t] = w[t]
    most = min(3, m // 12 + 1, base.period - 1 if seasonal else 3)
    best = Orders(most, base.d, 0, 0, base.sd, 0, base.mean, base.period)
    for stage in range(3):
        if stage != 1 and not seasonal:
            continue
        p, d, q, sp, sd, sq, mean, period = best
        least = np.inf
        top = most if stage == 1 else 1
        for ar in range(top + 1):
            for ma in range(top + 1):
                if stage == 1:
                    orders = Orders(ar, d, ma, sp, sd, sq, mean, period)
                else:
                    orders = Orders(p, d, q, ar, sd, ma, mean, period)
                partials = hannan_rissanen(w, innovations, orders)
                residuals, _, log_determinant = concentrate(rows, 0, partials, orders)
                penalty = count_parameters(orders) * np.log(m)
                bic = np.log(dot(residuals, residuals)) + (log_determinant + penalty) / m
                if bic < least:
                    best, least = orders, bic
    return best


@kernel
def simplify(fit: Fit) -> Orders:
    """The fit's orders after the first simplification that applies, if any does."""
    p, d, q, sp, sd, sq, mean, period = fit.orders
    partials = fit.partials
    c = polynomial(partials, AR, 3, 0, 1)
    root = FINAL_UNIT_ROOT
    small = min(1.0 / np.sqrt(fit.length), 0.15)  # about one standard error
    if p and d < 2 and ((root + c[1]) * root + c[2]) * root + c[3] < 0.0:
        p, d = p - 1, d + 1
    elif sp and sq and abs(partials[SEASONAL_AR] - partials[SEASONAL_MA]) < CANCEL:
        sp = sq = 0
    elif sp and not sd and -partials[SEASONAL_AR] > LATER_UNIT_ROOT:
        sp, sd, sq = 0, 1, 1
    elif p and abs(partials[AR + p - 1]) < small:
        p -= 1
    elif q and abs(partials[MA + q - 1]) < small:
        q -= 1
    elif sp and abs(partials[SEASONAL_AR]) < small:
        sp = 0
    elif sq and abs(partials[SEASONAL_MA]) < small:
        sq = 0
    elif mean and lost_values(fit.orders) and abs(t_value(fit, len(fit.kinds))) < 1.96:
        mean = 0
    return Orders(p, d, q, sp, sd, sq, mean, period)
