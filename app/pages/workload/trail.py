"""The audit trail: every decision and event, with a search."""

from typing import Any

from dash import Input, Output, State, ctx, dcc, html

from app.components import blocks, controls
from app.components.grid import grid, link_column, prose_column, text_column
from app.pages.review.history import describe_changes
from app.web.callbacks import callback, remember
from app.web.context import View, actor, address, formats, workspace
from app.words import wording
from app.words.formats import moment
from core.workflow.office.access import Permission
from core.workflow.release.audit_trail import PAGE_SIZE, search_trail


def content(view: View) -> Any:
    columns = [
        text_column("when", "When", minWidth=145),
        text_column("who", "Who", minWidth=120),
        prose_column("what", "What", flex=1.5),
        link_column("subject", "Case", "href", flex=1.5),
        prose_column("detail", "Detail", flex=5),
    ]
    # The grid holds one page of the trail, so sorting there would mislead.
    columns = [column | {"sortable": False} for column in columns]
    search = controls.text(
        "Search",
        "trail-search",
        view.query.get("search", ""),
        hide_label=True,
        debounce=300,
        width=380,
        type="search",
        placeholder="Search people, records, codes, reasons and notes",
    )
    return blocks.panel(
        "Everything that was done, newest first",
        dcc.Store(id="trail-page", data=0),
        grid("trail-rows", columns, height="calc(100vh - 320px)", empty="Nothing matches"),
        actions=controls.row(
            search,
            html.Span(id="trail-span", className="muted align-self-center"),
            controls.button("Newer", "trail-newer"),
            controls.button("Older", "trail-older"),
        ),
    )


def _row(entry: Any) -> dict[str, Any]:
    changes = describe_changes(entry.Case, entry.changes)
    detail = "; ".join(filter(None, [changes, wording.REASONS.get(entry.reason), entry.detail]))
    return {
        "when": moment(entry.at),
        "who": entry.who,
        "what": wording.ACTIONS.get(entry.what, entry.what),
        "subject": entry.subject,
        "href": entry.case_id and address("/review", case=entry.case_id),
        "detail": detail,
    }


@callback(
    Permission.SUPERVISE,
    Output("trail-rows", "rowData"),
    Output("trail-page", "data"),
    Output("trail-span", "children"),
    Output("trail-newer", "disabled"),
    Output("trail-older", "disabled"),
    Input("trail-search", "value"),
    Input("trail-newer", "n_clicks"),
    Input("trail-older", "n_clicks"),
    State("trail-page", "data"),
    State("workload-period", "data"),
)
def show_trail(search: str | None, _newer: int, _older: int, page: int, period: str) -> Any:
    page = {"trail-newer": page - 1, "trail-older": page + 1}.get(ctx.triggered_id, 0)
    remember(search=search)
    shown_as = {**wording.ACTIONS, **wording.REASONS}
    entries = search_trail(workspace(), actor(), period, search or "", page, shown_as)
    rows = [_row(entry) for entry in entries]
    first, write = page * PAGE_SIZE, formats()
    span = f"{write.number(first + 1)} to {write.number(first + len(rows))}" if rows else ""
    return rows, page, span, page <= 0, len(rows) < PAGE_SIZE
