"""No key changes a figure that the clerk has not seen."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from core.workflow.release.exports import export_decisions
from tests.browser.driving import press, ready, record_id, slow_down
from tests.builders import SUPERVISOR, deliver, edited, rule, score, steady_trade
from tests.servers import Server


@pytest.fixture
def server(office):
    """Chapter 01 is always reviewed, so T1's sound records are flagged beside its wrong ones."""
    frame = steady_trade().query("id not in ('big', 'small')")
    grams = frame.query("id in ('6-0', '6-3')").assign(id=["grams-1", "grams-2"], net_mass=1e6)
    deliver(office, pd.concat([frame, grams]))
    score(office, special=("01",))
    with Server("serve", "-w", office.root) as running:
        yield running


def actions(office):
    return export_decisions(office, SUPERVISOR, None)["action"].tolist()


def test_a_shared_correction_shows_each_record_and_passes_over_the_sound(page, server, office):
    before = edited(office)
    rule(
        office, "grams-2", "defer"
    )  # so that the group is of all like records, and not of one slip
    page.goto(f"{server.url}/review?record=grams-1")
    ready(page)
    page.keyboard.press("g")
    ready(page)
    page.keyboard.press("1")
    page.keyboard.press("Enter")  # too soon to have read the answer
    question = page.locator("#review-ask")
    expect(question.locator("tr", has_text="grams-2")).to_contain_text("1,000,000 → 1,000")
    expect(question.locator("tr", has_text="6-12")).to_contain_text("would not mend it")
    expect(question).to_contain_text("This lowers the month's net mass of exports by")
    ready(page)
    assert actions(office) == ["defer"]
    press(page, "Enter", "grams-1 and 1 like record")
    before.loc[["grams-1", "grams-2"], "net_mass"] = 1000
    assert edited(office).equals(before)
    press(page, "u", "Undone: grams-1 and 1 like record, net mass 1,000 → 1,000,000")


def test_keys_on_a_slow_line_decide_only_what_was_read(page, server, office):
    page.goto(f"{server.url}/review")
    first = record_id(page)
    slow_down(page, 400)
    for key, rest in (("e", "21400"), ("n", "call desk"), ("q", "Carla")):
        decided = len(actions(office))
        ready(page)
        page.keyboard.press("c")
        page.keyboard.press(key)
        ready(page)  # the next case has now been on screen for long enough
        page.keyboard.type(rest + "\t\n")
        expect(page.locator("#review-held")).to_contain_text("what you type is ignored")
        page.keyboard.press("Escape")
        ready(page)
        assert actions(office)[decided:] == ["confirm"]
    assert record_id(page) != first

    # A key that comes as the next case is drawn.
    page.evaluate(
        """() => new MutationObserver(() => requestAnimationFrame(() => requestAnimationFrame(() =>
            setTimeout(() => document.body.dispatchEvent(
                new KeyboardEvent("keydown", { key: "c", bubbles: true })), 0))))
            .observe(document.getElementById("review-head"), { childList: true })"""
    )
    press(page, "d")
    assert actions(office)[3:] == ["defer"]


def test_one_key_asks_once_more_only_if_it_moves_a_total_far(page, office):
    frame = steady_trade().query("id not in ('big', 'twin-1', 'twin-2', 'small')")
    tiny = frame.query("id == '6-0'").assign(id="tiny", value=1030, net_mass=0.01)
    deliver(office, pd.concat([frame, tiny]))
    score(office)
    with Server("serve", "-w", office.root) as server:
        page.goto(f"{server.url}/review?record=tiny&back=/data")
        ready(page)
        page.keyboard.press("1")
        expect(page.locator(".toasts")).to_contain_text("tiny, net mass 0.01 → 10")
        expect(page).to_have_url(f"{server.url}/data")
        page.goto(f"{server.url}/review?record=other")
        ready(page)
        page.keyboard.press("1")
        expect(page.locator("#review-ask")).to_contain_text("This raises the month's net mass")
        ready(page)
        page.keyboard.type("e21400\n")  # the clerk means to type the figure instead
        expect(page.locator("#review-held")).to_contain_text("what you type is ignored")
        page.keyboard.press("Escape")
        assert actions(office) == ["correct"]
