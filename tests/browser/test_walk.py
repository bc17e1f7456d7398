"""A whole month of the Brazilian files, by each role in turn, without a terminal."""

import pandas as pd
from playwright.sync_api import expect

from tests.browser.driving import (
    download,
    drag,
    handle,
    press,
    ready,
    sign_in,
    type_correction,
    upload,
)
from tests.builders import PASSWORD
from tests.conformance import brazil
from tests.servers import Server


def go(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def told(page, words):
    expect(page.locator(".toasts")).to_contain_text(words)


def set_up_the_office(page, url):
    page.goto(f"{url}/office")
    for role in ("supervisor", "methodologist", "clerk"):
        page.get_by_label("Name", exact=True).fill(role)
        page.locator("#user-role").select_option(role)
        page.get_by_label("Password", exact=True).fill(PASSWORD)
        click(page, "Add")
        if role == "supervisor":
            page.wait_for_url("**/sign-in*")
            sign_in(page, page.url, role)
        else:
            told(page, f"{role} is added")
    page.get_by_label("Currency").fill("USD")
    click(page, "Save the settings")
    told(page, "settings are saved")


def import_tune_and_publish(page, shared):
    for path in brazil.files(shared):
        upload(page, "delivery", path)
        page.get_by_role("combobox", name="Flow").select_option(label="All are exports")
        click(page, "Import")
        expect(page.locator("#data-deliveries")).to_contain_text(path.name)
    upload(page, "other", shared / "data" / "brazil" / "commodities.csv")
    expect(page.locator("#data-other-result")).to_contain_text("72 commodity descriptions")
    click(page, "Score the month")
    told(page, "Scored")
    go(page, "Tune")
    drag(page, handle(page, "c"), 30, 0)
    expect(page.locator("#tune-moves")).not_to_have_text("+0 −0")
    page.locator("#tune-cases").fill("60")
    click(page, "Fit D and E")
    expect(page.locator("#tune-count")).to_have_text("60")
    click(page, "Publish...")
    page.get_by_label("Name of this version").fill("One clerk")
    page.get_by_label("Why").fill("Sixty cases is a day's work")
    click(page, "Publish")
    told(page, "60 records selected")


def sample_and_assign(page, url):
    page.goto(url)
    page.get_by_role("link", name="Draw a sample").click()
    page.get_by_label("Records to draw").fill("10")
    click(page, "Draw the sample")
    told(page, "10 sampled records")
    page.get_by_role("tab", name="Assign").click()
    click(page, "Assign")
    told(page, "70 cases assigned to 1 person")


def decide_thirty(page):
    page.get_by_role("main").get_by_role("link", name="Review").click()
    expect(page.locator("#review-count")).to_contain_text("70 cases")
    type_correction(page, value="4321")
    corrected = press(page, "Enter")
    for _ in range(29):
        press(page, "c")
    expect(page.locator("#review-count")).to_have_text("40 cases")
    return corrected


def check_the_totals_and_drill_down(page):
    go(page, "Macro")
    click(page, "Send to the queue")
    page.get_by_role("link", name="Review the").click()
    page.locator("#review-main a[href*='record=']").first.click()
    expect(page.locator(".case-title")).to_contain_text("Export R")
    ready(page)
    go(page, "Series")
    click(page, "Run the check")
    expect(page.locator("#series-sentence")).to_contain_text("forecast")


def close_and_release(page, url):
    page.goto(f"{url}/workload?tab=trail")
    page.get_by_placeholder("Search people").fill("clerk correct")
    expect(page.locator("#trail-rows")).to_contain_text("→ 4,321")
    page.get_by_role("tab", name="Error left").click()
    click(page, "Close June 2025")
    told(page, "give a reason")
    page.get_by_label("Reason").fill("The release is due")
    click(page, "Close June 2025")
    told(page, "June 2025 is closed")
    report = download(page, page.get_by_role("link", name="Quality report, HTML")).read_text()
    assert "Closed by supervisor" in report and "30 of " in report and "USD" in report
    return pd.read_csv(
        download(page, page.get_by_role("link", name="Edited data, CSV")), index_col="id"
    )


def disaggregate_by_the_edited_trade(page, shared, folder):
    trade = brazil.plain_frame(shared)
    quarters = trade.groupby(pd.PeriodIndex(trade["period"], freq="Q"))["value"].sum()
    (quarters.rename("farm exports") * (1.1 + 0.01 * (quarters.index.quarter % 2))).to_csv(
        folder / "accounts.csv"
    )
    go(page, "Disaggregate")
    upload(page, "dis-totals", folder / "accounts.csv")
    expect(page.locator("#dis-totals option:checked")).to_contain_text("accounts.csv")
    page.locator("#dis-flow").select_option("export")
    click(page, "Compare the models")
    expect(page.locator("#dis-overlay")).to_contain_text("95% band")


def test_a_month(new_page, shared, tmp_path):
    supervisor, methodologist, clerk = new_page(), new_page(), new_page()
    with Server("serve", "-w", tmp_path / "office") as server:
        set_up_the_office(supervisor, server.url)
        sign_in(methodologist, server.url, "methodologist")
        import_tune_and_publish(methodologist, shared)
        sample_and_assign(supervisor, server.url)
        sign_in(clerk, server.url, "clerk")
        corrected = decide_thirty(clerk)
        check_the_totals_and_drill_down(methodologist)
        edited = close_and_release(supervisor, server.url)
        assert edited.loc[corrected, "value"] == 4321
        disaggregate_by_the_edited_trade(methodologist, shared, tmp_path)
