"""Setting up a new office, step by step."""

from typing import Any

from dash import ALL, Input, Output, State, ctx, html, no_update

from app.components import blocks, controls
from app.components.job import job_bar, job_id, job_result
from app.components.staff import STAFF, cases_for, staff_fields
from app.web.callbacks import callback, reload_page
from app.web.context import Page, View, actor, address, formats, workspace
from app.words import wording
from core.errors import InputError
from core.methods.micro.parameters import Parameters
from core.workflow.checks import setup
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.checks.routine import STANDARD, in_order
from core.workflow.checks.rules.versions import published_rules
from core.workflow.checks.setup import Step
from core.workflow.office.access import Permission
from core.workflow.office.jobs import start_job
from core.workflow.office.periods import months_of
from core.workflow.office.settings import NUMBER_STYLES, change_office

TITLES = {
    Step.OFFICE: "Describe the office",
    Step.DELIVERIES: "Import the records",
    Step.LISTS: "Load the code lists",
    Step.CHECKS: "Choose the checks",
    Step.ACCOUNTS: "Add accounts",
}


def layout(view: View) -> Any:
    done, months = setup.steps_done(workspace()), months_of(workspace())
    due = next((step for step in Step if step not in done), None)
    parts = {
        Step.OFFICE: _office(due),
        Step.DELIVERIES: _deliveries(months, due),
        Step.LISTS: _lists(due),
        Step.CHECKS: _checks(bool(months), due),
        Step.ACCOUNTS: _accounts(due),
    }

    def panel(step: Step) -> Any:
        title = controls.step(list(Step).index(step) + 1, TITLES[step])
        state = blocks.badge("Done", "success") if step in done else _skip(step)
        return blocks.panel(title, *parts[step], actions=state, id=f"setup-{step}")

    front = controls.link_button("Go to the front page", "/", primary=due is None)
    return blocks.page(
        "Set up the office",
        blocks.columns(
            blocks.stack(*map(panel, list(Step)[:3])), blocks.stack(*map(panel, list(Step)[3:]))
        ),
        lead="Five steps lead to the first month's queue. You can change everything later."
        if due
        else "The office is set up. Run the checks from the front page.",
        actions=front if months else None,
    )


def reminder() -> Any:
    """For the front page, until every step is done."""
    done = setup.steps_done(workspace()) if actor().may(Permission.SUPERVISE) else set(Step)
    if not (left := [TITLES[step].lower() for step in Step if step not in done]):
        return None
    told = f"Still to do in setting up the office: {', '.join(left)}. "
    link = html.A("Go on with the set-up", href="/setup")
    return html.Div(blocks.notice([told, link]), lang="en")


def _skip(step: Step) -> Any:
    if step == Step.DELIVERIES:
        return None
    named: dict[str, Any] = {"aria-label": f"Skip: {TITLES[step]}"}
    return controls.button("Skip", {"type": "setup-skip", "step": step.value}, **named)


def _office(due: Step | None) -> list[Any]:
    office = formats().office
    country = blocks.term("Country's code", "As your files write countries. No record may name it.")
    return [
        controls.row(
            controls.text("Office's name", "setup-name", office.name, maxlength=100, width=200),
            controls.text(
                country, "setup-country", published_rules(workspace())[1].reporter, width=100
            ),
            controls.text("Currency", "setup-currency", office.currency, maxlength=5, width=70),
            controls.select("Numbers", "setup-style", list(NUMBER_STYLES), office.number_style),
            controls.button("Save", "setup-save", primary=due == Step.OFFICE),
        ),
        blocks.muted("The currency is a label for the values in your files. Nothing is converted."),
    ]


def _deliveries(months: list[str], due: Step | None) -> list[Any]:
    told = f"The workspace holds {formats().count(len(months), 'month')}. " if months else ""
    return [
        html.P(
            f"{told}Import the month to be checked, and up to two years before it. The checks "
            "learn the usual prices and traders from that past."
        ),
        controls.row(controls.link_button("Import files", "/data", primary=due == Step.DELIVERIES)),
    ]


def _lists(due: Step | None) -> list[Any]:
    return [
        html.P(
            "With the descriptions of commodities and countries, clerks see names beside the "
            "codes. With each year's codes and units, the rules can check them."
        ),
        controls.row(controls.link_button("Load a list", "/data", primary=due == Step.LISTS)),
    ]


def _checks(has_records: bool, due: Step | None) -> list[Any]:
    ticked, published = formats().office.checks or STANDARD, parameters_of(workspace())
    advice = (
        "For prices we recommend the risk rule, which needs far fewer reviews than the hyperbola. "
        "Say how much time the clerks have in a month. The rule is fitted to half of it, which "
        "leaves time for the other checks."
    )
    return [
        controls.checkboxes("Checks of every month", "setup-ticks", wording.CHECKS, ticked),
        html.P(advice),
        controls.row(*staff_fields("setup")),
        job_bar("setup", "Fitting the rule to the latest month"),
        controls.row(
            controls.button(
                "Use these, with the risk rule",
                "setup-fit",
                primary=due == Step.CHECKS,
                disabled=not has_records,
            ),
            controls.button(
                "Use these, with the hyperbola", "setup-keep", hidden=published != Parameters()
            ),
            None if has_records else html.Span("Import the records first.", className="muted"),
        ),
    ]


def _accounts(due: Step | None) -> list[Any]:
    to_settings = address("/office")
    return [
        html.P(
            "Until there is an account, Vaglio answers only you, on this machine. Add yourself as "
            "a supervisor first, and then your colleagues."
        ),
        controls.row(
            controls.link_button("Add accounts", to_settings, primary=due == Step.ACCOUNTS)
        ),
    ]


@callback(
    Permission.SUPERVISE,
    Input("setup-save", "n_clicks"),
    *(State(f"setup-{name}", "value") for name in ("name", "country", "currency", "style")),
    prevent_initial_call=True,
)
def save_office(_: int, *typed: str | None) -> None:
    setup.describe_office(workspace(), actor(), *(text or "" for text in typed))
    reload_page("The office is saved.")


@callback(
    Permission.SUPERVISE,
    Input({"type": "setup-skip", "step": ALL}, "n_clicks"),
    prevent_initial_call=True,
)
def skip_step(clicks: list[int | None]) -> None:
    if any(clicks):
        setup.skip(workspace(), actor(), Step(ctx.triggered_id["step"]))
        reload_page()


@callback(
    Permission.SUPERVISE,
    Output(job_id("setup"), "data"),
    Input("setup-fit", "n_clicks"),
    Input("setup-keep", "n_clicks"),
    State("setup-ticks", "value"),
    *(State(f"setup-{name}", "value") for name in STAFF),
    prevent_initial_call=True,
)
def choose_checks(_fit: int, _keep: int, ticked: list[str] | None, *staff: float) -> Any:
    if not (checks := in_order(ticked or ())):
        raise InputError("Tick at least one check.")
    if ctx.triggered_id == "setup-keep":
        change_office(workspace(), actor(), checks=checks)
        reload_page("The checks are saved.")
        return no_update
    if not (cases := cases_for(*staff)):
        raise InputError("Give the number of clerks, and their days in a month.")
    return start_job(workspace(), actor(), "checks:set_up", checks=list(checks), cases=cases)


@callback(Permission.SUPERVISE, Input(job_result("setup"), "data"), prevent_initial_call=True)
def finish_fitting(result: dict | None) -> None:
    if result:
        count = result["selected"]
        selected = f" It selects {formats().count(count, 'record')}." if count else ""
        reload_page(f"The risk rule is published.{selected}")


PAGE = Page("/setup", "Set up", Permission.SUPERVISE, layout, under="/office")
