"""The forms of a query and of its answer, and the answer on its case.

assets/review_letter.js works the forms.
"""

from datetime import date
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from app.components import controls
from app.pages.review.history import PARTIES, describe_changes
from app.pages.review.keys import form, key_button
from app.web.context import formats
from app.words.catalogues import languages
from app.words.language import capitalised, say
from core.cases import DECIDED, Action
from core.records import MEASURES
from core.workflow.review.answers import answer_on
from core.workflow.review.case_file import CaseFile


def query_forms() -> list[Any]:
    addressing = controls.row(
        controls.text(say("Person or office asked"), "review-person"),
        controls.text(say("E-mail address"), "review-email"),
        controls.select(say("Ask"), "review-party", PARTIES),
        controls.select(say("Language"), "review-language", languages()),
        controls.text(say("Follow up on"), "review-follow_up", type="date", min=str(date.today())),
    )
    text = dbc.Textarea(id="review-letter", readonly=True, size="sm")
    letter = html.Div(
        [
            controls.field(say("The letter"), text, hide_label=True),
            html.Div(id="review-asked", className="alike"),
        ],
        className="letter",
    )
    sending = [
        controls.button(say("Save and copy"), "review-copy"),
        controls.button(say("Save as an e-mail draft"), "review-draft"),
    ]
    query = form("query", say("Put on hold for a query"), addressing, letter, actions=sending)
    answering = [
        controls.text(say("The answer"), "review-answer"),
        controls.button(say("Load the workbook that came back"), "review-workbook"),
    ]
    title = say("Record the answer to the query")
    return [query, form("answer", title, html.Div(answering, className="controls answer"))]


def traders_answer(file: CaseFile) -> tuple[Any, dict[str, Any] | None]:
    """What the workbook said of this record, and the request that T sends to take it."""
    answer = answer_on(file.case, file.contacts)
    if answer is None:
        return None, None
    said = {True: say("Right as declared."), False: say("Wrong as declared."), None: ""}
    changes = describe_changes(file.case, answer.fields)
    parts = [
        "" if answer.proposal == Action.CORRECT else said[answer.right],
        changes and f"{capitalised(changes)}.",
        answer.comment and f"“{answer.comment}”",
    ]
    told = " ".join(filter(None, parts))
    line, request = [html.Span([html.B(say("The answer to the query:")), " ", told])], None
    if answer.proposal in file.actions and file.case.state not in DECIDED:
        typed = {k: formats().typed(v) if k in MEASURES else v for k, v in answer.fields.items()}
        request = {
            "action": answer.proposal,
            "fields": typed,
            "reason": "trader_contacted",
            "note": answer.comment or say("As answered to the query."),
            "one_key": True,
            "alike": {},  # the answer is about this record alone
        }
        line.append(key_button("offer", "T", say("Take it")))
    return html.Div(line, id="review-answered", className="notice"), request
