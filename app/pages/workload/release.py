"""The deadline, closing the period, and what is released with it."""

from datetime import date
from typing import Any

from dash import Input, State

from app.components import blocks, controls
from app.pages.workload import audit
from app.pages.workload.headline import at_stake
from app.reports import quality
from app.web.callbacks import callback, reload_page
from app.web.context import View, actor, formats, workspace
from app.words.formats import day
from core.errors import InputError
from core.months import month_name
from core.workflow.office import periods
from core.workflow.office.access import Permission
from core.workflow.release import closing
from core.workflow.release.workload import workload_of

_PERIOD = State("workload-period", "data")


def content(view: View) -> Any:
    period = str(view.period)
    if period not in periods.months_of(workspace()):
        return blocks.columns(_closing(period), widths="360px")
    downloads = blocks.downloads(
        controls.downloads("Quality report", "report", quality.FORMATS, period=period),
        controls.downloads("Edited data", "data", period=period),
    )
    return blocks.columns(
        audit.panel(period), _closing(period, downloads), widths="1fr minmax(320px, 22%)"
    )


def _closing(period: str, downloads: Any = None) -> Any:
    work = workload_of(workspace(), actor(), period)
    plan, left = work.plan, len(work.undecided)
    if plan.closed_at:
        closed = f"Closed by {plan.closed_by} on {day(plan.closed_at)}. Nothing in it can change."
        state, why = blocks.notice(closed, "success"), "Reason for reopening"
    elif left:
        undecided = [f"{formats().count(left, 'case')} undecided, with ", *at_stake(work), "."]
        state, why = blocks.notice(undecided, "warning"), "Reason for closing with cases undecided"
    elif work.cases.empty:
        state, why = blocks.notice("No check has raised a case yet."), "Reason (optional)"
    else:
        state, why = blocks.notice("Every case is decided.", "success"), "Reason (optional)"
    deadline = controls.row(
        controls.text("Deadline", "period-deadline", str(plan.deadline or ""), type="date"),
        controls.button("Set", "period-set-deadline"),
    )
    verb = "Reopen" if plan.closed_at else "Close"
    ready = not (plan.closed_at or left or work.cases.empty)
    return blocks.panel(
        "Release",
        state,
        None if plan.closed_at else deadline,
        controls.text(why, "period-why"),
        controls.button(f"{verb} {month_name(period)}", "period-toggle", primary=ready, value=verb),
        downloads,
    )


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
    reload_page(f"The deadline is {day(deadline)}." if deadline else "The period has no deadline.")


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
        (closing.close_period if verb == "Close" else closing.reopen_period)(
            workspace(), actor(), period, why or ""
        )
        reload_page(f"{month_name(period)} is {'closed' if verb == 'Close' else 'open again'}.")
