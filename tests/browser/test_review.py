import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from core.workflow.office.accounts import add_user, change_user
from core.workflow.office.code_lists import store_names
from core.workflow.office.settings import change_office
from core.workflow.release.exports import export_decisions
from tests.browser.driving import press, ready, record_id, saving, sign_in, type_correction
from tests.builders import (
    CLERK,
    OTHER_CLERK,
    PASSWORD,
    SUPERVISOR,
    deliver,
    edited,
    random_trade,
    rule,
    score,
    scored_workspace,
    steady_trade,
)
from tests.conformance import brazil
from tests.servers import Server


@pytest.fixture
def server(office):
    with Server("serve", "-w", scored_workspace(office).root) as running:
        yield running


def log(office):
    return export_decisions(office, SUPERVISOR, None)


def test_brazil_by_keyboard_survives_a_killed_server(page, cli, shared, tmp_path):
    cli(*brazil.import_arguments(shared), "-w", tmp_path)
    cli("score", "-w", tmp_path, "--out", tmp_path / "scores.csv")
    scores = pd.read_csv(tmp_path / "scores.csv").set_index("id")
    with Server("serve", "-w", tmp_path) as server:
        page.goto(f"{server.url}/review")
        expect(page.locator("#review-sentence")).to_contain_text(
            re.compile(r"EUR/kg is .* usual .* declarations\)")
        )
        confirmed = press(page, "c")
        assert confirmed == scores["priority"].idxmax()
        type_correction(page, value="1,234.5", mass="777")
        corrected = press(page, "Enter")
        page.keyboard.press("x")
        excluded = press(page, "Enter")
        type_correction(page, value="1")
        undone = press(page, "Enter")
        press(page, "u", "Undone")
        assert record_id(page) == undone

        server.kill()
        server.start()
        page.goto(f"{server.url}/review")
        assert record_id(page) == undone
        expect(page.locator("#review-count")).to_contain_text(
            f"of {scores['selected'].sum() - 3} cases"
        )
    cli("export", "data", "-w", tmp_path, "--out", tmp_path / "edited.csv")
    expected = scores[["value", "net_mass"]].drop(excluded).astype(float)
    expected.loc[corrected] = [1234.5, 777]
    exported = pd.read_csv(tmp_path / "edited.csv").set_index("id")[["value", "net_mass"]]
    pd.testing.assert_frame_equal(exported.astype(float), expected)


def test_every_decision_by_keyboard(page, server, office):
    page.goto(f"{server.url}/review")
    sentence = "103,000 EUR/kg is 1,000 times this trader's usual 103.00 (30 declarations)."
    expect(page.locator("#review-sentence")).to_have_text(sentence)
    expect(page.locator("#review-history svg svg .points")).to_be_visible()
    expect(page.locator("#review-why-first")).to_be_visible()
    expect(page.get_by_role("button", name="Confirm")).to_be_in_viewport()

    type_correction(page, mass="1000")
    expect(page.locator("#review-preview")).to_contain_text("Still implausible")
    page.keyboard.type("00")
    expect(page.locator("#review-preview")).to_contain_text("103.00 EUR/kg: inside")
    page.keyboard.type("x")
    press(page, "Enter", "Not saved. Net mass: '100000x' is not a number")
    page.keyboard.press("Backspace")
    assert press(page, "Enter", "Corrected: big, net mass 100 → 100,000.") == "big"

    expect(page.locator(".suggestion").first).to_contain_text("Value ÷ 10")
    page.keyboard.press("g")
    expect(page.locator("#review-group").get_by_label("twin-2")).to_be_checked()
    ready(page)
    page.keyboard.press("1")
    expect(page.locator("#review-ask")).to_contain_text("twin-2value 1,030,000 → 103,000")
    assert press(page, "Enter", "twin-1 and 1 like record, value 2,060,000 → 206,000") == "twin-1"

    page.keyboard.press("n")
    page.keyboard.type("cxq 1 du?")
    page.keyboard.press("Escape")
    page.keyboard.press("q")
    expect(page.locator("#review-letter")).to_have_value(
        re.compile(r"1\. small\s+Export, Namibia, 01012100")
    )
    page.keyboard.type("The export desk")
    assert press(page, "Enter") == "small"
    expect(page.locator("#review-note")).to_have_value("")
    page.keyboard.press("j")
    expect(page.locator("#review-sentence")).to_contain_text("The net mass is missing")
    assert press(page, "d") == "empty"
    assert press(page, "c") == "other"
    expect(page.locator("#review-head")).to_contain_text("The period still has work")

    page.get_by_role("link", name="1 waiting for an answer").click()
    ready(page)
    page.keyboard.press("w")
    page.keyboard.type("It is right")
    press(page, "Enter", "The answer is recorded")
    page.goto(f"{server.url}/review?view=deferred")
    assert press(page, "r") == "empty"

    page.keyboard.press("/")
    page.keyboard.type("6-40")
    page.get_by_role("link", name="Search all records").click()
    expect(page.locator("#review-sentence")).to_contain_text("Not flagged")
    type_correction(page, value="5")
    assert press(page, "Enter") == "6-40"

    figures = edited(office).loc[["big", "twin-1", "twin-2", "6-40"], ["value", "net_mass"]]
    assert figures.to_numpy().tolist() == [
        [10_300_000, 100_000],
        [206_000, 1000],
        [103_000, 500],
        [5, 1000],
    ]
    entries = log(office)
    assert (
        " ".join(entries["action"])
        == "correct correct correct query defer confirm reopen reopen correct"
    )
    assert entries["note"][3] == "cxq 1 du?"


def test_a_failed_save_is_plain_keeps_the_typing_and_is_recorded_once(page, server, office):
    losing = False

    def lose_the_answer(route):
        if not losing:
            return route.continue_()
        route.fetch()
        return route.abort()

    # Before the page loads: on an open page, a key press can overtake Chromium's start of routing.
    page.route("**/_review/save", lose_the_answer)
    page.goto(f"{server.url}/review")
    type_correction(page, mass="100000")
    expect(page.locator("#review-preview")).to_contain_text("inside")
    server.kill()
    page.keyboard.press("Enter")
    expect(page.locator("#review-status")).to_contain_text(
        "Not saved. The server cannot be reached"
    )
    expect(page.locator("#review-field-net_mass")).to_have_value("100000")
    server.start()

    losing = True
    page.keyboard.press("Enter")
    ready(page)
    expect(page.locator("#review-status")).to_contain_text("Not saved")
    assert log(office)["net_mass"].tolist() == [100_000]

    losing = False
    assert press(page, "Enter") == "big"
    assert log(office)["net_mass"].tolist() == [100_000]


def test_two_clerks_collide_and_nothing_is_overwritten(new_page, server, office):
    first, second = new_page(), new_page()
    for page, clerk in ((first, CLERK), (second, OTHER_CLERK)):
        add_user(office, SUPERVISOR, clerk.name, "clerk", PASSWORD)
        sign_in(page, f"{server.url}/review", clerk.name)
        ready(page)
    assert (record_id(first), record_id(second)) == ("big", "twin-1")
    second.locator(".queue-row", has_text="With clerk-1").click()
    expect(second.locator("#review-head")).to_contain_text("clerk-1 has this case open")

    type_correction(first, mass="100000")
    type_correction(second, value="10300")
    press(first, "Enter")
    press(
        second, "Enter", "Not saved. clerk-1 acted on big first. Corrected net mass 100 → 100,000"
    )
    expect(second.locator("#review-field-value")).to_have_value("10300")
    expect(second.locator("#review-field-net_mass")).to_have_value("100000")
    assert log(office)["who"].tolist() == ["clerk-1"]
    assert edited(office).loc["big", ["value", "net_mass"]].tolist() == [10_300_000, 100_000]

    change_user(office, SUPERVISOR, OTHER_CLERK.name, active=False)
    press(second, "Enter", "Not saved. You are signed out")
    first.get_by_role("link", name="clerk-1", exact=True).click()
    first.get_by_label("Current password").fill(PASSWORD)
    for label in ("New password", "New password again"):
        first.get_by_label(label, exact=True).fill("another password")
    first.get_by_role("button", name="Change it").click()
    expect(first.locator(".toasts")).to_contain_text("Your password is changed")
    first.get_by_role("button", name="Sign out").click()
    expect(first.get_by_role("button", name="Sign in")).to_be_visible()


def test_a_second_person_approves_and_numbers_follow_the_offices_style(page, server, office):
    change_office(
        office, SUPERVISOR, second_check_above=1e6, number_style="1.234,5", currency="USD"
    )
    case = rule(office, "big", "correct", net_mass=100_000.5)
    page.goto(f"{server.url}/review?case={case.id}")
    expect(page.locator("#review-head")).to_contain_text(
        "clerk-1 proposes: Corrected net mass 100 → 100.000,5"
    )
    press(page, "a")
    expect(page.locator("#review-sentence")).to_contain_text("2.060 USD/kg")
    type_correction(page, mass="1.000,5")
    with saving(page):
        page.get_by_role("button", name="Save").click()
    assert edited(office).loc[["big", "twin-1"], "net_mass"].tolist() == [100_000.5, 1000.5]


def test_users_text_stays_text(page, office):
    markup = '<img src=x><a href="/x">a</a>'
    deliver(
        office,
        steady_trade().replace({"T1": "<b>T1</b>", "big": "<i>big</i>"}).assign(**{markup: markup}),
    )
    score(office, rule="risk")
    with office.write() as session:
        store_names(session, "commodity", {"01012100": markup})
    rule(office, "small", "confirm", note=markup)
    with Server("serve", "-w", office.root) as server:
        page.goto(f"{server.url}/review")
        expect(page.locator(".case-title")).to_contain_text(f"<i>big</i> · 01012100 {markup}")
        expect(page.locator("#review-head")).to_contain_text("The chance of an error is")
        expect(page.locator("#review-side")).to_contain_text(f"Confirmed “{markup}”")
        expect(page.locator("#review-domain .ytick").first).to_have_text("<b>T1</b>")
        expect(page.locator(".queue-row").first).to_contain_text(markup)
        assert page.locator("main img[src=x], main a[href='/x']").count() == 0


def test_a_long_queues_count_follows_ones_own_decisions(page, office):
    deliver(office, random_trade(0, rows=30_000, months=3))
    cases = score(office, d=1, e=1)["selected"].sum()
    assert cases > 2_000  # a shorter one is always counted anew
    with Server("serve", "-w", office.root) as server:
        page.goto(f"{server.url}/review")
        count = page.locator("#review-count")
        expect(count).to_contain_text(f"of {cases:,} cases")
        for key, outcome, fewer in (("c", "Saved", 1), ("d", "Saved", 2), ("u", "Undone", 1)):
            press(page, key, outcome)
            expect(count).to_contain_text(f"of {cases - fewer:,} cases")
