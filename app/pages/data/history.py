"""The deliveries and scoring runs so far, and withdrawing a wrong delivery."""

from typing import Any

from dash import Input, State

from app.components import blocks, controls
from app.components.grid import (
    WRAPPED,
    grid,
    link_column,
    number_column,
    prose_column,
    text_column,
    time_column,
)
from app.web.callbacks import callback, reload_page
from app.web.context import actor, formats, worded, workspace
from app.words import wording
from app.words.formats import moment, months
from app.words.messages import for_page
from app.words.options import RESTORE
from app.words.wording import describe_parameters
from core.errors import InputError
from core.messages import unpacked
from core.methods.micro.parameters import Parameters
from core.workflow.checks import changes
from core.workflow.checks.prices.scoring import list_runs
from core.workflow.intake.deliveries import list_deliveries
from core.workflow.office.access import Permission

_SIZE: dict[str, Any] = {"fits": 9, "height": "max(300px, 36vh)"}


def _remarks(account: dict[str, Any]) -> str:
    return " ".join(map(worded, unpacked([*account["warnings"], *account["notices"]])))


def deliveries() -> Any:
    rows = [
        {
            "id": delivery.id,
            "name": delivery.name,
            "months": months(delivery.account["periods"]),
            "last": max(delivery.account["periods"], default=""),
            "kept": delivery.account["kept"],
            "state": state.capitalize() + ", with a warning" * bool(delivery.account["warnings"]),
            "when": f"{moment(delivery.at)}, {delivery.who}",
            "remarks": _remarks(delivery.account),
        }
        for delivery, state in list_deliveries(workspace(), actor())
    ]
    if not rows:
        return None
    remarked = any(row["remarks"] for row in rows)
    remarks = [prose_column("remarks", "Remarks", flex=6, minWidth=240)] * remarked
    columns = [
        number_column("id", "No.", minWidth=60, maxWidth=65),
        prose_column("name", "File", flex=3, minWidth=130),
        time_column("months", "Months", "last", flex=2, minWidth=100, **WRAPPED),
        number_column("kept", "Records", minWidth=95),
        prose_column("state", "State", minWidth=100),
        time_column("when", "Imported", "id", minWidth=150 if remarked else 260, **WRAPPED),
        *remarks,
    ]
    why = "To withdraw a wrong delivery, tick it and say why"
    return blocks.panel(
        "Deliveries",
        grid("data-deliveries", columns, rows, select="singleRow", ticks=True, **_SIZE),
        controls.row(
            controls.text(why, "data-withdraw-why", width=380),
            controls.checkbox(RESTORE, "data-restore", True),
            controls.button("Withdraw", "data-withdraw"),
        ),
    )


def runs() -> Any:
    write = formats()
    rows = [
        {
            "id": run.id,
            "month": months([run.period]),
            "period": run.period,
            "parameters": for_page(
                describe_parameters(Parameters.from_json(run.parameters)), write
            ),
            "window": run.inputs["window_rows"],
            "selected": run.summary["selected"],
            "when": moment(run.at),
            "who": run.who,
            "download": wording.FILE_TYPES["csv"],
            "href": f"/_download/scores-{run.id}.csv",
        }
        for run in list_runs(workspace(), actor())
    ]
    columns = [
        number_column("id", "Run", minWidth=60, maxWidth=70),
        time_column("month", "Month", "period"),
        prose_column("parameters", "Parameters", flex=4),
        number_column("window", "Records compared", minWidth=100),
        number_column("selected", "Selected", minWidth=85),
        time_column("when", "Scored", "id", minWidth=145),
        text_column("who", "By", minWidth=115),
        link_column("download", "Scores", "href", maxWidth=80),
    ]
    return blocks.panel("Scoring runs", grid("data-runs", columns, rows, **_SIZE)) if rows else None


@callback(
    Permission.MANAGE_DATA,
    Input("data-withdraw", "n_clicks"),
    State("data-deliveries", "selectedRows"),
    State("data-withdraw-why", "value"),
    State("data-restore", "value"),
    prevent_initial_call=True,
)
def withdraw(_: int, selected: list[dict] | None, why: str | None, restore: bool) -> None:
    if not selected:
        raise InputError("Tick the delivery to withdraw.")
    done = changes.withdraw(workspace(), actor(), selected[0]["id"], why or "", bool(restore))
    reload_page(" ".join(map(worded, wording.withdrawal_lines(done))), imported=None)
