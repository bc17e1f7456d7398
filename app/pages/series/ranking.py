"""A run's ranked list, the chosen series beside it, and the convergence chart."""

import math
from typing import Any

import numpy as np
import pandas as pd
from dash import Input, Output, State, ctx, dcc, html, no_update

from app.charts.factory import graph
from app.charts.series import convergence_chart
from app.components import blocks, controls
from app.components.grid import grid, number_column, text_column
from app.pages.series import words
from app.pages.series.detail import detail
from app.web.callbacks import callback, remember
from app.web.context import View, actor, formats, workspace
from core.errors import InputError
from core.store.models import Run
from core.workflow.access import Permission
from core.workflow.datasets import list_datasets
from core.workflow.series import results, tables
from core.workflow.series.evidence import evidence_for
from core.workflow.series.runs import check_of, labels_of, strata_of

PAGE_SIZE = 100
_REST = {"all": "All series", "unchecked": "Unchecked"}
_ORDERS = {"rank": "By score", "werror_rank": "By Werror"}
_LARGEST = 1e15  # JSON has no infinity


def panes(run: Run, view: View) -> list[Any]:
    ranked, query = check_of(run).method == "impact", view.query
    views = (words.LISTINGS if ranked else {"flagged": "Flagged"}) | _REST
    show = query.get("show", check_of(run).listing)
    order = controls.select("Order", "series-order", _ORDERS, query.get("order"), hide_label=True)
    filters = controls.row(
        controls.select("Show", "series-show", views, show, hide_label=True),
        html.Div(order, hidden=not ranked),
        controls.text(
            "Search",
            "series-search",
            query.get("search", ""),
            hide_label=True,
            debounce=300,
            type="search",
            placeholder="Search codes and names",
            width=200,
        ),
    )
    rows = grid(
        "series-list",
        _columns(run),
        height="max(300px, 100vh - 345px)",
        select="singleRow",
        empty="No series here. Choose All series, or search for something else.",
        getRowId="params.data.id",
    )
    pager = [
        html.Span(id="series-count", className="muted", role="status", style={"flex": 1}),
        controls.button("‹ Previous", "series-back", title="Previous page"),
        controls.button("Next ›", "series-on", title="Next page"),
    ]
    chosen = html.Section(id="series-detail", className="panel stack")
    return [
        dcc.Store(id="series-run-id", data=run.id),
        dcc.Store(id="series-wanted", data=query.get("series")),
        dcc.Store(id="series-page", data=0),
        dcc.Store(id="series-row"),
        blocks.columns(
            blocks.panel(None, filters, blocks.loading(rows), controls.row(*pager)),
            blocks.loading(chosen),
        ),
        _convergence_panel(run, query.get("final")) if ranked else None,
    ]


def _columns(run: Run) -> list[dict[str, Any]]:
    method, decimals = check_of(run).method, 0 if strata_of(run) else 2
    fixed = {"sortable": False, "flex": 0}  # a page is only part of the list

    def figure(field: str, header: str, places: int, width: int) -> dict[str, Any]:
        tip = words.MEANINGS.get(header)
        column = number_column(field, header, places, width=width, minWidth=40, headerTooltip=tip)
        plain = column["valueFormatter"]["function"]
        infinite = (
            f"params.value >= {_LARGEST} ? '∞' : params.value <= -{_LARGEST} ? '−∞' : {plain}"
        )
        return column | fixed | ({"valueFormatter": {"function": infinite}} if tip else {})

    columns = [figure("rank", "Rank", 0, 60), text_column("label", "Series", sortable=False)]
    if method == "impact":
        columns += [figure("score", "Score", 2, 75), figure("werror", "Werror", 2, 75)]
    else:
        columns += [figure("observed", "New value", decimals, 110)]
        columns += [figure("forecast", "Forecast", decimals, 105)]
    columns.append(figure("t", "t", 1, 68))
    verdict = text_column("verdict", "Verdict", width=92, **fixed)
    return columns if method == "forecast" else [*columns, verdict]


@callback(
    Permission.ANALYSE,
    Output("series-list", "rowData"),
    Output("series-list", "selectedRows"),
    Output("series-count", "children"),
    Output("series-page", "data"),
    Output("series-back", "disabled"),
    Output("series-on", "disabled"),
    Output("series-row", "data"),
    Input("series-show", "value"),
    Input("series-order", "value"),
    Input("series-search", "value"),
    Input("series-back", "n_clicks"),
    Input("series-on", "n_clicks"),
    State("series-page", "data"),
    State("series-run-id", "data"),
    State("series-wanted", "data"),
)
def show_list(
    show: str,
    order: str,
    search: str | None,
    _back: int,
    _on: int,
    page: int,
    number: int,
    wanted: str | None,
) -> Any:
    run = results.run_numbered(workspace(), number)
    whole = results.standing(workspace(), actor(), run).table
    table = results.shown(workspace(), whole, check_of(run), show, search or "", order)
    step = {"series-back": -1, "series-on": 1}.get(ctx.triggered_id)
    page, row = page + step if step else 0, None
    if ctx.triggered_id:
        remember(show=show, search=search, order=order if order != "rank" else None)
    elif len(named := whole.index[whole["key"] == wanted]):
        row = int(named[0])
        page = int(np.argmax(table.index == row)) // PAGE_SIZE if len(table) else 0
    first = max(page, 0) * PAGE_SIZE
    rows = _rows(table.iloc[first : first + PAGE_SIZE], order if order in table else "rank")
    row = int(rows[0]["id"]) if row is None and rows else row
    write = formats()
    count = write.count(len(table), "series", "series")
    if len(table) > PAGE_SIZE:
        count = f"{write.number(first + 1)}–{write.number(first + len(rows))} of {count}"
    selected = {"ids": [own["id"] for own in rows if own["id"] == str(row)]}
    return rows, selected, count, page, first == 0, first + PAGE_SIZE >= len(table), row


def _rows(table: pd.DataFrame, rank: str) -> list[dict[str, Any]]:
    figures = table[["observed", "forecast", "t"]].assign(
        rank=table[rank].astype(float),
        **{name: 100 * table[name] for name in ("score", "werror") if name in table},
    )
    figures = figures.replace({np.inf: _LARGEST, -np.inf: -_LARGEST})
    rows = figures.astype(object).where(figures.notna(), None)
    return rows.assign(
        id=table.index.astype("str"),
        label=list(labels_of(workspace(), table)),
        verdict=[verdict.capitalize() for verdict in table["verdict"]],
    ).to_dict("records")


@callback(
    Permission.ANALYSE,
    Output("series-row", "data", allow_duplicate=True),
    Input("series-list", "selectedRows"),
    State("series-row", "data"),
    prevent_initial_call=True,
)
def choose_series(selected: Any, row: int | None) -> Any:
    chosen = int(selected[0]["id"]) if selected and isinstance(selected, list) else row
    return no_update if chosen == row else chosen


@callback(
    Permission.ANALYSE,
    Output("series-detail", "children"),
    Input("series-row", "data"),
    State("series-run-id", "data"),
)
def show_series(row: int | None, number: int) -> Any:
    if row is None:
        return blocks.empty("No series to show", "Choose All series to see those not flagged.")
    evidence = evidence_for(workspace(), actor(), results.run_numbered(workspace(), number), row)
    remember(series=evidence.findings["key"])
    return detail(evidence)


def _convergence_panel(run: Run, final: str | None) -> Any:
    others = {
        str(table.id): f"{table.name} (table {table.id})"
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
    check, strata, now = check_of(run), strata_of(run), results.standing(workspace(), actor(), run)
    remember(final=final)
    try:
        curves = results.convergence_of(
            check,
            now,
            results.before_editing(workspace(), run.period, strata, check, now) if strata else None,
            tables.load_table(workspace(), int(final)) if final else None,
        )
    except InputError as error:
        return blocks.notice(str(error), "error")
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
    label = "The aggregate's growth rate as its components are corrected one by one"
    chart = graph("series-curves", label, convergence_chart(curves), height=260, tools=True)
    return blocks.stack(html.P(text, className="muted"), chart)
