"""The page's fixed layout. A new case only changes its contents, which keeps the next one quick."""

from typing import Any

from dash import Input, Output, State, dcc, html

from app.charts.factory import sketch
from app.components import blocks, controls
from app.pages.review import forms, queue
from app.web.callbacks import in_browser
from app.web.context import Page, View, actor, address, local_address, workspace
from core.months import month_name
from core.workflow.checks.prices.evidence import warm_up
from core.workflow.checks.prices.status import run_status
from core.workflow.office.access import Permission


def layout(view: View) -> Any:
    if view.period is None:
        return blocks.empty(
            "There is nothing to review yet", *_advice("Import a month of trade first.", None)
        )
    status = run_status(workspace(), view.period)
    if status.run:
        warm_up(workspace(), view.period)
    warning = None
    if status.has_records and (status.run is None or status.stale):
        state = "has new deliveries since it was scored" if status.run else "has not been scored"
        text, *action = _advice(f"{month_name(view.period)} {state}.", view.period)
        warning = blocks.notice([text, " ", *action], "warning")
    wanted = {name: view.query[name] for name in ("case", "record", "check") if name in view.query}
    wanted["back"] = local_address(view.query.get("back"), "")
    charts = [
        sketch(
            "review-history",
            "The price history, with the acceptance interval and this record",
        ),
        html.H3("Prices by trader", id="review-domain-title"),
        html.H3([blocks.term("Suspicion"), " against ", blocks.term("potential error")]),
        sketch("review-domain", "The commodity's prices by trader or country"),
        sketch("review-scatter", "Suspicion against potential error, with this record"),
    ]
    evidence = html.Div(
        [html.Div(charts, id="review-charts", hidden=True), html.Div(id="review-main")]
    )
    body = html.Div(
        [evidence, html.Aside(id="review-side", className="stack")],
        className="case-body",
        tabIndex=0,
    )
    return html.Div(
        [
            dcc.Store(id="review-open", data=wanted),
            dcc.Store(id="review-asking"),
            queue.pane(view),
            html.Section(
                [
                    warning,
                    html.Div(id="review-head", **{"aria-live": "polite"}),
                    body,
                    *forms.panes(),
                ],
                id="review-pane",
                className="case",
            ),
        ],
        className="review",
    )


def _advice(text: str, period: str | None) -> list[Any]:
    if actor().may(Permission.MANAGE_DATA):
        href = address("/data", period=period)
        return [text, controls.link_button("Go to the data page", href, primary=not period)]
    return [f"{text} A methodologist or a supervisor can see to it."]


in_browser(
    "review.start",
    Output("review-open", "modified_timestamp"),
    Input("review-open", "data"),
    State("review-filters", "data"),
)

PAGE = Page("/review", "Review", Permission.REVIEW, layout)
