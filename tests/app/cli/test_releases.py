import hashlib
import json
from pathlib import Path

import pandas as pd
import pytest

from tests.builders import FLAGGED, JUNE, steady_trade


@pytest.fixture(autouse=True)
def scored(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VAGLIO_WORKSPACE", "office")
    steady_trade().to_csv("first.csv", index=False)
    steady_trade().head(1).assign(id="late", period=JUNE).to_csv("late.csv", index=False)
    cli("import", "first.csv")
    cli("score")


def test_a_month_is_released_revised_and_released_again(cli):
    assert "no release yet" in cli("releases").out
    assert "Warning: 6 cases are undecided, with" in cli("period", "close", fails=True).err
    pd.DataFrame({"id": FLAGGED, "action": "confirm"}).to_csv("decisions.csv", index=False)
    cli("decide", "decisions.csv")
    assert "release 1" in cli("period", "close", "--strict").out

    assert "--reopen WHY" in cli("import", "late.csv", fails=True).err
    assert "open again" not in cli("import", "first.csv", "--reopen", "Nothing new").out
    assert "June 2025 is open again" in cli("import", "late.csv", "--reopen", "Late").out
    assert "to the present data" in cli("export", "revisions", "--out", "open.csv").out
    unscored = "1 record worth 100,000"
    assert unscored in cli("period", "close", "--strict", fails=True).err
    assert "was delivered after" in cli("period", "close").err

    cli("export", "revisions", "--out", "closed.csv")
    assert Path("open.csv").read_bytes() == Path("closed.csv").read_bytes()
    (row,) = pd.read_csv("closed.csv").to_dict("records")
    assert (row["id"], row["change"], row["value"]) == ("late", "added", 100_000)
    assert "Mean absolute revision" in cli("releases", "--out", "releases.csv").out
    for release in pd.read_csv("releases.csv").itertuples():
        cli("export", "data", "--release", release.release, "--out", "data.csv")
        assert hashlib.sha256(Path("data.csv").read_bytes()).hexdigest() == release.sha256
        assert len(pd.read_csv("data.csv")) == release.records == 47 + release.release
        cli("report", "--release", release.release, "--out", "report.html")
        assert release.sha256 in Path("report.html").read_text()
    cli("export", "manifest", "--out", "manifest.json")
    assert json.loads(Path("manifest.json").read_text())["release"] == 2
    cli("export", "data", "--flags", "--out", "flags.csv")
    assert pd.read_csv("flags.csv")["edit_status"].eq("confirmed").sum() == 6
    refusal = cli("export", "decisions", "--release", 1, "--out", "log.csv", fails=True).err
    assert "--release goes with export data" in refusal


def test_the_sample_says_what_a_size_buys_and_how_to_top_it_up(cli):
    advice = cli("sample").out
    assert "Too small to tell" in advice and "A sample of 42 is suggested" in advice
    assert "vaglio sample 32 --top-up" in cli("sample", 10).err
    assert "give --top-up" in cli("sample", 10, fails=True).err
    assert not cli("sample", 32, "--top-up").err
