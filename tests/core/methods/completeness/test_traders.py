import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from core.methods.completeness.months import Months, side_by_side, total_traders
from core.methods.completeness.spreading import spread_missing
from core.methods.completeness.traders import compare_traders, expect_traders
from tests.builders import random_trade

TRADERS = 40


def market(months=25, seed=0):
    """Value and lines by month and trader: steady traders of very different sizes."""
    rng = np.random.default_rng(seed)
    value = rng.lognormal(12, 1, TRADERS) * rng.lognormal(0, 0.15, (months, TRADERS))
    return value, rng.poisson(30, (months, TRADERS))


def judged(value, lines, confirmed=None):
    keys = pd.DataFrame({"flow": "export", "trader": [f"T{n}" for n in range(value.shape[1])]})
    value = value * (lines > 0)
    expected = expect_traders(Months(keys, value[:-1], lines[:-1]), confirmed)
    return compare_traders(expected.assign(observed=value[-1], lines=lines[-1]))


def short(table):
    return table.loc[table["status"].isin(["missing", "low"]), "status"].to_dict()


def test_the_monthly_totals_are_those_of_pandas():
    records = random_trade(1, months=4)

    def month(rows):
        table = pa.table({n: pa.array(rows[n], pa.string()).dictionary_encode() for n in by})
        return total_traders(table.append_column("value", pa.array(rows["value"])))

    by = ["flow", "trader"]
    first, *others = (month(rows) for _, rows in records.groupby("period"))
    months = side_by_side([first, None, *others])
    plain = records.groupby([*by, "period"], dropna=False)["value"].agg(["sum", "size"])
    plain = plain.unstack(fill_value=0).reset_index()
    rows = months.keys.merge(plain[by].droplevel(1, axis=1).reset_index(), on=by)["index"]
    assert len(rows) == len(plain) == len(months.keys)
    assert pytest.approx(plain["sum"].to_numpy()[rows]) == months.value[[0, 2, 3, 4]].T
    assert (plain["size"].to_numpy()[rows] == months.lines[[0, 2, 3, 4]].T).all()
    assert np.isnan(months.with_gaps(months.value)[1]).all()


@pytest.mark.parametrize("months", [2, 3, 7, 25])
def test_the_missing_and_the_partly_reported_are_found_however_short_the_past(months):
    value, lines = market(months)
    truth = value[-1].copy()
    lines[-1, 0] = 0
    value[-1, 1:3] /= 10
    lines[-1, 2] = 3
    table = judged(value, lines)
    assert short(table) == {0: "missing", 1: "low", 2: "low"}
    assert table["expected"][:3].tolist() == pytest.approx(truth[:3], rel=0.45)
    assert table["stake"][:3].tolist() == (table["expected"] - table["observed"])[:3].tolist()


def test_the_expectation_follows_those_who_have_reported_even_if_they_are_few():
    value, lines = market()
    usual = judged(value, lines)["expected"]
    value[-1] *= 0.7
    value[-1, :28] /= 10
    table = judged(value, lines)
    assert list(short(table)) == list(range(28))
    assert (table["expected"] / usual).median() == pytest.approx(0.7, rel=0.1)


def test_a_flow_that_is_short_throughout_is_no_common_movement():
    value, lines = market()
    value[-1] /= 10
    assert len(short(judged(value, lines))) == TRADERS
    lines[-1] = 0
    assert set(judged(value, lines)["status"]) == {"missing"}


def test_an_occasional_or_recent_trader_may_be_silent():
    value, lines = market()
    lines[::3, 0] = lines[-1, :2] = lines[:-3, 1] = lines[:-1, 2] = 0
    table = judged(value, lines)
    assert not short(table)
    assert table["status"][2] == "new"
    assert table["expected"][0] < 0.8 * value[:, 0].mean()


@pytest.mark.parametrize(("months", "found"), [(31, {0: "missing"}), (34, {})])
def test_a_seasonal_trader_is_missed_only_in_its_season(months, found):
    value, lines = market(months)
    lines[~np.isin(np.arange(months) % 12, [5, 6, 7, 8]), 0] = 0
    lines[-1, 0] = 0
    assert short(judged(value, lines)) == found


def test_a_yearly_closure_is_no_shortfall():
    value, lines = market(32)
    lines[7::12, 0] = 0
    value[7::12, 1] /= 8
    table = judged(value, lines)
    assert not short(table)
    assert table["expected"][1] < value[:, 1].mean() / 3


def test_earlier_months_that_are_incomplete_or_wrong_do_not_move_the_expectation():
    value, lines = market()
    lines[-1, :4] = 0
    clean = judged(value, lines)
    lines[-2, 0] = lines[-3:, 1] = lines[-6] = 0
    value[-2, 2] /= 10
    value[-2, 3] *= 1000
    value[-4, :30] /= 10
    table = judged(value, lines)
    assert short(table) == short(clean) == dict.fromkeys(range(4), "missing")
    assert table["expected"].tolist() == pytest.approx(clean["expected"].tolist(), rel=0.15)


def test_a_lasting_change_becomes_the_traders_level():
    value, lines = market()
    lines[-5:, 0] = 0
    value[-4:, 1] /= 10
    value[-3:, 2] *= 10
    table = judged(value, lines)
    assert set(table["status"]) == {"ok"}
    assert table["expected"][1:3].tolist() == pytest.approx(value[-1, 1:3], rel=0.5)


def test_silences_that_were_confirmed_count_at_once():
    value, lines = market()
    lines[-3:, 0] = 0
    assert short(judged(value, lines)) == {0: "missing"}
    assert not short(judged(value, lines, lines[:-1] == 0))


def test_the_limits_hold_nine_months_in_ten():
    tables = pd.concat(judged(*market(seed=seed)) for seed in range(12))
    assert 0.86 < tables["observed"].between(tables["lower"], tables["upper"]).mean() < 0.96


def test_the_estimate_goes_to_the_cells_that_are_absent():
    names = ["commodity", "country", "value", "net_mass", "age"]
    rows = [
        (*cell, age)
        for age in (1, 2)
        for cell in (("A", "DE", 600, 60), ("B", None, 300, 3), ("C", "FR", 100, 0))
    ]
    usual = pd.DataFrame(rows, columns=names).assign(flow="export", trader="T")
    figures = {"observed": 700, "expected": 1000, "stake": 300, "lower": 600, "upper": 1500}
    stakes = pd.DataFrame(
        [{"flow": "export", "trader": t, "status": "low", **figures} for t in "TU"]
    )
    cells = spread_missing(stakes, usual, usual[:1].assign(value=700))
    assert cells["commodity"].fillna("").tolist() == ["B", "C", ""]
    assert cells[["value", "lower", "upper", "net_mass"]].to_numpy() == pytest.approx(
        np.array([[225, 0, 600, 2.25], [75, 0, 200, np.nan], [300, 0, 800, np.nan]]), nan_ok=True
    )
