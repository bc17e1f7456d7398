"""The macro page: the answer of a hierarchical macro-edit (Farwell 2010), then its controls."""

from dataclasses import asdict
from typing import Any

from dash import ALL, Input, Output, ctx, html

from app.components import blocks, controls
from app.components.job import job_bar, job_result
from app.pages.macro import (
    answer,
    categories,
    compare,
    cutoffs,
    ellipse,
    hb,
    lists,
    queue,
    ratio,
    scatter,
    scores,
    settings,
    state,
    subject,
    upload,
    versions,
)
from app.web.callbacks import callback, reload_page, remember
from app.web.context import Page, View, actor, address, worded, workspace
from app.words.language import later
from core.errors import InputError
from core.store.models import Dataset
from core.workflow.checks.macro.combination import whole_edit
from core.workflow.checks.macro.edit import Edit, run_edit
from core.workflow.checks.macro.estimates import Basis, Estimates
from core.workflow.checks.macro.settings import Settings
from core.workflow.checks.macro.sources import estimates_of, kept_tables
from core.workflow.checks.macro.starting import best_start, kept_start, starting_settings
from core.workflow.checks.macro.trade import for_backtest, records_to_total
from core.workflow.office.access import Permission
from core.workflow.office.jobs import start_job
from core.workflow.office.periods import months_of

_TABS = {
    "tree": "Selected",
    "cutoffs": "Cut-offs",
    "list": "Lists",
    "scatter": "Base against impact",
    "ellipse": "Estimate and standard error",
    "ratio": "Ratio and its parts",
    "hb": "Hidiroglou-Berthelot",
    "compare": "Edits compared",
    "versions": "Versions",
}
_READ_AT_ONCE = 3_000_000  # records; more are totalled by a job


def layout(view: View) -> Any:
    tables, months = kept_tables(workspace(), actor()), months_of(workspace())
    if "upload" in view.query or not (tables or months):
        back = controls.link_button("Back to the results", address("/macro", period=view.period))
        to_data = controls.link_button("Go to the data page", address("/data"))
        lead = "Find the estimates that depart from expectation and move the totals above them."
        lead += "" if tables or months else " Upload a table, or import two months of trade."
        actions = [back if tables or months else to_data]
        return _frame(upload.panel(view.period), actions=actions, lead=lead)
    own = controls.link_button("Upload a table", address("/macro", period=view.period, upload=1))
    basis = _basis(view, tables, months)
    try:
        start = kept_start(workspace(), basis)
        needed = start.basis if start else for_backtest(basis)
        if basis.table is None and records_to_total(workspace(), needed) > _READ_AT_ONCE:
            job = start_job(workspace(), actor(), "macro:total_trade", basis=asdict(needed))
            waiting = job_bar("macro", "Totalling the earlier months", job)
            return _frame(subject.chooser(basis, tables, bool(months)), waiting, actions=[own])
        start = start or best_start(workspace(), basis)
        basis = start.basis
        estimates = estimates_of(workspace(), actor(), basis)
        edit, warning = _first_edit(view, estimates)
    except InputError as error:
        return _frame(
            subject.chooser(basis, tables, bool(months)),
            blocks.empty("These estimates cannot be scored", worded(error.message)),
            actions=[own],
        )
    return _frame(
        *settings.stores(edit),
        subject.chooser(estimates.basis, tables, bool(months), subject.origin_of(start)),
        *(blocks.notice(text, "warning") for text in estimates.cautions),
        warning,
        html.Div(id="macro-by"),
        _tabs(view, edit),
        actions=[*queue.actions(estimates), own],
    )


def _tabs(view: View, edit: Edit) -> html.Section:
    tuning = blocks.columns(
        cutoffs.graphs(edit), categories.categories_panel(edit), widths="1fr 380px"
    )
    panes = {
        "tree": answer.pane(view.query),
        "cutoffs": [tuning, html.Div(id="macro-summary"), scores.options_panel(edit)],
        "list": lists.pane(edit, view.query),
        "scatter": scatter.pane(edit),
        "ellipse": ellipse.pane(edit) if "se" in edit.estimates.measures else None,
        "ratio": ratio.pane(edit) if edit.estimates.is_ratio else None,
        "hb": hb.pane(edit),
        "compare": compare.pane(),
        "versions": versions.pane(edit.estimates),
    }
    titles = {name: title for name, title in _TABS.items() if panes[name]}
    tabs = blocks.tabs("macro-tab", titles, view.query.get("tab"))
    stacks = [
        blocks.stack(
            *content, id={"type": "macro-pane", "name": name}, hidden=name != tabs.active_tab
        )
        for name, content in panes.items()
        if content
    ]
    return html.Section([tabs, *stacks], id="macro-lists", className="panel stack macro-tabs")


def _frame(*content: Any, actions: list[Any], lead: str = "") -> html.Div:
    page = blocks.page("Macro-editing", *content, lead=lead, actions=controls.row(*actions))
    return html.Div(page, className="macro")


def _basis(view: View, tables: list[Dataset], months: list[str]) -> Basis:
    """Without a choice, the picker's month of trade, or else the latest table with that period."""
    query = dict(view.query)
    if "of" not in query and view.period not in months and tables:
        holding = [table for table in tables if view.period in table.details["periods"]]
        query |= {"of": str([*holding, *tables][0].id)} | (
            {"at": str(view.period)} if holding else {}
        )
    return state.basis_in(query, view.period if view.period in months else None)


def _first_edit(view: View, estimates: Estimates) -> tuple[Edit, Any]:
    try:
        start = starting_settings(workspace(), estimates)
        if "settings" in view.query:
            start = state.settings_in(view.query["settings"])
        return whole_edit(estimates, start), None
    except InputError as error:
        told = f"{worded(error.message)}\nThe page starts from suggested cut-offs instead."
        return run_edit(estimates, Settings()), blocks.notice(told, "warning")


@callback(
    Permission.ANALYSE,
    Output({"type": "macro-pane", "name": ALL}, "hidden"),
    state.TAB,
    prevent_initial_call=True,
)
def show_tab(tab: str) -> list[bool]:
    remember(tab=tab)
    return [pane["id"]["name"] != tab for pane in ctx.outputs_list]


@callback(Permission.ANALYSE, Input(job_result("macro"), "data"), prevent_initial_call=True)
def finish_totalling(result: dict | None) -> None:
    if result:
        reload_page()


PAGE = Page("/macro", later("Macro"), Permission.ANALYSE, layout)
