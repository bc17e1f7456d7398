"""The error that is left, the quality report, the deadline, and closing the period."""

from datetime import date
from typing import Any

from dash import Input, State, html

from app import error_left
from app.components import blocks, controls
from app.formats import day
from app.pages.workload.links import cases_address
from app.web.callbacks import callback, reload_page
from app.web.context import View, actor, address, formats, workspace
from core.errors import InputError
from core.months import month_name
from core.workflow import audit_sample, periods
from core.workflow.access import Permission
from core.workflow.queue import SAMPLE
from core.workflow.workload import workload_of

_PERIOD = State("workload-period", "data")


def content(view: View) -> Any:
    period = str(view.period)
    if period not in periods.months_of(workspace()):
        return _closing(period, [])
    reports = [
        controls.link_button(
            f"Quality report, {kind.upper()}",
            address(f"/_download/report.{kind}", period=period),
            download="",
        )
        for kind in ("html", "xlsx")
    ]
    data = controls.link_button(
        "Edited data, CSV", address("/_download/data.csv", period=period), download=""
    )
    return blocks.columns(
        _error_left(period), _closing(period, [*reports, data]), widths="minmax(0, 1fr) 320px"
    )


def _error_left(period: str) -> Any:
    left, write = audit_sample.error_left(workspace(), actor(), period), formats()
    title = ["Error left, from the ", blocks.term("audit sample")]
    if left is None:
        advice = (
            "Nothing is known yet of the records that were not selected. Draw a sample of "
            "them, weighted towards "
            "the risky ones; clerks meet it in their queue without its scores. Draw it after "
            "the month's last "
            "delivery and scoring: a month has only one."
        )
        size = controls.number("Records to draw", "sample-size", 300, min=1, step=1)
        return blocks.panel(
            title,
            html.P(advice),
            controls.row(size, controls.button("Draw the sample", "sample-draw", primary=True)),
        )

    def table(headers: list[str], rows: list[list[Any]]) -> Any:
        shown = [[*row[:-1], blocks.term("?", row[-1])] for row in rows]
        labels = len(headers) - 10
        return html.Div(
            blocks.table(headers, shown, text_columns=labels), className="scrolls", tabIndex=0
        )

    headers, rows = error_left.chapter_table(left, write)
    for row in rows:
        row[0] = html.A(row[0], href=cases_address(period, "all", reason=SAMPLE, chapter=row[0]))
    return blocks.panel(
        title,
        blocks.notice(*error_left.verdict(left, write)),
        table(*error_left.total_table(left, write)),
        blocks.muted(
            "Net error is declared less true. A blank is a figure that the sample is too small "
            "to tell."
        ),
        html.Details([html.Summary("By chapter"), table(headers, rows)]),
        actions=controls.link_button(
            "Open the sample", cases_address(period, "all", reason=SAMPLE)
        ),
    )


def _closing(period: str, downloads: list[Any]) -> Any:
    work, write = workload_of(workspace(), actor(), period), formats()
    plan, left = work.plan, len(work.undecided)
    if plan.closed_at:
        state = blocks.notice(
            f"Closed by {plan.closed_by} on {day(plan.closed_at)}. Nothing in it can change.",
            "success",
        )
    elif left:
        state = blocks.notice(
            (
                f"Undecided: {write.count(left, 'case')}, with "
                f"{write.money(work.at_stake, compact=True)} at stake."
            ),
            "warning",
        )
    else:
        state = blocks.notice("No case is undecided.", "success")
    deadline = controls.text("Deadline", "period-deadline", str(plan.deadline or ""), type="date")
    verb = "Reopen" if plan.closed_at else "Close"
    return blocks.panel(
        "Release",
        state,
        controls.row(deadline, controls.button("Set", "period-set-deadline")),
        controls.text("Reason" + ("" if plan.closed_at or left else " (optional)"), "period-why"),
        controls.button(
            f"{verb} {month_name(period)}", "period-toggle", primary=not plan.closed_at, value=verb
        ),
        *downloads,
    )


@callback(
    Permission.SUPERVISE,
    Input("sample-draw", "n_clicks"),
    State("sample-size", "value"),
    _PERIOD,
    prevent_initial_call=True,
)
def draw_sample(clicks: int | None, size: int | None, period: str) -> None:
    if clicks:
        drawn = audit_sample.draw_audit_sample(workspace(), actor(), period, size or 0)
        reload_page(f"{formats().count(drawn, 'sampled record')} joined the queue, unassigned.")


@callback(
    Permission.SUPERVISE,
    Input("period-set-deadline", "n_clicks"),
    State("period-deadline", "value"),
    _PERIOD,
    prevent_initial_call=True,
)
def set_deadline(clicks: int | None, typed: str | None, period: str) -> None:
    if not clicks:
        return
    try:
        deadline = date.fromisoformat(typed) if typed else None
    except ValueError:
        raise InputError(f"{typed!r} is not a date. Choose one from the calendar.") from None
    periods.set_deadline(workspace(), actor(), period, deadline)
    reload_page("The deadline is saved.")


@callback(
    Permission.SUPERVISE,
    Input("period-toggle", "n_clicks"),
    State("period-toggle", "value"),
    State("period-why", "value"),
    _PERIOD,
    prevent_initial_call=True,
)
def close_or_reopen(clicks: int | None, verb: str, why: str | None, period: str) -> None:
    if clicks:
        (periods.close_period if verb == "Close" else periods.reopen_period)(
            workspace(), actor(), period, why or ""
        )
        reload_page(f"{month_name(period)} is {'closed' if verb == 'Close' else 'open again'}.")
