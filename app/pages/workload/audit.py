"""The audit sample: drawing it, and the error left that it shows."""

from typing import Any

import pandas as pd
from dash import Input, State, html

from app.components import blocks, controls
from app.pages.workload.links import cases_address
from app.web.callbacks import callback, reload_page
from app.web.context import View, actor, address, formats, workspace
from app.words import error_left
from app.words.formats import MISSING
from core.cases import SAMPLE
from core.workflow.checks.prices.status import run_status
from core.workflow.office.access import Permission
from core.workflow.office.periods import is_closed
from core.workflow.release import audit_sample
from core.workflow.release.error_left import ErrorLeft, error_left_of


def content(view: View) -> Any:
    period = str(view.period)
    left, closed = error_left_of(workspace(), actor(), period), is_closed(workspace(), period)
    if left is None and (closed or not run_status(workspace(), period).has_records):
        unknown = "So the error in the unselected records, if the period has any, is unknown."
        return blocks.empty("No audit sample was drawn", unknown)
    if left is None:
        return blocks.panel(["Draw the ", blocks.term("audit sample")], *_drawing(period, False))
    top_up = None if closed else blocks.panel("Top up the sample", *_drawing(period, True))
    return blocks.stack(_findings(period, left), top_up)


def _findings(period: str, left: ErrorLeft) -> Any:
    write, title = formats(), ["Error left, from the ", blocks.term("audit sample")]
    totals = [
        [error_left.measure(str(name), write), *_figures(row)]
        for name, row in left.estimate.total.iterrows()
    ]
    chapters = [
        [
            html.A(chapter, href=cases_address(period, "all", reason=SAMPLE, chapter=chapter)),
            error_left.measure(name, write),
            *_figures(row),
        ]
        for chapter, name, row in error_left.told_chapters(left)
    ]
    level, untold = left.estimate.level, error_left.untold_chapters(left)
    return blocks.panel(
        title,
        blocks.notice(*error_left.verdict(left, write)),
        _table(["Measure"], totals, level),
        html.H3("By chapter"),
        _table(["Chapter", "Measure"], chapters, level) if chapters else None,
        blocks.muted(untold) if untold else None,
        actions=controls.link_button(
            "Open the sample", cases_address(period, "all", reason=SAMPLE)
        ),
    )


def _drawing(period: str, top_up: bool) -> list[Any]:
    lead = html.P(
        "A top-up reaches records that came late, or narrows the limits. The limits allow for a "
        "top-up made with results in view, so a small one can widen them."
        if top_up
        else "Nothing is known yet of the records that were not selected. Draw a sample of them, "
        "weighted towards the risky ones; clerks meet it in their queue without its scores."
    )
    status, write = run_status(workspace(), period), formats()
    if status.run is None or status.stale:
        first = controls.link_button("Score the month first", address("/data", period=period))
        return [lead, controls.row(first)]
    advice = audit_sample.advise(workspace(), actor(), period)
    headers, rows = error_left.precision_table(advice, write)
    size = controls.number(headers[0], "sample-size", advice.suggested or None, min=1, step=1)
    draw = controls.button(
        "Top up" if top_up else "Draw the sample",
        "sample-draw",
        primary=bool(advice.suggested),
        value=str(advice.sampled),
    )
    choice = blocks.stack(
        lead,
        html.Strong(error_left.suggestion(advice, write)),
        controls.row(size, draw),
        blocks.muted(error_left.precision_note(advice, write)),
    )
    return [blocks.columns(choice, blocks.table(headers, rows, text_columns=0))]


def _table(labels: list[str], rows: list[list[Any]], level: float) -> Any:
    def term(word: str, name: str | None = None) -> Any:
        return blocks.term(word, error_left.MEANINGS[name or word])

    limits = term(f"{level:.0%} limits", "Limits")
    figures = [term("Errors"), term("Absolute error"), limits, term("Net error"), limits]
    headers = [*labels, "Sampled", "Decided", *figures, "Basis"]
    return blocks.scrolling(blocks.table(headers, rows, text_columns=len(labels)))


def _figures(row: pd.Series) -> list[Any]:
    write, told = formats(), error_left.told_figures(row)

    def limits(name: str) -> str:
        lower, upper = told[f"{name}_lower"], told[f"{name}_upper"]
        unknown = lower is None or upper is None
        return MISSING if unknown else f"{write.number(lower)} to {write.number(upper)}"

    return [
        *(told[name] for name in ("sampled", "decided", "errors")),
        *(
            cell
            for name in ("absolute", "net")
            for cell in (write.number(told[name]), limits(name))
        ),
        blocks.term(error_left.BASES[row["verdict"]], row["cause"]),
    ]


@callback(
    Permission.SUPERVISE,
    Input("sample-draw", "n_clicks"),
    State("sample-size", "value"),
    State("sample-draw", "value"),
    State("workload-period", "data"),
    prevent_initial_call=True,
)
def draw_sample(clicks: int | None, size: int | None, held: str, period: str) -> None:
    if clicks:
        drawn = audit_sample.draw_audit_sample(
            workspace(), actor(), period, int(size or 0), top_up=True, held=int(held)
        )
        reload_page(f"{formats().count(drawn, 'sampled record')} joined the queue, unassigned.")
