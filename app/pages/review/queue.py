"""The queue's pane: search, filters and one page of cases."""

from typing import Any

from dash import dcc, html

from app.components import controls
from app.web.context import View, actor, formats, workspace
from app.words import wording
from app.words.formats import Formats
from app.words.subjects import figure_name, subject_name
from core.cases import Kind
from core.workflow.office.access import Role
from core.workflow.review import queue
from core.workflow.review.membership import is_blind
from core.workflow.review.queue import EVERYONE, MINE, NOBODY, PAGE_SIZE, Filters, QueuePage
from core.workflow.review.record_search import search_records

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
_BY_ADDRESS_ONLY = {
    "trader": "trader",
    "decided_by": "decided by",
    "source": "raised by",
    "commodity": "commodity",
    "country": "country",
}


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
        extra = (
            {value: "No chapter" if value == NOBODY else value}
            if name in ("owner", "chapter") and value not in options
            else {}
        )
        selects.append(
            controls.select(label, f"review-{name}", options | extra, value, hide_label=True)
        )
    fixed = [
        f"{label} {value}"
        for name, label in _BY_ADDRESS_ONLY.items()
        if (value := getattr(filters, name))
    ]
    search = controls.text(
        "Search",
        "review-search",
        filters.search,
        hide_label=True,
        type="search",
        placeholder="Search ids, codes and names  ( / )",
    )
    pager = [
        html.Span(id="review-count", className="muted", role="status"),
        controls.button("‹", "review-previous-page", title="Previous page"),
        controls.button("›", "review-next-page", title="Next page"),
    ]
    narrowed = html.Small(
        [f"Only {', '.join(fixed)}. ", html.A("Show all", href=f"/review?period={view.period}")]
    )
    return html.Section(
        [
            dcc.Store(id="review-filters", data=vars(filters)),
            html.Div([search, *selects, narrowed if fixed else None], className="queue-filters"),
            html.Div(id="review-queue", className="queue-rows", tabIndex=0),
            html.Div(pager, className="queue-pager"),
        ],
        className="queue",
        **{"aria-label": "Queue"},
    )


def page_of(
    filters: Filters, page: int | None, around: int | None = None, total: int | None = None
) -> QueuePage:
    if filters.view == RECORDS:
        return search_records(workspace(), actor(), filters, page or 0)
    return queue.queue_page(workspace(), actor(), filters, page, around, total)


def show_queue(
    filters: Filters, number: int | None, current: int | None, total: int | None
) -> dict[str, Any]:
    """A numbered page, or the one with the current case."""
    page = page_of(filters, number, current, total)
    first, write = page.page * PAGE_SIZE, formats()
    rows = [_row(case, page, current, filters.view, write) for case in page.cases]
    count = write.count(page.total, "record" if filters.view == RECORDS else "case")
    if page.total > PAGE_SIZE:
        count = f"{write.number(first + 1)}–{write.number(first + len(rows))} of {count}"
    return {
        "rows": rows,
        "count": count,
        "total": page.total,
        "page": page.page,
        "last": first + PAGE_SIZE >= page.total,
    }


def _row(
    case: Any, page: QueuePage, current: int | None, view: str, write: Formats
) -> dict[str, Any]:
    if case.kind == Kind.TRANSACTION:
        title = page.names.get(("commodity", str(case.commodity)), case.commodity)
        party = "trader" if case.trader else "country"
        detail = (
            f"{case.key} · "
            f"{page.names.get((party, getattr(case, party)), getattr(case, party) or '')}"
        )
    else:
        checks = ", ".join(wording.CHECKS[check] for check in page.checks.get(case.id, ()))
        title = subject_name(case, page.names)
        detail = " · ".join(filter(None, [figure_name(case), checks]))
    tag = (
        wording.FLAGS.get("sample" if is_blind(case) else str(case.reason), "")
        if case.reason != "price" and case.kind == Kind.TRANSACTION
        else ""
    )
    if case.touched and case.state not in (view, "open"):
        tag = wording.STATES[case.state]
    if holder := page.holders.get(case.id):
        tag = f"With {holder}"
    return {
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
