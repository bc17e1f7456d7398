import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.workflow.disaggregation.trade import (
    TradeTotal,
    monthly_totals,
    summed_to,
    unfinished_editing,
)
from tests.builders import JUNE, SUPERVISOR, deliver, rule, scored_workspace, steady_trade


def test_totals_are_of_the_edited_records(workspace):
    scored_workspace(workspace)
    raw, total = steady_trade(), TradeTotal.parse("chapter=01, flow=Export")
    expected = raw[raw["commodity"] == "01012100"].groupby("period")["value"].sum()
    rule(workspace, "big", "correct", value=10_300)
    expected[JUNE] -= 10_300_000 - 10_300
    found = monthly_totals(workspace, SUPERVISOR, total)
    assert found.tolist() == pytest.approx(expected.tolist())
    assert found.name == "Export value, chapter 01"
    assert JUNE in unfinished_editing(workspace)[0]
    with pytest.raises(InputError, match="chapter 1: no record"):
        monthly_totals(workspace, SUPERVISOR, TradeTotal.parse("chapter=1"))


def test_a_month_without_such_trade_is_zero_and_one_never_imported_is_missing(workspace):
    rows = steady_trade().head(3).assign(period=["2025-01", "2025-02", "2025-04"])
    deliver(workspace, rows)
    found = monthly_totals(workspace, SUPERVISOR, TradeTotal.parse("chapter=01,measure=records"))
    np.testing.assert_array_equal(found, [1, 1, np.nan, 0])


def test_only_whole_periods_are_summed():
    months = pd.Series(np.arange(1.0, 13), pd.period_range("2020-02", periods=12, freq="M"))
    quarters = summed_to(months, pd.Period("2021Q1"))
    assert quarters.to_dict() == {pd.Period(f"2020Q{q}"): 9 * q - 6 for q in (2, 3, 4)}
    pairs = summed_to(months, pd.Period("2019-01", "2M"))
    assert (str(pairs.index[0]), pairs.tolist()) == ("2020-03", [5, 9, 13, 17, 21])
    assert np.isnan(summed_to(months.mask(months == 7), pd.Period("2020Q1"))["2020Q3"])


@pytest.mark.parametrize("text", ["", "84", "flow=up", "measure=kg", "chapter=1,chapter=2"])
def test_a_malformed_total_is_refused(text):
    with pytest.raises(InputError, match="The trade total"):
        TradeTotal.parse(text)
