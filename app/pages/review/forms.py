"""The bar of decisions, and the forms that open above it. assets/review.js works them."""

from datetime import date
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, dcc, html

from app.components import blocks, controls
from app.pages.review.requests import case_in
from app.web.callbacks import callback
from app.web.context import actor, formats, workspace
from app.words import wording
from app.words.formats import day
from core.months import month_name
from core.records import MEASURES
from core.workflow.office.access import Permission
from core.workflow.office.code_lists import names_of
from core.workflow.review.case_file import CaseFile, open_case
from core.workflow.review.contacts import open_cases_of

# command: (key, label)
COMMANDS = {
    "confirm": ("C", "Confirm"),
    "justify": ("C", "Justify"),
    "approve": ("A", "Approve"),
    "correct": ("E", "Correct"),
    "report_error": ("E", "Processing error"),
    "exclude": ("X", "Exclude"),
    "query": ("Q", "Query"),
    "answer": ("W", "Answer"),
    "defer": ("D", "Defer"),
    "reopen": ("R", "Reopen"),
    "send_back": ("B", "Send back"),
    "undo": ("U", "Undo"),
}
_OTHER_KEYS = {
    "1 to 9": "Apply a likely correction or answer",
    "G": "Decide the like records together, or not",
    "J or ↓": "Next case",
    "K or ↑": "Previous case",
    "N": "Write a note, which goes with the next decision",
    "/": "Search",
    "Enter": "Save the open form",
    "Esc": "Close the form, or leave a text field",
}


def key_button(
    command: str, key: str, label: Any, style: str = "btn btn-sm btn-plain", **props: Any
) -> html.Button:
    data = {"data-command": command, "data-key": key.lower(), "aria-keyshortcuts": key}
    return html.Button([html.Kbd(key), label], className=style, type="button", **data, **props)


def _form(name: str, title: str, *content: Any) -> html.Div:
    buttons = [
        key_button("submit", "Enter", "Save", "btn btn-sm btn-primary"),
        key_button("close", "Esc", "Cancel"),
    ]
    head = html.Div([html.H2(title), controls.row(*buttons)], className="panel-head")
    return html.Div(
        [head, *content],
        className="case-form stack",
        role="group",
        **{"data-form": name, "aria-label": title},
    )


def panes() -> list[Any]:
    units = {"value": f", {formats().office.currency}", "net_mass": ", kg"}
    fields = [
        controls.text(
            [label, html.Span(units.get(name, ""), id=f"review-unit-{name}")],
            f"review-field-{name}",
            width=130 if name in MEASURES else 100,
        )
        for name, label in wording.FIELDS.items()
        if name != "flow"
    ]
    reasons = {key: label for key, label in wording.REASONS.items() if key != "genuine"}
    correct = _form(
        "correct",
        "Correct the record",
        controls.row(
            *fields,
            controls.select("Flow", "review-field-flow", {"import": "Import", "export": "Export"}),
            controls.select("Reason", "review-correct-reason", reasons),
        ),
        html.Div(id="review-preview", className="proposal", role="status", tabIndex=0),
    )
    exclude = _form(
        "exclude",
        "Leave the record out of the statistics",
        controls.row(controls.select("Reason", "review-exclude-reason", reasons, "duplicate")),
    )
    letter = dbc.Textarea(id="review-letter", readonly=True, rows=6, size="sm")
    query = _form(
        "query",
        "Put the case on hold for a query",
        blocks.columns(
            controls.row(
                controls.text("Person or office asked", "review-person", width=190),
                controls.select(
                    "Of", "review-party", {"trader": "The trader", "customs": "Customs"}
                ),
                controls.text(
                    "Follow up on", "review-follow-up", type="date", min=str(date.today())
                ),
            ),
            controls.field(
                ["A text to send ", dcc.Clipboard(target_id="review-letter", title="Copy")], letter
            ),
            widths="330px 1fr",
        ),
    )
    answer = _form(
        "answer", "Record the answer to the query", controls.text("Answer", "review-answer")
    )
    ask = _form(
        "ask",
        "Check this before it is saved",
        html.Div(id="review-ask", className="proposal", tabIndex=0),
    )
    keys = blocks.facts((html.Kbd(key), meaning) for key, meaning in _OTHER_KEYS.items())
    help_pane = html.Div(
        [html.H2("Other keys"), keys], className="case-form stack", **{"data-form": "help"}
    )
    buttons = [
        key_button(
            command,
            key,
            label,
            f"btn btn-sm {'btn-primary' if key in 'CA' else 'btn-plain'}",
            hidden=True,
        )
        for command, (key, label) in COMMANDS.items()
    ]
    note = controls.text(
        "Note", "review-note", hide_label=True, placeholder="Note  ( N )", maxlength=4000
    )
    bar = html.Div([*buttons, note, key_button("help", "?", "Keys")], className="case-bar")
    held = html.Div(id="review-held", className="notice warning", role="alert", hidden=True)
    status = html.Div(id="review-status", role="status")
    return [correct, exclude, query, answer, ask, help_pane, held, status, bar]


@callback(
    Permission.REVIEW,
    Output("review-letter", "value"),
    Input("review-asking", "data"),
    prevent_initial_call=True,
)
def draft_letter(asking: dict) -> str:
    return _letter(open_case(workspace(), actor(), case_in(asking), lease=False))


def _letter(file: CaseFile) -> str:
    """Only what the trader declared: other traders' prices are confidential."""
    write, case = formats(), file.case
    cases = open_cases_of(workspace(), actor(), case)
    names = names_of(workspace(), [("commodity", other.commodity) for other in cases])
    lines = [
        (
            f"- {c.key}: {c.flow} of {c.commodity} "
            f"{names.get(('commodity', str(c.commodity)), '')[:60]}"
        ).rstrip()
        + (
            f", country {c.country}, value {write.exact(c.value)} {write.office.currency}, net "
            f"mass {write.exact(c.net_mass)} kg"
        )
        for c in cases
        if c.commodity and not c.label
    ]
    trader = file.names.get(("trader", str(case.trader)), case.trader)
    return "\n".join(
        [
            f"{day(date.today())}. Declarations of {month_name(case.period)}"
            + (f", {trader}" if trader else ""),
            "Please confirm the following, or send us the right figures:",
            *(lines or [f"- {case.label}"]),
        ]
    )
