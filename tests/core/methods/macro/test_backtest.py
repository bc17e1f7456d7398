import numpy as np
import pandas as pd
import pytest

import vaglio
from core.methods.macro.backtest import backtest

SHAPE = {"keys": ["item", "cell"], "items": ["item"], "absent_is_zero": False}


def quarters(count, season=0.0, walk=0.0):
    """Synthetic: two items of very different size."""
    rng = np.random.default_rng(1)
    periods = [f"{2010 + n // 4}Q{n % 4 + 1}" for n in range(count)]
    logs = rng.normal(0, season, (8, 4))[:, np.arange(count) % 4] + rng.normal(0, 0.01, (8, count))
    logs += rng.normal(0, walk, (8, count)).cumsum(axis=1)
    index = pd.MultiIndex.from_product([["a", "b"], list("wxyz"), periods])
    table = index.to_frame(index=False, name=["item", "cell", "period"])
    return table.assign(observed=np.exp(logs).ravel() * np.where(table["item"] == "a", 1, 1e6))


def test_errors_agree_with_editing_each_earlier_period_in_turn():
    table = quarters(24, season=0.5).drop(index=[15, 70])
    tried = backtest(table, period="2015Q4", **SHAPE)
    periods = sorted(table["period"].unique())[-13:-1]
    shape = {"keys": SHAPE["keys"], "value": "observed"}
    edited = {
        name: pd.concat(
            vaglio.observed_and_expected(table, **shape, period=p, expectation=name)
            for p in periods
        ).set_index(["period", "item", "cell"])
        for name in tried.errors
    }
    observed = edited["median"]["observed"]
    misses = pd.DataFrame({name: t["expected"] - t["observed"] for name, t in edited.items()})
    totals = observed.groupby("item").transform("sum")
    misses = misses.div(totals, axis=0).dropna()
    wanted = np.sqrt((misses**2).sum() / ((observed / totals)[misses.index] ** 2).sum())
    assert tried.errors == pytest.approx(wanted.to_dict())
    assert (len(tried.errors), tried.periods) == (5, 12)
    assert next(iter(tried.errors)) in ("year_ago", "seasonal_median")


def test_the_edited_period_takes_no_part_and_a_short_table_gives_no_answer():
    table = quarters(24, walk=0.2)
    tried = backtest(table, period="2015Q4", **SHAPE)
    assert next(iter(tried.errors)) == "previous"
    table.loc[table["period"] == "2015Q4", "observed"] = 0
    assert backtest(table, period="2015Q4", **SHAPE) == tried
    assert backtest(quarters(4), period="2010Q4", **SHAPE) is None
    assert set(backtest(quarters(5), period="2011Q1", **SHAPE).errors) == {"previous", "median"}
