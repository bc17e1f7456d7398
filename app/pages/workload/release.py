"""Closing a period: what stands in the way, the signature, and what is released with it."""

from datetime import date
from typing import Any

from dash import Input, Output, State, dcc, html

from app.components import blocks, controls
from app.pages.workload import look as look_panels
from app.pages.workload.links import cases_address
from app.reports import quality
from app.web.callbacks import callback, reload_page
from app.web.context import View, actor, address, formats, workspace
from app.words.formats import day
from app.words.obstacles import obstacle_sentence, surprise_sentence
from core.errors import InputError
from core.months import month_name
from core.store.models import PeriodPlan, Release
from core.workflow.checks.interface import Obstacle
from core.workflow.office import periods
from core.workflow.office.access import Permission
from core.workflow.release import closing
from core.workflow.release.look import Look, look_before_signing
from core.workflow.release.obstacles import AWAITING_APPROVAL, UNDECIDED, obstacles_of
from core.workflow.release.releases import release_meant

_PERIOD = State("workload-period", "data")
_WIDTHS = "minmax(0, 1fr) minmax(320px, 22%)"


def content(view: View) -> Any:
    period, write = str(view.period), formats()
    plan = periods.plan_of(workspace(), period)
    if plan.closed_at:
        return _closed(plan, release_meant(workspace(), actor(), period, None))
    has_records = period in periods.months_of(workspace())
    look = look_before_signing(workspace(), actor(), period) if has_records else None
    obstacles = obstacles_of(workspace(), period)
    surprises = [surprise_sentence(row, write) for row in look.surprises] if look else []
    listed = _listed(period, obstacles, surprises, "stands")
    shown = closing.concerns(obstacles, look.surprises if look else [])
    clear = not shown
    signature = blocks.panel(
        "Close and release",
        dcc.Store(id="period-shown", data=shown),
        controls.text("Reason (optional)" if clear else "Reason for closing even so", "period-why"),
        controls.button(f"Close {month_name(period)}", "period-close", primary=clear),
        controls.row(
            controls.text("Deadline", "period-deadline", str(plan.deadline or ""), type="date"),
            controls.button("Set", "period-set-deadline"),
        ),
        _downloads(period, None, bool(look.estimates)) if look else None,
    )
    return _laid_out(period, listed, look, signature, is_open=True)


def _closed(plan: PeriodPlan, release: Release | None) -> Any:
    period, write = plan.period, formats()
    told = f"Closed by {plan.closed_by} on {day(plan.closed_at or date.today())}."
    signature = blocks.panel(
        f"Release {release.number}" if release else "Closed",
        blocks.notice(f"{told} Nothing in it can change.", "success"),
        release and release.why and blocks.muted(f"The reason given: {release.why}"),
        release and _downloads(period, release.number, "estimates" in release.report),
        controls.text("Reason for reopening", "period-why"),
        controls.button(f"Reopen {month_name(period)}", "period-reopen"),
    )
    if release is None:
        return blocks.columns(signature, widths="360px")
    look = Look(**release.report["look"])
    obstacles = [Obstacle(**obstacle) for obstacle in release.report["obstacles"]]
    surprises = [surprise_sentence(row, write) for row in look.surprises]
    listed = _listed(period, obstacles, surprises, "stood")
    return _laid_out(period, listed, look, signature, is_open=False)


def _laid_out(period: str, listed: Any, look: Look | None, signature: Any, is_open: bool) -> Any:
    first = blocks.stack(listed, look and look_panels.totals(period, look))
    rest = look_panels.details(look, is_open) if look else []
    return blocks.stack(blocks.columns(first, signature, widths=_WIDTHS), *rest)


def _listed(period: str, obstacles: list[Obstacle], surprises: list[str], verb: str) -> Any:
    def item(obstacle: Obstacle) -> Any:
        label, href = _remedy(period, obstacle)
        remedy = [" ", html.A(label, href=href)] if verb == "stands" else []
        return blocks.notice([obstacle_sentence(obstacle, formats()), *remedy], "warning")

    items = [*map(item, obstacles), *(blocks.notice(told, "warning") for told in surprises)]
    clear = blocks.notice(f"Nothing {verb} in the way of the release.", "success")
    return html.Div(items or clear, id="release-obstacles", className="stack tight")


def _remedy(period: str, obstacle: Obstacle) -> tuple[str, str]:
    if obstacle.cause == AWAITING_APPROVAL:
        return "Open them", cases_address(period, AWAITING_APPROVAL)
    if obstacle.cause in ("never_scored", "delivered_since_scoring", "not_run", "stale"):
        return "Run the checks", address("/", period=period)
    if obstacle.cause == "rules_unapplied":
        return "Open the rules", address("/rules", period=period)
    if obstacle.source:
        return "Open the cases", cases_address(period, "all", source=obstacle.source)
    return "Open the cases", cases_address(period, UNDECIDED)


def _downloads(period: str, release: int | None, has_estimates: bool) -> Any:
    which: dict[str, Any] = {"period": period, "release": release}
    return blocks.downloads(
        controls.downloads("Quality report", "report", quality.FORMATS, **which),
        controls.downloads("Edited data", "data", **which),
        controls.downloads("Data with flags", "data", flags=1, **which),
        controls.downloads("Estimates", "estimates", **which) if has_estimates else None,
        release and controls.downloads("Manifest", "manifest", ["json"], **which),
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
    Input("period-close", "n_clicks"),
    State("period-why", "value"),
    State("period-shown", "data"),
    _PERIOD,
    running=[(Output("period-close", "disabled"), True, False)],
    prevent_initial_call=True,
)
def close(clicks: int | None, why: str | None, shown: list[str], period: str) -> None:
    if clicks:
        done = closing.close_period(workspace(), actor(), period, why or "", shown=shown)
        number = f", as release {done.release.number}" if done.release else ""
        reload_page(f"{month_name(period)} is closed{number}.")


@callback(
    Permission.SUPERVISE,
    Input("period-reopen", "n_clicks"),
    State("period-why", "value"),
    _PERIOD,
    prevent_initial_call=True,
)
def reopen(clicks: int | None, why: str | None, period: str) -> None:
    if clicks:
        closing.reopen_period(workspace(), actor(), period, why or "")
        reload_page(f"{month_name(period)} is open again.")
