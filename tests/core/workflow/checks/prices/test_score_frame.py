import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import vaglio
from core.methods.micro.selection import SCORE_COLUMNS
from tests.builders import JUNE, random_trade, steady_trade
from tests.plain import assert_agree, plain_scores


@pytest.mark.parametrize("seed", range(4))
def test_every_row_agrees_with_the_plain_formulas(seed):
    frame = random_trade(seed, commodities=40)
    scores = vaglio.score_transactions(frame, d=500, e=50)
    assert_agree(scores, plain_scores(frame, JUNE, d=500, e=50))
    assert set(scores["level"].dropna()) == {"trader", "country", "commodity"}
    assert set(scores["reason"].dropna()) == {"no_mass", "no_value", "no_interval", "price"}


def test_an_earlier_period_sees_nothing_after_it():
    frame = random_trade(5)
    scores = vaglio.score_transactions(frame, period=pd.Period("2025-03"), c=1.5)
    assert_agree(scores, plain_scores(frame, "2025-03", c=1.5))


def test_pieces_give_the_result_of_the_whole(monkeypatch):
    frame = random_trade(6)
    whole = {rule: vaglio.score_transactions(frame, rule=rule) for rule in ("hyperbola", "risk")}
    monkeypatch.setattr("core.workflow.checks.prices.score_frame._PIECE_ROWS", 500)
    for rule, expected in whole.items():
        pd.testing.assert_frame_equal(vaglio.score_transactions(frame, rule=rule), expected)


def test_domains_are_found_alike_with_long_keys(monkeypatch):
    monkeypatch.setattr("core.methods.micro.intervals._SHORT_KEY", 0)
    frame = random_trade(1)
    assert_agree(vaglio.score_transactions(frame), plain_scores(frame, JUNE))


def test_the_result_has_the_promised_columns_and_the_input_is_untouched():
    frame = steady_trade().set_index(np.arange(90) % 7)
    before = frame.copy()
    scores = vaglio.score_transactions(frame)
    assert tuple(scores.columns) == SCORE_COLUMNS
    assert scores["id"].tolist() == frame.loc[frame["period"] == JUNE, "id"].tolist()
    assert {"01012100", "NA"} <= {*scores["commodity"], *scores["country"]}
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f.assign(period=pd.to_datetime(f["period"]) + pd.Timedelta(days=11, hours=5)),
        lambda f: f.assign(period=pd.PeriodIndex(f["period"], freq="M")),
        lambda f: f.assign(period=f["period"].str.replace("-", "").astype(int)),
        lambda f: f.assign(year=2025, month=f["period"].str[5:].astype(int)).drop(columns="period"),
        lambda f: f.astype(dict.fromkeys(["period", "flow", "commodity", "trader"], "category")),
        lambda f: f.assign(commodity=f["commodity"].astype(int), flow="EXPORT"),
        lambda f: f.astype({"net_mass": "Float64", "value": object, "country": object}),
    ],
)
def test_usual_column_types_give_the_same_result(change):
    expected = vaglio.score_transactions(steady_trade())
    pd.testing.assert_frame_equal(vaglio.score_transactions(change(steady_trade())), expected)


@pytest.mark.parametrize("rule", ["hyperbola", "risk"])
@pytest.mark.parametrize("budget", [0, 1, 25])
def test_a_budget_selects_exactly_the_highest(rule, budget):
    scores = vaglio.score_transactions(random_trade(1), rule=rule, budget=budget)
    price, rest = scores[scores["reason"] == "price"], scores[~scores["selected"]]
    assert len(price) == budget
    assert (price["priority"] >= rest["priority"].max()).all()


def test_a_budget_is_exact_among_ties():
    frame = pd.concat([steady_trade(), *[steady_trade().query("id == 'big'")] * 2]).drop(
        columns="id"
    )
    scores = vaglio.score_transactions(frame, budget=2)
    assert scores.loc[scores["reason"] == "price", "id"].str[13:].tolist() == ["", "-2"]


def test_the_risk_rule_selects_above_d():
    scores = vaglio.score_transactions(random_trade(2), rule="risk", d=3000)
    scored = scores[scores["reason"].isna() | (scores["reason"] == "price")]
    np.testing.assert_allclose(
        scored["priority"], scored["error_probability"] * scored["error_size"]
    )
    assert scored["selected"].any()
    assert scored["selected"].equals(scored["priority"] > 3000)


@pytest.mark.parametrize(
    ("change", "arguments", "words"),
    [
        (lambda f: f.drop(columns="net_mass"), {}, "no column is the net_mass"),
        (lambda f: f.assign(flow="transit"), {}, "'transit' is not a flow"),
        (lambda f: f.assign(value=np.inf), {}, "infinite"),
        (lambda f: f.assign(id="same"), {}, "repeated within its period"),
        (lambda f: f.iloc[:0], {}, "at least one row"),
        (lambda f: f, {"period": "2030-01"}, "from 2025-05 to 2025-06"),
        (lambda f: f, {"period": "soon"}, "not a month"),
        (lambda f: f, {"c": -1, "d": np.nan}, "(?s)C must be .* got -1.*D must be"),
        (lambda f: f, {"rule": "best"}, "hyperbola or risk"),
        (lambda f: f, {"budget": 2.5}, "whole number"),
    ],
)
def test_bad_input_is_named(change, arguments, words):
    with pytest.raises(vaglio.InputError, match=words):
        vaglio.score_transactions(change(steady_trade()), **arguments)


def test_the_api_loads_neither_dash_nor_a_database():
    script = (
        "import sys, vaglio; assert 'pandas' not in sys.modules\n"
        "for name in vaglio.__all__: getattr(vaglio, name)\n"
        "assert not {'dash', 'flask', 'sqlalchemy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
