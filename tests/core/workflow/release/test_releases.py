"""Closing, what stands in its way, and releases that never change."""

import hashlib
import json
from dataclasses import replace

import pandas as pd
import pytest
from sqlalchemy import delete, update
from sqlalchemy.exc import DatabaseError

from app.reports.quality import report_bytes
from core.errors import Conflict, InputError
from core.files.writer import table_bytes
from core.store.models import MonthFile, Release
from core.store.workspace import Workspace
from core.workflow.checks.prices.status import run_status
from core.workflow.demo.macro import macro_example
from core.workflow.intake.deliveries import withdraw_delivery
from core.workflow.office import backups
from core.workflow.office.periods import is_closed
from core.workflow.office.settings import change_office
from core.workflow.release import closing, exports
from core.workflow.release.closing import close_period, concerns, reopen_period
from core.workflow.release.look import look_before_signing
from core.workflow.release.obstacles import obstacles_of
from core.workflow.review.decisions import Overtaken, decide, send_back, undo_last
from tests.builders import (
    CLERK,
    FLAGGED,
    JUNE,
    SUPERVISOR,
    case_file,
    deliver,
    queued,
    refused,
    request_for,
    rule,
    score,
    scored_workspace,
    steady_trade,
)

MAY = "2025-05"


@pytest.fixture
def office(workspace):
    return scored_workspace(workspace)


@pytest.fixture
def one_office(tmp_path):
    """For what does not depend on the database."""
    workspace = scored_workspace(Workspace(tmp_path / "office", create=True))
    yield workspace
    workspace.close()


def late(id="late", value=230_000_000, period=JUNE):
    return steady_trade().head(1).assign(id=id, value=value, period=period)


def published(office, number):
    report = exports.export_report(office, SUPERVISOR, JUNE, number)
    return {
        "data": table_bytes(exports.export_data(office, SUPERVISOR, JUNE, number), "csv"),
        "flags": table_bytes(exports.export_data(office, SUPERVISOR, JUNE, number, True), "csv"),
        "html": report_bytes(*report, "html"),
        "xlsx": report_bytes(*report, "xlsx"),
        "manifest": exports.export_manifest(office, SUPERVISOR, JUNE, number)[0],
    }


def causes(office, period=JUNE):
    return [(o.cause, o.count, o.source) for o in obstacles_of(office, period)]


def test_a_release_is_the_same_after_any_later_work_and_a_restore(office, tmp_path):
    rule(office, "big", "correct", net_mass=100_000)
    rule(office, "other", "exclude")
    rule(office, "small", "confirm")
    present = table_bytes(exports.export_data(office, SUPERVISOR, JUNE), "csv")
    release = close_period(office, SUPERVISOR, JUNE, "Due").release
    first = published(office, 1)
    assert first["data"] == present and hashlib.sha256(present).hexdigest() == release.sha256

    reopen_period(office, SUPERVISOR, JUNE, "A new extraction")
    undo_last(office, CLERK, JUNE, "undo the confirmation")
    rule(office, "big", "correct", net_mass=7)
    rule(office, "twin-1", "exclude")
    june = steady_trade().query("period == @JUNE and id != 'other'")
    deliver(office, june.assign(value=june["value"] + 1), "new.csv", replace=True)
    deliver(office, late(period="2025-04"), "april.csv")
    change_office(office, SUPERVISOR, currency="USD", number_style="1.234,5")
    score(office, d=5)
    close_period(office, SUPERVISOR, JUNE, "Revised")
    second = published(office, 2)
    assert published(office, 1) == first and second["data"] != first["data"]
    assert b"revises release 1" in second["html"] and b"A new extraction" in second["html"]

    reopen_period(office, SUPERVISOR, JUNE, "The wrong file")
    withdraw_delivery(office, SUPERVISOR, 2, "The wrong file")  # June is left without a record
    backups.back_up(office, SUPERVISOR, tmp_path / "backup.zip")
    backups.restore(tmp_path / "copy", None, SUPERVISOR, tmp_path / "backup.zip")
    for each in (office, copy := Workspace(tmp_path / "copy")):
        assert [published(each, 1), published(each, 2)] == [first, second]
    copy.close()
    for statement in (update(Release).values(why=""), delete(Release)):
        with pytest.raises(DatabaseError, match="append-only"), office.write() as session:
            session.execute(statement)


def test_the_list_of_releases_and_the_manifest(one_office):
    office = one_office
    macro_example(office, JUNE)
    rule(office, "other", "exclude")
    close_period(office, SUPERVISOR, JUNE, "Due")
    (row,) = exports.export_releases(office, SUPERVISOR, None).to_dict("records")
    kept = steady_trade().query("period == @JUNE and id != 'other'")
    assert (row["release"], row["who"], row["why"]) == (1, "supervisor", "Due")
    sums = [len(kept), kept["value"].sum(), kept["net_mass"].sum()]
    assert [row["records"], row["value"], row["net_mass"]] == pytest.approx(sums)
    manifest = json.loads(exports.export_manifest(office, SUPERVISOR, JUNE)[0])
    delivered = hashlib.sha256((office.root.parent / "delivery.csv").read_bytes()).hexdigest()
    assert [d["sha256"] for d in manifest["deliveries"]] == [delivered]
    assert [run["check"] for run in manifest["checks"]] == ["price", "macro"]
    assert manifest["last_entry"] == 1 and manifest["versions"] and manifest["vaglio"]
    assert "undecided" in [obstacle["cause"] for obstacle in manifest["obstacles"]]
    with refused("has no release 2: its latest is 1"):
        exports.export_data(office, SUPERVISOR, JUNE, 2)


def test_an_altered_store_is_not_passed_off_as_the_release(one_office):
    close_period(one_office, SUPERVISOR, JUNE, "Due")
    with one_office.write() as session:
        session.get_one(MonthFile, 2).path = session.get_one(MonthFile, 1).path
    with refused("no longer gives the data that were released"):
        exports.export_data(one_office, SUPERVISOR, JUNE, 1)


def test_what_stands_in_the_way(office):
    assert causes(office, MAY) == [("never_scored", 42, "")]
    change_office(office, SUPERVISOR, second_check_above=1000)
    rule(office, "big", "correct", net_mass=100_000)
    deliver(office, late(), "late.csv")
    unscored, undecided, waiting = obstacles_of(office, JUNE)
    assert (unscored.cause, unscored.count, unscored.stake) == ("delivered_since_scoring", 1, 230e6)
    stakes = [case_file(office, key).case.stake for key in FLAGGED]
    assert (undecided.count, undecided.stake) == (5, pytest.approx(sum(stakes[1:])))
    assert (waiting.cause, waiting.stake) == ("awaiting_approval", pytest.approx(stakes[0]))
    with refused("6 cases are undecided"):
        close_period(office, SUPERVISOR, JUNE)
    with refused("--strict"):
        close_period(office, SUPERVISOR, JUNE, "Due", strict=True)
    assert not is_closed(office, JUNE)
    assert close_period(office, SUPERVISOR, JUNE, "Due").obstacles == [unscored, undecided, waiting]
    assert b"1 record worth 230,000,000" in published(office, 1)["html"]


def test_a_check_that_the_office_uses_must_be_run_and_fresh(one_office):
    office = one_office
    deliver(office, steady_trade().query("period == @JUNE").assign(period="2025-07"), "july.csv")
    macro_example(office, JUNE)
    score(office, "2025-07")
    source = "trade value by commodity"
    assert ("not_run", 0, source) in causes(office, "2025-07")
    assert [cause for cause, _, _ in causes(office)] == ["undecided"]
    rule(office, "big", "exclude")
    assert ("stale", 0, source) in causes(office)
    change_office(office, SUPERVISOR, checks=("price", "forecast"))
    assert causes(office, "2025-07")[:-1] == [("not_run", 0, "forecast")]


def test_a_page_needs_a_reason_for_all_that_it_showed_and_closes_over_nothing_else(one_office):
    office = one_office
    for key in FLAGGED:
        rule(office, key, "confirm")
    deliver(office, late(), "late.csv")
    with refused("Something new", Conflict):
        close_period(office, SUPERVISOR, JUNE, "Nothing is listed", shown=[])
    shown = concerns(obstacles_of(office, JUNE), [])
    with refused("give a reason"):
        close_period(office, SUPERVISOR, JUNE, shown=shown)
    # The command only warns, as it was released without such a refusal.
    assert close_period(office, SUPERVISOR, JUNE).obstacles
    with refused("was closed by"):
        close_period(office, SUPERVISOR, JUNE)


def test_a_decision_made_while_the_release_is_drafted_is_in_it(office, monkeypatch):
    drafts, draft = [], closing.draft_release

    def draft_and_decide(*arguments):
        drafts.append(draft(*arguments))
        if len(drafts) == 1:
            rule(office, "big", "exclude")
        return drafts[-1]

    monkeypatch.setattr(closing, "draft_release", draft_and_decide)
    closed = close_period(office, SUPERVISOR, JUNE, "Due")
    assert closed.obstacles[0].count == 5
    assert "big" not in exports.export_data(office, SUPERVISOR, JUNE, 1)["id"].to_pylist()


def test_an_earlier_month_does_not_make_a_closed_one_unscored(one_office):
    office = one_office
    for key in FLAGGED:
        rule(office, key, "confirm")
    close_period(office, SUPERVISOR, JUNE, strict=True)
    deliver(office, late(period="2025-04"), "april.csv")
    assert not run_status(office, JUNE).stale
    assert b"Nothing stood in the way" in published(office, 1)["html"]


def test_the_look_before_signing(office):
    rule(office, "small", "correct", note="The invoice", value=60_000_000)
    rule(office, "other", "correct", country="CA")
    look = look_before_signing(office, SUPERVISOR, JUNE)
    sums = steady_trade().groupby("period")["value"].sum()
    assert {stage: row["value"] for stage, row in look.totals["export"].items()} == pytest.approx(
        {"declared": sums[JUNE], "edited": sums[JUNE] + 59_897_000, "last_month": sums[MAY]}
    )
    assert [(row["measure"], row["compared"]) for row in look.surprises] == [("value", True)]
    moved = {row["code"]: row["value"] - row["declared_value"] for row in look.moved["country"]}
    assert moved == pytest.approx({"NA": 59_897_000, "US": -51_500, "CA": 51_500})
    assert [row["code"] for row in look.moved["chapter"]] == ["01"]
    assert [(row["id"], row["who"], row["note"]) for row in look.corrections] == [
        ("small", "clerk-1", "The invoice"),
        ("other", "clerk-1", None),
    ]
    shown = concerns(obstacles_of(office, JUNE), [])
    with refused("Something new", Conflict):
        close_period(office, SUPERVISOR, JUNE, "Due", shown=shown)
    # As large a change is no surprise if it brings the total back to the earlier month's.
    rule(office, "small", "confirm")
    rule(office, "big", "correct", value=10_300)
    assert not look_before_signing(office, SUPERVISOR, JUNE).surprises


def test_large_cases_confirmed_at_a_glance_can_be_sent_back_together(office):
    def confirm(key, seconds, **more):
        decide(office, CLERK, replace(request_for(office, key, "confirm"), seconds=seconds, **more))

    confirm("big", 1.2)
    confirm("small", 1.9)
    confirm("other", 30)
    confirm("twin-1", 4, alike={case_file(office, "twin-2").case.id: 0})  # two seconds each
    confirm("empty", None)  # as from a file
    hasty = look_before_signing(office, SUPERVISOR, JUNE).hasty
    assert [row["id"] for row in hasty] == ["big", "small"]
    versions = {row["case"]: row["version"] for row in hasty}
    with pytest.raises(Overtaken):
        send_back(office, SUPERVISOR, versions | {hasty[1]["case"]: 0}, "Look again", "a token 1")
    with pytest.raises(InputError):
        send_back(office, CLERK, versions, "Look again", "a token 2")
    assert queued(office) == []
    for _ in range(2):
        send_back(office, SUPERVISOR, versions, "Look again", "a token 3")
    assert queued(office) == ["big", "small"] and case_file(office, "big").case.version == 2


def test_flags_say_how_each_record_came_to_be(one_office):
    office = one_office
    rule(office, "big", "correct", net_mass=100_000, country="DE")
    rule(office, "small", "confirm")
    rule(office, "other", "exclude")
    rule(office, "twin-1", "confirm")
    rule(office, "twin-1", "send_back", SUPERVISOR, note="Look again")
    rule(office, "twin-2", "correct", value=5)
    rule(office, "twin-2", "reopen")
    flagged = exports.export_data(office, SUPERVISOR, JUNE, flags=True).to_pandas()
    plain = exports.export_data(office, SUPERVISOR, JUNE).to_pandas()
    pd.testing.assert_frame_equal(flagged[list(plain)], plain)
    flagged = flagged.set_index("id")
    assert flagged.query("edit_status != 'declared'")["edit_status"].to_dict() == {
        "big": "corrected",
        "twin-2": "corrected",
        "small": "confirmed",
    }
    declared = steady_trade().query("period == @JUNE").set_index("id").loc[flagged.index]
    for name in ("value", "net_mass", "country"):
        assert flagged[f"declared_{name}"].equals(declared[name])
    deliver(office, flagged.reset_index().assign(period="2025-07"), "again.csv")
    again = exports.export_data(office, SUPERVISOR, "2025-07", flags=True).to_pandas()
    assert again.columns.is_unique and set(again["edit_status"]) == {"declared"}
