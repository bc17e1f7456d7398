"""Stray dates, undoing a replacement, and identical records."""

import pandas as pd
import pytest

from core.workflow.intake.deliveries import withdraw_delivery
from core.workflow.office.periods import month_of, periods_of
from core.workflow.office.settings import change_office
from core.workflow.release.audit_trail import search_trail
from core.workflow.release.exports import export_decisions
from tests.builders import (
    JUNE,
    OTHER_CLERK,
    SUPERVISOR,
    case_file,
    deliver,
    edited,
    refused,
    rule,
    steady_trade,
)

MAY = "2025-05"


def june(**dates):
    frame = steady_trade().query("period == @JUNE")
    return frame.assign(period=[dates.get(key, JUNE) for key in frame["id"]])


def withdraw(workspace, number, restore=False):
    return withdraw_delivery(workspace, SUPERVISOR, number, "Wrong", restore)


def test_a_stray_row_joins_its_month_and_does_not_replace_it(workspace):
    deliver(workspace, steady_trade())
    for _ in range(2):
        (account,) = deliver(workspace, june(big=MAY), "june.csv", replace=True).accounts
        assert (len(edited(workspace, MAY)), len(edited(workspace))) == (43, 47)
        assert "do not replace them" in account.warnings[0]
    (account,) = deliver(workspace, june(), "mended.csv", replace=True).accounts
    assert "Delivery 2, which this replaces, also had 1 rows dated May" in account.warnings[0]
    withdraw(workspace, 2)
    assert (len(edited(workspace, MAY)), len(edited(workspace))) == (42, 48)


def test_a_month_that_is_named_is_replaced_however_few_its_rows(workspace):
    deliver(workspace, steady_trade())
    deliver(workspace, june(big=MAY), "june.csv", replace=True, months=[MAY])
    assert edited(workspace, MAY).index.tolist() == ["big"]


@pytest.mark.parametrize("date", ["2025-07", "2026-06"])
def test_a_stray_date_is_not_the_latest_month(workspace, date):
    (account,) = deliver(workspace, june(big=date)).accounts
    assert "counts as the latest only" in account.warnings[0] and account.latest == JUNE
    assert month_of(workspace, None) == periods_of(workspace)[0].period == JUNE
    assert month_of(workspace, date) == date
    deliver(workspace, june().assign(period=date).query("id != 'big'"), "the rest.csv")
    assert month_of(workspace, None) == date


def test_the_first_small_delivery_of_the_next_month_is_the_latest(workspace):
    deliver(workspace, june())
    deliver(workspace, june().head(1).assign(period="2026-06"), "typo.csv")
    assert month_of(workspace, None) == JUNE
    deliver(workspace, june().head(1).assign(period="2025-07"), "first.csv")
    assert month_of(workspace, None) == "2025-07"


def test_replacements_are_undone_last_first_with_their_decisions(workspace):
    deliver(workspace, steady_trade())
    rule(workspace, "big", "correct", net_mass=5)
    first = edited(workspace)
    deliver(workspace, june().assign(value=1), "second.csv", replace=True)
    deliver(workspace, june().head(1).assign(id="late"), "late.csv")
    second = edited(workspace)
    deliver(workspace, june().assign(value=2), "third.csv", replace=True)
    with refused("replaced again, by delivery 4"):
        withdraw(workspace, 2, restore=True)
    assert withdraw(workspace, 4).restorable == [JUNE]
    assert withdraw(workspace, 4, restore=True).restored == [JUNE]
    assert edited(workspace).equals(second)
    withdraw(workspace, 2, restore=True)
    assert edited(workspace).drop("late").equals(first)
    with refused("No delivery 2 is in force"):
        withdraw(workspace, 2, restore=True)


def test_undoing_never_counts_a_record_twice(workspace):
    deliver(workspace, june())
    deliver(workspace, june().query("id != 'big'"), "second.csv", replace=True)
    deliver(workspace, june().query("id == 'big'"), "late.csv")
    with refused("'big' twice"):
        withdraw(workspace, 2, restore=True)
    assert len(edited(workspace)) == 48


def test_a_superseded_file_may_come_again_once_its_month_is_empty(workspace):
    deliver(workspace, steady_trade())
    deliver(workspace, june().assign(value=1), "second.csv", replace=True)
    withdraw(workspace, 2)
    assert deliver(workspace, steady_trade()).accounts[0].periods == [JUNE]
    assert (len(edited(workspace, MAY)), len(edited(workspace))) == (42, 48)


def with_copies(count, ids):
    frame = june().query("id != 'big'")
    copies = [june().query("id == 'big'").assign(id=f"copy-{n}") for n in range(count)]
    return pd.concat([*copies, frame]).drop(columns=[] if ids else "id")


def copies(workspace):
    return edited(workspace).query("value == 10_300_000").index.tolist()


@pytest.mark.parametrize("ids", [False, True])
@pytest.mark.parametrize("way", ["replace", "withdraw first", "approved"])
def test_one_copy_counts_when_the_twin_of_an_excluded_record_goes(workspace, ids, way):
    change_office(workspace, SUPERVISOR, second_check_above=0 if way == "approved" else None)
    deliver(workspace, with_copies(2, ids))
    first, second = copies(workspace)
    rule(workspace, first, "exclude")
    if way == "approved":
        rule(workspace, first, "approve", OTHER_CLERK)
    if way == "withdraw first":
        withdraw(workspace, 1)
    assert deliver(workspace, with_copies(1, ids), "one.csv", replace=True).cases.twins == 1
    assert copies(workspace) == [first]
    assert export_decisions(workspace, SUPERVISOR, None)["who"].iloc[-1] == "Vaglio (automatic)"
    deliver(workspace, with_copies(2, ids), "two.csv", replace=True)
    assert copies(workspace) == [second]


def test_an_exclusion_that_left_no_copy_is_never_lifted(workspace):
    deliver(workspace, with_copies(2, False))
    for key in copies(workspace):
        rule(workspace, key, "exclude")
    deliver(workspace, with_copies(1, False), "one.csv", replace=True)
    assert copies(workspace) == []


def test_a_twin_that_may_have_been_mended_is_left_to_a_person(workspace):
    frame = with_copies(2, True)
    deliver(workspace, frame)
    rule(workspace, "copy-0", "exclude")
    frame.loc[frame["id"] == "copy-1", "net_mass"] = 100_000
    deliver(workspace, frame, "mended.csv", replace=True)
    assert (copies(workspace), case_file(workspace, "copy-0").case.state) == (["copy-1"], "open")


def test_a_delivery_is_in_the_trail_of_every_month_that_it_changes(workspace):
    def trail(period):
        lines = search_trail(workspace, SUPERVISOR, period, "")
        return [(line.what, line.detail) for line in reversed(lines)]

    deliver(workspace, steady_trade(), "both.csv")
    deliver(workspace, june(big=MAY), "june.csv", replace=True)
    withdraw(workspace, 2, restore=True)
    undone = ("Undid a replacement", "june.csv. Wrong")
    assert trail(MAY) == [
        ("Imported a delivery", "both.csv: 42 records"),
        ("Imported a delivery", "june.csv: 1 records"),
        undone,
    ]
    assert trail(JUNE) == [
        ("Imported a delivery", "both.csv: 48 records"),
        ("Replaced by a delivery", "june.csv: 47 records"),
        undone,
    ]
