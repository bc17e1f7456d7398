"""TRAMO's automatic modelling, from the default model to the final one."""

import numpy as np

from core.methods.series.terror.arma import lost_values
from core.methods.series.terror.diagnostics import (
    ONE_PER_CENT,
    TWO_AND_A_HALF_PER_CENT,
    is_seasonal,
    residual_correlation,
)
from core.methods.series.terror.hannan_rissanen import quick_estimate
from core.methods.series.terror.identification import choose_arma, choose_differences, simplify
from core.methods.series.terror.likelihood import maximise
from core.methods.series.terror.outliers import search_outliers
from core.methods.series.terror.regression import (
    count_outliers,
    count_parameters,
    regress,
)
from core.methods.series.terror.types import (
    NEGLIGIBLE,
    Controls,
    Fit,
    Floats,
    Kinds,
    Orders,
    kernel,
)

REDUCTION = 0.14  # of the critical value, after a first round that fails
FEWEST_TO_IDENTIFY = 12  # values after the default differences; a year more if seasonal
OUTLIER_COST = 2.5  # in parameters: its date and kind were chosen too
DEFAULT_ADVANTAGE = 2.0  # the BIC by which a chosen model must beat the default


@kernel
def default_orders(period: int, seasonal: int) -> Orders:
    """The airline model, or its regular part, with a mean."""
    return Orders(0, 1, 1, 0, seasonal, seasonal, 1, period)


@kernel
def criterion(fit: Fit) -> float:
    """BIC for each value, so that models with different differences compare."""
    size = count_parameters(fit.orders) + fit.orders.mean + OUTLIER_COST * count_outliers(fit.kinds)
    return fit.deviance + size * np.log(fit.length) / fit.length


@kernel
def fit_with_outliers(
    y: Floats, gaps: Kinds, orders: Orders, start: Floats, critical: float, controls: Controls
) -> Fit:
    """Search for outliers afresh, estimate, and simplify until nothing more can go."""
    fit = search_outliers(y, gaps, orders, start, critical, controls)
    partials = fit.partials
    while True:
        partials = maximise(y, fit.kinds, orders, partials, controls.exact, 1e-4)
        fit = regress(y, fit.kinds, orders, partials)
        simpler = simplify(fit)
        if simpler == orders:
            return fit
        if lost_values(simpler) != lost_values(orders):
            partials = quick_estimate(fit.corrected, simpler)
        orders = simpler


@kernel
def identify(y: Floats, gaps: Kinds, seasonal: int, start: Floats, controls: Controls) -> Fit:
    """Up to three rounds of identification and outlier search, then the default's challenge."""
    period, critical = controls.period, controls.critical
    default = fit_with_outliers(
        y, gaps, default_orders(period, seasonal), start, critical, controls
    )
    if default.length < FEWEST_TO_IDENTIFY + seasonal * period or default.sigma < NEGLIGIBLE:
        return default
    best = fit = default
    tried = (default_orders(period, seasonal), critical)
    least = criterion(default) - DEFAULT_ADVANTAGE / default.length
    for attempt in range(3):
        clean = fit.corrected
        if not seasonal and default.length >= period + FEWEST_TO_IDENTIFY:
            seasonal = 1 if is_seasonal(clean, period) else 0
        d, sd = choose_differences(clean, period, seasonal)
        if attempt < 2:
            orders = choose_arma(clean, Orders(0, d, 0, 0, sd, 0, 1, period), seasonal)
        else:
            orders = Orders(3, d, 1, 0, max(sd, seasonal), seasonal, 1, period)
        if orders != tried[0] or critical != tried[1]:
            tried = (orders, critical)
            start = quick_estimate(clean, orders)
            fit = fit_with_outliers(y, gaps, orders, start, critical, controls)
        if criterion(fit) < least:
            best, least = fit, criterion(fit)
        if residual_correlation(best) < (ONE_PER_CENT if attempt else TWO_AND_A_HALF_PER_CENT):
            break
        critical = controls.critical * (1.0 - REDUCTION)
    return best
