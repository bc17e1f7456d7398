from datetime import date, datetime, timedelta

import numpy as np
import pytest

from core.errors import InputError, NotAllowed
from core.store.models import now
from core.workflow import accounts, queue, sign_in
from core.workflow.assignment import assign
from core.workflow.audit_sample import draw_audit_sample, error_left
from core.workflow.audit_trail import search_trail
from core.workflow.code_lists import store_names
from core.workflow.queue import EVERYONE, MINE, NOBODY, Filters
from core.workflow.record_search import search_records
from core.workflow.workload import workload_of
from tests.builders import (
    CLERK,
    FLAGGED,
    JUNE,
    METHODOLOGIST,
    OTHER_CLERK,
    PASSWORD,
    SUPERVISOR,
    case_file,
    deliver,
    queued,
    random_trade,
    rule,
    score,
    scored_workspace,
)

ALL = Filters(JUNE, owner=EVERYONE)
PEOPLE = [CLERK.name, OTHER_CLERK.name]


@pytest.fixture
def office(workspace):
    for name in PEOPLE:
        accounts.add_user(workspace, SUPERVISOR, name, "clerk", None)
    return scored_workspace(workspace)


def later(monkeypatch, module, **span):
    monkeypatch.setattr(module, "now", lambda: now() + timedelta(**span))


def test_the_queue_is_searched_by_id_code_and_name(office):
    with office.write() as session:
        store_names(session, "commodity", {"0101": "unused", "01012100": "Pure-bred HORSES"})
        store_names(session, "trader", {"T3": "Müller & Söhne"})
    assert queued(office, search="TWIN") == ["twin-1", "twin-2"]
    assert queued(office, search="horses t1") == ["big", "small"]
    assert queued(office, search="muller") == queued(office, search="8471.30") == ["other", "empty"]
    assert queued(office, search="%") == queued(office, search="' OR 1=1 --") == []
    assert queued(office, reason="no_mass", chapter="84", flow="export") == ["empty"]
    found = search_records(office, CLERK, Filters(JUNE, search="6-1"), 0)
    assert (found.cases[0].key, found.total) == ("6-1", 11)
    assert search_records(office, CLERK, Filters(JUNE, search="söhne"), 0).total == 16


def test_pages_cover_the_queue_once_in_order(workspace):
    deliver(workspace, random_trade(0))
    selected = score(workspace, d=1, e=1)["selected"].sum()
    pages = [
        queue.queue_page(workspace, CLERK, ALL, n) for n in range(-(-selected // queue.PAGE_SIZE))
    ]
    cases = [case for page in pages for case in page.cases]
    assert len(pages) > 2
    assert len({case.id for case in cases}) == selected
    assert [c.priority for c in cases] == sorted((c.priority for c in cases), reverse=True)
    assert queue.queue_page(workspace, CLERK, ALL, None, around=cases[100].id).page == 2
    assert queue.take_next(workspace, CLERK, ALL, after=cases[-2].id) == cases[-1].id
    assert queue.take_next(workspace, CLERK, ALL, after=cases[-1].id) == cases[0].id
    assert (
        queue.take_next(workspace, CLERK, ALL, after=cases[50].id, backwards=True) == cases[49].id
    )


def test_an_open_case_is_passed_over_until_its_lease_expires(office, monkeypatch):
    first = queue.take_next(office, CLERK, ALL)
    assert queue.take_next(office, OTHER_CLERK, ALL) == case_file(office, "twin-1").case.id
    assert queue.hold(office, OTHER_CLERK, first) == CLERK.name
    later(monkeypatch, queue, minutes=11)
    assert queue.take_next(office, OTHER_CLERK, ALL) == first


def test_work_that_is_held_or_deferred_is_still_counted(office):
    for key in FLAGGED[3:]:
        rule(office, key, "confirm")
    rule(office, "twin-1", "defer")
    queue.hold(office, OTHER_CLERK, case_file(office, "big").case.id)
    assign(office, SUPERVISOR, Filters(JUNE, search="twin-2"), [OTHER_CLERK.name], "evenly")
    assert queue.take_next(office, CLERK, Filters(JUNE)) is None
    left = queue.remainder(office, CLERK, JUNE)
    assert (left.held_by_others, left.assigned_to_others, left.by_state["deferred"]) == (1, 1, 1)


@pytest.mark.parametrize("by", ["trader", "chapter"])
def test_a_traders_or_chapters_cases_stay_together(office, by):
    assert assign(office, SUPERVISOR, ALL, PEOPLE, by).total() == 6
    cases = [case_file(office, key).case for key in FLAGGED]
    assert len({(getattr(c, by), c.assignee) for c in cases}) == len(
        {getattr(c, by) for c in cases}
    )
    assert {case.assignee for case in cases} == set(PEOPLE)


def test_cases_are_shared_evenly_and_an_absent_clerks_are_handed_on(office):
    assert assign(office, SUPERVISOR, ALL, PEOPLE, "evenly") == dict.fromkeys(PEOPLE, 3)
    assert queued(office, actor=CLERK, owner=MINE) == FLAGGED[::2]
    rule(office, "big", "confirm")
    assign(office, SUPERVISOR, Filters(JUNE, owner=CLERK.name), [OTHER_CLERK.name], "trader")
    assert queued(office, owner=OTHER_CLERK.name) == FLAGGED[1:]
    assert queued(office, "all", owner=CLERK.name) == ["big"]
    score(office)
    assert queued(office, owner=NOBODY) == []
    with pytest.raises(InputError, match="no active account for stranger"):
        assign(office, SUPERVISOR, ALL, ["stranger"], "evenly")
    with pytest.raises(NotAllowed):
        assign(office, METHODOLOGIST, ALL, PEOPLE, "evenly")


def test_the_workload_figures(office):
    rule(office, "big", "correct", net_mass=100_000)
    rule(office, "small", "confirm")
    rule(office, "other", "exclude", OTHER_CLERK)
    rule(office, "empty", "defer")
    work = workload_of(office, SUPERVISOR, JUNE)
    assert work.backlog("chapter").loc["01", ["open", "decided"]].tolist() == [2, 2]
    assert work.by_person()[["decided", "errors"]].to_numpy().tolist() == [[2, 1], [1, 1]]
    assert work.pay_off().tolist() == pytest.approx([0, 10_289_700, 10_289_700, 10_341_200])
    # One decision on each of Wednesday, Thursday and Friday leaves three: done next Wednesday.
    work.cases.loc[work.cases["decided"], "decided_at"] = [
        datetime(2025, 7, day, 9) for day in (2, 3, 4)
    ]
    assert work.burn_down(date(2025, 7, 5)).tolist() == [6, 5, 4, 3, 3]
    assert work.projected_finish(date(2025, 7, 5)) == date(2025, 7, 9)


def test_the_audit_trail_holds_decisions_and_events(office):
    rule(office, "big", "correct", note="100% sure", net_mass=5)
    whats = [entry.what for entry in search_trail(office, SUPERVISOR, JUNE, "")]
    assert whats == [
        "correct",
        "Scored the month",
        "Imported a delivery",
        "Added an account",
        "Added an account",
    ]
    (entry,) = search_trail(office, SUPERVISOR, JUNE, "0% T1 clerk-1")
    assert (entry.subject, entry.changes) == ("big", {"net_mass": 5})


def test_the_audit_sample_is_mixed_in_blind_and_measures_the_error_left(workspace):
    deliver(workspace, random_trade(1))
    scores = score(workspace).set_index("id")
    assert error_left(workspace, SUPERVISOR, JUNE) is None
    assert draw_audit_sample(workspace, SUPERVISOR, JUNE, 40, np.random.default_rng(0)) == 40
    sampled = queued(workspace, reason="sample")
    assert not scores.loc[sampled, "selected"].any()
    assert 0 < len(set(sampled) & set(queued(workspace))) < 40
    assert (
        error_left(workspace, SUPERVISOR, JUNE).estimate.total.loc["value", "verdict"]
        == "too_small"
    )
    with pytest.raises(InputError, match="already has its sample"):
        draw_audit_sample(workspace, SUPERVISOR, JUNE, 40)
    expected = 0
    for position, key in enumerate(sampled):
        file = case_file(workspace, key)
        assert (file.blind, file.case.stake) == (True, None)
        if position % 2:
            rule(workspace, key, "confirm")
        else:
            rule(workspace, key, "correct", value=file.case.value + 10)
            expected += 10 * (1 / file.case.inclusion - 1)
    score(workspace)
    left = error_left(workspace, SUPERVISOR, JUNE)
    assert left.estimate.total.loc["value", ["absolute", "net"]].tolist() == pytest.approx(
        [expected, -expected]
    )
    assert not left.caveat
    score(workspace, d=1e9)
    assert "left the queue" in error_left(workspace, SUPERVISOR, JUNE).caveat


@pytest.fixture
def token(workspace):
    accounts.add_user(workspace, SUPERVISOR, "Clerk-1", "clerk", PASSWORD)
    return sign_in.sign_in(workspace, " CLERK-1", PASSWORD)


def test_a_sign_in_follows_the_account_and_expires(workspace, token, monkeypatch):
    assert accounts.list_users(workspace, SUPERVISOR)[0].password_hash.startswith("$argon2id$")
    assert sign_in.actor_of(workspace, token) == CLERK
    assert sign_in.actor_of(workspace, token[:-1]) is sign_in.actor_of(workspace, None) is None
    accounts.change_user(workspace, SUPERVISOR, CLERK.name, role="methodologist")
    assert sign_in.actor_of(workspace, token).role == "methodologist"
    later(monkeypatch, sign_in, hours=11)
    assert sign_in.actor_of(workspace, token) is None


@pytest.mark.parametrize("change", [{"active": False}, {"password": "another password"}])
def test_disabling_or_a_new_password_ends_sign_ins_at_once(workspace, token, change):
    accounts.change_user(workspace, SUPERVISOR, CLERK.name, **change)
    assert sign_in.actor_of(workspace, token) is None
    with pytest.raises(NotAllowed, match="wrong"):
        sign_in.sign_in(workspace, CLERK.name, PASSWORD)


def test_guessing_is_throttled(workspace, token, monkeypatch):
    for _ in range(sign_in.ATTEMPTS):
        with pytest.raises(NotAllowed, match="wrong"):
            sign_in.sign_in(workspace, CLERK.name, "a guess")
    with pytest.raises(sign_in.Throttled):
        sign_in.sign_in(workspace, CLERK.name, PASSWORD)
    later(monkeypatch, sign_in, minutes=11)
    assert sign_in.sign_in(workspace, CLERK.name, PASSWORD)


@pytest.mark.parametrize(
    ("name", "role", "password", "words"),
    [
        ("CLERK-1", "clerk", PASSWORD, "already an account"),
        ("@mine", "clerk", PASSWORD, "letters, digits"),
        ("new", "chief", PASSWORD, "clerk, methodologist, supervisor"),
        ("new", "clerk", "short", "8 to 1,000"),
    ],
)
def test_a_bad_account_is_refused(office, name, role, password, words):
    with pytest.raises(InputError, match=words):
        accounts.add_user(office, SUPERVISOR, name, role, password)
