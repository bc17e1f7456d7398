"""Exact maximum likelihood, as nonlinear least squares by Levenberg-Marquardt."""

import numpy as np

from core.methods.series.terror.hannan_rissanen import used_slots
from core.methods.series.terror.numeric import add_multiple, dot, solve
from core.methods.series.terror.regression import concentrate, differenced_rows, regressor_dates
from core.methods.series.terror.types import NEGLIGIBLE, SLOTS, Floats, Kinds, Orders, kernel

BOUND = 0.999
# The likelihood is flat in an MA root on the unit circle, so a search must not start there.
START_BOUND = 0.9
NUDGE = 1e-6
MAX_STEPS = 40


@kernel
def scaled_residuals(
    rows: Floats, gaps: int, partials: Floats, orders: Orders, exact: bool
) -> Floats:
    """Residuals whose sum of squares is least where the likelihood is greatest."""
    residuals, _, log_determinant = concentrate(rows, gaps, partials, orders)
    if exact:
        factor = np.exp(0.5 * log_determinant / max(len(residuals) - gaps, 1))
        for t in range(len(residuals)):
            residuals[t] *= factor
    return residuals


@kernel
def normal_equations(slopes: Floats, residuals: Floats, partials: Floats, slots: Kinds) -> Floats:
    """J'J beside -J'e, without the parameters that press against their bound."""
    size = len(slots)
    system = np.zeros((size, size + 1))
    for i in range(size):
        system[i, size] = -dot(slopes[i], residuals)
        if abs(partials[slots[i]]) >= BOUND and system[i, size] * partials[slots[i]] > 0.0:
            system[i, size] = 0.0
        else:
            for j in range(size):
                system[i, j] = dot(slopes[i], slopes[j])
    return system


@kernel
def maximise(
    y: Floats, kinds: Kinds, orders: Orders, start: Floats, exact: bool, tolerance: float
) -> Floats:
    """The best partial autocorrelations. It stops at a relative gain below `tolerance`."""
    dates, gaps = regressor_dates(kinds, orders)
    rows = differenced_rows(y, kinds, dates, orders)
    slots = used_slots(orders)
    size = len(slots)
    partials = np.zeros(SLOTS)
    for k in range(size):
        partials[slots[k]] = min(max(start[slots[k]], -START_BOUND), START_BOUND)
    residuals = scaled_residuals(rows, gaps, partials, orders, exact)
    ssq, damping = dot(residuals, residuals), 1e-3
    for _ in range(MAX_STEPS if size and ssq > NEGLIGIBLE**2 else 0):
        slopes = np.zeros((size, len(residuals)))
        for k in range(size):
            trial = partials.copy()
            trial[slots[k]] += NUDGE
            add_multiple(slopes[k], 1 / NUDGE, scaled_residuals(rows, gaps, trial, orders, exact))
            add_multiple(slopes[k], -1 / NUDGE, residuals)
        system = normal_equations(slopes, residuals, partials, slots)
        before = ssq
        while ssq == before and damping < 1e4:
            damped, trial = system.copy(), partials.copy()
            for k in range(size):
                damped[k, k] += damping * ssq
            step = solve(damped)
            promised = 0.0
            for k in range(size):
                trial[slots[k]] = bounded_move(partials[slots[k]], step[k])
                promised += (trial[slots[k]] - partials[slots[k]]) * system[k, size]
            attempt = scaled_residuals(rows, gaps, trial, orders, exact)
            gain = ssq - dot(attempt, attempt)
            if gain > 0.0:
                partials, residuals, ssq = trial, attempt, ssq - gain
            if gain > 0.7 * abs(promised):
                damping *= 0.3
            elif not gain > 0.3 * abs(promised):
                damping = max(4.0 * damping, 0.05)
        if not before - ssq > tolerance * ssq:
            break
    return partials


@kernel
def bounded_move(value: float, step: float) -> float:
    """Go at most four fifths of the way to the unit circle, where the search could stick."""
    return min(max(value + step, 0.2 * value - 0.8, -BOUND), 0.2 * value + 0.8, BOUND)
