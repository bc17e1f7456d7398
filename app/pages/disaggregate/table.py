"""A whole table's run: the list of series, those that need attention first, and the one in hand."""

from dataclasses import asdict, replace
from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from app.charts.disaggregation import overlay_figure, revisions_figure
from app.charts.factory import graph
from app.components import aggregates, blocks, controls
from app.components.grid import grid, number_column, prose_column, text_column
from app.components.job import job_bar, job_id, job_result
from app.pages.disaggregate.words import MEANINGS, PATH
from app.web.callbacks import callback, reload_page, remember
from app.web.context import View, actor, address, formats, worded, workspace
from core.methods.disaggregation.periods import periods_a_year
from core.methods.disaggregation.robust import BANDS
from core.workflow.disaggregation.stored import band_in
from core.workflow.disaggregation.table_runs import (
    TableRun,
    is_in_force,
    open_table_run,
    save_table,
)
from core.workflow.office.access import Permission
from core.workflow.office.jobs import start_job

_FIGURES = {  # heading, decimals and width
    "revised": ("Largest revision, %", 2, 92),
    "moved": ("Reconciled by, %", 2, 96),
    "mae": ("MAE", 2, 66),
}
_YEARS_DRAWN = 10


def layout(run: TableRun, view: View) -> list[Any]:
    wanted = view.query.get("series", "")
    series = wanted if wanted in run.table.index else run.table.index[0]
    count, write = len(run.table), formats()
    title = f"None of the {count} series needs attention"
    if needing := run.needing_attention:
        title = f"{needing} of {count} series {'needs' if needing == 1 else 'need'} attention"
    details, rules = run.dataset.details, []
    if details["total"]:
        rules.append(f"The components add up to {details['total']} in every period.")
    if windows := [write.count(years, "year", "years") for years in details["windows"]]:
        rules.append(f"The revision window is {' or '.join(windows)}.")
    ruled = blocks.muted(" ".join(rules)) if rules else None
    listed = blocks.panel(title, ruled, _grid(run, series), _saving(run, view))
    in_hand = blocks.panel(
        None,
        html.Div(id="dis-series-about", className="stack"),
        controls.row(
            controls.select("Model for this series", "dis-pick", {}, width=350),
            controls.button("Use it, and run again", "dis-repick"),
            id="dis-picking",
        ),
        job_bar("disaggregation-again", "Running the table again"),
    )
    return [
        dcc.Store(id="dis-comparison", data=run.dataset.id),
        dcc.Store(id="dis-in-hand", data=series),
        *(blocks.notice(worded(text), "warning") for text in details["notices"]),
        blocks.columns(listed, in_hand, widths="minmax(0, 4fr) minmax(0, 3fr)"),
    ]


def _grid(run: TableRun, series: str) -> Any:
    table = run.table
    figures = [name for name in _FIGURES if table[name].notna().any()]
    attention = [worded(run.attention(name)) for name in table.index]
    rows = aggregates.grid_rows(
        table[["model", "description", *figures]].assign(attention=attention).reset_index()
    )
    columns = [
        prose_column("series", "Series", flex=0, width=150),
        text_column("model", "Model", tooltipField="description", flex=0, width=124),
    ]
    for name in figures:
        heading, decimals, width = _FIGURES[name]
        column = number_column(name, heading, decimals, flex=0, width=width, minWidth=width)
        columns.append(aggregates.explained(column, MEANINGS[heading]))
    return grid(
        "dis-list",
        [*columns, prose_column("attention", "Needs attention because", minWidth=180)],
        rows,
        height="max(300px, 100vh - 310px)",
        select="singleRow",
        options=aggregates.TIPS,
        getRowId="params.data.series",
        selectedRows=[row for row in rows if row["series"] == series],
    )


def _saving(run: TableRun, view: View) -> Any:
    number, stem = run.dataset.id, f"disaggregation-table-{run.dataset.id}"
    again = address(PATH, period=view.period, new=1, like=number)
    saved, count = is_in_force(workspace(), actor(), run), len(run.estimated)
    label = f"Save {'all' if count == len(run.table) else 'the other'} {count} series"
    return blocks.stack(
        controls.row(
            html.Div(
                controls.text("Why these estimates", "dis-table-why", width=340), hidden=saved
            ),
            controls.button(label, "dis-table-save", primary=True, hidden=saved),
            blocks.badge("Saved, and in force", "success") if saved else None,
            controls.link_button("Bring new figures", again),
        ),
        controls.row(
            controls.downloads("Estimates", f"{stem}-estimates"),
            controls.downloads("Report", f"{stem}-report", ("html", "txt")),
        ),
    )


@callback(
    Permission.ANALYSE,
    Output("dis-in-hand", "data"),
    Input("dis-list", "selectedRows"),
    prevent_initial_call=True,
)
def follow_list(rows: Any) -> Any:
    return rows[0]["series"] if isinstance(rows, list) and rows else no_update


@callback(
    Permission.ANALYSE,
    Output("dis-series-about", "children"),
    Output("dis-pick", "options"),
    Output("dis-pick", "value"),
    Output("dis-picking", "hidden"),
    Input("dis-in-hand", "data"),
    State("dis-comparison", "data"),
)
def show_series(series: str, number: int) -> Any:
    run = open_table_run(workspace(), actor(), number)
    remember(comparison=number, series=series)
    alone = address(PATH, new=1, like=number, series=series)
    link = html.A("Compare its models in full", href=alone)
    head = html.Div([html.H2(series), link], className="panel-head")
    if series not in run.estimated:
        return [head, blocks.notice(worded(run.attention(series)), "error")], [], None, True
    row, write = run.row(series), formats()
    models = {}
    for label, model in run.models(series).items():
        mae = "" if model["mae"] is None else f"; MAE {write.number(model['mae'], 2)}"
        verdict = "" if model["admissible"] else "; rejected"
        models[label] = f"{label}: {model['description']}{mae}{verdict}"
    about = [head, html.P(f"{row['description']}. {row['remarks']}"), *_charts(run, series)]
    return about, controls.options_of(models), row["model"], False


def _charts(run: TableRun, series: str) -> list[Any]:
    figures = run.figures(series)
    recent = figures.tail(_YEARS_DRAWN * periods_a_year(figures.index))
    paths = {run.row(series)["model"]: recent["estimate"]}
    if revised := "percent" in figures and figures["percent"].notna().any():
        paths["As saved"] = recent["previous"]
    band = band_in(recent, robust=True)
    figure = overlay_figure(paths, [], None, band, series, in_levels=True, robust=True)
    height = f"max(190px, (100vh - 400px) * {0.6 if revised else 1})"
    charts = [
        graph("dis-path", "The estimate, with its robust band", figure, height=height),
        html.Small(BANDS[True], className="muted"),
    ]
    if revised:
        bars = revisions_figure(figures["percent"].dropna())
        height = "max(130px, (100vh - 400px) * 0.36)"
        charts.append(graph("dis-revisions", "Revisions by period", bars, height=height))
    return charts


@callback(
    Permission.ANALYSE,
    Output(job_id("disaggregation-again"), "data"),
    Input("dis-repick", "n_clicks"),
    State("dis-pick", "value"),
    State("dis-in-hand", "data"),
    State("dis-comparison", "data"),
    prevent_initial_call=True,
)
def repick(_: int, model: str, series: str, number: int) -> Any:
    request = open_table_run(workspace(), actor(), number).request
    request = replace(request, picks={**request.picks, series: model})
    return start_job(workspace(), actor(), "disaggregation:compare_models", request=asdict(request))


@callback(
    Permission.ANALYSE, Input(job_result("disaggregation-again"), "data"), prevent_initial_call=True
)
def show_the_new_run(result: dict | None) -> None:
    if result:
        reload_page("", comparison=result["comparison"])


@callback(
    Permission.ANALYSE,
    Input("dis-table-save", "n_clicks"),
    State("dis-comparison", "data"),
    State("dis-table-why", "value"),
    prevent_initial_call=True,
    running=[(Output("dis-table-save", "disabled"), True, False)],
)
def save(_: int, number: int, why: str) -> None:
    count = save_table(workspace(), actor(), number, why)
    reload_page(f"Saved {count} series.", comparison=number)
