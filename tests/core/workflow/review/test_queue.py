from datetime import timedelta

import pytest

from core.errors import NotAllowed
from core.store.models import now
from core.workflow.office import accounts
from core.workflow.office.code_lists import store_names
from core.workflow.review import queue
from core.workflow.review.assignment import assign
from core.workflow.review.queue import EVERYONE, MINE, NOBODY, Filters
from core.workflow.review.record_search import search_records
from tests.builders import (
    CLERK,
    FLAGGED,
    JUNE,
    METHODOLOGIST,
    OTHER_CLERK,
    SUPERVISOR,
    case_file,
    deliver,
    queued,
    random_trade,
    refused,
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
    with refused("no active account for stranger"):
        assign(office, SUPERVISOR, ALL, ["stranger"], "evenly")
    with pytest.raises(NotAllowed):
        assign(office, METHODOLOGIST, ALL, PEOPLE, "evenly")
