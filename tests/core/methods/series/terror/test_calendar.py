import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

from benchmarks.easter import easter_shares, flagged, synthetic
from core.errors import InputError
from core.methods.series.terror.batch import check_many
from core.methods.series.terror.calendar import EASTER, LEAP_YEAR, WORKING_DAYS, regressors
from core.methods.series.terror.engine import regress_with
from core.methods.series.terror.settings import Settings
from core.methods.series.terror.types import MA, SLOTS, Orders
from tests.core.methods.series.terror.synthetic import arma
from vaglio import terror

HOLIDAYS = tuple(f"{year}-{day}" for year in range(2014, 2025) for day in ("05-01", "12-25"))


def plain_working_days(periods, holidays):
    days = pd.date_range(periods[0].start_time, periods[-1].end_time)
    working = (days.day_of_week < 5) & ~days.isin(pd.to_datetime(list(holidays)))
    return (
        pd.Series(np.where(working, 1, -2.5)).groupby(days.to_period(periods.freq)).sum().to_numpy()
    )


@pytest.mark.parametrize(("frequency", "code"), [(12, "M"), (4, "Q")])
def test_the_regressors_equal_a_count_of_days(frequency, code):
    periods = pd.period_range("2015-04", "2024-09", freq=code)
    found = regressors(2015 * frequency + frequency // 4, len(periods), frequency, HOLIDAYS, 6)
    np.testing.assert_array_equal(found[WORKING_DAYS], plain_working_days(periods, HOLIDAYS))
    assert periods[found[LEAP_YEAR] == 1].year.tolist() == [2016, 2020, 2024]
    easter = pd.Series(found[EASTER], periods)
    assert easter[["2018-03", "2021-03", "2021-04", "2024-03"]].tolist() == [1, 0.5, 0.5, 1]
    if code == "M":
        np.testing.assert_allclose(easter, easter_shares(periods, range(1, 7)))


def test_the_regression_agrees_with_statsmodels():
    extra, partials = np.random.default_rng(0).normal(size=(2, 80)), np.zeros(SLOTS)
    y, partials[MA] = arma(1, 80, ma=[1, -0.5]).cumsum() + [2, -1] @ extra, -0.5
    orders = Orders(0, 1, 1, 0, 0, 0, 0, 12)
    effects, *_ = regress_with(y, np.zeros(80, np.int64), extra, orders, partials)
    model = SARIMAX(y, extra.T, order=(0, 1, 1), simple_differencing=True)
    with model.fix_params({"ma.L1": -0.5}):
        np.testing.assert_allclose(effects, model.fit(disp=False).params[:2], atol=1e-3)


@pytest.mark.parametrize("days", [range(1, 7), [0]], ids=["before Easter", "on the Sunday"])
def test_easter_in_march_is_accepted_and_an_error_beside_it_is_not(days):
    series = synthetic(40, 120, 0.15, days, noise=0.015, seed=1)
    assert flagged(series) > 90
    assert flagged(series, calendar=True) <= 5
    assert min(flagged(series, factor, calendar=True) for factor in (0.85, 1.15)) >= 85


def test_only_significant_effects_are_kept_and_they_are_of_the_right_size():
    series = synthetic(30, 120, 0, noise=0.01)
    series = series.mul(np.exp(0.01 * plain_working_days(series.index, HOLIDAYS)), axis=0)
    settings = Settings(itrad=-2, ieast=-1, holidays=HOLIDAYS)
    reports = check_many(list(series.to_numpy().T), settings, last=[2024 * 12 + 2] * 30)
    effects = pd.DataFrame([report.calendar for report in reports if report.log])
    np.testing.assert_allclose(effects[WORKING_DAYS], 0.01, atol=0.0015)
    assert sum(len(report.calendar) - 1 for report in reports) <= 8  # of 60 chances at 5%


def test_odd_series_still_get_a_verdict():
    steady = synthetic(1, 60, 0.15)[0].to_numpy()
    months = np.arange(60)
    rows = [np.ones(60), steady[-15:], np.where(months % 5 == 2, 0, steady), steady - 1000]
    rows.append(np.where(months % 7 == 0, np.nan, steady))
    for frequency in (1, 4, 12):
        assert terror(rows, frequency=frequency, calendar=True, end="2024-03")["t"].notna().all()


def test_the_calendar_needs_dates():
    with pytest.raises(InputError, match="end='2024-03'"):
        terror([np.arange(30.0)], calendar=True)
    with pytest.raises(InputError, match="holidays cannot be read"):
        terror([np.arange(30.0)], holidays=["01/05/2024"], end="2024-03")
