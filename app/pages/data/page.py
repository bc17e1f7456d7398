"""The page's layout, with its lists of deliveries and runs."""

from typing import Any

from dash import Input, Output, State, dcc, html

from app import wording
from app.components import blocks, controls
from app.components.grid import grid, link_column, number_column, text_column
from app.components.job import job_bar, job_id, job_result
from app.components.upload import drop_zone, upload_id
from app.formats import moment
from app.pages.data import importing
from app.web.callbacks import callback, reload_page, toast
from app.web.context import Page, View, actor, address, formats, workspace
from core.errors import InputError
from core.files.writer import FORMATS
from core.methods.micro.parameters import Parameters
from core.months import month_name
from core.workflow import code_lists
from core.workflow.access import Permission
from core.workflow.bulk_decisions import decide_from_file
from core.workflow.deliveries import list_deliveries, withdraw_delivery
from core.workflow.jobs import start_job
from core.workflow.scoring import is_closed, list_runs, run_status
from core.workflow.uploads import upload_path

_OTHER_FILES = {
    "commodity": "Commodity descriptions",
    "country": "Country names",
    "trader": "Trader names",
    "changes": "Yearly code changes",
    "decisions": "Decisions in bulk",
}


def layout(view: View) -> Any:
    other = blocks.panel(
        "Load another file",
        controls.select("It holds", "data-other-kind", _OTHER_FILES),
        drop_zone("other", "Drop it here, or choose it", ""),
        html.Div(id="data-other-result"),
    )
    side = [_month(view.period), other] if view.period else [other]
    return blocks.page(
        "Data",
        dcc.Store(id="data-period", data=view.period),
        blocks.columns(
            blocks.stack(importing.panel(view), *([_deliveries(), _runs()] if view.period else [])),
            blocks.stack(*side),
            widths="1fr 340px",
        ),
        lead=""
        if view.period
        else (
            "This workspace is empty. Import your months of trade, score the latest, and review it."
        ),
    )


def _month(period: str) -> Any:
    status, write = run_status(workspace(), period), formats()
    if not status.has_records:
        return blocks.panel(month_name(period), blocks.muted("This period has no transactions."))
    due = status.run is None or status.stale
    if status.run is None:
        state = blocks.notice("Not scored yet.", "warning")
    else:
        summary = status.run.summary
        text = (
            f"{write.number(summary['selected'])} of {write.count(summary['records'], 'record')} "
            "selected."
        )
        state = (
            blocks.notice(f"{text} Deliveries have changed since: score it again.", "warning")
            if due
            else html.P(text)
        )

    def links(what: str, **query: str) -> list[Any]:
        return [
            html.A(
                f.upper() if f != "parquet" else "Parquet",
                href=address(f"/_download/{what}.{f}", **query),
                download="",
            )
            for f in FORMATS
        ]

    downloads = [
        ("Edited data", links("data", period=period)),
        ("Decisions", links("decisions", period=period)),
        ("Decisions, all periods", links("decisions")),
        ("Acceptance intervals", links("intervals", period=period)),
    ]
    return blocks.panel(
        month_name(period),
        state,
        controls.row(
            controls.button(
                "Score the month",
                "data-score",
                primary=due,
                disabled=is_closed(workspace(), period),
            ),
            controls.link_button(
                "Review its cases", address("/review", period=period), primary=not due
            )
            if status.run
            else None,
        ),
        job_bar("score", "Scoring"),
        html.H3("Downloads"),
        blocks.facts((name, controls.row(*found)) for name, found in downloads),
    )


def _deliveries() -> Any:
    rows = [
        {
            "id": delivery.id,
            "name": delivery.name,
            "months": wording.period_span(delivery.account["periods"]),
            "kept": delivery.account["kept"],
            "state": state.capitalize()
            + (", with a warning" if delivery.account["warnings"] else ""),
            "when": f"{moment(delivery.at)}, {delivery.who}",
            "remarks": " ".join([*delivery.account["warnings"], *delivery.account["notices"]]),
        }
        for delivery, state in list_deliveries(workspace(), actor())
    ]
    columns = [
        text_column("name", "File", flex=2),
        text_column("months", "Months", flex=1.5),
        number_column("kept", "Records"),
        text_column("state", "State", flex=1.2),
        text_column("when", "Imported", flex=2),
        text_column("remarks", "Remarks", flex=1.5),
    ]
    return blocks.panel(
        "Deliveries",
        grid(
            "data-deliveries",
            columns,
            rows,
            height=min(300, 50 + 31 * len(rows)),
            select="singleRow",
        ),
        controls.row(
            controls.text(
                "To withdraw a wrong delivery, select it and say why",
                "data-withdraw-why",
                width=380,
            ),
            controls.button("Withdraw", "data-withdraw"),
        ),
    )


def _runs() -> Any:
    rows = [
        {
            "id": run.id,
            "period": run.period,
            "parameters": wording.describe_parameters(Parameters.from_json(run.parameters)),
            "window": run.inputs["window_rows"],
            "selected": run.summary["selected"],
            "when": f"{moment(run.at)}, {run.who}",
            "download": "CSV",
            "href": f"/_download/scores-{run.id}.csv",
        }
        for run in list_runs(workspace(), actor())
    ]
    columns = [
        number_column("id", "Run", maxWidth=80),
        text_column("period", "Month"),
        text_column("parameters", "Parameters", flex=3),
        number_column("window", "Records in the window", flex=1.2),
        number_column("selected", "Selected"),
        text_column("when", "Scored", flex=2),
        link_column("download", "Scores", "href"),
    ]
    height = min(300, 66 + 31 * max(len(rows), 2))
    return blocks.panel(
        "Scoring runs",
        grid("data-runs", columns, rows, height=height, empty="No month has been scored yet"),
    )


@callback(
    Permission.MANAGE_DATA,
    Output(job_id("score"), "data"),
    Input("data-score", "n_clicks"),
    State("data-period", "data"),
    prevent_initial_call=True,
)
def start_scoring(_: int, period: str) -> int:
    return start_job(workspace(), actor(), "prices:score_month", period=period)


@callback(Permission.MANAGE_DATA, Input(job_result("score"), "data"), prevent_initial_call=True)
def finish_scoring(result: dict | None) -> None:
    if result:
        reload_page(
            f"Scored: {formats().count(result['selected'], 'record')} selected.", imported=None
        )


@callback(
    Permission.MANAGE_DATA,
    Input("data-withdraw", "n_clicks"),
    State("data-deliveries", "selectedRows"),
    State("data-withdraw-why", "value"),
    prevent_initial_call=True,
)
def withdraw(_: int, selected: list[dict] | None, why: str | None) -> None:
    if not selected:
        return toast("Select the delivery to withdraw.", "error")
    lapsed = withdraw_delivery(workspace(), actor(), selected[0]["id"], why or "")
    lines = [f"{selected[0]['name']} is withdrawn.", *wording.decisions_after_import(0, lapsed)]
    return reload_page(" ".join(lines), imported=None)


@callback(
    Permission.MANAGE_DATA,
    Output("data-other-result", "children"),
    Input(upload_id("other"), "data"),
    State("data-other-kind", "value"),
    prevent_initial_call=True,
)
def load_other_file(upload: dict, kind: str) -> Any:
    path = upload_path(workspace(), actor(), upload["token"])
    try:
        if kind == "decisions":
            report = decide_from_file(workspace(), actor(), path)
            lines = [*wording.bulk_lines(report), *report.notices]
        elif kind == "changes":
            lines = code_lists.load_correspondence(workspace(), actor(), path)
        else:
            lines = code_lists.load_nomenclature(workspace(), actor(), path, kind=kind)
    except InputError as error:
        return blocks.notice(str(error), "error")
    return blocks.notice("\n".join(lines), "success")


PAGE = Page("/data", "Data", Permission.MANAGE_DATA, layout)
