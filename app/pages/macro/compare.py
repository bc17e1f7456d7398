"""The tab that compares the edits at equal workload."""

from typing import Any

from dash import Output, html, no_update

from app.charts import macro as charts
from app.charts.factory import graph
from app.components import blocks
from app.pages.macro.state import (
    BASIS,
    SETTINGS,
    TAB,
    edit_of,
    term,
)
from app.web.callbacks import callback
from app.words import macro as words
from core.workflow.checks.macro import other_edits
from core.workflow.office.access import Permission


def pane() -> list[Any]:
    return [blocks.loading(html.Div(id="macro-compare", className="stack"))]


@callback(Permission.ANALYSE, Output("macro-compare", "children"), TAB, SETTINGS, BASIS)
def show_comparison(tab: str, settings: dict, basis: dict) -> Any:
    if tab != "compare":
        return no_update
    edit = edit_of(basis, settings)
    if not edit.table["selected"].any():
        return blocks.empty("Nothing is selected", "Lower a cut-off, or choose another category.")
    comparison = other_edits.compare(edit.estimates, edit.table, measure=edit.settings.measure)
    summary, judged = comparison.summary, bool(comparison.pseudo_bias)
    column, title = (
        ("bias_total", "Mean bias left in the totals, %")
        if judged
        else ("in_common", "Also in the hierarchical selection")
    )
    chart = charts.bars(
        {words.edit_name(comparison, n): v for n, v in summary[column].items()}, title
    )
    lead = [
        "Each ",
        term("HB variant", "edit"),
        " is tuned to select as many estimates as the hierarchical edit. ",
    ]
    headers, rows = words.comparison_table(comparison)
    headers = [term(h) if h in ("Alpha", "Really wrong") else h for h in headers]
    about = (
        ["Bias is the mean size of the relative "]
        if judged
        else ["A table with final values also gives the "]
    )
    return [
        blocks.muted([*lead, *about, term("pseudo-bias"), "."]),
        blocks.table(headers, rows),
        blocks.columns(
            graph("macro-compare-chart", "The edits at equal workload", chart, height=320),
            blocks.stack(
                html.H3("Selections in common"), blocks.table(*words.overlap_table(comparison))
            ),
        ),
    ]
