import pandas as pd
import pytest

from core.errors import InputError
from core.methods.synthetic.demo import demo_trade
from core.methods.synthetic.mistakes import SHARES

FIELDS = ["value", "net_mass", "units", "commodity"]


@pytest.fixture(scope="module")
def trade():
    return demo_trade("2025-06")


def test_records_cover_the_months_and_every_code_has_a_name(trade):
    records = trade.records
    sizes = records.groupby("period").size()
    assert (sizes.index[0], sizes.index[-1], len(sizes)) == ("2020-06", "2025-06", 61)
    assert sizes.between(2000, 4000).all()
    assert records["id"].is_unique
    assert (records["value"] % 1 == 0).all()
    assert set(records["commodity"]) == set(trade.commodities)
    assert set(records["trader"]) <= set(trade.traders)
    assert {"NA"} < set(records["country"]) <= set(trade.countries)


def test_a_record_differs_from_the_truth_exactly_where_an_error_is_named(trade):
    differs = (trade.records[FIELDS].fillna(-1) != trade.truth[FIELDS].fillna(-1)).any(axis=1)
    assert differs.equals(trade.truth["error"] != "")
    assert set(trade.truth["error"]) == {"", "wrong_code", "duplicate", *SHARES}


def test_one_declaration_in_yen_inflates_a_steady_trader(trade):
    yen = trade.records[trade.records["id"] == trade.yen_record].iloc[0]
    assert (yen["period"], yen["flow"], yen["country"]) == ("2025-06", "export", "JP")
    own = trade.records[trade.records["trader"] == yen["trader"]]
    assert own["id"][trade.truth["error"][own.index] != ""].tolist() == [trade.yen_record]
    totals = own.groupby("period")["value"].sum()
    assert totals.iloc[:-1].max() < 1.5 * totals.min() < totals.iloc[-1] / 3


def test_the_seed_decides_the_data():
    first, again, other = (demo_trade("2024-02", months=1, seed=n).records for n in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


@pytest.mark.parametrize(("period", "months"), [("soon", 3), ("2025-13", 3), ("2025-06", 0)])
def test_bad_arguments_are_refused(period, months):
    with pytest.raises(InputError):
        demo_trade(period, months=months)
