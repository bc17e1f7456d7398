"""Kernels run here as plain Python, against libraries and dense algebra."""

import numpy as np
import pytest
from scipy import linalg, optimize, stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_acovf

from core.methods.series.terror import diagnostics, numeric
from core.methods.series.terror.arma import autocovariances, polynomials, whiten
from core.methods.series.terror.hannan_rissanen import quick_estimate, to_partials, used_slots
from core.methods.series.terror.likelihood import maximise
from core.methods.series.terror.outliers import precision_matrix, strongest_candidate
from core.methods.series.terror.regression import regress
from core.methods.series.terror.scale import range_mean_score
from core.methods.series.terror.types import ADDITIVE, LEVEL_SHIFT, MISSING, TRANSITORY, Orders
from tests.core.methods.series.terror.synthetic import airline, arma, seasonal

ORDERS = [
    Orders(0, 0, 0, 0, 0, 0, 1, 4),
    Orders(0, 1, 1, 0, 1, 1, 0, 12),
    Orders(3, 0, 0, 1, 0, 0, 1, 4),
    Orders(2, 2, 3, 1, 0, 1, 1, 4),
    Orders(1, 1, 2, 1, 1, 0, 1, 2),
]


def random_partials(orders):
    partials = np.zeros(8)
    slots = used_slots(orders)
    partials[slots] = np.random.default_rng(1).uniform(-0.8, 0.8, len(slots))
    return partials


def test_least_squares_matches_numpy():
    rows = np.random.default_rng(0).normal(size=(5, 30))
    x, y = rows[:-1].T.copy(), rows[-1].copy()
    r = numeric.orthogonalise(rows)
    expected = np.linalg.lstsq(x, y)[0]
    np.testing.assert_allclose(numeric.back_substitute(r), expected)
    np.testing.assert_allclose(rows[-1], y - x @ expected)
    np.testing.assert_allclose(numeric.unit_errors(r) ** 2, np.diag(np.linalg.inv(x.T @ x)))


def test_a_repeated_regressor_is_not_identified():
    rows = np.random.default_rng(0).normal(size=(3, 30))
    rows[1] = 3 * rows[0]
    r = numeric.orthogonalise(rows)
    assert numeric.back_substitute(r)[1] == 0
    assert numeric.unit_errors(r)[1] == np.inf


def test_solvers_match_scipy():
    system = np.random.default_rng(0).normal(size=(6, 7))
    system[0, 0] = 0
    np.testing.assert_allclose(
        numeric.solve(system.copy()), linalg.solve(system[:, :6], system[:, 6])
    )
    gamma = arma_acovf([1, -0.5], [1, 0.7], 8)
    ar, variance = numeric.levinson(gamma)
    np.testing.assert_allclose(-ar[1:], linalg.solve_toeplitz(gamma[:-1], gamma[1:]))
    assert variance == pytest.approx(ar @ gamma)


def test_median_with_ties():
    for n in range(1, 40):
        values = np.random.default_rng(n).integers(6, size=n).astype(float)
        assert numeric.median(values.copy()) == np.sort(values)[n // 2]


@pytest.mark.parametrize("orders", ORDERS)
def test_the_filter_is_the_cholesky_factor(orders):
    ar, ma = polynomials(random_partials(orders), orders)
    gamma = arma_acovf(ar, ma, 40)
    np.testing.assert_allclose(autocovariances(ar, ma, 40), gamma, atol=1e-9)
    factor = np.linalg.cholesky(linalg.toeplitz(gamma))
    rows = np.random.default_rng(0).normal(size=(2, 40))
    expected = np.linalg.solve(factor, rows.T).T
    assert whiten(rows, ar, ma) == pytest.approx(2 * np.log(np.diag(factor)).sum())
    np.testing.assert_allclose(rows, expected, atol=1e-8)


def test_partials_keep_a_stable_polynomial_and_repair_an_unstable_one():
    coefficients = np.array([-0.9, 0.5, -0.2, 0, -2.5, 1.0, 0.3, 0])
    ar, ma = polynomials(to_partials(coefficients), Orders(3, 0, 3, 0, 0, 0, 0, 1))
    np.testing.assert_allclose(ar[1:], coefficients[:3])
    assert np.abs(np.roots(ma)).max() < 1


def test_hannan_rissanen_comes_close_to_maximum_likelihood():
    y = arma(0, 1500, [1, -0.6, 0.3], np.convolve([1, 0.4], seasonal(-0.5, 4)))
    orders = Orders(2, 0, 1, 0, 0, 1, 1, 4)
    ar, ma = polynomials(quick_estimate(y, orders), orders)
    peer = ARIMA(y, order=(2, 0, 1), seasonal_order=(0, 0, 1, 4)).fit()
    np.testing.assert_allclose(ar, peer.polynomial_reduced_ar, atol=0.02)
    np.testing.assert_allclose(ma, peer.polynomial_reduced_ma, atol=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_reaches_the_maximum_that_scipy_finds(seed):
    y, kinds = np.log(airline(seed, 40, 4)), np.zeros(40, np.int64)
    kinds[[9, 20]] = MISSING, ADDITIVE
    orders = Orders(0, 1, 1, 0, 1, 1, 0, 4)

    def deviance(two):
        return regress(y, kinds, orders, np.array([0, 0, 0, 0, two[0], 0, 0, two[1]])).deviance

    best = optimize.minimize(deviance, [-0.3, -0.3], bounds=[(-0.999, 0.999)] * 2)
    partials = maximise(y, kinds, orders, np.zeros(8), True, 1e-7)
    assert deviance(partials[[4, 7]]) < best.fun + 1e-4


@pytest.mark.parametrize("orders", ORDERS)
def test_the_outlier_scan_agrees_with_refitting(orders):
    n, partials = 28, random_partials(orders)
    y, kinds = arma(2, n, [1, -0.9]), np.zeros(n, np.int64)
    kinds[[5, 17]] = MISSING, LEVEL_SHIFT
    fit = regress(y, kinds, orders, partials)
    assert y @ precision_matrix(fit) @ y == pytest.approx(fit.residuals @ fit.residuals)

    def ssq(date, kind):
        residuals = regress(
            y, np.where(np.arange(n) == date, kind, kinds), orders, partials
        ).residuals
        return residuals @ residuals

    shapes = (ADDITIVE, LEVEL_SHIFT, TRANSITORY)
    least = min(ssq(date, kind) for date in np.flatnonzero(kinds == 0) for kind in shapes)
    assert ssq(*strongest_candidate(fit, 0, n)[:2]) == pytest.approx(least)


def test_statistics_match_their_libraries():
    x = arma(0, 48, [1, -0.3])
    assert diagnostics.ljung_box(x, 1, 8, False) == pytest.approx(
        acorr_ljungbox(x, [8]).lb_stat.iloc[0]
    )
    assert diagnostics.friedman(x, 4) == pytest.approx(
        stats.friedmanchisquare(*x.reshape(-1, 4).T).statistic
    )
    assert diagnostics.normal_deviate(stats.chi2.isf(0.01, 11), 11) == pytest.approx(
        2.326, abs=0.01
    )


def test_seasonality_is_seen_through_an_outlier():
    y = np.log(airline(0, 60))
    y[30] += 10
    assert diagnostics.is_seasonal(y, 12)
    assert not diagnostics.is_seasonal(arma(0, 60, [1, -1]), 12)


def test_the_range_mean_regression_ignores_a_gross_error():
    trend, noise = np.linspace(50, 500, 120), np.resize(arma(0, 12), 120) + 0.2 * arma(1, 120)
    multiplicative = np.geomspace(50, 500, 120) * np.exp(0.1 * noise)
    multiplicative[50] /= 1000
    assert range_mean_score(multiplicative, 12) > 3
    assert range_mean_score(trend + 10 * noise, 12) < -3
