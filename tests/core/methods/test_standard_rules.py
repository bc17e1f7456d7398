import numpy as np
import pandas as pd
import pyarrow as pa

from core.methods.rules.standard import CodeLists, Standards
from core.methods.rules.unit_weights import is_outside, learn_weights, odd_figure, with_given
from core.methods.synthetic.demo import demo_trade
from core.rules import FAIL, PASS, UNKNOWN


def test_successors_are_followed_through_the_years():
    changes = [
        (2020, "a", "b"),
        (2020, "a", "c"),
        (2023, "c", "d"),
        (2019, "c", "x"),
        (2026, "b", "y"),
    ]
    lists = CodeLists(2025, dict.fromkeys("bdxy", ""), True, frozenset(), changes)
    assert lists.successors("a") == ["b", "d"] and lists.successors("q") == []


def test_countries_match_without_their_zeros_and_are_not_the_reporter():
    records = pa.table(
        {"country": ["23", "105", "999", None, "DE", "DE"], "trader": ["23", *"TTT", "DE", "FR"]}
    )
    lists = CodeLists(2025, {}, False, frozenset({"023", "105", "DE"}))
    results = Standards(lists, "105", pd.DataFrame).country_valid(records)
    assert results.tolist() == [PASS, FAIL, FAIL, FAIL, PASS, PASS]
    results = Standards(lists, "", pd.DataFrame).country_valid(records)  # the trader reports
    assert results.tolist() == [PASS, PASS, FAIL, FAIL, FAIL, PASS]
    unlisted = Standards(CodeLists(2025, {}, False, frozenset()), "105", pd.DataFrame)
    assert unlisted.country_valid(records).tolist()[:3] == [UNKNOWN, FAIL, UNKNOWN]


def test_rounding_alone_never_fails_a_lot():
    rng = np.random.default_rng(0)
    units = rng.lognormal(0, 2, 20_000)
    weight = 10.0 ** rng.integers(-3, 4, len(units))
    for least in (0, 1):
        declared = np.maximum(np.rint([units * weight, units]), least)
        assert not is_outside(*declared, weight * 0.999, weight * 1.001).any()
    large = np.minimum(units, units * weight) > 5
    assert is_outside(3 * declared[0], declared[1], weight / 1.5, weight * 1.5)[large].all()


def test_the_offices_interval_replaces_the_one_learnt():
    lots = pa.table(
        {"commodity": ["a"] * 9, "value": [9.0] * 9} | {"net_mass": [50.0] * 9, "units": [10.0] * 9}
    )
    learnt = learn_weights([lots], pd.Index(["a", "b"], dtype="str"))
    assert np.allclose(learnt.loc["a", ["lower", "usual", "upper"]], [5 / 1.5, 5, 7.5])
    given = with_given(learnt, {"a": (1, 100), "b": (None, 2)})
    assert given[["lower", "upper"]].values.tolist() == [[1, 100], [0, 2]]


def test_planted_slips_of_mass_are_found_and_blamed_on_the_mass():
    trade = demo_trade("2025-06", months=13)
    records = trade.records.assign(true=trade.truth["net_mass"], error=trade.truth["error"])
    records = records[records["units"] > 0]
    past, later = (records[(records["period"] < "2025-01") == side] for side in (True, False))
    weights = learn_weights([pa.table(past)], pd.Index(later["commodity"].unique()))
    later = later.join(weights, on="commodity")
    flagged = is_outside(*later[["net_mass", "units", "lower", "upper"]].to_numpy().T)
    slips = later["error"].isin(["tonnes", "grams"])
    assert flagged[slips].mean() > 0.9 and flagged[later["error"] == ""].mean() < 0.002
    blamed = [
        odd_figure(r["value"], r["net_mass"], r["units"], r).get("field")
        for r in later[slips & flagged].to_dict("records")
    ]
    assert (
        len(blamed) > 20 and "units" not in blamed and blamed.count("net_mass") > 0.9 * len(blamed)
    )
