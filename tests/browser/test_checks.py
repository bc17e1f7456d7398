"""Validity and completeness, from a new rule to the late delivery."""

import re

from playwright.sync_api import expect

from tests.browser.driving import press, ready, upload
from tests.browser.test_every_page import check_fit_and_access
from tests.browser.test_walk import click, told
from tests.builders import JUNE, deliver, edited, regular_trade
from tests.servers import Server


def test_a_rule_is_published_and_mended_and_a_late_trader_is_chased(page, office, tmp_path):
    trade = regular_trade()
    june = trade["period"] == JUNE
    late = june & (trade["trader"] == "T8")
    trade.loc[june & (trade["trader"] == "T3") & (trade["country"] == "DE"), "country"] = "DD"
    deliver(office, trade[~late])
    trade[late].to_csv(tmp_path / "late.csv", index=False)
    with Server("serve", "-w", office.root) as server:
        page.goto(f"{server.url}/rules")
        page.locator("#rules-name").fill("one_germany")
        page.locator("#rules-condition").fill("contry <> 'DD'")
        expect(page.locator("main")).to_contain_text(re.compile("'contry'.*country"))
        page.locator("#rules-condition").fill("country <> 'DD'")
        expect(page.locator("#rules-failed")).to_have_text("6")
        expect(page.locator("main")).to_contain_text(f"{JUNE}-3-0")
        page.locator("#rules-severity").select_option("hard")
        page.locator("#rules-message").fill("That country is no more.")
        check_fit_and_access(page)
        page.locator("#rules-publish").click()
        page.locator("#rules-why").fill("An old code is still in use")
        page.locator("#rules-confirm").click()
        told(page, "Published.")

        page.goto(server.url)
        page.locator("#home-check").click()
        expect(page.locator("#home-checks li", has_text="Rules")).to_contain_text("6 flagged")
        expect(page.locator("#home-checks li", has_text="Completeness")).to_contain_text(
            "1 flagged"
        )

        page.goto(f"{server.url}/review?record={JUNE}-3-0")
        expect(page.locator("#review-sentence")).to_contain_text("That country is no more.")
        expect(page.locator("#review-head")).not_to_contain_text("Probably right")
        ready(page)
        page.keyboard.press("g")
        page.keyboard.press("e")
        page.locator("#review-field-country").fill("DE")
        page.keyboard.press("Enter")
        expect(page.locator("#review-ask tr", has_text="DD → DE")).to_have_count(6)
        press(page, "Enter", "and 5 like records")
        assert "DD" not in set(edited(office)["country"])

        page.goto(f"{server.url}/review?kind=trader")
        ready(page)
        expect(page.locator("#review-sentence")).to_contain_text("Nothing is declared")
        check_fit_and_access(page)
        page.keyboard.press("q")
        expect(page.locator("#review-letter")).to_have_value(re.compile("June 2025"))
        page.keyboard.type("The export desk")
        press(page, "Enter")
        page.goto(f"{server.url}/review?kind=trader&view=queried")
        expect(page.locator("#review-count")).to_have_text("1 case")

        page.goto(f"{server.url}/data")
        upload(page, "delivery", tmp_path / "late.csv")
        click(page, "Import")
        expect(page.locator("#data-account")).to_contain_text("12")
        page.goto(f"{server.url}/review?kind=trader&view=decided")
        expect(page.locator("#review-count")).to_have_text("1 case")
        page.locator(".queue-row").click()
        expect(page.locator("#review-pane")).to_contain_text("Vaglio (automatic)")
