"""A record's evidence, its group, its letter, and what is typed on the way."""

import email
import email.policy
import io
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from core.workflow.release.exports import export_decisions
from core.workflow.review.case_file import open_case
from tests.browser.driving import download, press, ready, record_id, saving, type_correction
from tests.browser.test_every_page import check_fit_and_access
from tests.builders import OTHER_CLERK, SUPERVISOR, case_file, deliver, edited, queued, rule, score
from tests.core.workflow.checks.prices.looking import risen_market
from tests.servers import Server


@pytest.fixture
def server(office):
    deliver(office, risen_market())
    score(office)
    with Server("serve", "-w", office.root) as running:
        yield running


def step(page, key, title):
    ready(page)
    page.keyboard.press(key)
    expect(page.locator(".case-title")).to_contain_text(f" {title} ")
    ready(page)


def fetch_ahead(page, load):
    """Load a case, and wait until the page holds the next one."""
    page.add_init_script(
        """const parse = Response.prototype.json;
        Response.prototype.json = async function () {
            const content = await parse.call(this);
            if (content.drawn) setTimeout(() => (document.body.dataset.ahead = true));
            return content;
        };"""
    )
    load()
    expect(page.locator("body")).to_have_attribute("data-ahead", "true")
    ready(page)


def taken(page, held):
    """The request that a route holds back. Playwright hands it over only while it is called."""
    for _ in range(1800):
        if held:
            return held.pop()
        page.wait_for_timeout(50)
    raise TimeoutError


def test_the_evidence_names_the_field_and_a_group_is_decided_at_once(page, server, office):
    page.goto(f"{server.url}/review?record=grams-1")
    expect(page.locator("#review-opinion")).to_contain_text("Probably the mass, typed in grams.")
    expect(page.locator("#review-figures .odd th")).to_have_text(
        ["! Net mass kg", "! Price EUR/kg"]
    )
    expect(page.locator(".suggestion").first).to_contain_text("Mass ÷ 1,000")
    expect(page.locator("#review-lots")).to_contain_text("151 of 432 drawn")
    expect(page.locator("#review-history")).to_contain_text("Market median 7.")
    expect(page.locator(".queue-row", has_text="tenfold")).to_contain_text("Price × 1")
    expect(page.locator("#review-amounts")).to_have_text("At stake, EUR")

    ready(page)
    page.keyboard.press("v")
    page.locator("#review-all").get_by_role("button", name="Value").click()
    page.locator("#review-all").get_by_role("button", name="Value").click()
    expect(page.locator("#review-all tbody tr")).to_have_count(431)
    check_fit_and_access(page)
    page.locator("#review-all tbody a").first.click()
    expect(page.locator(".case-title")).to_contain_text("tenfold")
    ready(page)
    dots = page.locator("#review-lots svg svg .points").first.get_attribute("d")
    x, y = map(float, re.match(r"M([\d.]+),([\d.]+)", dots).groups())
    page.locator("#review-lots > svg").click(position={"x": x, "y": y})
    expect(page.locator(".case-title")).to_contain_text("Export c")

    flagged = set(queued(office))
    lead, spared, *rest = sound = [key for key in queued(office) if key.startswith("c")]
    page.goto(f"{server.url}/review?record={lead}")
    expect(page.locator("#review-opinion")).to_contain_text("Probably right")
    ready(page)
    page.keyboard.press("g")
    page.locator("#review-group").get_by_label(spared, exact=True).uncheck()
    expect(page.locator("#review-covers")).to_contain_text(f"{len(sound) - 1} in all")
    expect(page.locator("#review-group")).not_to_contain_text("tenfold")
    check_fit_and_access(page)

    # A colleague is quicker with one of them. Nothing is saved, and what was unticked stays so.
    rule(office, rest.pop(), "exclude", OTHER_CLERK)
    press(page, "c", "Not saved. clerk-2 acted on")
    page.keyboard.press("g")
    press(page, "c", f"and {len(rest)} like records")
    log = export_decisions(office, SUPERVISOR, None)[1:]
    assert sorted(log["id"]) == sorted([lead, *rest])
    assert log["note"].str.startswith("The market has moved").all()
    assert set(queued(office)) == flagged - set(sound) | {spared}


def test_a_letter_goes_out_as_a_draft_and_its_workbook_comes_back(page, server, office, tmp_path):
    page.goto(f"{server.url}/review?record=grams-1")
    ready(page)
    page.keyboard.press("q")
    page.keyboard.type("Frau Köhler")
    page.locator("#review-email").fill("k@t0.example")
    page.locator("#review-language").select_option("de")
    spared = page.locator("#review-asked label", has_text="grams-3")
    spared.get_by_role("checkbox").uncheck()
    asked = 1 + page.locator("#review-asked input:checked").count()
    check_fit_and_access(page)
    with saving(page):
        draft = download(page, page.get_by_role("button", name="Save as an e-mail draft"))
    mail = email.message_from_bytes(draft.read_bytes(), policy=email.policy.default)
    text = mail.get_body().get_content()
    assert mail["Subject"].endswith("statistik Juni 2025: eine Rückfrage zu Ihren Meldungen")
    assert "An: Frau Köhler, T0" in text and text.count("Ist sie in Gramm") == 2
    assert len(queued(office, "queried")) == asked > 2 and "grams-3" not in text

    book = openpyxl.load_workbook(io.BytesIO(next(mail.iter_attachments()).get_content()))
    sheet = book.active
    sheet["L2"] = mass = sheet["G2"].value / 1000
    for row in range(3, asked + 2):
        sheet[f"J{row}"] = "Ja"
    book.save(tmp_path / "Antwort.xlsx")
    page.goto(f"{server.url}/review?record=grams-1")
    ready(page)
    page.keyboard.press("w")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Load the workbook").click()
    chooser.value.set_files(tmp_path / "Antwort.xlsx")
    expect(page.locator("#review-answered")).to_contain_text(f"→ {mass:,.0f}")
    assert queued(office, "queried") == []
    ready(page)
    page.keyboard.press("t")
    expect(page.locator("#review-ask")).to_contain_text("This lowers the month's net mass")
    press(page, "Enter")
    assert edited(office).loc["grams-1", "net_mass"] == mass


def test_typing_stays_with_its_case_and_the_next_case_is_ready(page, server, office):
    first, second, third, *_ = queued(office)
    held, holding = [], False
    page.route(
        "**/_review/open", lambda route: held.append(route) if holding else route.continue_()
    )
    page.goto(f"{server.url}/review")
    ready(page)
    page.keyboard.type("nRang them")
    page.keyboard.press("Escape")
    type_correction(page, mass="777")
    page.locator("#review-sentence").click()
    step(page, "j", second)
    expect(page.locator("#review-note")).to_have_value("")
    expect(page.locator(".case-form.open")).to_have_count(0)
    step(page, "k", first)
    for _ in range(2):
        expect(page.locator("#review-note")).to_have_value("Rang them")
        expect(page.locator("#review-field-net_mass")).to_be_visible()
        expect(page.locator("#review-field-net_mass")).to_have_value("777")
        page.reload()
    press(page, "Enter")
    assert export_decisions(office, SUPERVISOR, None)[["note", "net_mass"]].to_numpy().tolist() == [
        ["Rang them", 777]
    ]
    press(page, "u", "Undone")
    expect(page.locator("#review-note")).to_have_value("")

    # The next case is drawn while the server is silent. A colleague has taken it meanwhile.
    fetch_ahead(page, page.reload)
    open_case(office, OTHER_CLERK, case_file(office, second).case.id)
    holding = True
    page.keyboard.press("j")
    expect(page.locator(".case-title")).to_contain_text(second)
    page.keyboard.press("c")
    request, holding = taken(page, held), False
    request.continue_()
    assert record_id(page) == third and len(export_decisions(office, SUPERVISOR, None)) == 2

    page.keyboard.type(f"/{second}")
    expect(page.locator("#review-head")).to_contain_text("clerk-2 has this case open")
    page.keyboard.press("Escape")
    expect(page.locator("#review-search")).to_have_value(second)
    rule(office, second, "confirm", OTHER_CLERK)
    page.goto(f"{server.url}/review?search={second}")
    expect(page.locator("#review-head")).to_contain_text("1 case matches, outside this view")


def test_a_confirmation_moves_on_at_once_but_is_told_as_saved_only_when_it_is(page, server, office):
    first, second, *_ = queued(office)
    held = []
    page.route("**/_review/save", lambda route: held.append(route))
    fetch_ahead(page, lambda: page.goto(f"{server.url}/review"))
    page.keyboard.type("nRang them")
    page.keyboard.press("Escape")
    with page.expect_request("**/_review/save"):
        page.keyboard.press("c")
    expect(page.locator(".case-title")).to_contain_text(second)
    expect(page.locator("#review-status")).to_have_text("Saving…")
    page.keyboard.press("c")
    taken(page, held).abort()
    expect(page.locator("#review-status")).to_contain_text("Not saved")
    assert (record_id(page), queued(office)[0], held) == (first, first, [])
    expect(page.locator("#review-note")).to_have_value("Rang them")

    page.keyboard.press("c")
    taken(page, held).continue_()
    expect(page.locator("#review-status")).to_contain_text(f"Saved. Confirmed: {first}")
    assert record_id(page) == second
    log = export_decisions(office, SUPERVISOR, None)
    assert log[["id", "note"]].to_numpy().tolist() == [[first, "Rang them"]]
