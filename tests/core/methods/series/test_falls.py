import numpy as np
import pytest

import vaglio
from core.methods.series.expectations import expect, with_new_values
from core.methods.series.falls import fall_limits
from core.methods.series.findings import judge
from core.methods.series.settings import SeriesSettings

CHECKS = pytest.mark.parametrize("method", ["forecast", "terror"])


def erratic(count=40, months=48, idle=0.0, seed=0):
    rng = np.random.default_rng(seed)
    return np.exp(rng.normal(10, 1, (count, months))) * (rng.random((count, months)) >= idle)


def judged(rows, method, new=None):
    rows, check = np.array(rows, float), SeriesSettings(method)
    if new is not None:
        rows[:, -1] = new
    return judge(expect(rows, check), check)


def test_the_limits_equal_a_plain_loop():
    rows = erratic(idle=0.3)
    rows[::3, 5:9], rows[0, :45], rows[1, 3] = np.nan, 0, -1
    usual, limit, _ = fall_limits(rows, 12)
    assert np.isnan([usual[:2], limit[:2]]).all()
    for row, *found in zip(rows[2:], usual[2:], limit[2:], strict=True):
        assert found == pytest.approx(np.quantile(row[row > 0], [0.5, 0.15]) / [1, 30])


@CHECKS
@pytest.mark.parametrize("idle", [0, 0.03, 0.3])
def test_a_thousandfold_fall_is_flagged_whatever_the_zeros_before(method, idle):
    rows = erratic(idle=idle)
    assert judged(rows, method, np.exp(10) / 1000)["flagged"].all()
    assert not judged(rows, method, np.exp(10))["flagged"].any()


@CHECKS
def test_a_zero_is_a_fall_only_where_it_is_unusual(method):
    always, months = erratic(1, 61)[0], np.arange(61)
    cases = [
        (always, True),
        (np.where(months % 4 == 1, 0, always), False),
        (np.where(months == 10, 0, always), True),  # long ago
        (np.where(months < 30, 0, always), True),  # before it began
        (np.where(months == 55, 0, always), True),  # once, and never in this season
        (np.where(months == 48, 0, always), False),
        (np.where(months == 48, 0, 1000 + months % 7), True),  # once, in a steady series
        (np.where(np.isin(months % 12, [4, 5, 6]), 0, always), True),  # a harvest, in season
        (np.where(np.isin(months % 12, [11, 0, 1]), 0, always), False),
        (60.0 - months, False),
    ]
    rows, expected = zip(*cases, strict=True)
    assert judged(rows, method, 0)["flagged"].tolist() == list(expected)


@CHECKS
@pytest.mark.parametrize("new", [0, 3, 2e4, 1e8, -5])
def test_another_new_value_is_judged_as_a_new_run_would(method, new):
    rows = np.r_[erratic(5), erratic(5, idle=0.2), erratic(5, idle=0.8)]
    check = SeriesSettings(method)
    again = judge(with_new_values(expect(rows, check), np.full(15, float(new))), check)
    fresh = judged(rows, method, new)
    np.testing.assert_allclose(again[["t", "gap"]], fresh[["t", "gap"]], rtol=1e-9)
    assert again["flagged"].equals(fresh["flagged"])


def test_a_forecast_of_trade_is_never_negative_but_the_test_is_the_papers():
    trade = np.r_[1e4 * 0.85 ** np.arange(40), 500]
    fit = vaglio.stepar([trade[:-1], trade[:-1] - 5000], lags=0)
    assert fit.forecast[0] < 0
    check = SeriesSettings(lags=0)
    table = judge(expect(np.array([trade, trade - 5000]), check), check)
    assert table["forecast"].tolist() == [0, fit.forecast[1, 0]] and table["lower"][0] == 0
    assert table["t"][0] == pytest.approx((500 - fit.forecast[0, 0]) / fit.stderr[0, 0])


def test_terror_treats_a_past_zero_as_it_does_a_gap():
    rows = erratic(10)
    zeros, gaps = (vaglio.terror(np.where(np.arange(48) == 20, own, rows)) for own in (0, np.nan))
    np.testing.assert_allclose(zeros["t"], gaps["t"])
    assert zeros["note"].eq("The forecast is for a period with trade: 1 had none.").all()


def test_a_small_count_may_rise_by_one():
    counts = np.resize([1.0, 0, 1, 1, 0], 40)
    assert vaglio.terror([[*counts, n] for n in (0, 2, 50)])["verdict"].tolist() == [
        "accepted",
        "accepted",
        "likely",
    ]
