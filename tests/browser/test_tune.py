import json
import re

import pytest
from playwright.sync_api import expect

import vaglio
from core.methods.micro.parameters import Parameters
from core.workflow.checks.prices.setting import parameters_of
from tests.browser.driving import cutoff_field, drag, handle, press, record_id, slow_down
from tests.builders import (
    JUNE,
    deliver,
    edited,
    queued,
    random_trade,
    rule,
    score,
    scored_workspace,
)
from tests.core.workflow.checks.prices.plain_errors import furniture, with_errors
from tests.servers import Server

TRADE = random_trade(0, rows=30_000)


@pytest.fixture
def bench_address(office):
    deliver(office, TRADE)
    score(office)
    with Server("serve", "-w", office.root) as server:
        yield f"{server.url}/tune"


@pytest.fixture
def bench(page, bench_address):
    page.goto(bench_address)
    expect(handle(page, "e")).to_be_visible()
    return page


def cutoffs(page):
    return {name: float(cutoff_field(page, name).input_value()) for name in "cde"}


def expect_the_engines_count(page, **more):
    selected = vaglio.score_transactions(TRADE, **cutoffs(page), **more)["selected"].sum()
    expect(page.locator("#tune-count")).to_have_text(f"{selected:,}")
    return selected


def publish(page, name):
    page.get_by_label("Name of this version").fill(name)
    page.get_by_label("Why").fill("To fit the team")
    page.get_by_role("dialog").get_by_role("button", name="Publish").click()
    expect(page.locator(".toasts")).to_contain_text(f"Published {name}")


def test_drag_each_handle_publish_and_roll_back(bench, office):
    page, default = bench, expect_the_engines_count(bench)
    decided = (
        vaglio.score_transactions(TRADE)
        .query("reason == 'price'")
        .nsmallest(1, "priority")["id"]
        .item()
    )
    rule(office, decided, "correct", value=42)
    requests = []
    page.on("request", lambda request: requests.append(request.post_data))

    def calls_about(name):
        changes = (json.loads(body)["changedPropIds"] for body in requests if body)
        return [change for change in changes if f'"handle":"{name}"' in "".join(change)]

    for name, dx, dy in (("c", 40, 0), ("d", 0, -25), ("e", 25, -25)):
        before, curve = cutoffs(page), page.locator(".cutoff-curve").get_attribute("d")

        def follows_without_the_server(name=name, curve=curve):
            assert page.locator(".cutoff-curve").get_attribute("d") != curve
            assert not calls_about(name)

        drag(page, handle(page, name), dx, dy, follows_without_the_server)
        assert {n for n, value in cutoffs(page).items() if value != before[n]} == {name}
        assert cutoffs(page)[name] > before[name]
        selected = expect_the_engines_count(page)
        assert len(calls_about(name)) == 1
    expect(page.locator("#tune-moves")).to_have_text(f"+0 −{default - selected}")
    expect(page.locator("#tune-benefit")).to_contain_text("100%")
    expect(page.locator("#tune-rank svg svg path").first).to_be_visible()
    assert parameters_of(office).c == 0.5

    chosen = cutoffs(page)
    page.get_by_role("button", name="Publish...").click()
    expect(page.get_by_role("dialog")).to_contain_text(
        f"{default - selected - 1} cases that nobody has acted on"
    )
    publish(page, "Strict")
    assert {name: getattr(parameters_of(office), name) for name in "cde"} == chosen
    page.get_by_role("link", name="Review", exact=True).click()
    expect(page.locator("#review-count")).to_contain_text(f"of {selected} cases")
    assert (queued(office, "decided"), edited(office).loc[decided, "value"]) == ([decided], 42)

    page.get_by_role("link", name="Tune").click()
    page.get_by_label("Or a budget").fill("7")
    expect_the_engines_count(page, budget=7)
    page.get_by_role("button", name="Publish...").click()
    publish(page, "Seven")
    page.get_by_role("tab", name="Versions").click()
    page.get_by_role("button", name="Roll back to this").first.click()
    publish(page, "Strict again")
    assert (parameters_of(office).budget, parameters_of(office).d) == (None, chosen["d"])


def test_a_job_is_seen_to_end_when_answers_take_longer_than_a_tick(bench):
    bench.get_by_role("button", name="Publish...").click()
    slow_down(bench, 800)
    publish(bench, "From afar")


def test_a_chart_whose_code_cannot_be_fetched_is_reported(chromium, office):
    # Not the `page` fixture, which would fail on the errors that Dash raises here.
    with (
        Server("serve", "-w", scored_workspace(office).root) as server,
        chromium.new_page() as page,
    ):
        page.set_default_timeout(90_000)
        page.route("**/plotly*.js*", lambda route: route.abort())
        page.goto(f"{server.url}/tune")
        expect(page.locator(".toasts")).to_contain_text("Part of this page did not load")


def test_fields_keys_zoom_and_resize_stay_in_step(bench):
    page = bench

    def expect_handle_on_tick(label):
        # Measured in one go, because the chart may be redrawn between two questions.
        page.wait_for_function(
            """(label) => {
                const box = (e) => e?.getBoundingClientRect();
                const middle = (e) => box(e)?.x + box(e)?.width / 2;
                const grip = document.querySelector("[data-handle=c] circle");
                const ticks = [...grip.closest(".chart").querySelectorAll(".xtick")];
                const tick = ticks.find((t) => t.textContent === label);
                return Math.abs(middle(tick) - middle(grip)) < 2;
            }""",
            arg=label,
        )

    cutoff_field(page, "c").fill("-1")
    page.keyboard.press("Tab")
    expect(page.locator(".toasts .error")).to_contain_text("C, suspicion")
    cutoff_field(page, "c").fill("1")
    expect_handle_on_tick("1")
    expect_the_engines_count(page)
    page.locator(".cutoff-handle[data-handle=d]").focus()
    page.keyboard.press("ArrowUp")
    expect(cutoff_field(page, "d")).to_have_value("10500")
    expect_the_engines_count(page)
    expect(page).to_have_url(re.compile("d=10500"))

    chart = page.locator(".chart", has=handle(page, "c"))
    expect(chart.locator(".heatmaplayer image")).to_have_count(0)
    grip, box = handle(page, "c").bounding_box(), chart.locator(".nsewdrag").bounding_box()
    page.mouse.move(grip["x"] - 90, box["y"] + 15)
    page.mouse.down()
    page.mouse.move(grip["x"] + 150, box["y"] + 290, steps=5)
    page.mouse.up()
    page.wait_for_function(
        (
            "(x) => Math.abs(document.querySelector('[data-handle=c] "
            "circle').getBoundingClientRect().x - x) > 10"
        ),
        arg=grip["x"],
    )
    expect_handle_on_tick("1")
    page.set_viewport_size({"width": 1700, "height": 900})
    page.wait_for_function(
        (
            "(width) => document.querySelector('.nsewdrag').getBoundingClientRect().width > width "
            "+ 100"
        ),
        arg=box["width"],
    )
    expect_handle_on_tick("1")

    page.wait_for_load_state("networkidle")
    point = chart.locator(".point").nth(
        int(
            chart.locator(".point").evaluate_all(
                "(all) => all.map((p) => p.getBoundingClientRect().y).reduce((best, y, i, ys) "
                "=> (y < ys[best] ? i : best), 0)"
            )
        )
    )
    with page.expect_popup() as opened:
        point.hover(force=True)
        expect(chart.locator(".hovertext")).to_contain_text("Click to open")
        point.click(force=True)
    assert record_id(opened.value) in set(TRADE["id"])


def test_calibration_exceptions_settings_and_the_other_tabs(bench, office):
    page = bench
    rule(office, queued(office, reason="price")[0], "correct", value=42)
    page.get_by_label("Clerks").fill("2")
    page.get_by_label("Days").fill("2")
    expect(page.locator("#tune-cases")).to_have_value("480")
    page.get_by_role("button", name="Fit the cut-offs").click()
    expect(page.locator("#tune-count")).to_have_text("480")
    assert expect_the_engines_count(page) == 480

    page.locator("#tune-chapter").select_option("08")
    expect(page).to_have_url(re.compile("chapter=08"))
    page.get_by_label("its own cut-offs").check()
    expect(page.locator("#tune-caption")).to_contain_text("apply to chapter 08")
    cutoff_field(page, "c").fill("3")
    expect(page.locator("#tune-moves")).to_contain_text("+0 ")
    expect(page).to_have_url(re.compile("overrides=%3A08%3A3"))
    page.reload()
    expect(page.get_by_label("its own cut-offs")).to_be_checked()
    expect(cutoff_field(page, "c")).to_have_value("3")

    page.get_by_role("tab", name="Both rules").click()
    expect(page.locator("#tune-tab")).to_contain_text("Error expected to be left")
    page.get_by_role("tab", name="Back-tests").click()
    page.get_by_role("button", name="Run the back-test").click()
    expect(page.locator("#tune-back-test-result")).to_contain_text("June 2025")
    page.get_by_role("tab", name="Domains").click()
    expect(page.locator("#tune-domain")).to_contain_text("declarations")
    page.get_by_role("button", name="Analyse the window").click()
    page.locator("#tune-anova-rows .ag-row").first.click()
    expect(page.locator("#tune-domain")).to_contain_text("Generic interval")

    page.get_by_role("tab", name="Settings").click()
    page.get_by_role("button", name="Add Istat's list").click()
    expect(page.locator("#tune-special")).to_have_value(re.compile("2709"))
    page.get_by_label("Window, months").fill("12")
    for name, typed in (("commodity", "08011000"), ("upper", "2.5")):
        page.locator(f"#tune-weights [row-index='0'] [col-id={name}]").click()
        page.locator("#tune-weights .ag-cell-inline-editing input").fill(typed)
        page.keyboard.press("Enter")
    page.get_by_role("button", name="Try these settings").click()
    expect(page.locator(".toasts")).to_contain_text("on trial")
    page.get_by_role("button", name="Publish...").click()
    publish(page, "Everything")
    published = parameters_of(office)
    assert (published.window, published.unit_weights, "2709" in published.special) == (
        12,
        {"08011000": (None, 2.5)},
        True,
    )
    assert (published.c, published.cutoffs_for("import", "08")[0]) == (0.5, 3)

    page.get_by_role("tab", name="Cut-offs").click()
    cases = page.locator("#tune-count").inner_text()
    page.locator("#tune-rule").select_option("risk")
    expect(page.locator("#tune-cutoffs")).to_contain_text("Probability of an error")
    expect(page.locator(".cutoff-handle")).to_have_count(1)
    expect(page.locator("#tune-figures")).to_contain_text("hyperbola: ")
    expect(page.locator("#tune-count")).to_have_text(cases)
    expect(cutoff_field(page, "c")).to_be_hidden()


def test_preview_automatic_corrections_publish_them_and_take_one_back(page, office):
    declared, true = with_errors(furniture())
    deliver(office, declared)
    score(office)
    with Server("serve", "-w", office.root) as server:
        page.goto(f"{server.url}/tune?rule=risk&tab=automatic")
        page.get_by_label("Value 100× too large").uncheck()
        page.get_by_role("button", name="Preview").click()
        expect(page.locator("#tune-previewed")).to_contain_text("2 records")
        page.reload()
        expect(page.locator("#tune-would")).to_contain_text("Mass 1000× too large")
        assert "grams" in queued(office)

        page.get_by_role("button", name="Publish...").click()
        expect(page.get_by_role("dialog")).to_contain_text("2 more records")
        publish(page, "Automatic")
        assert edited(office).loc["grams", "net_mass"] == true.loc["grams", "net_mass"]
        row = page.locator("#tune-made-rows .ag-row", has_text="grams")
        row.get_by_role("checkbox").check()
        page.get_by_role("button", name="Take back the ticked").click()
        expect(row).to_contain_text("Taken back")
        assert edited(office).loc["grams", "net_mass"] == 1000 * true.loc["grams", "net_mass"]
        assert set(queued(office)) == {"grams", "cents", "unclear"}

        page.goto(f"{server.url}/review?period={JUNE}&record=large")
        expect(page.get_by_text("Corrected automatically: net mass").first).to_be_visible()
        press(page, "1")
        assert edited(office).loc["large", "net_mass"] == true.loc["large", "net_mass"]

        page.goto(f"{server.url}/tune?tab=versions")
        page.get_by_role("row", name="Initial setting").get_by_role("button").click()
        publish(page, "As at first")
        assert parameters_of(office) == Parameters()


def test_a_budget_that_is_typed_while_the_figures_are_on_their_way_is_tried(page, bench_address):
    held = []

    def hold_the_first(route):
        if not held and "tune-effect" in route.request.post_data_json["output"]:
            held.append(route)
        else:
            route.continue_()

    page.route("**/_dash-update-component*", hold_the_first)
    with page.expect_request(lambda request: "tune-effect" in (request.post_data or "")):
        page.goto(bench_address)
    expect(page.locator("#tune-cutoffs")).to_contain_text("Loading...")
    page.get_by_label("Or a budget").fill("7")
    expect_the_engines_count(page, budget=7)
