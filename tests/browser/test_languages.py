"""Each language on a laptop of 1366x768 at 125%, which leaves 1093x614 pixels, and at 150%."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from core.store.workspace import Workspace
from core.workflow.office.accounts import add_user
from tests.browser.driving import press, ready
from tests.builders import PASSWORD, SUPERVISOR, deliver, edited, score
from tests.core.workflow.checks.prices.looking import risen_market
from tests.servers import Server

pytestmark = pytest.mark.xdist_group("languages")  # so that the server starts once
CONFIRM = {
    "en": "Confirm",
    "it": "Conferma",
    "es": "Confirmar",
    "pt": "Confirmar",
    "fr": "Confirmer",
    "de": "Bestätigen",
}
CLIPPED = Path(__file__).with_name("clipped.js").read_text().rstrip(";\n")


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    opened = Workspace(tmp_path_factory.mktemp("languages") / "office", create=True)
    trade = risen_market()
    deliver(opened, trade.assign(units=(trade["value"] / 400).round()))
    score(opened)
    add_user(opened, SUPERVISOR, "ines", "clerk", PASSWORD, "Inês Araújo")
    yield opened
    opened.close()


@pytest.fixture(scope="module")
def server(office):
    with Server("serve", "-w", office.root) as running:
        yield running


def fits(page, code):
    expect(page.locator("html")).to_have_attribute("lang", code)
    page.evaluate("vaglio.painted()" if "/sign-in" not in page.url else "0")
    assert page.evaluate(CLIPPED) == []


def enter(page, server, code):
    page.goto(server.url)
    fits(page, code)
    page.locator("[name=name]").fill("ines")
    page.locator("[name=password]").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator(".top-bar")).to_contain_text("Inês Araújo")


@pytest.mark.parametrize("code", CONFIRM)
def test_a_language_fits_a_zoomed_laptop(new_page, server, code):
    page = new_page(locale=code, viewport={"width": 1093, "height": 614})
    enter(page, server, code)
    fits(page, code)
    page.goto(f"{server.url}/account")
    expect(page.locator("#account-name")).to_have_value("Inês Araújo")
    fits(page, code)

    page.goto(f"{server.url}/review?record=grams-1")
    ready(page)
    expect(page.locator(".queue-row").first).to_be_visible()
    confirm = page.locator(".case-bar").get_by_role("button", name=CONFIRM[code])
    forms = {
        "Escape": "#review-charts",
        "e": "#review-preview .notice",
        "q": "#review-asked input",
        "x": "#review-exclude-reason",
        "g": "#review-group td",
    }
    for key, drawn in forms.items():
        page.keyboard.press(key)
        expect(page.locator(drawn).first).to_be_visible()
        fits(page, code)
        for part in (page.locator("#review-figures"), page.locator("#review-sentence"), confirm):
            expect(part).to_be_in_viewport(ratio=0.99)
        page.keyboard.press("Escape")

    page.set_viewport_size({"width": 911, "height": 512})
    page.keyboard.press("e")
    for part in ("#review-figures", "#review-comparables a", "#review-correct-reason", ".case-bar"):
        page.locator(part).first.scroll_into_view_if_needed()
        expect(page.locator(part).first).to_be_in_viewport(ratio=0.9)
    assert page.evaluate("document.documentElement.scrollWidth") <= 911


def test_an_account_chooses_its_language_and_types_figures_in_it(new_page, server, office):
    page = new_page(locale="es")
    enter(page, server, "es")
    page.goto(f"{server.url}/account")
    page.locator("#account-language").select_option("de")
    page.locator("#account-save").click()
    expect(page.locator("h1")).to_have_text("Ihr Konto")
    page.goto(f"{server.url}/review?record=tenfold")
    ready(page)
    page.keyboard.type("e150.000,5")
    press(page, "Enter", "Gespeichert. Korrigiert: tenfold, Wert")
    assert edited(office).loc["tenfold", "value"] == 150_000.5
    page.goto(f"{server.url}/account")
    page.locator("#account-language").select_option(label="Wie im Browser")
    page.locator("#account-save").click()
    expect(page.locator("h1")).to_have_text("Su cuenta")
