import numpy as np
import pandas as pd
import pytest

import vaglio
from core.errors import InputError, NotAllowed
from core.methods.series.forecast_check import CAUSES, forecast_strata
from core.methods.series.settings import SeriesSettings
from core.store import month_files
from core.store.models import CodeChange
from core.workflow.checks.series import runs
from core.workflow.checks.series import trade as trade_checks
from core.workflow.checks.series.evidence import evidence_for
from core.workflow.checks.series.strata import STRATA
from core.workflow.records.edited import edited_month
from tests.builders import CLERK, JUNE, METHODOLOGIST, deliver, random_trade, rule
from tests.core.workflow.checks.series.trade import MONTHS, checked, months_of_trade, run_check


def test_every_stratification_equals_a_plain_pivot_of_the_edited_months(empty, monkeypatch):
    monkeypatch.setattr(month_files, "_GROUP_ROWS", 40)
    monkeypatch.setattr(trade_checks, "ROWS_A_BLOCK", 17)
    frame = random_trade(3)
    deliver(empty, frame)
    months = sorted(set(frame["period"]))
    for period in (months[5], JUNE):
        first, second = frame.loc[frame["period"] == period, "id"][:2]
        rule(empty, first, "correct", period=period, value=7e6, commodity="99990000", trader="NEW")
        rule(empty, second, "exclude", period=period)
    edited = pd.concat(edited_month(empty, period).to_pandas() for period in months)
    edited["chapter"] = edited["commodity"].str[:2]
    checks = dict.fromkeys(STRATA, SeriesSettings(min_age=12))
    results = trade_checks.check_trade(empty, METHODOLOGIST, None, checks)
    for strata, result in zip(STRATA.values(), results, strict=True):
        plain = edited.groupby([*strata.by, "period"])[strata.measure].sum().unstack(fill_value=0)
        table, expected = result.table, forecast_strata(plain, min_age=12)
        assert table["key"].tolist() == [" / ".join(codes) for codes in plain.index]
        np.testing.assert_allclose(result.histories(np.arange(len(plain))), plain, atol=1e-6)
        np.testing.assert_allclose(table["t"], expected["t"], rtol=1e-6)
        assert table["t"].notna().any()


def test_a_month_without_trade_is_zero_and_one_without_a_delivery_is_unknown(empty, monkeypatch):
    frame = months_of_trade()
    idle = (frame["period"] == MONTHS[3]) & (frame["trader"] == "T1")
    no_imports = frame["period"].isin([MONTHS[7], JUNE]) & (frame["flow"] == "import")
    frame.loc[frame["period"] == MONTHS[9], "trader"] = None
    deliver(empty, frame[~(idle | no_imports | (frame["period"] == MONTHS[5]))])
    result = checked(empty)
    histories = result.histories(np.arange(3))
    assert histories[0][3] == 0
    assert np.flatnonzero(np.isnan(histories[0])).tolist() == [5, 9]
    assert np.flatnonzero(np.isnan(histories[2])).tolist() == [5, 7, 9, 29]
    assert result.table["verdict"].tolist() == ["suspicious", "accepted", "unchecked"]
    assert result.table["note"][2] == CAUSES["no_value"]

    monkeypatch.setattr(runs, "EVERY_HISTORY_UP_TO", 0)  # so they are read again when wanted
    run = run_check(empty)
    for row, history in enumerate(histories):
        np.testing.assert_array_equal(evidence_for(empty, CLERK, run, row).values, history)


def test_code_changes_within_the_history_leave_their_strata_unchecked(trade):
    with trade.write() as session:
        changes = [
            (2024, "01012100", "01012900"),
            (2023, "84713000", "85000000"),  # before the first month
            (2026, "84713000", "85000000"),
            (2025, "09011100", "09011100"),  # a full table lists unchanged codes too
        ]
        session.add_all(CodeChange(year=year, old=old, new=new) for year, old, new in changes)
    table = checked(trade, "value").table
    assert table.loc[table["note"] == CAUSES["code_change"], "commodity"].tolist() == ["01012100"]
    assert (checked(trade, "chapter").table["note"] == "").all()
    assert checked(trade).table["flagged"].tolist() == [True, False, False]


def test_the_ranking_is_against_the_whole_flow(empty):
    frame = months_of_trade()
    frame.loc[frame["id"] == "mules-0", "trader"] = None
    deliver(empty, frame)
    exports = frame[frame["flow"] == "export"]
    expected = vaglio.impact(
        exports.pivot_table("value", "period", "trader", "sum"),
        aggregate=exports.groupby("period")["value"].sum(),
        forecaster="stepar",
    ).table
    table = checked(empty, "trader", "impact", forecaster="stepar").table
    np.testing.assert_allclose(table[["score", "werror"]], expected[["score", "werror"]])


def test_a_budget_raises_the_threshold(trade):
    assert checked(trade, "value", f=0).table["flagged"].any()
    result = checked(trade, "value", f=0, budget=0)
    assert not result.table["flagged"].any()
    assert result.check.threshold == pytest.approx(99_000, abs=200)


def test_refusals(trade):
    with pytest.raises(NotAllowed):
        next(trade_checks.check_trade(trade, CLERK, None, {"trader": SeriesSettings()}))
    with pytest.raises(InputError, match="no strata 'town'"):
        checked(trade, "town")
    with pytest.raises(InputError, match="the month before it"):
        next(
            trade_checks.check_trade(
                trade, METHODOLOGIST, MONTHS[0], {"trader": SeriesSettings("impact")}
            )
        )
