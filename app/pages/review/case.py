"""Open a case, or say truthfully why there is none to open."""

import math
from typing import Any

from dash import html

from app.components import blocks, controls
from app.components.case_panel import CasePanel
from app.pages.review.empty_queue import nothing_to_open
from app.pages.review.history import describe_entry, history_sections
from app.pages.review.panels import PANELS
from app.pages.review.query_forms import traders_answer
from app.pages.review.queue import RECORDS, page_of
from app.pages.review.transaction import transaction_panel
from app.web.context import actor, address, formats, person, worded, workspace
from app.words import wording
from app.words.language import say
from app.words.units import unit_name
from core.cases import DECIDED, RULES, Action, Kind
from core.cases import State as CaseState
from core.errors import InputError
from core.records import FIELDS, MEASURES
from core.refusals import Cause, Refusal
from core.store.models import Finding
from core.workflow.review import queue
from core.workflow.review.answers import answer_on
from core.workflow.review.case_file import CaseFile, open_case
from core.workflow.review.cases import IDENTITY, CaseRef, RecordRef
from core.workflow.review.freshness import is_unchanged, present_mark
from core.workflow.review.queue import Filters


def show_case(wanted: dict[str, Any], filters: Filters) -> dict[str, Any]:
    """`wanted` names a case or a record, or asks for the next `after` one."""
    state = {"period": filters.period, "commands": []}
    try:
        named = wanted.get("case") or wanted.get("record") or filters.view == RECORDS
        ref = _named(wanted, filters) if named else _next(wanted, filters)
        if ref is None and filters.search and not wanted.get("after"):
            # What a search finds is shown even if a colleague has it open.
            ref = named = next((case.id for case in page_of(filters, 0).cases), None)
        if ref is None:
            return {"case": state | {"commands": ["undo"]}, "head": nothing_to_open(filters)}
        if not named and _already_shown(ref, wanted.get("drawn")):
            return {"same": True}
        file = open_case(workspace(), actor(), ref, lease=bool(named))
        return _described(file, wanted.get("check"))
    except InputError as error:
        href = address("/review", period=filters.period)
        back = controls.link_button(say("Back to the queue"), href)
        head = blocks.empty(say("This case cannot be opened"), worded(error.message), back)
        return {"case": state, "head": head}


def show_next(filters: Filters, after: int | None) -> dict[str, Any]:
    """As `show_case` would, but taking nothing. Empty if there is none."""
    number = queue.peek_next(workspace(), actor(), filters, after)
    if number is None or number == after:
        return {}
    mark, file = present_mark(workspace()), open_case(workspace(), actor(), number, lease=False)
    drawn = [number, *mark] if file.case.kind == Kind.TRANSACTION else None
    return _described(file, None) | {"drawn": drawn}


def _already_shown(ref: CaseRef, drawn: Any) -> bool:
    """`drawn` came from `show_next`, with the case that the page has drawn ahead."""
    match drawn:
        case [int(number), int(entry), int(run)] if number == ref and 0 <= entry < 2**31:
            return is_unchanged(workspace(), number, (entry, run))
    return False


def _described(file: CaseFile, check: str | None) -> dict[str, Any]:
    shown, *others = _findings(file, check)
    panel = PANELS[shown.check](file, shown) if shown else transaction_panel(file, None)
    (answer, offer), evidence = traders_answer(file), panel.evidence()
    return {
        "case": _for_the_keys(file, panel) | {"offer": offer},
        "head": [*_head(file, panel, _list_of_findings(file, shown, others)), answer],
        "side": [*panel.side, *history_sections(file)],
        "main": panel.main(),
        "charts": evidence and evidence.pop("charts"),  # where released versions have them
        "evidence": evidence,
    }


def _named(wanted: dict[str, Any], filters: Filters) -> CaseRef | None:
    if wanted.get("case"):
        if not str(wanted["case"]).isdecimal():
            raise InputError(Refusal(Cause.NO_CASE, number=repr(wanted["case"])))
        return int(wanted["case"])
    record = wanted.get("record") or next((case.key for case in page_of(filters, 0).cases), None)
    return RecordRef(filters.period, str(record)) if record else None


def _next(wanted: dict[str, Any], filters: Filters) -> int | None:
    return queue.take_next(
        workspace(), actor(), filters, wanted.get("after"), bool(wanted.get("backwards"))
    )


def _findings(file: CaseFile, check: str | None) -> list[Any]:
    """The one whose evidence is shown comes first: that of `check`, or else the leading one."""
    return sorted(file.findings, key=lambda finding: finding.check != check) or [None]


def _list_of_findings(file: CaseFile, shown: Finding, others: list[Finding]) -> Any:
    """Where several checks have spoken, what each says. Its name leads to its evidence."""

    def line(finding: Finding) -> html.Li:
        name = wording.CHECKS[finding.check]
        if finding is shown:
            return html.Li(
                [html.B(name), html.Span(say("Its evidence is shown."), className="muted")]
            )
        href = address("/review", period=file.case.period, case=file.case.id, check=finding.check)
        link = html.A(name, href=href, **{"data-check": finding.check})
        if finding.cleared_by:
            return html.Li([link, html.Span(say("No longer flags it."), className="muted")])
        panel = PANELS[finding.check](file, finding)
        scores = html.Span(panel.scores, className="muted")
        return html.Li([link, html.Span([panel.sentence, " ", scores])])

    lines = [line(finding) for finding in file.findings] if others else None
    return lines and html.Ul(
        lines, className="findings", **{"aria-label": say("The checks' findings")}
    )


def _head(file: CaseFile, panel: CasePanel, findings: Any) -> list[Any]:
    case, outcome = file.case, file.outcome
    tone = "success" if case.state in DECIDED else "warning"
    top = [
        html.Span(panel.title, title=panel.title),
        case.touched and blocks.badge(wording.STATES[case.state], tone),
    ]
    warnings = [
        case.lapsed
        and say("This record has been replaced or withdrawn. Its decisions no longer apply."),
        file.closed and say("This period is closed, so the case can only be read."),
        file.holder
        and say(
            "{who} has this case open. If you both decide, the second will be told.",
            who=person(file.holder),
        ),
        outcome.proposal
        and say(
            "{who} proposes: {what}.",
            who=person(outcome.proposal.who),
            what=describe_entry(case, outcome.proposal),
        ),
        outcome.excluded and say("The record is left out of the statistics."),
        case.state == CaseState.OPEN
        and file.log
        and file.log[-1].note
        and not (file.log[-1].action == Action.REOPEN and answer_on(case, file.contacts))
        and f"{person(file.log[-1].who)}: {describe_entry(case, file.log[-1])}",
    ]
    return [
        html.Div([part for part in top if part], className="case-title"),
        html.H1(panel.sentence, id="review-sentence"),
        html.P(panel.scores, className="muted scores"),
        panel.opinion,
        findings,
        *(blocks.notice(text, "warning") for text in warnings if text),
    ]


def _for_the_keys(file: CaseFile, panel: CasePanel) -> dict[str, Any]:
    """What assets/review.js needs in order to decide this case."""
    record = file.record
    asked = [c for c in file.contacts if c.batch in {entry.batch for entry in file.log}]
    unanswered = [contact.id for contact in asked if not contact.answer]
    # A workbook may come back a second time, corrected.
    answerable = unanswered or any((contact.letter or {}).get("rows") for contact in asked)
    return {
        "id": file.case.id,
        # A record has no case until it is decided. A fingerprint is too long for JavaScript.
        "record": None if file.case.id else file.case.key,
        "subject": [str(getattr(file.case, name)) for name in IDENTITY],
        "fingerprint": str(file.case.fingerprint),
        "figure": None if panel.figure is None or math.isnan(panel.figure) else float(panel.figure),
        "version": file.case.version,
        # A verdict on an aggregate, or against a rule, may be refused for want of a note.
        "swift": file.case.kind == Kind.TRANSACTION
        and all(f.check != RULES for f in file.findings),
        "period": file.case.period,
        "fields": {
            name: formats().typed(record[name]) if name in MEASURES else record[name] or ""
            for name in FIELDS
        },
        "alike": panel.alike,
        "unit": unit_name(file.unit),
        "suggestions": panel.suggestions,
        "contact": next(iter(unanswered or [contact.id for contact in asked]), None),
        "commands": _commands(file) + (["answer"] if answerable else []),
    }


def _commands(file: CaseFile) -> list[str]:
    """The bar's buttons. To confirm an aggregate is to justify it."""
    renamed = {} if file.case.kind == Kind.TRANSACTION else {Action.CONFIRM: "justify"}
    commands = [renamed.get(action, action.value) for action in file.actions]
    return commands if file.closed else [*commands, "undo"]
