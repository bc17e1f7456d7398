"""The log of queries, and the audit trail."""

from typing import Any

from dash import Input, Output, State, ctx, dcc

from app import wording
from app.components import blocks, controls
from app.components.grid import grid, link_column, text_column
from app.formats import day, moment
from app.pages.review.history import describe_changes
from app.web.callbacks import callback, remember
from app.web.context import View, actor, address, workspace
from core.workflow.access import Permission
from core.workflow.audit_trail import PAGE_SIZE, search_trail
from core.workflow.contacts import contact_log

_MOST_QUERIES = 1000


def queries(view: View) -> Any:
    log = contact_log(workspace(), actor(), str(view.period))
    rows = [
        {
            "state": "Overdue" if overdue else "Answered" if contact.answer else "No answer",
            "href": address("/review", case=contact.case_id, view="queried"),
            "trader": contact.trader,
            "asked": f"{contact.person or '–'} ({contact.party})",
            "by": f"{contact.who}, {day(contact.at)}",
            "question": contact.question,
            "follow_up": str(contact.follow_up or ""),
            "answer": contact.answer and f"{contact.answer} ({contact.answered_by})",
        }
        for contact, overdue in log[:_MOST_QUERIES]
    ]
    columns = [
        link_column("state", "State", "href"),
        text_column("trader", "Trader"),
        text_column("asked", "Asked", flex=2),
        text_column("by", "By", flex=2),
        text_column("question", "Question", flex=3),
        text_column("follow_up", "Follow up"),
        text_column("answer", "Answer", flex=3),
    ]
    cut = (
        blocks.muted(f"The first {_MOST_QUERIES:,} of {len(log):,}, overdue ones first.")
        if len(log) > len(rows)
        else None
    )
    return blocks.panel(
        "Queries to traders and customs",
        grid("workload-queries", columns, rows, height=430, empty="No query in this period"),
        cut,
    )


def content(view: View) -> Any:
    columns = [
        text_column("when", "When", flex=1.3),
        text_column("who", "Who"),
        text_column("what", "What", flex=1.5),
        link_column("subject", "Case", "href"),
        text_column("detail", "Detail", flex=5),
    ]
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
        grid("trail-rows", columns, height=430, empty="No match"),
        actions=controls.row(
            search, controls.button("Newer", "trail-newer"), controls.button("Older", "trail-older")
        ),
    )


@callback(
    Permission.SUPERVISE,
    Output("trail-rows", "rowData"),
    Output("trail-page", "data"),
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
    rows = [
        {
            "when": moment(entry.at),
            "who": entry.who,
            "what": wording.ACTIONS.get(entry.what, entry.what),
            "subject": entry.subject,
            "href": entry.case_id and address("/review", case=entry.case_id),
            "detail": "; ".join(
                filter(
                    None,
                    [
                        describe_changes(None, entry.changes),
                        wording.REASONS.get(entry.reason),
                        entry.detail,
                    ],
                )
            ),
        }
        for entry in search_trail(workspace(), actor(), period, search or "", page)
    ]
    return rows, page, page <= 0, len(rows) < PAGE_SIZE
