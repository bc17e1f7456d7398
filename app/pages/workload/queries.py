"""The log of queries to traders and customs."""

from typing import Any

from app.components import blocks
from app.components.grid import grid, link_column, prose_column, text_column, time_column
from app.web.context import View, actor, address, formats, person, workspace
from app.words.formats import day
from core.store.models import Contact
from core.workflow.office.code_lists import labels_of
from core.workflow.review.contacts import contact_log

_MOST = 1000


def content(view: View) -> Any:
    log, write = contact_log(workspace(), actor(), str(view.period)), formats()
    if not log:
        return blocks.empty(
            "No query has been made in this period",
            "When a clerk asks a trader or customs about a case, the question is listed here.",
        )
    traders = labels_of(workspace(), "trader", [c.trader for c, _ in log[:_MOST] if c.trader])
    rows = [_row(contact, overdue, traders) for contact, overdue in log[:_MOST]]
    columns = [
        link_column("state", "State", "href", minWidth=105, maxWidth=120),
        prose_column("trader", "Trader", flex=2.4),
        prose_column("asked", "Put to", flex=1.7),
        text_column("by", "By"),
        time_column("on", "On", "at"),
        time_column("follow_up", "Follow up", "due"),
        prose_column("question", "Question", flex=3),
        prose_column("answer", "Answer", flex=2),
    ]
    shown = f"The first {write.number(_MOST)} of {write.number(len(log))}. " * (len(log) > _MOST)
    return blocks.panel(
        "Queries to traders and customs",
        grid("workload-queries", columns, rows, height="calc(100vh - 320px)", fits=10),
        actions=blocks.muted(f"{shown}Overdue ones first. Open one to record its answer."),
    )


def _row(contact: Contact, overdue: bool, traders: dict[str, str]) -> dict[str, Any]:
    trader = [contact.trader, traders.get(contact.trader or "")]
    return {
        "state": "Overdue" if overdue else "Answered" if contact.answer else "No answer",
        "href": address("/review", case=contact.case_id, view="queried"),
        "trader": " ".join(dict.fromkeys(filter(None, trader))),
        "asked": ": ".join(filter(None, [contact.party.capitalize(), contact.person])),
        "by": person(contact.who),
        "on": day(contact.at),
        "at": str(contact.at),
        "follow_up": day(contact.follow_up) if contact.follow_up else "",
        "due": str(contact.follow_up or ""),
        "question": contact.question,
        "answer": contact.answer and f"{contact.answer} ({person(str(contact.answered_by))})",
    }
