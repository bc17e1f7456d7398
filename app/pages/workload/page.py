"""The page's layout and its headline figures."""

from datetime import date
from typing import Any

from dash import Input, Output, State, dcc, html

from app.components import blocks, controls
from app.formats import day
from app.pages.workload import assigning, progress, release, trail
from app.pages.workload.links import cases_address
from app.web.callbacks import callback, remember
from app.web.context import Page, View, actor, address, formats, workspace
from core.months import month_name
from core.workflow.access import Permission
from core.workflow.contacts import contact_log
from core.workflow.workload import Workload, workload_of

_TABS = {
    "progress": ("Progress", progress.content),
    "assign": ("Assign", assigning.content),
    "queries": ("Queries", trail.queries),
    "release": ("Error left and release", release.content),
    "trail": ("Audit trail", trail.content),
}


def layout(view: View) -> Any:
    if view.period is None:
        to_data = controls.link_button("Go to the data page", "/data", primary=True)
        return blocks.empty(
            "There is no work to supervise yet", "Import a month and score it.", to_data
        )
    work = workload_of(workspace(), actor(), view.period)
    return blocks.page(
        f"Workload, {month_name(view.period)}",
        dcc.Store(id="workload-period", data=view.period),
        dcc.Store(id="workload-query", data=dict(view.query)),
        headline(work),
        blocks.tabs(
            "workload-tabs",
            {key: title for key, (title, _) in _TABS.items()},
            view.query.get("tab"),
        ),
        blocks.loading(html.Div(id="workload-tab")),
        actions=controls.link_button(
            "Accounts and settings", address("/office", period=view.period)
        ),
    )


def headline(work: Workload) -> Any:
    write, period, decided = formats(), work.plan.period, work.decided
    overdue = sum(late for _, late in contact_log(workspace(), actor(), period))
    here = {"path": "/workload", "period": period}
    return blocks.stats(
        blocks.stat(
            "Undecided",
            write.number(len(work.undecided)),
            f"{write.money(work.at_stake, compact=True)} at stake",
            cases_address(period, "undecided"),
        ),
        blocks.stat(
            "Decided",
            write.number(len(decided)),
            f"{write.number(work.daily_rate(date.today()))} a working day",
            cases_address(period, "decided"),
        ),
        blocks.stat(*_finish(work), address(**here, tab="release")),
        blocks.stat(
            "Hit rate",
            write.percent(decided["hit"].mean(), 0),
            "of the decided",
            cases_address(period, "errors"),
        ),
        blocks.stat(
            "Error removed",
            write.money(work.cases["error_size"].sum(), compact=True),
            "in value and mass",
            cases_address(period, "errors"),
        ),
        blocks.stat(
            "Time a case",
            f"{write.number(decided['seconds'].median())} s",
            "the median",
            cases_address(period, "decided"),
        ),
        blocks.stat(
            "Overdue queries",
            write.number(overdue),
            "past their follow-up date",
            address(**here, tab="queries"),
        ),
    )


def _finish(work: Workload) -> tuple[str, str, Any]:
    plan, finish = work.plan, work.projected_finish(date.today())
    if plan.closed_at:
        return "Closed", day(plan.closed_at), f"by {plan.closed_by}"
    note: Any = f"deadline {day(plan.deadline)}" if plan.deadline else "no deadline is set"
    if plan.deadline and len(work.undecided) and (finish or date.today()) > plan.deadline:
        note = blocks.badge(f"Late for {day(plan.deadline)}", "error")
    unknown = "Done" if len(work.cases) and work.undecided.empty else "Not known"
    return "Projected finish", day(finish) if finish else unknown, note


@callback(
    Permission.SUPERVISE,
    Output("workload-tab", "children"),
    Input("workload-tabs", "active_tab"),
    State("workload-period", "data"),
    State("workload-query", "data"),
)
def show_tab(tab: str, period: str, query: dict) -> Any:
    remember(tab=tab)
    return _TABS[tab][1](View(period, query))


PAGE = Page("/workload", "Workload", Permission.SUPERVISE, layout)
