"""One odd series never stops a batch."""

import numpy as np
import pandas as pd
import pytest

from tests.core.methods.series.terror.synthetic import airline, arma, with_last
from vaglio import terror

STEPS = np.arange(48.0)
STEADY = 100 + arma(0, 48)
EXACT = {
    "constant": np.full(48, 7.3),
    "negative constant": np.full(15, -2.0),
    "line": 10 + 0.1 * STEPS,
    "line through zero": 20 - STEPS,
    "line far from zero": 1e9 + 0.1 * STEPS,
    "parabola": 5 + STEPS**2,
    "growth": 1.05**STEPS,
    "seasons": np.resize([3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8], 48),
    "one step": np.where(STEPS < 30, 5.0, 8.0),
    "one spike": np.where(STEPS == 44, 50.0, 5.0),
    "line with a gap": np.where(STEPS == 46, np.nan, 10 + STEPS),
}


def one(series, **options):
    return terror([series], **options).iloc[0]


@pytest.mark.parametrize("name", EXACT)
def test_an_exact_pattern_may_continue_but_not_jump(name):
    series = EXACT[name]
    result = terror([series, with_last(series, 10 * series[-1])])
    assert list(result.verdict) == ["accepted", "likely"]
    assert result.forecast[0] == pytest.approx(series[-1], rel=1e-6)


def test_zeros():
    result = terror([[0] * 32, [0] * 31 + [5], [0] * 30 + [1, 158]])
    assert list(result.verdict) == ["accepted", "likely", "likely"]


@pytest.mark.parametrize("history", [STEADY, airline(0), 100 * np.exp(0.3 * arma(0, 60))])
@pytest.mark.parametrize("value", [0, -5, -np.inf])
def test_a_value_that_is_not_positive_after_a_positive_history(history, value):
    row = one(with_last(history, value))
    assert row.verdict == "likely"
    assert row.t < 0


def test_an_ordinary_sale_of_an_occasional_trader_is_accepted():
    series = np.zeros(60)
    series[[3, 11, 20, 26, 37, 45, 52, 59]] = 90, 120, 100, 80, 130, 110, 95, 100
    assert list(terror([series, with_last(series, 10_000)]).verdict) == ["accepted", "likely"]


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        (with_last(STEADY, np.nan), "new value is missing"),
        ([*STEADY, None], "new value is missing"),
        ([*STEADY, pd.NA], "new value is missing"),
        (np.ma.masked_array(STEADY, STEPS == 47), "new value is missing"),
        (STEADY[:14], "Too few values: 14"),
        ([np.nan] * 40 + [1.0], "Too few values: 1"),
        ([], "empty"),
        (None, "not a one-dimensional"),
        (np.ones((20, 2)), "not a one-dimensional"),
        ([*STEADY, "n/a"], "not a number"),
        ([[1, 2], 3], "not a number"),
        (np.where(np.arange(120) % 4 == 3, airline(0), np.nan), "Too many gaps"),
        (np.where(np.isin(np.arange(120), range(11, 119, 12)), np.nan, airline(0)), "this period"),
    ],
)
def test_unchecked_with_the_cause(series, cause):
    result = terror([STEADY, series, STEADY])
    assert list(result.verdict) == ["accepted", "unchecked", "accepted"]
    assert cause in result.note[1]
    assert np.isnan(result.t[1])


@pytest.mark.parametrize("n", [15, 16, 21, 25, 37, 600, 700])
def test_every_length_is_checked(n):
    series = airline(1, n)
    result = terror([series, with_last(series, 100 * series[-1])])
    assert list(result.verdict) == ["accepted", "likely"]
    assert ("last 600" in result.note[0]) == (n > 600)


@pytest.mark.parametrize("unit", [1e-200, 1e-6, 1e9, 1e200])
@pytest.mark.parametrize("series", [airline(0), arma(0, 60, [1, -0.5])])
def test_units_do_not_matter(series, unit):
    assert one(series * unit).t == pytest.approx(one(series).t, abs=1e-3)


def hostile(rng):
    n = rng.integers(15, 90)
    series = [
        rng.standard_cauchy(n),
        rng.poisson(rng.uniform(0.1, 3), n).astype(float),
        np.exp(rng.normal(0, 8, n)),
        np.cumsum(np.cumsum(np.cumsum(rng.normal(size=n)))),
        np.resize(rng.integers(0, 4, rng.integers(2, 13)), n).astype(float),
        np.repeat(rng.uniform(1, 9, n), 7)[:n],
        np.sin(np.arange(n) * rng.uniform(0, 3)),
        np.arange(n) * 1.0,
    ][rng.integers(8)]
    series[:-1][rng.random(n - 1) < rng.choice([0, 0, 0.1, 0.4])] = np.nan
    series[rng.integers(n)] *= rng.choice([1, 1, 0, -1, 1e6, 1e12])
    return series


@pytest.mark.parametrize("frequency", [1, 2, 3, 4, 6, 12])
def test_hostile_series_get_a_number_or_a_plain_cause(frequency):
    rng = np.random.default_rng(frequency)
    result = terror([hostile(rng) for _ in range(200)], frequency=frequency, int2=-3)
    unchecked = result.verdict == "unchecked"
    assert np.isfinite(result.t[~unchecked]).all()
    assert result.note[unchecked].str.contains("Too few|Too many|this period").all()
