"""What past decisions say about the selection."""

from typing import Any

import pandas as pd
from dash import Input, Output, State, html, no_update

from app.components import blocks, controls
from app.components.job import job_bar, job_id, job_result
from app.pages.tune.draft import Draft
from app.web.callbacks import callback
from app.web.context import actor, formats, workspace
from app.words import wording
from app.words.messages import for_page
from app.words.wording import describe_parameters
from core.months import month_name
from core.workflow.checks.prices.back_tests import hit_rates
from core.workflow.office.access import Permission
from core.workflow.office.jobs import start_job


def content(draft: Draft, _query: dict) -> Any:
    rates = hit_rates(workspace(), actor(), draft.period)
    if rates["band"].empty:
        return blocks.empty(
            "No price case has been decided yet",
            "Hit rates and back-tests appear here once clerks have reviewed some.",
        )
    by = {"band": blocks.term("Priority"), "level": blocks.term("Domain"), "chapter": "Chapter"}
    back_test = blocks.panel(
        "Back-test",
        blocks.muted(
            "Score the last six reviewed months with the setting on trial: "
            f"{for_page(describe_parameters(draft.parameters), formats())}"
        ),
        job_bar("back-test", "Scoring past months"),
        html.Div(id="tune-back-test-result", className="stack"),
        actions=controls.button("Run the back-test", "tune-back-test"),
    )
    tables = [blocks.panel(None, _rates(label, rates[name])) for name, label in by.items()]
    heading = html.H2("Decided price cases of the last twelve months")
    return blocks.stack(back_test, heading, blocks.columns(*tables))


def _rates(label: Any, table: pd.DataFrame) -> Any:
    write = formats()
    rows = [
        [
            wording.LEVELS.get(name, name),
            write.number(reviews),
            write.percent(errors / reviews, 0),
            write.money(removed, compact=True),
        ]
        for name, reviews, errors, removed in table.itertuples()
    ]
    headers = [label, "Reviews", blocks.term("Hit rate"), blocks.term("Error removed")]
    return blocks.scrolling(blocks.table(headers, rows, text_columns=1))


@callback(
    Permission.ANALYSE,
    Output(job_id("back-test"), "data"),
    Input("tune-back-test", "n_clicks"),
    State("tune-draft", "data"),
    prevent_initial_call=True,
)
def start_back_test(clicks: int | None, stored: dict) -> Any:
    if not clicks:
        return no_update
    return start_job(
        workspace(),
        actor(),
        "prices:back_test",
        period=stored["period"],
        parameters=stored["parameters"],
    )


@callback(
    Permission.ANALYSE,
    Output("tune-back-test-result", "children"),
    Input(job_result("back-test"), "data"),
    prevent_initial_call=True,
)
def show_back_test(result: dict | None) -> Any:
    if not result:
        return no_update
    write = formats()

    def hit_rate(month: dict) -> str:
        ends = (month["errors_caught"], month["errors_caught"] + month["unknown"])
        return " to ".join(dict.fromkeys(write.percent(n / (month["cases"] or 1), 0) for n in ends))

    rows = [
        [
            month_name(m["period"]),
            *(write.number(m[name]) for name in ("cases", "unknown")),
            hit_rate(m),
            *(
                f"{write.number(m[f'errors_{n}'])} ({write.money(m[f'size_{n}'], compact=True)})"
                for n in ("caught", "missed")
            ),
            write.number(m["never_seen"]),
        ]
        for m in result["months"]
    ]
    headers = [
        "Month",
        "Would select",
        "of which never reviewed",
        blocks.term("Hit rate"),
        "Known errors caught",
        "Known errors missed",
        "Unselected, never reviewed",
    ]
    caution = (
        "Only reviewed records are known to be right or wrong. The hit rate runs from all the "
        "unreviewed being right to all being wrong, and errors among the unselected and unreviewed "
        "are not counted. A back-test therefore favours the setting that was in use."
    )
    return [blocks.table(headers, rows, text_columns=1), blocks.notice(caution)]
