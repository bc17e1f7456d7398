"""How soon the total's growth rate settles, as its series are reviewed in each order."""

import math
from typing import Any

from dash import Input, Output, State, html

from app.charts.factory import graph
from app.charts.series import convergence_chart
from app.components import blocks, controls
from app.pages.series import words
from app.pages.series.choice import table_name
from app.web.callbacks import callback, remember
from app.web.context import actor, formats, worded, workspace
from core.errors import InputError
from core.store.models import Run
from core.workflow.checks.series import results, tables
from core.workflow.checks.series.runs import check_of
from core.workflow.checks.series.strata import strata_of
from core.workflow.intake.datasets import list_datasets
from core.workflow.office.access import Permission


def panel(run: Run, final: str | None) -> Any:
    others = {
        str(table.id): table_name(table)
        for table in list_datasets(workspace(), actor(), tables.PURPOSE)
        if table.id != run.inputs.get("dataset")
    }
    finals = controls.select("Final values", "series-final", {"": "Not known yet"} | others, final)
    return blocks.panel(
        "How soon the growth rate settles",
        blocks.loading(html.Div(id="series-convergence")),
        actions=html.Div(finals, hidden=strata_of(run) is not None),
    )


@callback(
    Permission.ANALYSE,
    Output("series-convergence", "children"),
    Input("series-final", "value"),
    State("series-run-id", "data"),
)
def show_convergence(final: str | None, number: int) -> Any:
    run = results.run_numbered(workspace(), number)
    check, strata, now = check_of(run), strata_of(run), results.judge_now(workspace(), actor(), run)
    remember(final=final)
    try:
        curves = results.convergence_of(
            check,
            now,
            results.before_editing(workspace(), run.period, strata, check, now) if strata else None,
            tables.load_table(workspace(), int(final)) if final else None,
        )
    except InputError as error:
        return blocks.notice(worded(error.message), "error")
    if "revision" in curves.growth:
        what = (
            "The month as declared is ranked, and the corrections so far stand for the true "
            "revisions, so judge the ranking once the review is done. "
        )
        figures = {
            order: formats().number(curves.spearman.get(order, math.nan), 2)
            for order in ("score", "t")
        }
        text = [
            what if strata else "",
            words.term("Spearman's correlation"),
            f" with the revisions is {figures['score']} for the score and {figures['t']} for |t|.",
        ]
    else:
        remedy = "until a record is corrected" if strata else "until you choose a table of them"
        text = [f"Forecasts stand in for the final values {remedy}."]
    label = "The total's growth rate as its series are corrected one by one"
    chart = graph("series-curves", label, convergence_chart(curves), height=260, tools=True)
    return blocks.stack(html.P(text, className="muted"), chart)
