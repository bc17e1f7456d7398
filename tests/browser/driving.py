"""Steps that several browser tests take."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.builders import PASSWORD


def launch_chromium(playwright):
    """For pictures and timings, which prefer the whole browser that users have."""
    found = shutil.which("chromium") or shutil.which("chromium-headless-shell")
    quiet = ["--disable-background-networking", "--disable-component-update"]
    return playwright.chromium.launch(executable_path=found, args=quiet)


def ready(page):
    """Wait until a case is on screen and its keys work."""
    expect(page.locator("#review-pane")).to_have_attribute("aria-busy", "false")


def case_title(page):
    ready(page)
    return page.locator(".case-title > :first-child").inner_text()


def record_id(page):
    return case_title(page).split()[1]


@contextmanager
def saving(page, outcome="Saved"):
    ready(page)
    with page.expect_response("**/_review/save"):
        yield
    expect(page.locator("#review-status")).to_contain_text(outcome)
    ready(page)


def press(page, key, outcome="Saved"):
    """Decide the case on screen with one key, and return its record's id."""
    decided = record_id(page)
    with saving(page, outcome):
        page.keyboard.press(key)
    return decided


def type_correction(page, value=None, mass=None):
    ready(page)
    page.keyboard.press("e")
    if value is not None:
        page.keyboard.type(value)
    page.keyboard.press("Tab")
    if mass is not None:
        page.keyboard.type(mass)


def sign_in(page, url, name):
    page.goto(url)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    expect(page.locator(".top-bar")).to_contain_text(name)


def upload(page, name, path):
    page.locator(f"input[type=file][name={name}]").set_input_files(path)


def download(page, link):
    with page.expect_download() as started:
        link.click()
    return started.value.path()


def handle(page, name):
    return page.locator(f".cutoff-handle[data-handle={name}] circle")


def cutoff_field(page, name):
    return page.locator(f"""input[id*='"handle":"{name}"']""")


def drag(page, grip, dx, dy, midway=lambda: None):
    grip.hover()
    box = grip.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + dx, box["y"] + box["height"] / 2 + dy, steps=4)
    midway()
    page.mouse.up()


def slow_down(page, milliseconds):
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    line = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1}
    network.send("Network.emulateNetworkConditions", line | {"latency": milliseconds})
