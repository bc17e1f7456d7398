"""The front page, the workload page's tabs and the settings, without a browser."""

import json
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest

from app.reports.quality import report_bytes
from app.words import error_left
from app.words.formats import Formats, day
from core.methods.micro.audit import remaining_error
from core.store.workspace import Workspace
from core.workflow.demo.macro import macro_example
from core.workflow.office.access import Role
from core.workflow.office.accounts import add_user
from core.workflow.office.code_lists import store_names
from core.workflow.office.periods import set_deadline
from core.workflow.office.settings import Office, change_office, office_of
from core.workflow.release.closing import close_period
from core.workflow.release.error_left import ErrorLeft
from core.workflow.release.exports import export_report
from core.workflow.review.assignment import assign
from core.workflow.review.contacts import contact_log, record_answer
from core.workflow.review.decisions import Query, decide
from core.workflow.review.queue import EVERYONE, Filters
from tests.app.web_client import call, client_of, page_text, sign_in
from tests.builders import (
    CLERK,
    JUNE,
    OTHER_CLERK,
    PASSWORD,
    SUPERVISOR,
    request_for,
    rule,
    scored_workspace,
)

YESTERDAY, TOMORROW = date.today() - timedelta(1), date.today() + timedelta(1)


@pytest.fixture
def office(tmp_path):
    workspace = scored_workspace(Workspace(tmp_path / "office", create=True))
    yield workspace
    workspace.close()


@pytest.fixture
def client(office):
    return client_of(office, demo=True)  # the demo takes its role from a cookie


def tab(client, name):
    return call(client, "workload.page.show_tab", [name], [JUNE, {}])["response"]["workload-tab"][
        "children"
    ]


def front_page(client, role):
    client.set_cookie("vaglio_demo_role", role)
    return page_text(client, "/")


def test_the_queries_tab_lists_who_asked_whom_with_the_overdue_first(office, client):
    assert "No query has been made" in json.dumps(tab(client, "queries"))
    with office.write() as session:
        store_names(session, "trader", {"T1": "Stud farm"})
    queries = {
        "big": Query("trader", "Accounts", YESTERDAY),
        "twin-1": Query("customs", "", YESTERDAY),
        "other": Query("trader", "", TOMORROW),
    }
    for key, query in queries.items():
        decide(office, CLERK, replace(request_for(office, key, "query", note=key), query=query))
    (twin,) = (c for c, _ in contact_log(office, SUPERVISOR, JUNE) if c.question == "twin-1")
    record_answer(office, OTHER_CLERK, twin.id, "It is right")

    rows = tab(client, "queries")["props"]["children"][1]["props"]["rowData"]
    shown = ("question", "state", "trader", "asked", "follow_up", "answer")
    assert [[row[name] for name in shown] for row in rows] == [
        ["big", "Overdue", "T1 Stud farm", "Trader: Accounts", day(YESTERDAY), None],
        ["other", "No answer", "T3", "Trader", day(TOMORROW), None],
        ["twin-1", "Answered", "T2", "Customs", day(YESTERDAY), "It is right (clerk-2)"],
    ]
    assert f"case={twin.case_id}&" in rows[2]["href"]
    assert "1 overdue query" in front_page(client, Role.SUPERVISOR)


def test_the_trail_is_searched_in_the_words_that_it_shows(office, client):
    rule(office, "big", "correct", reason="unit_error", net_mass=100_000)
    rule(office, "small", "confirm")
    big = [("big", "net mass 100 → 100,000; Wrong unit")]
    for search, found in {"Corrected": big, "wrong unit": big, "Excluded": []}.items():
        answer = call(client, "show_trail", [search, None, None], [0, JUNE])["response"]
        assert [(row["subject"], row["detail"]) for row in answer["trail-rows"]["rowData"]] == found


def test_the_front_page_follows_the_month_for_each_role(office, client):
    assert "6 cases to review" in front_page(client, Role.CLERK)
    assert "6 undecided cases assigned to nobody" in front_page(client, Role.SUPERVISOR)
    assert "estimates have not been checked" in front_page(client, Role.METHODOLOGIST)

    add_user(office, SUPERVISOR, OTHER_CLERK.name, Role.CLERK, None)
    assign(office, SUPERVISOR, Filters(JUNE, owner=EVERYONE), [OTHER_CLERK.name], "evenly")
    set_deadline(office, SUPERVISOR, JUNE, YESTERDAY)
    assert "assigned to others" in front_page(client, Role.CLERK)
    supervisors = front_page(client, Role.SUPERVISOR)
    assert f"{day(YESTERDAY)} was missed" in supervisors and "to nobody" not in supervisors

    macro_example(office, JUNE)
    methodologists = front_page(client, Role.METHODOLOGIST)
    assert "estimates have not" not in methodologists and "series have not" in methodologists

    close_period(office, SUPERVISOR, JUNE, "Due")
    assert "this period is closed" in front_page(client, Role.CLERK)
    assert "Go to the downloads" in front_page(client, Role.SUPERVISOR)
    assert "sample-draw" not in json.dumps(tab(client, "sample"))
    assert "assign-go" not in json.dumps(tab(client, "assign"))


def test_nobody_is_asked_to_approve_their_own_correction(office):
    change_office(office, SUPERVISOR, second_check_above=1)
    clients = {}
    for clerk in (CLERK, OTHER_CLERK):
        add_user(office, SUPERVISOR, clerk.name, Role.CLERK, PASSWORD)
        clients[clerk] = client_of(office)
        sign_in(clients[clerk], clerk.name)

    def asked():
        pages = {clerk: page_text(client, "/") for clerk, client in clients.items()}
        assert all("waiting for a second person" in page for page in pages.values())
        return [clerk for clerk, page in pages.items() if '"Approve"' in page]

    rule(office, "big", "correct", value=5)
    assert asked() == [OTHER_CLERK]
    rule(office, "big", "reopen")
    rule(office, "big", "correct", OTHER_CLERK, value=6)
    assert asked() == [CLERK]
    rule(office, "small", "correct", value=5)
    assert asked() == [CLERK, OTHER_CLERK]


def test_only_the_chapters_that_the_sample_can_tell_are_listed():
    sample = pd.DataFrame(
        {"chapter": ["01"] * 60 + ["84"] * 5, "value_error": [10.0] * 6 + [0] * 59}
    )
    sample = sample.assign(probability=0.1, decided=True, value=100, net_mass=1, net_mass_error=0)
    left = ErrorLeft(remaining_error(sample), pd.DataFrame({"value": [65_000]}), 650, "")
    headers, rows = error_left.chapter_table(left, Formats(Office()))
    value, mass = (dict(zip(headers, row, strict=True)) for row in rows)
    # Each of the six errors of 10 stands for nine records that nobody reviewed.
    assert (value["Chapter"], value["Absolute error"], value["Basis"]) == ("01", 540, "Estimated")
    assert value["Absolute, at least"] < 540 < value["Absolute, at most"]
    assert (mass["Absolute error"], mass["Basis"]) == (None, "Limits only")
    assert "too small to tell for chapter 84." in error_left.untold_chapters(left)


def test_the_size_that_needs_a_second_person_is_never_misread_or_lost(office, client):
    for style, typed, stored in (
        ("1,234.5", "10,000.5", 10_000.5),
        ("1,234.5", "lots", 10_000.5),
        ("1.234,5", "10000.5", 10_000.5),  # left alone while the style changes
        ("1,234.5", "20,000", 20_000),
        ("1,234.5", "", None),
    ):
        call(client, "save_settings", [1], ["", "EUR", style, typed, 10, []])
        assert office_of(office).second_check_above == stored


def test_the_currency_and_number_style_reach_the_pages_and_the_report(office, client):
    change_office(office, SUPERVISOR, currency="USD", number_style="1.234,5")
    report = report_bytes(*export_report(office, SUPERVISOR, JUNE), "html").decode()
    for text in (report, page_text(client, "/data"), front_page(client, Role.METHODOLOGIST)):
        assert "10.000" in text and "10,000" not in text and "EUR" not in text
    assert "USD" in report and "USD" in front_page(client, Role.SUPERVISOR)
