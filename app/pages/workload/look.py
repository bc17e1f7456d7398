"""The look before signing: the totals, what editing moved, and cases worth another look."""

import secrets
from typing import Any

from dash import Input, State, dcc, html

from app.components import blocks, controls
from app.components.grid import grid, link_column, number_column, text_column
from app.pages.workload.links import case_link
from app.web.callbacks import callback, reload_page
from app.web.context import actor, address, formats, workspace
from app.words import completeness, releases, wording
from core.errors import InputError
from core.workflow.office.access import Permission
from core.workflow.release.look import HASTY_SECONDS, Look
from core.workflow.review.decisions import send_back


def totals(period: str, look: Look) -> Any:
    table = blocks.table(*releases.totals_table(period, look.totals, formats()), text_columns=2)
    estimates = [
        html.H3(completeness.ESTIMATES),
        blocks.table(*completeness.estimates_table(look.estimates, formats())),
        blocks.muted(completeness.ESTIMATES_MEAN),
    ]
    parts = [blocks.scrolling(table), *(estimates if look.estimates else ())]
    return blocks.panel("Totals", *parts, id="release-totals")


def details(look: Look, is_open: bool) -> list[Any]:
    write = formats()
    moved = [
        blocks.panel(
            f"What editing moved most, by {part}",
            blocks.table(*releases.moved_table(part, rows, write), text_columns=2),
        )
        for part, rows in look.moved.items()
        if rows
    ]
    headers, rows = releases.corrections_table(look.corrections, write)
    for row, correction in zip(rows, look.corrections, strict=True):
        row[0] = case_link(row[0], correction["case"])
    table = blocks.table(headers, rows) if rows else blocks.muted("No record has been changed.")
    return [
        _hasty(look.hasty) if look.hasty and is_open else None,
        blocks.columns(*moved) if moved else None,
        blocks.panel("The largest corrections", table, id="release-corrections"),
    ]


def _hasty(cases: list[dict[str, Any]]) -> Any:
    write = formats()
    columns = [
        link_column("id", "Record", "href", flex=1.3),
        text_column("goods", "Goods", flex=1.5),
        text_column("country", "Country"),
        number_column("value", f"Value, {write.office.currency}"),
        number_column("net_mass", "Net mass, kg"),
        number_column("size", f"At stake, {write.office.currency}"),
        text_column("who", "Confirmed by"),
        number_column("seconds", "Seconds", 1, flex=0.6),
    ]
    rows = [
        case
        | {"goods": f"{wording.FLOW_NAMES[case['flow']]} of {case['commodity']}"}
        | {"href": address("/review", case=case["case"])}
        for case in cases
    ]
    note = "Confirmed in a moment. Please look again."
    return blocks.panel(
        f"Large cases confirmed in under {write.number(HASTY_SECONDS, 1)} seconds",
        dcc.Store(id="hasty-token", data=secrets.token_hex(16)),
        grid("hasty-rows", columns, rows, select="multiRow", fits=8, height=280),
        controls.row(
            controls.text("Note for the clerk", "hasty-note", note, width=380),
            controls.button("Send back the ticked cases", "hasty-send"),
        ),
    )


@callback(
    Permission.SUPERVISE,
    Input("hasty-send", "n_clicks"),
    State("hasty-rows", "selectedRows"),
    State("hasty-note", "value"),
    State("hasty-token", "data"),
    prevent_initial_call=True,
)
def send_back_ticked(clicks: int | None, ticked: list | None, note: str | None, token: str) -> None:
    if not clicks:
        return
    if not ticked:
        raise InputError("Tick the cases to send back first.")
    versions = {row["case"]: row["version"] for row in ticked}
    sent = send_back(workspace(), actor(), versions, note or "", token)
    reload_page(f"{formats().count(sent, 'case')} sent back to the queue.")
