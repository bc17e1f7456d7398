import numpy as np
import pandas as pd
import pytest
from scipy import linalg, signal, stats

import vaglio
from core.methods.series.stepar import ROWS_A_PIECE, stepar


def random_series(count, n, seed=0):
    rng = np.random.default_rng(seed)
    noise = signal.lfilter([1], [1, -0.5, 0.2], rng.normal(size=(count, n)))
    return 50 + noise + rng.uniform(0, 2, (count, 1)) * np.sin(np.arange(n) * np.pi / 6)


def plain_stepar(y, trend, lags, lead):
    """The method with dense algebra, and every regression solved afresh."""
    n, seen = len(y), np.isfinite(y)
    powers = np.vander(np.arange(1.0, n + lead + 1), trend, increasing=True)
    x = powers[:n][seen]
    beta = np.linalg.lstsq(x, y[seen])[0]
    u = np.r_[np.where(seen, y - powers[:n] @ beta, 0), np.zeros(lead)]
    lags = min(lags, np.ptp(np.flatnonzero(seen)))
    c = np.array([u[k:n] @ u[: n - k] for k in range(lags + 1)])

    def solve(kept):
        a = np.linalg.solve(linalg.toeplitz(c)[np.ix_(kept, kept)], c[kept])
        return a, c[0] - a @ c[kept], len(x) - trend - len(kept)

    def p_value(kept, k):
        _, rss, df = solve(kept)
        without = solve([j for j in kept if j != k])[1]
        return stats.f.sf((without - rss) / rss * df, 1, df)

    kept = []
    for k in range(1, lags + 1):
        if p_value([*kept, k], k) < 0.2:
            kept.append(k)
    while kept and max(p := [p_value(kept, k) for k in kept]) > 0.05:
        kept.pop(np.argmax(p))
    a, rss, df = solve(kept)
    shocks = np.zeros((n + lead, n + lead))
    for t in [*np.flatnonzero(~seen & (seen.cumsum() > 0)), *range(n, n + lead)]:
        shocks[t, t] = 1
        for k, weight in zip(kept, a, strict=True):
            if k <= t:
                u[t] += weight * u[t - k]
                shocks[t] += weight * shocks[t - k]
    leverage = np.diag(powers[n:] @ np.linalg.inv(x.T @ x) @ powers[n:].T)
    variance = (rss * (shocks[n:] ** 2).sum(axis=1) + leverage * c[0]) / df
    return powers[n:] @ beta + u[n:], np.sqrt(variance), beta, sorted(kept)


@pytest.mark.parametrize("trend", [1, 2, 3])
@pytest.mark.parametrize(("n", "gaps"), [(60, 0), (60, 0.15), (7, 0)])
def test_agrees_with_dense_algebra(trend, n, gaps):
    history = random_series(25, n, seed=trend)
    history[np.random.default_rng(1).random(history.shape) < gaps] = np.nan
    result = vaglio.stepar(history, trend=trend, lead=14, level=0.9)
    for row, y in enumerate(history):
        forecast, stderr, beta, kept = plain_stepar(y, trend, 12, 14)
        assert (np.flatnonzero(result.ar[row]) + 1).tolist() == kept
        assert result.trend[row] == pytest.approx(beta)
        assert result.forecast[row] == pytest.approx(forecast)
        assert result.upper[row] == pytest.approx(forecast + stats.norm.ppf(0.95) * stderr)
        assert result.lower[row] == pytest.approx(forecast - stats.norm.ppf(0.95) * stderr)


@pytest.mark.parametrize("trend", [1, 2, 3])
@pytest.mark.parametrize("value", [0.0, 0.1, -7e13 / 3])
@pytest.mark.parametrize("n", [5, 60, 600])
def test_a_constant_continues_exactly(trend, value, n):
    result = stepar([[value] * n], trend=trend)
    assert result.forecast[0, 0] == pytest.approx(value, rel=1e-12)
    assert result.lower == result.upper
    assert not result.ar.any()


def test_odd_rows_leave_the_others_alone():
    history = random_series(6, 60)
    history[1], history[2, :-2], history[3, 7] = np.nan, np.nan, np.inf
    history[4] = 0.3 * np.arange(60)
    result = stepar(history)
    assert np.isnan(result.forecast[:, 0]).tolist() == [False, True, True, False, False, False]
    assert result.forecast[4, 0] == pytest.approx(18)
    assert result.upper[5] == stepar(history[5]).upper
    assert result.describe(1) == "No model: too few values"
    assert result.describe(4) == "Linear trend, no autoregression"


@pytest.mark.parametrize("shape", [(0, 60), (2, 0), (2, 2)])
def test_nothing_to_fit(shape):
    forecast = stepar(np.ones(shape), lead=3).forecast
    assert forecast.shape == (shape[0], 3)
    assert np.isnan(forecast).all()


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_units_and_padding_do_not_matter(scale):
    history = random_series(20, 30)
    padded = np.c_[np.full((20, 40), np.nan), history * scale]
    assert stepar(padded).upper / scale == pytest.approx(stepar(history).upper)


def test_pieces_come_back_in_order_whatever_the_layout():
    few, shares = random_series(7, 20), []
    repeats = ROWS_A_PIECE // 7 + 5
    many = np.asfortranarray(np.tile(few, (repeats, 1)))
    result = stepar(many, workers=2, progress=shares.append)
    np.testing.assert_allclose(result.upper, np.tile(stepar(few).upper, (repeats, 1)))
    assert shares == [0.5, 1.0]


@pytest.mark.parametrize("dtype", ["Int64", "float32", object])
def test_takes_frames_with_missing_values(dtype):
    frame = pd.DataFrame([[1, 2, None, 4, 5]], dtype="Int64").astype(dtype)
    assert stepar(frame).forecast[0, 0] == pytest.approx(6)


def test_bad_input():
    with pytest.raises(vaglio.InputError, match=r"(?s)trend is 4.*lags is -1.*lead.*level is 95"):
        stepar([[1, 2, 3]], trend=4, lags=-1, lead=1.5, level=95)
    with pytest.raises(vaglio.InputError, match="pad the start"):
        stepar([[1, 2, 3], [1]])
    with pytest.raises(vaglio.InputError, match="shape"):
        stepar(np.ones((2, 2, 2)))
