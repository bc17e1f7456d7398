import pandas as pd
import pytest

from core.store.workspace import Workspace
from tests.builders import queued
from tests.core.workflow.checks.rules import office


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(path="out.csv"):
    return pd.read_csv(path, dtype=str)[["id", "rule", "severity", "result"]].values.tolist()


def test_a_file_is_validated_without_a_workspace(cli, tmp_path):
    (tmp_path / "survey.csv").write_text(
        "id;Code;Turnover;Staff costs;Region\n"
        "007;0101;1.200,50;900;1\n008;8471;95,5;1.000;2\n009;101;refused;10;\n010;0102;80;7;X\n"
    )
    (tmp_path / "rules.csv").write_text(
        "name,condition,severity\n"
        'costs,"""Staff costs"" <= turnover",hard\n'
        "code,length(code) = 4 AND code > 100\n"
        'region,"region IN (1, 2)",Soft\n'
        "filled,turnover IS NOT NULL\n"
        'both,"""Staff costs"" NOT LIKE \'%.%\' OR ""Staff costs"" = 1000"\n'
    )
    command = ("validate", "survey.csv", "--rules", "rules.csv")
    assert "row 3, column 'Staff costs': '1.000' is ambiguous" in cli(*command, fails=True).err
    said = cli(*command, "--decimal", "comma", "--out", "out.csv").out
    assert "2 of 4 records fail" in said
    assert written() == [
        ["008", "costs", "hard", "fail"],
        ["009", "costs", "hard", "unknown"],
        ["009", "code", "soft", "fail"],
        ["009", "region", "soft", "unknown"],
        ["010", "region", "soft", "unknown"],
    ]
    assert "costs" in cli(*command, "--decimal", "comma", "--strict", fails=True).err
    assert "--rules" in cli("validate", "survey.csv", fails=True).err
    (tmp_path / "rules.csv").write_text("name,condition,severity\na,1=1,fatal\nA,,\n")
    told = cli("validate", "survey.csv", "--rules", "rules.csv", fails=True).err
    assert "row 2, column 'severity'" in told and "row 3, column 'name'" in told


def test_rules_are_published_listed_exported_and_applied(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("VAGLIO_WORKSPACE", "office")
    office.june().rename(columns={"value": "Invoice"}).to_csv("june.csv", index=False)
    cli("import", "june.csv", "--column", "value=Invoice")
    assert "codes of 2025 are not loaded" in cli("validate", "--dry-run").out
    workspace = Workspace("office")
    office.load_lists(workspace)
    (tmp_path / "rules.csv").write_text(
        "name,condition,severity,message\n"
        "by_sea,Route <> 4 OR invoice < 100,hard,Oil goes by sea.\n"
        'was_valid,"commodity NOT IN (SELECT code FROM codes WHERE year = 2024)",soft,\n'
        "not_negative,,soft,\n"
    )
    assert "--why" in cli("rules", "rules.csv", fails=True).err
    cli("rules", "rules.csv", "--why", "New", "--off", "commodity_valid", "--reporter", "us")
    cli("validate", "--dry-run", "--out", "out.csv")
    assert {tuple(row[1:]) for row in written() if row[0] in ("by-air", "old-0", "negative")} == {
        ("by_sea", "hard", "fail"),
        ("country_valid", "hard", "fail"),
        ("units_present", "hard", "unknown"),
        ("was_valid", "soft", "fail"),
        ("not_negative", "soft", "fail"),
    }
    assert not queued(workspace)
    cli("validate")
    assert "by-air" in queued(workspace)
    cli("rules", "--out", "again.xlsx")
    assert "in force already" in cli("rules", "again.xlsx", "--why", "The same").out
    assert "Route <> 4" in cli("rules").out
    assert "no rule 'nope'" in cli("rules", "--off", "nope", "--why", "x", fails=True).err
    workspace.close()
