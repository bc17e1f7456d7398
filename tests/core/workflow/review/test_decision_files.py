import re

import pytest

from app.words.messages import for_command
from app.words.wording import bulk_lines
from core.errors import InputError, NotAllowed
from core.workflow.checks.changes import decide_from_file
from core.workflow.office.settings import change_office
from core.workflow.release.closing import close_period
from core.workflow.release.exports import export_decisions
from core.workflow.review.decisions import undo_last
from tests.builders import (
    JUNE,
    SUPERVISOR,
    deliver,
    edited,
    refused,
    rule,
    scored_workspace,
    steady_trade,
)


@pytest.fixture
def office(workspace):
    return scored_workspace(workspace)


def log(office):
    return export_decisions(office, SUPERVISOR, None)


def from_file(office, *lines, overrule=False):
    path = office.root.parent / "decisions.csv"
    path.write_text("\n".join(["id,period,action,net_mass,commodity,reason,note", *lines]))
    return decide_from_file(office, SUPERVISOR, path, overrule=overrule)


def test_a_file_of_decisions_is_applied_once(office):
    lines = [
        "big,,correct,100000,,unit_error,=tonnes",
        "5-0,2025-05,Exclude,,,duplicate",
        "6-1,,correct,,2011000,wrong code",
        "small,,confirm,100",
    ]
    assert from_file(office, *lines).recorded == {"correct": 2, "exclude": 1, "confirm": 1}
    assert from_file(office, *lines).already_in_force == 4
    assert len(log(office)) == 4
    assert edited(office).loc["big", "net_mass"] == 100_000
    assert edited(office).loc["6-1", "commodity"] == "02011000"
    assert "5-0" not in edited(office, "2025-05").index


def test_a_sparse_last_row_is_a_decision_not_a_footer(office):
    deliver(office, steady_trade().query("id == 'big'").assign(id="late no: 1"), "late.csv")
    assert from_file(office, "big,,confirm", "late no: 1,,exclude").recorded["exclude"] == 1


def test_a_file_with_any_fault_records_nothing_and_names_them_all(office):
    deliver(office, steady_trade().query("id == 'other'").assign(period="2025-04"), "april.csv")
    faults = {
        "nobody,,confirm": "row 3.*not a record in the workspace",
        "other,,confirm": "row 4.*Give its period",
        "big,,exclude": "row 5.*also decided in row 2",
        "small,,confirm,5": "row 6.*net_mass would change",
        "twin-1,,correct,5": "row 7.*needs a reason",
        "twin-2,,correct,five,,other": "row 8, column 'net_mass'",
        "empty,,delete": "row 9.*not an action",
    }
    with pytest.raises(InputError) as refusal:
        from_file(office, "big,,confirm", *faults)
    for words in faults.values():
        assert re.search(words, for_command(refusal.value.message))
    assert log(office).empty


TONNES = "big,,correct,100000,,unit_error"


def told(report):
    return "\n".join(map(for_command, bulk_lines(report)))


@pytest.mark.parametrize(
    ("since", "words"),
    [
        (lambda office: rule(office, "big", "correct", net_mass=7), "corrected by clerk-1"),
        (lambda office: rule(office, "big", "send_back", SUPERVISOR, note="No"), "sent back by"),
        (lambda office: undo_last(office, SUPERVISOR, JUNE, "a long token"), "undone by"),
    ],
)
def test_a_rerun_leaves_what_people_have_done_since_unless_it_overrules(office, since, words):
    from_file(office, TONNES)
    since(office)
    before = log(office)
    assert f"Row 2, big: since {words}" in told(from_file(office, TONNES))
    assert log(office).equals(before)
    assert from_file(office, TONNES, overrule=True).recorded == {"correct": 1}
    assert from_file(office, TONNES, overrule=True).already_in_force == 1
    assert edited(office).loc["big", "net_mass"] == 100_000


@pytest.mark.parametrize("mass", [99_000, 100_000, None])
def test_a_rerun_does_not_apply_a_lapsed_row_to_the_mended_record(office, mass):
    from_file(office, TONNES)
    frame = steady_trade().set_index("id")
    frame.loc["big", "net_mass"] = mass
    deliver(office, frame.drop([] if mass else "big").reset_index(), "anew.csv", replace=True)
    assert "has since been replaced or withdrawn" in told(from_file(office, TONNES))
    assert edited(office)["net_mass"].get("big") == mass and len(log(office)) == 1


def test_a_rerun_on_a_closed_month_is_harmless_and_a_new_row_is_refused(office):
    from_file(office, TONNES)
    close_period(office, SUPERVISOR, JUNE, "Due")
    assert from_file(office, TONNES).already_in_force == 1
    with refused("closed", NotAllowed):
        from_file(office, "small,,confirm")


def test_a_new_row_says_whose_decision_it_replaces(office):
    rule(office, "big", "exclude")
    assert "Row 3, big: was excluded by clerk-1." in told(
        from_file(office, "small,,confirm", TONNES)
    )


def test_a_large_row_waits_for_a_second_person_and_a_rerun_keeps_it_waiting(office):
    change_office(office, SUPERVISOR, second_check_above=1e6)
    assert from_file(office, TONNES).awaiting_approval == 1
    assert from_file(office, TONNES).already_in_force == 1
    rule(office, "big", "approve")
    assert from_file(office, "big,,confirm").awaiting_approval == 1
    assert edited(office).loc["big", "net_mass"] == 100_000


def test_a_row_with_an_unknown_code_is_refused(office):
    with refused("row 2.*'07133' is not a commodity code"):
        from_file(office, "big,,correct,,07133,wrong_code")
