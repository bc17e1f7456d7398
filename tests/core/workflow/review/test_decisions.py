from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import pytest
from sqlalchemy import text
from sqlalchemy.exc import DatabaseError

from app.words.refusals import SENTENCES
from core.cases import Action
from core.errors import Conflict, InputError, NotAllowed
from core.methods.micro.corrections import Slip
from core.refusals import Cause
from core.store.workspace import Workspace
from core.workflow.office.settings import change_office
from core.workflow.release.closing import close_period, reopen_period
from core.workflow.release.exports import export_decisions
from core.workflow.review.case_file import open_case
from core.workflow.review.cases import RecordRef
from core.workflow.review.contacts import contact_log, record_answer
from core.workflow.review.decisions import Overtaken, Query, decide, preview, undo_last
from core.workflow.review.letters import cases_to_ask_about
from tests.builders import (
    CLERK,
    FLAGGED,
    JUNE,
    OTHER_CLERK,
    SUPERVISOR,
    case_file,
    deliver,
    edited,
    queued,
    refused,
    request_for,
    rule,
    score,
    scored_workspace,
    steady_trade,
)
from tests.core.workflow.checks.prices.looking import look_at


@pytest.fixture
def office(workspace):
    return scored_workspace(workspace)


def undo(office, actor=CLERK):
    return undo_last(office, actor, JUNE, f"undo-token-{len(log(office))}")


def log(office):
    return export_decisions(office, SUPERVISOR, None)


def test_every_field_can_be_corrected_on_any_record(office):
    fields = {
        "flow": "import",
        "commodity": "02011000",
        "country": "FR",
        "trader": "T9",
        "value": 1.5,
        "net_mass": 2.0,
        "units": 3.0,
    }
    before = edited(office)
    rule(office, "6-0", "correct", **fields)
    after = edited(office)
    assert after.loc["6-0", list(fields)].to_dict() == fields
    assert after.drop("6-0").equals(before.drop("6-0"))
    assert queued(office, "decided") == ["6-0"]


def test_corrections_add_up_and_undo_walks_back_through_them(office):
    def figures():
        return edited(office).loc["big", ["value", "net_mass"]].tolist()

    rule(office, "big", "correct", net_mass=500)
    rule(office, "big", "correct", value=7)
    rule(office, "big", "exclude")
    assert "big" not in edited(office).index
    for expected in ([7, 500], [10_300_000, 500], [10_300_000, 100]):
        undo(office)
        assert figures() == expected
    assert queued(office) == FLAGGED
    assert log(office)["undone"].tolist() == [True] * 3 + [False] * 3
    with refused("nothing to undo"):
        undo(office)


def test_reopening_keeps_the_correction_and_confirming_restores_the_declared(office):
    rule(office, "big", "correct", net_mass=500)
    rule(office, "big", "reopen")
    assert ("big" in queued(office), edited(office).loc["big", "net_mass"]) == (True, 500)
    rule(office, "big", "confirm")
    assert edited(office).loc["big", "net_mass"] == 100


def test_an_action_cannot_be_undone_from_under_a_colleagues(office):
    rule(office, "big", "confirm")
    rule(office, "big", "correct", OTHER_CLERK, net_mass=5)
    with refused("clerk-2 has acted", Conflict):
        undo(office)


def test_like_records_get_the_same_factor_or_swap_and_are_undone_together(office):
    twin = case_file(office, "twin-2").case
    assert [case.key for case, _ in case_file(office, "twin-1").alike] == ["twin-2"]
    decide(
        office,
        CLERK,
        replace(
            request_for(office, "twin-1", "correct", net_mass=10_000, country="FR"),
            alike={twin.id: 0},
        ),
    )
    assert edited(office).loc["twin-2", ["net_mass", "country"]].tolist() == [5000, "FR"]
    undo(office)
    assert queued(office) == FLAGGED
    swap = request_for(office, "twin-1", "correct", value=1000, net_mass=2_060_000)
    decide(office, CLERK, replace(swap, alike={twin.id: 2}))
    assert edited(office).loc["twin-2", ["value", "net_mass"]].tolist() == [500, 1_030_000]


def test_a_group_is_all_or_nothing(office):
    for action, stranger in (("confirm", "other"), ("exclude", "big"), ("query", "big")):
        request = request_for(office, "twin-1", action)
        with refused("one trader"):
            decide(office, CLERK, replace(request, alike={case_file(office, stranger).case.id: 0}))
    request = request_for(office, "twin-1", "confirm")
    twin = rule(office, "twin-2", "defer", OTHER_CLERK)
    with pytest.raises(Overtaken):
        decide(office, CLERK, replace(request, alike={twin.id: 0}))
    assert len(log(office)) == 1


def test_a_request_sent_again_is_recorded_once(office):
    request = request_for(office, "big", "confirm")
    for _ in range(2):
        decide(office, CLERK, request)
    rule(office, "small", "confirm")
    for _ in range(2):
        undo_last(office, CLERK, JUNE, "one-and-the-same")
    assert log(office)["action"].tolist() == ["confirm", "confirm", "undo"]


def test_of_simultaneous_decisions_from_one_view_exactly_one_stands(office):
    requests = [request_for(office, "big", "correct", net_mass=n) for n in range(1, 7)]

    def attempt(request):
        own = Workspace(office.root, url=office.url)  # as a separate server would
        try:
            decide(own, CLERK, request)
        except Overtaken:
            return None
        finally:
            own.close()
        return request.ruling.fields["net_mass"]

    with ThreadPoolExecutor(6) as pool:
        (winner,) = filter(None, pool.map(attempt, requests))
    assert (len(log(office)), edited(office).loc["big", "net_mass"]) == (1, winner)


@pytest.mark.parametrize(
    ("action", "details", "words"),
    [
        ("correct", {"net_mass": 100}, "changes nothing"),
        ("correct", {"net_mass": -1}, "0 or more"),
        ("correct", {"commodity": None}, "cannot be emptied"),
        ("correct", {"net_mass": 5, "reason": "whim"}, "not a reason"),
        ("confirm", {"note": "x" * 5000}, "Shorten"),
        ("reopen", {}, "that is open"),
        ("approve", {}, "that is open"),
        ("report_error", {"note": "why"}, "does not apply"),
    ],
)
def test_a_bad_ruling_is_explained_and_not_recorded(office, action, details, words):
    with refused(words):
        rule(office, "big", action, **details)
    assert log(office).empty


@pytest.mark.parametrize(
    "statement", ["UPDATE decisions SET note = 'x'", "DELETE FROM decisions", "DELETE FROM events"]
)
def test_the_database_itself_refuses_to_rewrite_the_log(office, statement):
    rule(office, "big", "confirm")
    with pytest.raises(DatabaseError, match="append-only"), office.write() as session:
        session.execute(text(statement))


def test_a_large_correction_waits_for_a_second_person(office):
    change_office(office, SUPERVISOR, second_check_above=1_000_000)
    assert rule(office, "small", "correct", net_mass=1000).state == "corrected"
    assert rule(office, "big", "correct", net_mass=100_000).state == "awaiting_approval"
    assert rule(office, "twin-1", "exclude").state == "awaiting_approval"
    assert edited(office).loc[["big", "twin-1"], "net_mass"].tolist() == [100, 1000]
    with refused("second person", NotAllowed):
        rule(office, "big", "approve")
    case = rule(office, "big", "approve", OTHER_CLERK)
    assert (case.decided_by, case.error_size) == ("clerk-1", pytest.approx(99_900 * 103))
    assert (
        rule(office, "twin-1", "send_back", OTHER_CLERK, note="It is no duplicate").state == "open"
    )
    assert edited(office).loc[["big", "twin-1"], "net_mass"].tolist() == [100_000, 1000]


def test_only_a_supervisor_sends_a_decided_case_back(office):
    rule(office, "big", "confirm")
    with pytest.raises(NotAllowed):
        rule(office, "big", "send_back", OTHER_CLERK, note="Look again")
    with refused("note"):
        rule(office, "big", "send_back", SUPERVISOR)
    assert rule(office, "big", "send_back", SUPERVISOR, note="Look again").state == "open"


def test_a_closed_period_takes_no_decision_until_it_is_reopened(office):
    rule(office, "small", "confirm")
    with refused("5 cases are undecided"):
        close_period(office, SUPERVISOR, JUNE)
    close_period(office, SUPERVISOR, JUNE, "The release is due")
    for action in (lambda: rule(office, "big", "confirm"), lambda: undo(office)):
        with refused("closed", NotAllowed):
            action()
    reopen_period(office, SUPERVISOR, JUNE, "A late answer")
    assert rule(office, "big", "confirm").state == "confirmed"


def test_a_query_is_logged_falls_overdue_and_its_answer_reopens_the_case(office):
    query = Query("customs", "The port office", date.today() - timedelta(1))
    decide(office, CLERK, replace(request_for(office, "big", "query", note="Tonnes?"), query=query))
    ((contact, overdue),) = contact_log(office, SUPERVISOR, JUNE)
    assert (contact.trader, contact.question, overdue) == ("T1", "Tonnes?", True)
    assert [
        case.key for case in cases_to_ask_about(office, CLERK, case_file(office, "big").case)
    ] == [
        "big",
        "small",
    ]
    record_answer(office, OTHER_CLERK, contact.id, "Yes, tonnes")
    assert (queued(office), contact_log(office, SUPERVISOR, JUNE)[0][1]) == (FLAGGED, False)
    with refused("Yes, tonnes", Conflict):
        record_answer(office, CLERK, contact.id, "No")


def test_earlier_decisions_on_the_trader_and_commodity_are_shown_unless_undone(office):
    rule(office, "5-0", "confirm", period="2025-05", note="A stallion")
    rule(office, "twin-1", "confirm", note="Another trader")
    rule(office, "small", "confirm", note="A slip")
    undo(office)
    assert [entry.note for _, entry in case_file(office, "big").earlier] == ["A stallion"]


@pytest.mark.parametrize(
    ("figures", "slip"),
    [
        ((103_000, 1, None), Slip(("net_mass",), 3)),
        ((10_300_000, 1000, None), Slip(("value",), -2)),
        ((1000, 103_000, None), Slip(("net_mass", "value"))),
        ((103_000, 7, 1000), Slip(("net_mass", "units"))),
    ],
)
def test_the_likeliest_correction_comes_first(office, figures, slip):
    odd = (
        steady_trade()
        .query("id == 'big'")
        .assign(id="odd", **dict(zip(("value", "net_mass", "units"), figures, strict=True)))
    )
    deliver(office, odd, "late.csv")
    for scored in (False, True):  # the risk model has an opinion only once the record is scored
        best = look_at(office, "odd").corrections[0]
        assert (best.slip, best.price, best.chance is not None) == (
            slip,
            pytest.approx(103),
            scored,
        )
        score(office)


@pytest.mark.parametrize(
    "earlier",
    [
        [],
        ["query"],
        ["defer"],
        ["confirm"],
        ["confirm", "reopen"],
        ["exclude"],
        ["exclude", "approve"],
    ],
)
@pytest.mark.parametrize("database_url", [None])
def test_the_actions_offered_are_exactly_those_that_are_accepted(office, earlier):
    change_office(office, SUPERVISOR, second_check_above=0)
    for action in earlier:
        case = rule(office, "big", action, OTHER_CLERK if action == "approve" else CLERK)
    for actor in (CLERK, OTHER_CLERK, SUPERVISOR):
        accepted = set()
        for action in Action:
            with suppress(InputError):
                preview(office, actor, request_for(office, "big", action, note="Why", value=7))
                accepted.add(action)
        number = case.id if earlier else RecordRef(JUNE, "big")
        assert accepted and set(open_case(office, actor, number, lease=False).actions) == accepted


def test_the_preview_of_a_shared_correction_is_what_is_saved(office):
    rule(office, "twin-2", "correct", net_mass=50)
    twin = rule(office, "twin-2", "reopen")
    request = request_for(office, "twin-1", "correct", net_mass=10_000)
    request = replace(request, alike={twin.id: twin.version})
    shown = {e.case.key: e.record_after["net_mass"] for e in preview(office, CLERK, request)}
    assert len(log(office)) == 2
    decide(office, CLERK, request)
    assert shown == {"twin-1": 10_000, "twin-2": 500}
    assert edited(office).loc[list(shown), "net_mass"].to_dict() == shown


def test_a_record_without_a_case_is_decided_only_as_it_was_seen(office):
    first, second = (request_for(office, "6-0", "correct", value=n) for n in (1, 2))
    unseen = request_for(office, "6-1", "correct", value=3)
    decide(office, CLERK, first)
    with pytest.raises(Overtaken):
        decide(office, OTHER_CLERK, second)
    frame = steady_trade()
    frame.loc[frame["id"] == "6-1", "value"] = 4
    deliver(office, frame, replace=True)
    with refused("replaced or withdrawn", Conflict):
        decide(office, CLERK, unseen)
    assert edited(office).loc[["6-0", "6-1"], "value"].tolist() == [1, 4]


def test_every_cause_of_a_refusal_has_its_sentence():
    assert set(SENTENCES) == set(Cause)
