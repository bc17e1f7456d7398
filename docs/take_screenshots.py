"""Retake the README's pictures from the demo."""

from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driving import launch_chromium
from tests.servers import Server

DRAWN = {"review": "#review-lots .points", "tune": ".cutoff-handle"}

with Server("demo", "--no-browser") as server, sync_playwright() as playwright:
    browser = launch_chromium(playwright)
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    for name, selector in DRAWN.items():
        page.goto(f"{server.url}/{name}")
        page.wait_for_selector(selector, state="attached")
        page.wait_for_load_state("networkidle")
        page.wait_for_timeout(1000)  # the buttons are dim until a case can have been read
        page.screenshot(path=Path(__file__).parent / "images" / f"{name}.png")
    browser.close()
