import json

from core.store.workspace import Workspace
from tests.app.web_client import call, client_of, page_text
from tests.builders import deliver
from tests.core.workflow.checks.series.trade import months_of_trade, run_check


def test_a_long_list_follows_the_page_and_equals_a_short_one(tmp_path, monkeypatch):
    office = Workspace(tmp_path / "office", create=True)
    deliver(office, months_of_trade())
    run, client = run_check(office), client_of(office)
    summary = f"June 2025: {run.summary['selected']} of 3 series flagged"
    assert summary in page_text(client, "/series", "?data=trader")

    monkeypatch.setattr("app.pages.series.page._QUICKLY_LISTED", 2)
    first = page_text(client, "/series", "?data=trader")
    assert "the check flagged" in first and "series-list" not in first
    rest = json.dumps(call(client, "show_large_result", [{"run": run.id, "query": {}}]))
    assert summary in rest and "Exports: T1" in rest
