"""The page's layout: the form, what the last run found, and its list."""

from typing import Any

from dash import Input, State, dcc, html

from app.components import blocks, controls
from app.formats import moment
from app.pages.series import ranking
from app.pages.series.choice import Choice, choice_of, form, upload_panel
from app.pages.series.detail import series_panel, stale_notice
from app.web.callbacks import callback, reload_page
from app.web.context import Page, View, actor, address, formats, site, workspace
from core.cases import Kind
from core.files.writer import FORMATS
from core.months import month_name
from core.store.models import Run
from core.workflow.access import Permission
from core.workflow.series.follow import recheck_run
from core.workflow.series.results import standing
from core.workflow.series.runs import check_of, summary_of


def layout(view: View) -> Any:
    choice = choice_of(view)
    if not choice.data:
        lead = "Import months of trade on the data page, or bring a table of your own."
        return blocks.page("Series", upload_panel(opened=True), lead=lead)
    query = {
        "period": view.period,
        "check": choice.method,
        "data": choice.data,
        "flow": choice.flow,
    }
    notices = choice.dataset.details["notices"] if choice.dataset else []
    return html.Div(
        [
            html.H1("Series", className="visually-hidden"),
            dcc.Store(id="series-choice", data=query),
            form(choice),
            blocks.notice("\n".join(notices)) if notices else None,
            *(_result(choice.run, view) if choice.run else _not_run(choice)),
            upload_panel(opened=False),
        ],
        className="page stack",
    )


def _not_run(choice: Choice) -> list[Any]:
    advice = (
        "Run the check to compare each series' new value with its forecast. "
        "Flagged series join the review queue."
    )
    title = f"{month_name(str(choice.period))} has not been checked in this way"
    # The demo's worked results are made just after it starts.
    watch = dcc.Interval(id="series-awaited", interval=1500, max_intervals=80)
    return [blocks.empty(title, advice), watch if site().demo and not choice.dataset else None]


@callback(
    Permission.ANALYSE,
    Input("series-awaited", "n_intervals"),
    State("series-choice", "data"),
    prevent_initial_call=True,
)
def show_when_run(_: int, query: dict[str, str]) -> None:
    if choice_of(View(query["period"], query)).run:
        reload_page()


def _result(run: Run, view: View) -> list[Any]:
    recheck_run(workspace(), actor(), run)
    now, check, write = standing(workspace(), actor(), run), check_of(run), formats()
    summary = summary_of(now.table)
    causes = ". ".join(f"{cause}: {write.number(n)}" for cause, n in summary["causes"].items())
    unchecked = f"{write.number(summary['unchecked'])} unchecked"
    parts = [
        html.Strong(
            f"{month_name(run.period)}: {write.number(summary['selected'])} of "
            f"{write.count(summary['series'], 'series', 'series')} flagged",
            id="series-summary",
        ),
        " · ",
        blocks.term(unchecked, f"{causes}.") if causes else "none unchecked",
    ]
    if check.budget is not None:
        parts.append(f" · threshold {write.significant(check.threshold, 4)}")
    if now.aggregate:
        growth = write.percent(now.aggregate[1] / now.aggregate[0] - 1, 2)
        parts.append(f" · the aggregate's growth is {growth}")
    parts.append(html.Span(f" · run {moment(run.at)}, {run.who}", className="muted"))
    files = {name: name.upper() if name != "parquet" else "Parquet" for name in FORMATS}
    files |= {"out": "list.out"} if check.method == "terror" and "name" in run.inputs else {}
    links = [
        html.A(label, href=f"/_download/series-{run.id}.{extension}", download="")
        for extension, label in files.items()
    ]
    queue = address("/review", period=run.period, source=run.source)
    links += [html.A("Review the cases", href=queue)] if summary["selected"] else []
    return [
        html.Div([html.P(parts), controls.row(*links)], className="panel-head"),
        *stale_notice(run),
        *ranking.panes(run, view),
    ]


PAGE = Page("/series", "Series", Permission.ANALYSE, layout, {Kind.SERIES: series_panel})
