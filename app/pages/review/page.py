"""The page's fixed layout. A new case only changes its contents, which keeps the next one quick."""

from typing import Any

from dash import Input, Output, State, dcc, html

from app.charts.factory import sketch
from app.components import blocks, controls
from app.pages.review import forms, queue
from app.pages.review.keys import key_button
from app.web.callbacks import in_browser
from app.web.context import Page, View, actor, address, formats, local_address, workspace
from app.words.formats import month
from app.words.language import capitalised, later, say
from core.workflow.checks.prices.second_opinion import warm_up
from core.workflow.checks.prices.status import run_status
from core.workflow.office.access import Permission


def layout(view: View) -> Any:
    if view.period is None:
        advice = _advice(say("Import a month of trade first."), None)
        return blocks.empty(say("There is nothing to review yet"), *advice)
    status = run_status(workspace(), view.period)
    if status.run:
        warm_up(workspace(), view.period)
    warning = None
    if status.has_records and (status.run is None or status.stale):
        told = say("{month} has not been scored.", month=month(view.period))
        if status.run:
            told = say("{month} has new deliveries since it was scored.", month=month(view.period))
        text, *action = _advice(capitalised(told), view.period)
        warning = blocks.notice([text, " ", *action], "warning")
    wanted = {name: view.query[name] for name in ("case", "record", "check") if name in view.query}
    wanted |= {"back": local_address(view.query.get("back"), ""), "who": actor().name}
    wanted["decimal"] = formats().office.decimal_mark
    parts = [_of_a_record(), *_lists(), html.Div(id="review-main")]
    columns = [
        html.Div(parts, className="evidence", tabIndex=0),
        html.Aside(id="review-side", className="stack", tabIndex=0),
    ]
    head = html.Div(id="review-head", **{"aria-live": "polite"})
    body = html.Div(columns, className="case-body")
    pane = html.Section([warning, head, body, *forms.panes()], id="review-pane", className="case")
    return html.Div(
        [dcc.Store(id="review-open", data=wanted), queue.pane(view), pane], className="review"
    )


def _of_a_record() -> html.Div:
    labels = {
        "history": say("The price history, with the acceptance interval and this record"),
        "lots": say("Price by size of lot"),
        "domain": say("The commodity's prices by trader or country"),
        "scatter": say("Suspicion against potential error, with this record"),
    }
    charts = [sketch(f"review-{name}", label) for name, label in labels.items()]
    heading = [html.H3(say("Comparable records")), key_button("comparables", "V", say("View all"))]
    comparables = html.Div(
        [html.Div(heading, className="panel-head"), html.Div(id="review-comparables")],
        className="comparables",
    )
    return html.Div([*charts[:2], comparables, *charts[2:]], id="review-charts", hidden=True)


def _lists() -> list[html.Div]:
    """Each takes the place of the charts while it is open."""

    def view(name: str, *content: Any) -> html.Div:
        heading = [html.H3(id=f"review-{name}-title"), key_button("unlist", "Esc", say("Close"))]
        rows = html.Div(id=f"review-{name}-rows", className="rows", tabIndex=0)
        parts = [html.Div(heading, className="panel-head"), *content, rows]
        return html.Div(parts, id=f"review-{name}", className="listing", hidden=True)

    return [view("all"), view("group", sketch("review-group-chart", say("Price by size of lot")))]


def _advice(text: str, period: str | None) -> list[Any]:
    if actor().may(Permission.MANAGE_DATA):
        href = address("/data", period=period)
        return [text, controls.link_button(say("Go to the data page"), href, primary=not period)]
    return [f"{text} {say('A methodologist or a supervisor can see to it.')}"]


in_browser(
    "review.start",
    Output("review-open", "modified_timestamp"),
    Input("review-open", "data"),
    State("review-filters", "data"),
)

PAGE = Page("/review", later("Review"), Permission.REVIEW, layout)
