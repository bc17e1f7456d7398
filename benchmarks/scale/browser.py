"""The pages, in Chromium."""

import time
from contextlib import contextmanager

import pandas as pd
from playwright.sync_api import sync_playwright
from sqlalchemy import text

from benchmarks.scale.data import MONTHS
from benchmarks.scale.measure import report, spread, vaglio
from core.months import shift_month
from core.store.bulk import upsert
from core.store.models import Case
from core.store.workspace import Workspace
from core.workflow.office.periods import months_of
from tests.browser.driving import drag, handle, launch_chromium, ready
from tests.servers import Server

FIRST_CONTENT = {
    "/": ".stat",
    "/review": "#review-sentence",
    "/tune": "#tune-count",
    "/macro": "#macro-lists",
    "/series": "#series-summary",
    "/disaggregate": "#dis-compare",
    "/workload": ".stat",
    "/data": "#data-deliveries .ag-row",
}
# Seconds from the event to the end of the frame that shows each element's change.
_STOPWATCH = """([event, selectors]) => {
    let start;
    addEventListener(event, (e) => (start = e.timeStamp), { once: true, capture: true });
    const lap = (selector) => new Promise((done, fail) => {
        setTimeout(fail, 20000, `${selector} did not change`);
        const { port1, port2 } = new MessageChannel();
        port1.onmessage = () => done((performance.now() - start) / 1000);
        const watcher = new MutationObserver(() => {
            if (!start) return;
            watcher.disconnect();
            requestAnimationFrame(() => port2.postMessage(null));
        });
        const changes = { subtree: true, childList: true, characterData: true };
        watcher.observe(document.querySelector(selector), changes);
    });
    window.lap = Promise.all(selectors.map(lap));
}"""
_NO_PEEKING = """{
    const send = window.fetch;
    window.fetch = (path, options) =>
        path === "/_review/peek" ? Promise.reject() : send(path, options);
}"""


@contextmanager
def _page_on(folder):
    with Server("serve", "-w", folder) as server, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        time.sleep(30)  # the server reads and fits the window as it starts
        yield browser.new_page(viewport={"width": 1366, "height": 768}, base_url=server.url)
        browser.close()


def _first_content(page, paths, label=""):
    for path in paths:
        laps = []
        for _ in range(2):
            page.goto("about:blank")
            start = time.perf_counter()
            page.goto(path, wait_until="commit")
            page.wait_for_function(
                "(selector) => document.querySelector(selector)", arg=FIRST_CONTENT[path]
            )
            laps.append(time.perf_counter() - start)
            page.wait_for_load_state("networkidle")
        report(
            f"{path}, first content{label}",
            f"{laps[0]:.2f} s on the first visit, then {laps[1]:.2f} s",
        )


def _keys(page, label=""):
    """A case is ready for its key after 0.7 seconds. The quick clerk's is never fetched ahead."""
    clerks = {"two seconds a case": 1300, "no time to fetch ahead": 0}
    for clerk, more in clerks.items():
        page.add_init_script("" if more else _NO_PEEKING)
        page.goto("/review?kind=transaction")
        laps = []
        for _ in range(100):
            ready(page)
            page.wait_for_timeout(more)
            page.evaluate(
                _STOPWATCH, ["keydown", ["#review-head", "#review-history", "#review-lots"]]
            )
            page.keyboard.press("c")
            laps.append(max(page.evaluate("window.lap")))
        report(f"key press to the next case and its charts, {clerk}{label}", spread(laps))


def pages(nation):
    with nation.workspace(MONTHS) as folder:
        vaglio("score", "-w", folder)
        vaglio("forecast", "-w", folder)
        with _page_on(folder) as page:
            _first_content(page, FIRST_CONTENT)
            _keys(page)
            page.goto("/tune")
            handle(page, "d").wait_for()
            laps = []
            for turn in range(20):
                page.wait_for_timeout(1000)
                page.evaluate(_STOPWATCH, ["pointerup", ["#tune-tables", "#tune-benefit"]])
                drag(page, handle(page, "d"), 0, 20 if turn % 2 else -21)
                laps.append(max(page.evaluate("window.lap")))
            report("release of a handle to the new figures, tables and curves", spread(laps))


def _pile_up(folder, decisions=1_000_000):
    """Copies of this month's cases, decided, in each earlier month."""
    workspace = Workspace(folder)
    period = months_of(workspace)[-1]
    with workspace.write() as session:
        names = (
            "kind, scope, key, fingerprint, flow, chapter, commodity, country, trader, value, "
            "net_mass, reason, priority, stake"
        )
        cases = pd.read_sql(f"SELECT {names} FROM cases", session.connection())
        outcome = {
            "selected": True,
            "queued": True,
            "touched": True,
            "state": "confirmed",
            "version": 1,
        }
        for age in range(1, -(-decisions // len(cases)) + 1):
            past = cases.assign(
                period=shift_month(period, -age), decided_by="clerk-1", error_size=0.0, **outcome
            )
            upsert(session, Case, past, ("period", "scope", "key", "fingerprint"), [])
        session.execute(
            text("UPDATE cases SET decided_at = period || '-28 09:00:00.000000' WHERE touched")
        )
        log = (
            "SELECT id, 'batch-' || id, 'confirm', 0, decided_by, decided_at FROM cases WHERE "
            "touched"
        )
        stored = session.execute(
            text(f"INSERT INTO decisions (case_id, batch, action, needs_approval, who, at) {log}")
        )
    workspace.close()
    return stored.rowcount


def after_years(nation):
    with nation.workspace() as folder:
        vaglio("score", "-w", folder)
        label = f", {_pile_up(folder):,} decisions"
        with _page_on(folder) as page:
            _first_content(page, ["/", "/review", "/workload"], label)
            _keys(page, label)
