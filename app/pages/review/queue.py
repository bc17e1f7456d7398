"""The queue's pane: search, filters and one page of cases."""

from typing import Any

from dash import Input, Output, State, ctx, dcc, html, no_update

from app import wording
from app.components import controls
from app.components.grid import grid
from app.web.callbacks import callback, in_browser
from app.web.context import View, actor, formats, workspace
from core.cases import Kind
from core.store.models import Case
from core.workflow import queue
from core.workflow.access import Permission, Role
from core.workflow.queue import EVERYONE, MINE, NOBODY, PAGE_SIZE, Filters, QueuePage
from core.workflow.record_search import search_records

RECORDS = "records"
VIEWS = {
    **{
        state: wording.STATES[state]
        for state in ("open", "queried", "deferred", "awaiting_approval")
    },
    "undecided": "All undecided",
    "decided": "All decided",
    "errors": "Errors found",
    **{
        state: wording.STATES[state]
        for state in ("confirmed", "corrected", "excluded", "error_reported")
    },
    "all": "All cases",
    RECORDS: "All records, flagged or not",
}
CONTROLS = ("view", "search", "owner", "reason", "flow", "chapter", "kind")
_BY_ADDRESS_ONLY = {"trader": "trader", "decided_by": "decided by", "source": "raised by"}


def pane(view: View) -> html.Section:
    held = queue.filter_choices(workspace(), str(view.period))
    default_owner = MINE if actor().role == Role.CLERK else EVERYONE
    filters = Filters.from_mapping({"owner": default_owner, **view.query, "period": view.period})
    choices = {
        "view": ("Show", VIEWS),
        "owner": (
            "Whose",
            {MINE: "Mine and unassigned", EVERYONE: "Everyone's", NOBODY: "Unassigned"}
            | {n: n for n in held["owner"]},
        ),
        "reason": ("Flag", {"": "Any flag"} | wording.FLAGS),
        "kind": ("Kind", {"": "Any kind"} | wording.KINDS),
        "flow": ("Flow", {"": "Any flow"} | wording.FLOW_NAMES),
        "chapter": ("Chapter", {"": "Any chapter"} | {c: f"Chapter {c}" for c in held["chapter"]}),
    }
    selects = []
    for name, (label, options) in choices.items():
        value = getattr(filters, name)
        extra = {value: "No chapter" if value == NOBODY else value} if name in ("owner", "chapter") and value not in options else {}
        selects.append(
            controls.select(label, f"review-{name}", options | extra, value, hide_label=True)
        )
    fixed = [
        f"{label} {value}"
        for name, label in _BY_ADDRESS_ONLY.items()
        if (value := getattr(filters, name))
    ]
    search = controls.text(
        "Search", "review-search", filters.search, hide_label=True, debounce=300, type="search",
        placeholder="Search ids, codes and names  ( / )",
    )  # fmt: skip
    rows = grid(
        "review-queue",
        [
            {
                "headerName": "Case",
                "valueGetter": {"function": "params.data"},
                "cellRenderer": "QueueRow",
            }
        ],
        height="100%",
        empty="No match",
        options={
            "headerHeight": 0,
            "rowHeight": 46,
            "suppressCellFocus": True,
            "enableCellTextSelection": False,
            "rowBuffer": 2,
        },
        getRowId="params.data.key",
    )
    pager = [
        html.Span(id="review-count", className="muted", role="status"),
        controls.button("‹", "review-previous-page", **{"aria-label": "Previous page"}),
        controls.button("›", "review-next-page", **{"aria-label": "Next page"}),
    ]
    narrowed = html.Small(
        [f"Only {', '.join(fixed)}. ", html.A("Show all", href=f"/review?period={view.period}")]
    )
    return html.Section(
        [
            dcc.Store(id="review-filters", data=vars(filters)),
            dcc.Store(id="review-page"),
            html.Div([search, *selects, narrowed if fixed else None], className="queue-filters"),
            html.Div(rows, className="queue-rows"),
            html.Div(pager, className="queue-pager"),
        ],
        className="queue",
        **{"aria-label": "Queue"},
    )


in_browser(
    "review.filter",
    Output("review-filters", "data"),
    *(Input(f"review-{name}", "value") for name in CONTROLS),
    State("review-filters", "data"),
    prevent_initial_call=True,
)


def page_of(filters: Filters, page: int | None, around: int | None = None) -> QueuePage:
    if filters.view == RECORDS:
        return search_records(workspace(), actor(), filters, page or 0)
    return queue.queue_page(workspace(), actor(), filters, page, around)


@callback(
    Permission.REVIEW,
    Output("review-queue", "rowData"),
    Output("review-queue", "scrollTo"),
    Output("review-count", "children"),
    Output("review-page", "data"),
    Output("review-previous-page", "disabled"),
    Output("review-next-page", "disabled"),
    Input("review-case", "data"),
    Input("review-previous-page", "n_clicks"),
    Input("review-next-page", "n_clicks"),
    State("review-filters", "data"),
    State("review-page", "data"),
    prevent_initial_call=True,
)
def show_queue(shown: dict | None, _back: int, _on: int, stored: dict, number: int | None) -> Any:
    filters, current = Filters.from_mapping(stored), (shown or {}).get("id")
    step = {"review-previous-page": -1, "review-next-page": 1}.get(ctx.triggered_id)
    keep_page = step or (filters.view == RECORDS and not (shown or {}).get("fresh"))
    page = page_of(filters, (number or 0) + (step or 0) if keep_page else None, current)
    rows = [_row(case, page, current, filters.view) for case in page.cases]
    first, write = page.page * PAGE_SIZE, formats()
    count = write.count(page.total, "record" if filters.view == RECORDS else "case")
    if page.total > PAGE_SIZE:
        count = f"{write.number(first + 1)}–{write.number(first + len(rows))} of {count}"
    position = next((n for n, row in enumerate(rows) if row["current"]), 0)
    scroll = {"rowIndex": position, "rowPosition": "middle"} if rows else no_update
    return rows, scroll, count, page.page, first == 0, first + PAGE_SIZE >= page.total


def _row(case: Case, page: QueuePage, current: int | None, view: str) -> dict[str, Any]:
    write = formats()
    if case.kind == Kind.TRANSACTION:
        title = page.names.get(("commodity", str(case.commodity)), case.commodity)
        party = "trader" if case.trader else "country"
        detail = f"{case.key} · {page.names.get((party, getattr(case, party)), getattr(case, party) or '')}"
    else:
        title, detail = case.label or case.key, case.source.capitalize()
    sampled = case.inclusion is not None and not case.selected
    tag = (
        wording.FLAGS.get("sample" if sampled else str(case.reason), "")
        if case.reason != "price"
        else ""
    )
    if case.touched and case.state not in (view, "open"):
        tag = wording.STATES[case.state]
    if holder := page.holders.get(case.id):
        tag = f"With {holder}"
    return {
        "key": f"{case.source or 'prices'} {case.key}",
        "open": {"case": case.id} if case.id else {"record": case.key},
        "title": title,
        "detail": detail,
        "amount": write.money(amount, compact=True)
        if (amount := case.value if view == RECORDS else case.stake) is not None
        else "",
        "meaning": "Value" if view == RECORDS else "At stake",
        "tag": tag,
        "current": current is not None and case.id == current,
    }
