import pandas as pd
import pytest

from tests.builders import JUNE, regular_trade

TRADE = regular_trade()
LATE = (TRADE["period"] == JUNE) & (TRADE["trader"] == "T8")


@pytest.fixture
def office(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VAGLIO_WORKSPACE", "office")
    TRADE[~LATE].to_csv("trade.csv", index=False)
    TRADE[LATE].to_csv("late.csv", index=False)
    cli("import", "trade.csv")


def exported(cli, what):
    cli("export", what, "--out", "out.csv")
    return pd.read_csv("out.csv", dtype={"commodity": str})


def test_a_missing_trader_is_listed_queued_and_estimated_apart(cli, office):
    printed = cli("completeness", "--dry-run", "--out", "rows.csv").out
    assert "June 2025: 1 trader missing and 0 partly reported" in printed
    rows = pd.read_csv("rows.csv")
    assert list(rows)[:6] == ["flow", "trader", "observed", "expected", "status", "flagged"]
    assert rows["status"].tolist() == ["missing", *["ok"] * 7]
    assert exported(cli, "cases").empty
    assert "Under the threshold" in cli("completeness", "--threshold", 1e7).out
    assert exported(cli, "estimates").empty
    cli("completeness")
    assert exported(cli, "cases")[["kind", "trader", "checks"]].to_numpy().tolist() == [
        ["trader", "T8", "completeness"]
    ]
    estimates = exported(cli, "estimates")
    assert set(estimates["commodity"]) == {"01012100", "84713000"}
    assert estimates["value"].sum() == pytest.approx(rows["expected"][0])
    assert "T8" not in set(exported(cli, "data")["trader"])
    cli("import", "late.csv")
    assert exported(cli, "cases").empty
    first = cli("completeness", "--period", TRADE["period"].min()).out
    assert "no earlier month to be compared with" in first
    assert "0 or more" in cli("completeness", "--threshold", "nan", fails=True).err


@pytest.mark.parametrize("by", [["flow", "trader"], ["trader"], ["commodity", "country", "trader"]])
def test_a_second_source_raises_cases_that_a_delivery_clears(cli, office, by):
    coarse = TRADE.assign(commodity=TRADE["commodity"].str[:6], value=1.7 * TRADE["value"])
    totals = coarse.groupby(["period", *by])["value"].sum().reset_index()
    totals.rename(columns={"value": "Turnover"}).to_csv("vat.csv", index=False, sep=";")
    assert "--column value=HEADER" in cli("completeness", "--against", "vat.csv", fails=True).err
    for _ in range(2):
        cli(
            "completeness",
            "--against",
            "vat.csv",
            "--column",
            "value=Turnover",
            "--out",
            "rows.csv",
        )
    flagged = pd.read_csv("rows.csv").query("flagged")
    assert set(flagged["trader"]) == {"T8"}
    assert flagged["expected"].sum() == pytest.approx(TRADE.loc[LATE, "value"].sum())
    assert len(exported(cli, "cases")) == len(flagged)
    cli("import", "late.csv")
    assert exported(cli, "cases").empty


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("period,value\n2025-06,1\n", "no column is a flow, trader"),
        ("period,trader,value\n2025-05,T1,1\n", "no figure for June 2025"),
        ("period,trader,value\n2025-06,IT0001,1\n", "none of its codes, such as IT0001"),
        ("period,trader,value\n2025-06,T1,1\n2025-06,,2\n2025-06,T2,x\n", "row 3, column 'trader'"),
    ],
)
def test_a_source_that_cannot_be_used_is_refused(cli, office, tmp_path, text, told):
    (tmp_path / "vat.csv").write_text(text)
    assert told in cli("completeness", "--against", "vat.csv", fails=True).err
