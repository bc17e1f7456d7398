import pandas as pd
import pytest

from core.errors import InputError
from core.store import month_files
from core.workflow.checks.prices.records_behind import records_behind
from core.workflow.records.edited import edited_month
from core.workflow.records.totals import edited_totals
from tests.builders import CLERK, JUNE, deliver, random_trade, rule, scored_workspace


def test_totals_equal_those_of_the_released_month(workspace, monkeypatch):
    monkeypatch.setattr(month_files, "_GROUP_ROWS", 20)
    frame = random_trade(1, rows=600, months=2)
    deliver(workspace, frame)
    june = frame[frame["period"] == JUNE]
    moved = june.loc[june["commodity"] != "08011000", "id"].iloc[0]
    rule(workspace, moved, "correct", commodity="08011000", value=1e9)
    rule(workspace, june["id"].iloc[-1], "exclude")
    records = edited_month(workspace, JUNE).to_pandas()
    records["chapter"] = records["commodity"].str[:2]
    for by, where, rows in [
        (["flow", "chapter"], {}, records),
        (["trader"], {"commodity": "08011000"}, records[records["commodity"] == "08011000"]),
        (["flow"], {"heading": "1502"}, records[records["commodity"] == "15021000"]),
        (["country"], {"trader": None}, records[records["trader"].isna()]),
    ]:
        groups = rows.groupby(by, dropna=False)
        expected = groups[["value", "net_mass"]].sum().assign(records=groups.size()).reset_index()
        found = edited_totals(workspace, JUNE, by, where).sort_values(by, ignore_index=True)
        assert len(found)
        pd.testing.assert_frame_equal(found, expected)
    assert edited_totals(workspace, JUNE, ["flow"], {"commodity": "00000000"}).empty
    with pytest.raises(InputError, match="no records for 2020-01"):
        edited_totals(workspace, "2020-01", ["flow"])


def test_the_records_that_explain_a_gap_come_before_the_merely_large(workspace):
    scored_workspace(workspace)

    def behind(gap):
        return records_behind(workspace, CLERK, JUNE, {"trader": "T3"}, "value", gap, most=2)

    assert behind(45_000)["id"].iloc[0] == "other"
    assert behind(45_000)["excess"].iloc[0] == pytest.approx(51_500 - 100 * 51.5, rel=0.01)
    assert "other" not in behind(-45_000)["id"].tolist()
    rule(workspace, "other", "exclude")
    assert "other" not in behind(45_000)["id"].tolist()
