import io
import os
import socket

import openpyxl
import pandas as pd
import pytest

from core.methods.micro.selection import SCORE_COLUMNS
from core.workflow.office.access import operator
from tests.builders import PASSWORD, steady_trade


@pytest.fixture
def office(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VAGLIO_WORKSPACE", "office")
    steady_trade().assign(remark="=cmd|x").to_csv("trade.csv", index=False)
    assert (
        "90 rows read = 90 kept (2025-05 to 2025-06) + 0 set aside + 0 rejected"
        in cli("import", "trade.csv").out
    )
    return tmp_path


def test_a_month_from_import_to_report(cli, office):
    printed = cli("score", "--out", "scores.parquet").out
    assert "6 of 48 records selected" in printed
    assert "Table 2" in printed and "Table 3" in printed
    assert tuple(pd.read_parquet("scores.parquet").columns) == SCORE_COLUMNS
    (office / "decisions.csv").write_text(
        "id;action;net_mass;reason;note\nbig;correct;100.000,5;unit_error;=1+1\nother;exclude\n"
    )
    assert "2 decisions recorded" in cli("decide", "decisions.csv").out
    assert "still undecided: 4" in cli("export", "data", "--out", "data.xlsx").err
    rows = {row[0]: row for row in openpyxl.load_workbook("data.xlsx").active.values}
    assert rows["big"] == (
        "big",
        "2025-06",
        "export",
        "01012100",
        "NA",
        "T1",
        10_300_000,
        100_000.5,
        None,
        "=cmd|x",
    )
    assert len(rows) == 48 and "other" not in rows
    cli("export", "decisions", "--out", "log.csv")
    log = pd.read_csv("log.csv").iloc[0]
    assert log[["who", "net_mass", "declared_net_mass", "note"]].tolist() == [
        operator().name,
        100_000.5,
        100,
        "'=1+1",
    ]

    cli("sample", 10)
    cli("period", "deadline", "2025-07-20")
    cli("period", "close", "--why", "<b>Due</b>")
    assert "is closed" in cli("score", "-D", "1").err
    for name in ("report.html", "report.xlsx"):
        cli("report", "--out", name)
    page = (office / "report.html").read_text()
    assert "2 of 16 cases decided" in page and "Too small to tell" in page
    assert "http" not in page and "<script" not in page
    effect = pd.read_excel("report.xlsx", "Effect of editing", engine="calamine").set_index(
        "Measure"
    )
    assert (effect["As declared"] - effect["As edited"]).tolist() == [
        1,
        51_500,
        pytest.approx(-99_800, abs=1),
    ]

    cli("backup", "copy.zip")
    assert "2 decisions" in cli("restore", "copy.zip", "-w", "copy").out
    cli("period", "reopen", "--why", "A late answer", "-w", "copy")


def test_published_parameters_are_the_defaults_of_later_runs(cli, office):
    (office / "weights.csv").write_text("commodity,lower,upper\n01012100,100,900\n")
    cli(
        "publish",
        "Strict",
        "--why",
        "Few clerks",
        "--budget",
        1,
        "--special",
        "8471",
        "--unit-weights",
        "weights.csv",
    )
    assert "17 of 48" in cli("score").out
    assert "20 of 48" in cli("score", "-D", 10_000, "--dry-run").out
    assert "Only 4 records have any priority" in cli("score", "--budget", 100, "-C", 3).err
    cli("export", "intervals", "--out", "intervals.csv")
    assert pd.read_csv("intervals.csv")["level"].value_counts().to_dict() == {
        "trader": 3,
        "country": 3,
        "commodity": 2,
    }
    assert "Table 1" in cli("anova", "--out", "anova.csv").out


def test_an_empty_log_exports_with_its_columns(cli, office):
    for name in ("log.csv", "log.xlsx", "log.parquet"):
        cli("export", "decisions", "--out", name)
    assert {"id", "action", "undone"} <= set(pd.read_csv("log.csv").columns)


def test_deliveries_settings_and_accounts(cli, office, monkeypatch):
    assert "currency: USD" in cli("settings", "--currency", "USD", "--second-check-above", 5).out
    assert "second check above: off" in cli("settings", "--no-second-check").out
    cli("withdraw", 1, "--why", "Wrong file")
    assert "withdrawn" in cli("deliveries").out
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\n" * 2))
    assert "--password-stdin" in cli("user", "add", "ana", "--role", "clerk", fails=True).err
    cli("user", "add", "ana", "--role", "clerk", "--password-stdin")
    cli("user", "password", "ana", "--password-stdin")
    cli("user", "role", "ana", "supervisor")
    cli("user", "disable", "ana")
    assert cli("user", "list").out.split()[-3:] == ["ana", "supervisor", "disabled"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["import", "absent.csv"], "absent.csv: cannot be read"),
        (["import", "trade.csv", "--column", "mass=kg"], "'mass' is not a role"),
        (
            ["import", "trade.csv", "--column", "value=VL"],
            "no column 'VL'. Its columns are id, period",
        ),
        (["import", "trade.csv", "--column", "value"], "ROLE=HEADER"),
        (["import", "trade.csv", "--encoding", "klingon"], "--encoding"),
        (["import", "trade.csv", "-w", "trade.csv"], "cannot be a workspace"),
        (["score", "-w", "elsewhere"], "no workspace"),
        (["score", "--period", "2020-01"], "from 2025-05 to 2025-06"),
        (["score", "-D", "-1"], "D must be a number of 0 or more"),
        (["score", "--out", "scores.txt"], ".csv, .xlsx, .parquet"),
        (
            ["export", "decisions", "--period", "2020-01", "--out", "x.csv"],
            "no records or decisions",
        ),
        (["restore", "trade.csv", "-w", "new"], "made by vaglio backup"),
        (["serve", "--host", "0.0.0.0"], "Add an account"),
        (["demo", "-w", "office"], "already holds a workspace"),
    ],
)
def test_bad_input_ends_in_a_remedy(cli, office, arguments, words):
    assert words in cli(*arguments, fails=True).err


def test_arbitrary_bytes_leave_the_workspace_unchanged(cli, office):
    before = cli("deliveries").out, sorted((office / "office" / "months").rglob("*"))
    (office / "noise.csv").write_bytes(os.urandom(5000))
    for command in ("import", "decide", "nomenclature", "correspondence"):
        assert "noise.csv" in cli(command, "noise.csv", fails=True).err
    assert (cli("deliveries").out, sorted((office / "office" / "months").rglob("*"))) == before


def test_a_busy_port_is_reported(cli, office):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in cli("serve", "--port", taken.getsockname()[1], fails=True).err
