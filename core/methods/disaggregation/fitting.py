"""`disaggregate`: from totals, indicators and a specification to a result."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from core.errors import InputError
from core.methods.disaggregation.estimation import Estimate, best_rho
from core.methods.disaggregation.inputs import Indicators, Inputs, read_inputs
from core.methods.disaggregation.models import Model, build_model
from core.methods.disaggregation.result import Disaggregation
from core.methods.disaggregation.specification import MAX_RHO, Specification

# A regressor is collinear when the others leave less than this share of its length.
COLLINEAR = 1e-7


def disaggregate(
    low: pd.Series,
    indicators: Indicators = None,
    *,
    to: str | int | None = None,
    model: str = "chow-lin",
    constant: bool = True,
    trend: bool = False,
    differences: bool = False,
    log: bool = False,
    conversion: str = "sum",
    rho: float | None = None,
    min_rho: float = 0.0,
    initial: str = "stationary",
    dummies: Sequence[str] = (),
    extend: int | tuple[int, int] = 0,
) -> Disaggregation:
    """Estimate quarters or months that meet the totals in `low` and follow the indicators.

    Args:
        low: The totals, with a PeriodIndex or dates.
        indicators: Related series at the frequency wanted. The result covers their whole span.
        to: "Q", "M", another frequency such as "2M", or a whole ratio. Needed without indicators.
        model: chow-lin, fernandez, litterman, adl10, adl11, denton or denton-additive; or a code
            such as "CLc" or "ADL11xt-log", which also sets constant, trend and differences.
        constant: Fit a constant. In differences it is a drift.
        trend: Fit a linear trend, which is 0 in the result's first period.
        differences: Fit an ADL model to first differences.
        log: Model the logarithms of series and indicators. The totals still hold in levels.
        conversion: Each total is the sum, average, first or last of its periods.
        rho: The autoregressive parameter; by default, the most likely from `min_rho` to 0.999.
        min_rho: The lowest rho that may be estimated.
        initial: "stationary", or "diffuse" to treat the first state as unknown.
        dummies: Interventions, such as "impulse:2009Q1", "step:2009Q1" and "trend:2009Q1".
        extend: Without indicators, the periods to add after the totals, or (before, after).

    Returns:
        A result with `series`, `stderr`, `rho`, `loglik`, `coefficients`, `diagnostics`,
        `warnings`, `specification`, `band()`, `revisions()`, `tables()` and `report()`.

    Raises:
        InputError: The data or the options cannot be used. The message says where and why.
    """
    spec = Specification.of(
        model,
        constant=constant,
        trend=trend,
        differences=differences,
        log=log,
        conversion=conversion,
        rho=rho,
        min_rho=min_rho,
        initial=initial,
        dummies=dummies,
        to=to,
        extend=extend,
    )
    result = fit(read_inputs(low, indicators, spec.to, spec.extend), spec)
    if result.negative_warning:
        warnings.warn(result.negative_warning, stacklevel=2)
    return result


def fit(inputs: Inputs, spec: Specification) -> Disaggregation:
    model = build_model(inputs, spec)
    rho = float(spec.rho or 0)
    if spec.estimates_rho:
        rho = best_rho(model.system, float(max(spec.min_rho, -MAX_RHO)))
    estimate = Estimate.at(model.system, rho)
    converged = np.isfinite(estimate.loglik)
    # If the fit in logs did not converge, look for collinearity in a linear fit instead.
    linear = estimate if converged else Estimate.at(model.system._replace(in_logs=False), rho)
    for problem in _collinear(inputs, model, linear):
        raise InputError(problem)
    if converged:
        result = Disaggregation(spec, inputs, model, estimate)
        if np.isfinite(result.values).all() and (not spec.log or result.values.all()):
            return result
    low = inputs.low
    raise InputError(
        f"{spec.description} does not converge on {low.name}, which ranges from "
        f"{low.values.min():g} in {low.periods[low.values.argmin()]} to {low.values.max():g} in "
        f"{low.periods[low.values.argmax()]}. Check those values, or use "
        + ("a model without logs." if spec.log else "other units.")
    )


def _collinear(inputs: Inputs, model: Model, estimate: Estimate) -> Iterator[str]:
    triangle = estimate.work.triangle[:, :-1]
    lengths = np.sqrt((triangle**2).sum(axis=0))
    low = inputs.low
    for j in np.flatnonzero(np.abs(triangle.diagonal()) <= COLLINEAR * lengths):
        name = model.terms[j].name
        span = f"in the totals of {low.name}, {low.periods[0]} to {low.periods[-1]}"
        if not lengths[j]:
            yield f"{name} is zero throughout, or does not count, {span}. Drop it."
            continue
        parts = np.linalg.solve(triangle[:j, :j], triangle[:j, j]) * lengths[:j]
        others = [model.terms[i].name for i in np.flatnonzero(np.abs(parts) > 1e-5 * lengths[j])]
        yield (
            f"{name} is collinear with {' and '.join(others)} {span}, so their effects cannot "
            "be told apart. Drop one of them."
        )
