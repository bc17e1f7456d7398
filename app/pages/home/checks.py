"""The month's checks: what each has found, and the one button that runs those that are due."""

from typing import Any

from dash import Input, Output, State, dcc, html, set_props

from app.components import blocks, controls
from app.components.job import job_bar, job_id, job_result
from app.pages.workload.links import cases_address
from app.web.callbacks import callback, reload_page
from app.web.context import actor, formats, worded, workspace
from app.words import routine as words
from app.words.language import say
from core.messages import unpacked
from core.workflow.checks.routine import Status, checks_of
from core.workflow.office.access import Permission
from core.workflow.office.jobs import start_job


def panel(period: str) -> Any:
    statuses = checks_of(workspace(), actor(), period)
    if not statuses:
        return None
    due = any(status.due for status in statuses)
    return blocks.panel(
        say("Checks"),
        dcc.Store(id="home-period", data=period),
        job_bar("checks", say("Checking")),
        html.Div(_listed(period, statuses), id="home-checks"),
        actions=controls.button(say("Run the checks"), "home-check", primary=True, hidden=not due),
    )


def _listed(period: str, statuses: list[Status], failed: dict[str, str] | None = None) -> Any:
    write = formats()

    def row(status: Status) -> Any:
        name: Any = words.step_name(status.step)
        if status.flagged:
            view = "undecided" if status.undecided else "all"
            name = html.A(name, href=cases_address(period, view, source=status.step.source))
        remarks = words.remarks(status.run, write) if status.run else []
        error = (failed or {}).get(status.step.source)
        told = [
            html.Div(words.finding(status, write)),
            *(html.Small(worded(line), className="muted d-block", lang="en") for line in remarks),
            error and blocks.notice([say("It could not be run."), " ", worded(error)], "error"),
        ]
        return blocks.step(name, not status.due, html.Div(told))

    return html.Ol([row(status) for status in statuses], className="steps checks")


@callback(
    Permission.ANALYSE,
    Output(job_id("checks"), "data"),
    Input("home-check", "n_clicks"),
    State("home-period", "data"),
    prevent_initial_call=True,
)
def run_checks(_: int, period: str) -> int:
    return start_job(workspace(), actor(), "checks:run", period=period)


@callback(
    Permission.ANALYSE,
    Input(job_result("checks"), "data"),
    State("home-period", "data"),
    prevent_initial_call=True,
)
def show_findings(result: dict[str, Any], period: str) -> None:
    if failed := unpacked(result["failed"]):  # a reload would lose the reasons
        listed = _listed(period, checks_of(workspace(), actor(), period), failed)
        set_props("home-checks", {"children": listed})
    else:
        reload_page(formats().plural("{count} check run.", "{count} checks run.", result["runs"]))
