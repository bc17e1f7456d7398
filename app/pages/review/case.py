"""Open a case, or say truthfully why there is none to open."""

from typing import Any

from dash import html

from app.components import blocks, controls
from app.components.case_panel import CasePanel
from app.pages.review.history import describe_entry, history_sections
from app.pages.review.queue import RECORDS, page_of
from app.pages.review.transaction import transaction_panel
from app.web.context import actor, address, formats, workspace
from app.words import wording
from core.cases import DECIDED, Kind
from core.cases import State as CaseState
from core.errors import InputError
from core.records import FIELDS, MEASURES
from core.workflow.office.access import Permission
from core.workflow.review import queue
from core.workflow.review.case_file import CaseFile, open_case
from core.workflow.review.cases import case_of_record
from core.workflow.review.queue import EVERYONE, Filters


def show_case(wanted: dict[str, Any], filters: Filters) -> dict[str, Any]:
    """`wanted` names a case or a record, or asks for the next `after` one."""
    state = {"period": filters.period, "commands": []}
    try:
        named = wanted.get("case") or wanted.get("record") or filters.view == RECORDS
        case_id = _named(wanted, filters) if named else _next(wanted, filters)
        if case_id is None:
            return {"case": state | {"commands": ["undo"]}, "head": _nothing_to_open(filters)}
        file = open_case(workspace(), actor(), case_id, lease=bool(named))
        panel = _panel(file)
    except InputError as error:
        back = controls.link_button("Back to the queue", address("/review", period=filters.period))
        return {"case": state, "head": blocks.empty("This case cannot be opened", str(error), back)}
    return {
        "case": _for_the_keys(file, panel),
        "head": _head(file, panel),
        "side": [*panel.side, *history_sections(file)],
        "main": panel.main,
        "charts": panel.charts,
    }


def _named(wanted: dict[str, Any], filters: Filters) -> int | None:
    if wanted.get("case"):
        if not str(wanted["case"]).isdecimal():
            raise InputError(f"There is no case {wanted['case']!r}. Choose one from the queue.")
        return int(wanted["case"])
    record = wanted.get("record") or next((case.key for case in page_of(filters, 0).cases), None)
    return case_of_record(workspace(), actor(), filters.period, str(record)) if record else None


def _next(wanted: dict[str, Any], filters: Filters) -> int | None:
    return queue.take_next(
        workspace(), actor(), filters, wanted.get("after"), bool(wanted.get("backwards"))
    )


def _panel(file: CaseFile) -> CasePanel:
    from app.pages.registry import PAGES  # which imports this page

    panels = {kind: panel for page in PAGES.values() for kind, panel in page.case_panels.items()}
    return panels.get(Kind(file.case.kind), transaction_panel)(file)


def _head(file: CaseFile, panel: CasePanel) -> list[Any]:
    case, outcome = file.case, file.outcome
    tone = "success" if case.state in DECIDED else "warning"
    top = [
        html.Span(panel.title, title=panel.title),
        case.touched and blocks.badge(wording.STATES[case.state], tone),
    ]
    warnings = [
        case.lapsed
        and "This record has been replaced or withdrawn. Its decisions no longer apply.",
        file.closed and "This period is closed, so the case can only be read.",
        file.holder
        and f"{file.holder} has this case open. If you both decide, the second will be told.",
        outcome.proposal
        and f"{outcome.proposal.who} proposes: {describe_entry(case, outcome.proposal)}.",
        outcome.excluded and "The record is left out of the statistics.",
        case.state == CaseState.OPEN
        and file.log
        and file.log[-1].note
        and f"{file.log[-1].who}: {describe_entry(case, file.log[-1])}",
    ]
    return [
        html.Div([part for part in top if part], className="case-title"),
        html.H1(panel.sentence, id="review-sentence"),
        html.P(panel.scores, className="muted"),
        *(blocks.notice(text, "warning") for text in warnings if text),
    ]


def _for_the_keys(file: CaseFile, panel: CasePanel) -> dict[str, Any]:
    """What assets/review.js needs in order to decide this case."""
    record = file.record
    unanswered = [
        c.id for c in file.contacts if not c.answer and c.batch in {e.batch for e in file.log}
    ]
    return {
        "id": file.case.id,
        "version": file.case.version,
        "period": file.case.period,
        "fields": {
            name: formats().typed(record[name]) if name in MEASURES else record[name] or ""
            for name in FIELDS
        },
        "alike": {other.id: other.version for other in file.alike},
        "suggestions": panel.suggestions,
        "contact": next(iter(unanswered), None),
        "commands": _commands(file) + (["answer"] if unanswered else []),
    }


def _commands(file: CaseFile) -> list[str]:
    state = file.case.state
    if file.closed or file.case.lapsed:
        return []
    if state == CaseState.AWAITING_APPROVAL:
        return (
            ["reopen", "undo"]
            if file.outcome.proposal.who == actor().name
            else ["approve", "send_back", "undo"]
        )
    commands = (
        ["confirm", "correct", "exclude"]
        if file.case.kind == Kind.TRANSACTION
        else ["justify", "report_error"]
    )
    if state in DECIDED:
        return [
            *commands,
            "reopen",
            "undo",
            *(["send_back"] if actor().may(Permission.SUPERVISE) else []),
        ]
    return [*commands, "query", "undo", "reopen" if state == CaseState.DEFERRED else "defer"]


def _nothing_to_open(filters: Filters) -> html.Div:
    left, write = queue.remainder(workspace(), actor(), filters.period), formats()

    def link(count: int, words: str, **query: str) -> Any:
        return count and controls.link_button(
            f"{write.number(count)} {words}", address("/review", period=filters.period, **query)
        )

    waiting = {
        "queried": "waiting for an answer",
        "deferred": "deferred",
        "awaiting_approval": "to approve",
    }
    links = [
        link(left.outside_filters, "to do, outside this search", owner=queue.MINE),
        link(left.held_by_others, "open on colleagues' screens"),
        link(left.assigned_to_others, "assigned to others", owner=EVERYONE),
        *(
            link(left.by_state.get(state, 0), words, view=state, owner=EVERYONE)
            for state, words in waiting.items()
        ),
    ]
    links = [found for found in links if found]
    if filters.search:
        everywhere = address("/review", period=filters.period, view=RECORDS, search=filters.search)
        wider = (
            [controls.link_button("Search all records", everywhere, primary=True)]
            if filters.view != RECORDS
            else []
        )
        return blocks.empty(
            "Nothing matches this search", "Try fewer words, an id or a code.", *wider, *links
        )
    if links:
        return blocks.empty("No case is free in this view", "The period still has work:", *links)
    if not left.by_state:
        return blocks.empty(
            "This period has no cases", "Cases appear here when a check has been run on it."
        )
    done = sum(left.by_state.values())
    return blocks.empty(
        "Nothing left",
        "Every case of this period is decided.",
        link(done, "decided", view="decided", owner=EVERYONE),
    )
