import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import vaglio
from core.methods.series.impact import impact

# The aggregate goes from 1,000 to 1,100.
SMALL = pd.DataFrame({"a": [700, 760], "b": [200, 210], "c": [90, 100], "d": [10, 30]})
GIVEN = {"forecast": [720, 230, 95, 20], "t": [1.0, -4.0, 4.5, 50.0]}


@pytest.fixture
def quarters():
    rng = np.random.default_rng(0)
    values = rng.normal(1, 0.01, (40, 4)) * [5000, 800, 90, 5]
    return pd.DataFrame(values, pd.period_range("2010Q1", periods=40, freq="Q"), list("abcd"))


def test_scores_and_werror_by_hand():
    result = impact(SMALL, **GIVEN, previous_forecast={"a": 660, "d": 10, "c": 90, "b": 200})
    assert (result.equation, result.growth) == (2, pytest.approx(0.1))
    table = result.table
    assert table["score_eq3"].tolist() == pytest.approx([0.04, -0.02, 0.005, 0.01])
    assert table["score"].tolist() == pytest.approx([-0.004, -0.02, 0.005, 0.01])
    assert table["werror"].tolist() == pytest.approx([0.005, 0.024, 0.0095, 0.06])
    assert table["rank"].tolist() == [4, 1, 3, 2]
    assert table["werror_rank"].tolist() == [4, 2, 3, 1]


def test_equation_2_is_the_derivative_of_the_growth_rate():
    shift = np.random.default_rng(1).normal(0, 1e-4, SMALL.shape)
    expected = SMALL - shift
    result = impact(SMALL, forecast=expected.iloc[1], previous_forecast=expected.iloc[0])
    for name in SMALL:
        before, after = SMALL.assign(**{name: expected[name]}).sum(axis=1)
        assert result.table.loc[name, "score"] == pytest.approx(1.1 - after / before, rel=1e-4)


def test_a_final_previous_period_and_a_wider_aggregate():
    result = impact(
        SMALL, **GIVEN, previous_forecast=[0] * 4, previous_final=True, aggregate=[4000, 4200]
    )
    assert (result.equation, result.growth) == (3, pytest.approx(0.05))
    assert result.table.loc["a", "score"] == pytest.approx(0.01)


def test_the_three_listings():
    result = impact(SMALL, **GIVEN)
    assert result.listing("flagged").index.tolist() == ["b", "d", "c"]
    assert result.listing("likely").index.tolist() == ["d", "c"]
    assert result.listing("large", cutoff=0.01).index.tolist() == ["a", "b"]
    assert impact(SMALL, **GIVEN, sensitivity=0).listing("likely").index.tolist() == ["d"]


def test_convergence_follows_each_order_to_the_final_growth():
    chart = impact(SMALL, **GIVEN).convergence({"a": 730, "b": 220, "d": 10})
    assert chart.order.to_dict("list") == {
        "score": list("abdc"),
        "t": list("dcba"),
        "revision": list("adbc"),
    }
    assert chart.growth["score"].tolist() == pytest.approx([0.1, 0.07, 0.08, 0.06, 0.06])
    assert chart.normalised.iloc[-1].tolist() == pytest.approx([1, 1, 1])
    assert chart.spearman == pytest.approx({"score": 0.8, "t": -0.4})


def test_convergence_with_ties_and_a_revised_previous_period():
    chart = impact(SMALL, **GIVEN).convergence({"b": 200}, previous_revised={"a": 750})
    assert chart.growth["t"].iloc[-1] == pytest.approx(1090 / 1050 - 1)
    assert chart.spearman["t"] == pytest.approx(spearmanr([1, 4, 4.5, 50], [55, 10, 0, 0])[0])


def test_convergence_without_revisions_or_without_growth():
    result = impact(SMALL, forecast=GIVEN["forecast"])
    expected = result.convergence()
    assert expected.growth["score"].iloc[-1] == pytest.approx(0.065)
    assert (list(expected.growth), expected.spearman) == (["score"], {})
    assert result.convergence(SMALL.iloc[0]).normalised.isna().all(axis=None)
    assert np.isnan(result.convergence(SMALL.iloc[1]).spearman["score"])


@pytest.mark.parametrize("forecaster", ["terror", "stepar"])
def test_forecasters_put_the_large_component_before_the_wild_one(quarters, forecaster):
    quarters.iloc[-1] *= [1, 1.5, 1, 10]
    quarters["constant"], quarters["young"], quarters["late"] = 3.0, np.nan, 7.0
    quarters.iloc[-3:, -2], quarters.iloc[-1, -1] = 1.0, np.nan
    before, shares = quarters.copy(), []
    result = vaglio.impact(quarters, forecaster=forecaster, progress=shares.append)
    assert shares[-2:] == [0.5, 1.0]
    table = result.table
    assert result.listing("likely").index.tolist() == ["b", "d"]
    assert table["t"].idxmax() == "d"
    assert table["verdict"].tolist()[-3:] == ["accepted", "unchecked", "unchecked"]
    assert table["score"].isna().tolist() == [False] * 5 + [True] * 2
    assert (table.loc[["young", "late"], "note"] != "").all()
    assert result.previous_total == pytest.approx(quarters.iloc[-2, :-1].sum())
    earlier = vaglio.impact(quarters.iloc[:-1], forecaster=forecaster).table["forecast"]
    assert table["previous_forecast"].tolist() == pytest.approx(earlier.tolist(), nan_ok=True)
    pd.testing.assert_frame_equal(quarters, before)


@pytest.mark.parametrize("relabel", [lambda i: i, lambda i: i.astype(str), lambda i: i.end_time])
def test_the_frequency_is_read_from_the_labels(quarters, relabel):
    quarters["a"] += np.tile([300, 0, -300, 0], 10)
    read = impact(quarters.set_axis(relabel(quarters.index)), forecaster="stepar")
    told = impact(quarters.reset_index(drop=True), forecaster="stepar", frequency=4)
    pd.testing.assert_frame_equal(read.table, told.table)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda q: impact(q.iloc[:1]), "at least two rows"),
        (lambda q: impact(q.iloc[::-1]), "2019Q3 follows 2019Q4"),
        (lambda q: impact(q.drop(q.index[5])), "missing between 2011Q1 and 2011Q3"),
        (lambda q: impact(q[["a", "a"]]), "component a appears twice"),
        (lambda q: impact(q.assign(e="text")), "cannot be read"),
        (lambda q: impact(q * 0), "no growth rate"),
        (lambda q: impact(q, aggregate=[1, 2]), "Give 40 values"),
        (lambda q: impact(q, forecast={"z": 1}), "'z', which is unknown"),
        (lambda q: impact(q, t=[1] * 4), "without forecast"),
        (lambda q: impact(q, alpha=-1, forecaster="x"), "(?s)alpha is -1.*forecaster is 'x'"),
        (lambda q: impact(q, frequency=0, forecaster="stepar"), "frequency is 0"),
        (lambda q: impact(SMALL, **GIVEN).listing("all"), "listing is 'all'"),
    ],
)
def test_bad_input(quarters, call, message):
    with pytest.raises(vaglio.InputError, match=message):
        call(quarters)
