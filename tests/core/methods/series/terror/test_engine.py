"""The compiled code, against statsmodels and against its own plain-Python reading."""

import logging

import numpy as np
import pytest
from numba import njit
from statsmodels.tsa.statespace.sarimax import SARIMAX

from core.methods.series.terror import engine
from core.methods.series.terror.arma import polynomial
from core.methods.series.terror.procedure import identify
from core.methods.series.terror.regression import regressor, regressor_dates
from core.methods.series.terror.scale import choose_scale
from core.methods.series.terror.types import AR, MA, MISSING, SEASONAL_AR, SEASONAL_MA, Controls
from tests.core.methods.series.terror.synthetic import airline, arma, seasonal

SPIKED = airline(1, 60, 4) * np.where(np.arange(60) == 30, 2, 1)
CASES = {
    "airline": (airline(0, 96), 12, []),
    "outlier": (SPIKED, 4, []),
    "gaps": (SPIKED, 4, [11, 12, 40, 59]),
    "ar2": (arma(3, 100, [1, -1.0, 0.6]), 1, [50]),
    "mixed": (arma(4, 120, np.convolve([1, -0.5], seasonal(-0.6, 4)), [1, 0.6]), 4, []),
}


def modelled(values, period, missing):
    n = len(values)
    gaps = np.where(np.isin(np.arange(n), missing), MISSING, 0)
    controls = Controls(period, 3.5, 0, n, True, False)
    return engine.model_history(values, gaps, controls, n), gaps, controls


@pytest.mark.parametrize("case", CASES)
def test_likelihood_and_forecast_match_statsmodels(case):
    values, period, missing = CASES[case]
    model = modelled(values, period, missing)[0]
    fit, n = model.fit, len(values)
    p, d, q, sp, sd, sq, _, _ = fit.orders
    dates, gaps = regressor_dates(fit.kinds, fit.orders)
    y = ((np.log(values) if model.log else values) - model.centre) / model.spread
    longer = np.r_[fit.kinds, 0]
    effects = np.zeros(n + 1)
    for date in dates[gaps:]:
        effects += fit.effects[date] * regressor(longer, date + (date == n), fit.orders)
    y = y - effects[:n]
    y[missing] = np.nan
    variance = fit.residuals @ fit.residuals / fit.length
    parameters = np.r_[
        -polynomial(fit.partials, AR, p, 0, 1)[1:],
        polynomial(fit.partials, MA, q, 0, 1)[1:],
        [-fit.partials[SEASONAL_AR]] * sp,
        [fit.partials[SEASONAL_MA]] * sq,
        variance,
    ]
    peer = SARIMAX(
        y,
        order=(p, d, q),
        seasonal_order=(sp, sd, sq, period if period > 1 else 0),
        use_exact_diffuse=True,
    )
    result = peer.filter(parameters)
    loglik = -fit.length / 2 * (np.log(2 * np.pi) + 1 + fit.deviance)
    assert loglik == pytest.approx(result.llf_obs[d + sd * period :].sum(), abs=1e-5)
    ahead = result.get_forecast(1)
    assert model.forecast == pytest.approx(ahead.predicted_mean[0] + effects[n], abs=1e-6)
    # Ours also carries the uncertainty of the regression coefficients.
    assert 1 - 1e-6 < model.error * np.sqrt(variance) / ahead.se_mean[0] < 1.05


@pytest.mark.parametrize("case", ["gaps", "ar2"])
def test_compiled_code_agrees_with_python_which_checks_every_index(case):
    values, period, missing = CASES[case]
    model, gaps, controls = modelled(values, period, missing)
    _, y, _, _, is_seasonal, start = choose_scale(values, gaps, controls)
    fit = identify(y, gaps, is_seasonal, start, controls)
    assert fit.orders == model.fit.orders
    np.testing.assert_array_equal(fit.kinds, model.fit.kinds)
    np.testing.assert_allclose(fit.partials, model.fit.partials, atol=1e-4)


def test_only_a_run_that_compiles_says_so(monkeypatch, caplog):
    small = njit(lambda: 1)
    monkeypatch.setattr(engine, "run_model", small)
    monkeypatch.setattr(engine, "model_history", lambda *_: small())
    with caplog.at_level(logging.WARNING, "vaglio"):
        engine.prepare()
        engine.prepare()
    assert caplog.messages == [engine.COMPILING]
