"""The month's checks, run together, and what they leave in the way of a release."""

import pandas as pd
import pytest

from tests.builders import JUNE, regular_trade

MAY = "2025-05"
TRADE = regular_trade().assign(Route="1")
IN_JUNE = TRADE["period"] == JUNE
LATE = IN_JUNE & (TRADE["trader"] == "T8")
TRADE.loc[TRADE["id"] == f"{JUNE}-1-0", "net_mass"] = -100


@pytest.fixture(autouse=True)
def _office(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VAGLIO_WORKSPACE", "office")
    TRADE[~IN_JUNE].to_csv("past.csv", index=False)
    TRADE[IN_JUNE & ~LATE].drop(columns="Route").to_csv("june.csv", index=False)
    TRADE[LATE].drop(columns="Route").to_csv("late.csv", index=False)
    cli("import", "past.csv")


def said(result):
    return " ".join(f"{result.out} {result.err}".split())


def cases(cli):
    cli("export", "cases", "--out", "cases.csv")
    return pd.read_csv("cases.csv")


def test_the_standard_checks_run_in_order_and_follow_a_late_delivery(cli):
    cli("import", "june.csv")
    printed = said(cli("check"))
    found = ["Rules. 1 flagged", "Completeness. 1 flagged", "Price check. "]
    assert sorted(found, key=printed.index) == found
    assert "commodity_valid is not applied" in printed
    first = cases(cli)
    assert said(cli("check")) == printed
    assert cases(cli).equals(first)
    cli("import", "late.csv")
    printed = said(cli("check"))
    assert "Completeness. Nothing flagged." in printed and "changed since" not in printed


def test_a_month_is_checked_as_the_last_was_unless_the_office_chooses(cli):
    cli("forecast", "--strata", "trader", "--min-age", 6, "--lags", 0, "--threshold", 200_000)
    cli("import", "june.csv")
    assert "has not been run: forecast" in said(cli("period", "close", "--strict", fails=True))
    assert "Forecast: value by trader. 1 flagged" in said(cli("check"))
    assert "no check 'prices'" in said(cli("settings", "--checks", "prices", fails=True))
    cli("settings", "--checks", "price,rules")
    TRADE[LATE].assign(period="2025-07").to_csv("july.csv", index=False)
    cli("import", "july.csv")
    printed = said(cli("check", "--period", "2025-07"))
    assert printed.index("Rules.") < printed.index("Price check.")
    assert "Completeness" not in printed and "Forecast" not in printed


def test_a_check_that_cannot_run_does_not_stop_the_others(cli):
    cli("settings", "--checks", "macro,rules,price")
    printed = said(cli("check", "--period", TRADE["period"].min(), fails=True))
    assert "Macro-edit. It could not be run." in printed and "Rules. Nothing flagged." in printed


def test_failures_and_missing_traders_stand_in_the_way_and_estimates_stay_apart(cli, tmp_path):
    (tmp_path / "rules.csv").write_text("name,condition,severity\nroute,Route <> '4',hard\n")
    cli("rules", "rules.csv", "--why", "No air freight")
    cli("import", "june.csv")
    cli("check")
    printed = said(cli("period", "close", "--strict", fails=True))
    for obstacle in ("fails a hard rule", "1 hard rule could not be", "1 trader is missing"):
        assert obstacle in printed
    printed = said(cli("period", "close", "--why", "The deadline"))
    cli("export", "estimates", "--out", "estimates.csv")
    estimated = pd.read_csv("estimates.csv")["value"].sum()
    assert estimated == pytest.approx(TRADE.loc[LATE, "value"].sum(), rel=0.1)
    declared = TRADE.loc[IN_JUNE & ~LATE, "value"].sum()
    cli("report", "--out", "report.html")
    for told in (printed, (tmp_path / "report.html").read_text()):
        assert f"{declared:,.0f}" in told and f"{declared + estimated:,.0f}" in told

    cli("import", "late.csv", "--reopen", "It has come")
    cli("export", "estimates", "--out", "now.csv")
    cli("export", "estimates", "--release", 1, "--out", "then.csv")
    assert pd.read_csv("now.csv").empty
    assert pd.read_csv("then.csv").equals(pd.read_csv("estimates.csv"))
