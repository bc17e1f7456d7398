"""The bar of decisions, and the forms that open above it. assets/review.js works them."""

from typing import Any

from dash import html

from app.components import blocks, controls
from app.pages.review.keys import form, key_button
from app.pages.review.query_forms import query_forms
from app.web.context import formats
from app.words import wording
from app.words.language import Words, say
from core.records import MEASURES

# The keys are the same in every language.
_KEYS = {
    "confirm": "C",
    "justify": "C",
    "approve": "A",
    "correct": "E",
    "report_error": "E",
    "exclude": "X",
    "query": "Q",
    "answer": "W",
    "defer": "D",
    "reopen": "R",
    "send_back": "B",
    "undo": "U",
}
_LABELS = Words(
    {
        "confirm": "Confirm",
        "justify": "Justify",
        "approve": "Approve",
        "correct": "Correct",
        "report_error": "Processing error",
        "exclude": "Exclude",
        "query": "Query",
        "answer": "Answer",
        "defer": "Defer",
        "reopen": "Reopen",
        "send_back": "Send back",
        "undo": "Undo",
    }
)
_OTHER_KEYS = Words(
    {
        "1–9": "Apply a likely correction or answer",
        "G": "Decide a group of cases together, or not",
        "V": "View all the comparable records",
        "T": "Take the trader's answer",
        "J ↓": "Next case",
        "K ↑": "Previous case",
        "N": "Write a note, which goes with the next decision",
        "/": "Search",
        "Enter": "Save the open form",
        "Esc": "Close the form, or leave a text field",
    }
)


def panes() -> list[Any]:
    reasons = {key: label for key, label in wording.REASONS.items() if key != "genuine"}
    exclude = form(
        "exclude",
        say("Leave the record out of the statistics"),
        controls.row(controls.select(say("Reason"), "review-exclude-reason", reasons, "duplicate")),
    )
    ask = form(
        "ask",
        say("Check this before it is saved"),
        html.Div(id="review-ask", className="proposal", tabIndex=0),
    )
    keys = blocks.facts((html.Kbd(key), meaning) for key, meaning in _OTHER_KEYS.items())
    help_pane = html.Div(
        [html.H2(say("Other keys")), keys], className="case-form stack", **{"data-form": "help"}
    )
    lines = [
        html.Div(id="review-held", className="notice warning", role="alert", hidden=True),
        html.Div(id="review-covers", className="notice", role="status", hidden=True),
        html.Div(id="review-status", role="status"),
    ]
    return [_correction(reasons), exclude, *query_forms(), ask, help_pane, *lines, _bar()]


def _correction(reasons: dict[str, str]) -> html.Div:
    units = {"value": f", {formats().office.currency}", "net_mass": ", kg"}
    fields = [
        controls.text(
            [label, html.Span(units.get(name, ""), id=f"review-unit-{name}")],
            f"review-field-{name}",
            className="measure" if name in MEASURES else "code",
        )
        for name, label in wording.FIELDS.items()
        if name != "flow"
    ]
    return form(
        "correct",
        say("Correct the record"),
        controls.row(
            *fields,
            controls.select(wording.FIELDS["flow"], "review-field-flow", wording.FLOWS),
            controls.select(say("Reason"), "review-correct-reason", reasons),
        ),
        html.Div(id="review-preview", className="proposal", role="status", tabIndex=0),
    )


def _bar() -> html.Div:
    buttons = [
        key_button(
            command,
            key,
            _LABELS[command],
            f"btn btn-sm {'btn-primary' if key in 'CA' else 'btn-plain'}",
            hidden=True,
        )
        for command, key in _KEYS.items()
    ]
    label = say("Note")
    note = controls.text(
        label, "review-note", hide_label=True, placeholder=f"{label}  ( N )", maxlength=4000
    )
    return html.Div([*buttons, note, key_button("help", "?", say("Keys"))], className="case-bar")
