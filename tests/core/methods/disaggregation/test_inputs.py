import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from core.methods.disaggregation.specification import PAPER_CODES, Specification
from tests.core.methods.disaggregation.textbook import synthetic
from vaglio import InputError, disaggregate

LOW, FRAME = synthetic()
X = FRAME["x"]


def changed(series, period, value):
    return series.where(series.index != period, value)


REFUSED = [
    (LOW, X["2000Q2":], {}, "x starts in 2000Q2, but sales starts in 2000.*back to 2000Q1"),
    (LOW, X[:"2015Q3"], {}, "x ends in 2015Q3, but sales runs to 2015.*to 2015Q4"),
    (LOW.drop(pd.Period("2004")), X, {}, "sales has no value for 2004"),
    (LOW.drop(pd.Period("2004")).to_timestamp(), X, {}, "sales has no value for 2004"),
    (changed(LOW, "2004", np.nan), changed(X, "2003Q2", np.nan), {}, "2004.*\nx .* 2003Q2"),
    (LOW, changed(X, "2003Q2", np.inf), {}, "x is not a finite number in 2003Q2"),
    (LOW, changed(X.astype(object), "2003Q2", "1,5"), {}, "x is not .* 2003Q2.*'1,5'"),
    (pd.concat([LOW, LOW[-1:]]), X, {}, "sales has several values for 2015"),
    (LOW[:3], X, {}, "sales is too short: 2000 to 2002 gives 3 of the 4"),
    (LOW[:0], X, {}, "sales is empty"),
    (LOW * np.nan, X, {}, "sales has no values"),
    (LOW.reset_index(drop=True), X, {}, "sales is indexed by 0, 1"),
    (list(LOW), X, {}, "low is a list"),
    (LOW, X.to_numpy(), {}, "indicators is a ndarray"),
    (LOW, LOW.rename("x"), {}, "sales, such as 2000, are not each made of"),
    (LOW.set_axis(LOW.index.asfreq("Y-JAN", "start") + 1), X, {}, "sales and x are misaligned"),
    (LOW, FRAME.assign(z=2 * X + 1), {}, "z is collinear with const and x .* 2000 to 2015"),
    (LOW, FRAME.assign(z=X**2), {"model": "ADL11It-log"}, "z is collinear with x"),
    (LOW, X * 0 + 5, {}, "x is collinear with const"),
    (LOW, X * 0, {}, "x is zero throughout"),
    (LOW, pd.concat([X, X], axis=1), {}, "2 indicators are called x"),
    (LOW, X.rename("const"), {}, "Two terms of the model are called const"),
    (changed(LOW, "2004", 0), X, {"log": True}, "sales is zero or negative in 2004"),
    (LOW, changed(X, "2003Q2", -1), {"log": True}, "x is zero or negative in 2003Q2"),
    (LOW, changed(X, "2003Q2", 0), {"model": "denton"}, "x is zero .* 2003Q2.*denton-additive"),
    (LOW, FRAME.assign(z=X**2), {"model": "denton"}, "one indicator, but got x, z"),
    (LOW, None, {}, "Give to='Q'"),
    (LOW, None, {"to": "often"}, "to is 'often'"),
    (LOW, None, {"to": 5}, "do not split into 5"),
    (LOW, None, {"to": "D"}, "not each made of the same"),
    (LOW, X, {"to": "M"}, "into 12, but x.* into 4"),
    (LOW, X, {"extend": 4}, "lengthen the indicator"),
    (LOW, X, {"model": "arima", "rho": 1}, "model is 'arima'.*\nrho is 1"),
    (LOW, X, {"conversion": "mean"}, "conversion is 'mean'"),
    (LOW, X, {"min_rho": np.nan}, "min_rho is nan"),
    (LOW, X, {"differences": True}, "differences does not apply to Chow-Lin"),
    (LOW, X, {"model": "fernandez", "rho": 0.5}, "fernandez has none"),
    (LOW, X, {"model": "denton", "log": True}, "log does not apply"),
    (LOW, X, {"model": "CLc", "trend": True}, "CLc means trend=False"),
    (LOW, X, {"dummies": ["jump:2004"]}, "'jump:2004' is not understood"),
    (LOW, X, {"dummies": ["step:soon"]}, "names no period"),
    (LOW, X, {"dummies": "step:2016Q1"}, "lies outside sales"),
]


@pytest.mark.parametrize(("low", "x", "options", "message"), REFUSED, ids=[r[3] for r in REFUSED])
def test_bad_input_is_named(low, x, options, message):
    with pytest.raises(InputError, match=message):
        disaggregate(low, x, **options)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda s: s.to_timestamp(),
        lambda s: s.to_timestamp(how="end"),
        lambda s: s.to_timestamp().tz_localize("Europe/Rome"),
        lambda s: s.set_axis(s.index.asfreq("M").to_timestamp()),
        lambda s: s.set_axis(s.index.to_timestamp().date),
        lambda s: s.set_axis(s.index.astype(str)),
        lambda s: s.sample(frac=1, random_state=1),
        lambda s: s.astype("Float64"),
    ],
)
def test_any_way_of_writing_the_periods_gives_the_same_result(relabel):
    found = disaggregate(relabel(LOW), relabel(X), to="Q").series
    pd.testing.assert_series_equal(found, disaggregate(LOW, X).series)


@pytest.mark.parametrize(
    ("frequency", "to", "ratio"),
    [
        *[("Y", "M", 12), ("Q", "M", 3), ("Y", "2M", 6), ("Y", 6, 6), ("Y", 2, 2), ("2Q", "Q", 2)],
        *[("Y-JUN", "Q", 4), ("Y-JAN", "Q", 4), ("5Y", "Y", 5), ("W", "D", 7), ("D", "h", 24)],
    ],
)
def test_whole_ratios(frequency, to, ratio):
    low = LOW.set_axis(pd.period_range("2000-01-01", periods=len(LOW), freq=frequency))
    result = disaggregate(low, to=to, model="fernandez")
    series = result.series
    assert series.index[0].start_time == low.index[0].start_time
    assert series.index[-1].end_time == low.index[-1].end_time
    assert_allclose(series.to_numpy().reshape(-1, ratio).sum(axis=1), low)
    assert_allclose(disaggregate(low, series * 2, to=to, model="denton").series, series)
    assert str(low.index[-1]) in result.report()


def test_dates_of_a_fiscal_year_are_read_as_one_and_said_to_be():
    low = LOW.set_axis(pd.date_range("2000-04-01", periods=len(LOW), freq="YS-APR"))
    result = disaggregate(low, X)
    assert result.series["2000Q2":"2001Q1"].sum() == pytest.approx(low.iloc[0])
    assert "from 2000-04-01" in result.warnings[0]


def test_ragged_ends_are_cut_with_a_word():
    frame = FRAME.assign(z=(X**2)[:"2016Q2"])
    result = disaggregate(changed(LOW, "2015", np.nan), frame)
    assert_allclose(result.series, disaggregate(LOW[:-1], frame.dropna()).series)
    assert "sales is empty outside 2000 to 2014" in result.warnings[0]
    assert "z is empty outside 1999Q2 to 2016Q2" in result.warnings[1]


def test_a_result_shares_nothing_with_its_inputs_and_pickles():
    low, x = LOW.copy(), X.copy()
    result = disaggregate(low, x, model="denton")
    assert low.equals(LOW) and x.equals(X)
    low.iloc[:], x.iloc[:] = 1.0, 1.0
    assert (
        pickle.loads(pickle.dumps(result)).report() == disaggregate(LOW, X, model="denton").report()
    )


def test_specifications_round_trip():
    assert len(set(PAPER_CODES)) == 32
    for code in (*PAPER_CODES, "L0", "denton"):
        assert Specification.of(code).code == code
    assert Specification.of("ADL11T") == Specification("adl11", trend=True)
    spec = Specification.of("ADL10I-log", rho=np.float32(0.5), dummies=["step:2009"], extend=4)
    assert (spec.model, spec.differences, spec.constant, spec.log) == ("adl10", True, False, True)
    assert Specification.from_json(spec.to_json()) == spec
    for text in ("{", "3", '{"colour": 1}'):
        with pytest.raises(InputError):
            Specification.from_json(text)


def test_dates_inside_their_periods_are_read_with_a_word():
    result = disaggregate(LOW, X.set_axis(X.index.to_timestamp() + pd.DateOffset(months=1)))
    assert_allclose(result.series, disaggregate(LOW, X).series)
    assert "x is taken to run from 1999-04-01 to 1999-06-30" in result.warnings[0]
    assert not disaggregate(LOW.to_timestamp(), X.to_timestamp(how="end"), rho=0.5).warnings
