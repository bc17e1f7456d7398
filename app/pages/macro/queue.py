"""Sending the selection to the review queue."""

from typing import Any

from dash import Input, Output, html, no_update

from app.components import controls
from app.pages.macro.state import BASIS, HELD_SETTINGS, edit_of
from app.web.callbacks import callback
from app.web.context import actor, address, formats, workspace
from app.words.formats import moment
from core.scopes import source_name
from core.store.models import Run
from core.workflow.checks.macro.cases import raise_cases
from core.workflow.checks.macro.estimates import Estimates
from core.workflow.checks.macro.starting import last_run
from core.workflow.office.access import Permission
from core.workflow.office.periods import is_closed
from core.workflow.review.queue import EVERYONE


def actions(estimates: Estimates) -> list[Any]:
    closed = is_closed(workspace(), str(estimates.basis.period))
    note = "This period is closed." if closed else _note(last_run(workspace(), estimates))
    return [
        html.Small(note, id="macro-queued", className="muted", role="status"),
        html.Strong(id="macro-selected", role="status"),
        controls.button("Send to the queue", "macro-queue", primary=True, disabled=closed),
    ]


def _note(run: Run | None) -> Any:
    if run is None:
        return "Nothing reaches the clerks until you send it."
    link = address(
        "/review", period=run.period, source=source_name(run.check, run.scope), owner=EVERYONE
    )
    cases = formats().count(run.summary["selected"], "case")
    sent = f"Last sent {moment(run.at)}, {run.who}. "
    return [sent, html.A(f"Review the {cases}", href=link) if run.summary["selected"] else None]


@callback(
    Permission.ANALYSE,
    Output("macro-queued", "children"),
    Input("macro-queue", "n_clicks"),
    BASIS,
    HELD_SETTINGS,
    running=[(Output("macro-queue", "disabled"), True, False)],
    prevent_initial_call=True,
)
def send_to_queue(clicks: int | None, basis: dict, settings: dict) -> Any:
    if not clicks:
        return no_update
    latest = edit_of(basis | {"edition": None}, settings)  # with corrections made meanwhile
    return _note(raise_cases(workspace(), actor(), latest))
