"""A month is released, takes a late delivery, and is released again."""

from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from core.workflow.review.decisions import decide
from tests.browser.driving import press, type_correction, upload
from tests.browser.test_walk import click, told
from tests.builders import CLERK, FLAGGED, JUNE, request_for, rule, scored_workspace, steady_trade
from tests.servers import Server


def downloaded(page, label, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=label).click()
    assert started.value.suggested_filename == name
    return pd.read_csv(started.value.path())


def test_a_release_and_its_revision(page, office, tmp_path):
    scored_workspace(office)
    decide(office, CLERK, replace(request_for(office, "big", "confirm"), seconds=1.1))
    for key in FLAGGED[1:]:
        rule(office, key, "exclude" if key == "other" else "confirm")
    late = steady_trade().head(2).assign(id=["late-1", "late-2"], period=JUNE, value=[230e6, 204e3])
    late.to_csv(tmp_path / "late.csv", index=False)
    with Server("serve", "-w", office.root) as server:
        release, obstacles = (
            f"{server.url}/workload?tab=release",
            page.locator("#release-obstacles"),
        )
        page.goto(release)
        expect(obstacles).to_contain_text("Nothing stands in the way")
        page.locator("#hasty-rows .ag-row .ag-checkbox-input").check()
        click(page, "Send back the ticked cases")
        expect(obstacles).to_contain_text("1 case is undecided")
        obstacles.get_by_role("link", name="Open the cases").click()
        type_correction(page, value="10300")
        press(page, "Enter")
        page.goto(release)
        expect(page.locator("#release-corrections")).to_contain_text("10,300,000 → 10,300")
        click(page, "Close June 2025")
        told(page, "closed, as release 1")

        page.goto(f"{server.url}/data")
        upload(page, "delivery", tmp_path / "late.csv")
        click(page, "Import")
        expect(page.locator("#data-closed")).to_contain_text("closed month: June 2025")
        click(page, "Reopen and import")
        expect(page.locator("#data-account")).to_contain_text("June 2025 is open again")
        page.goto(release)
        expect(obstacles).to_contain_text("2 records worth 230,204,000")
        click(page, "Close June 2025")
        told(page, "give a reason")
        page.goto(f"{server.url}/data")
        click(page, "Score the month")
        told(page, "Scored")
        page.goto(f"{server.url}/review")
        expect(page.locator("#review-count")).to_contain_text("1 case")
        type_correction(page, value="103000")
        assert press(page, "Enter") == "late-1"
        page.goto(release)
        click(page, "Close June 2025")
        told(page, "closed, as release 2")

        page.get_by_role("tab", name="Revisions").click()
        expect(page.locator("#revision-totals")).to_contain_text("307,000")
        first, second = (
            downloaded(page, f"Release {n}, Data, CSV", f"data-{JUNE}-release-{n}.csv")
            for n in (1, 2)
        )
        changes = downloaded(page, "All the changes, CSV", f"revisions-{JUNE}-release-1-to-2.csv")
        revision = changes["value"].sum() - changes["before_value"].sum()
        assert second["value"].sum() - first["value"].sum() == pytest.approx(revision)
        assert revision == 307_000
