"""The office's letter to traders, on the page of settings."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, ctx

from app.components import blocks, controls
from app.web.callbacks import callback, toast
from app.web.context import actor, workspace
from app.words.catalogues import languages
from app.words.language import ENGLISH, speaking
from app.words.letters import own_template
from core.errors import InputError
from core.workflow.office.access import Permission
from core.workflow.review.letters import PLACES, change_stationery, stationery_of

_FIELDS = ("language", "subject", "body", "first", "references")


def letter_panel() -> Any:
    stationery = stationery_of(workspace())
    places = ", ".join(f"{{{place}}}" for place in PLACES)
    return blocks.panel(
        "The letter of a query",
        controls.row(
            controls.select("Letter in", "letter-language", languages(), stationery.language),
            controls.text("Subject", "letter-subject", width=560),
        ),
        controls.field("Body", dbc.Textarea(id="letter-body", rows=11, size="sm")),
        blocks.muted(f"Vaglio fills in {places}."),
        controls.row(
            controls.select(
                "A first letter is in",
                "letter-first",
                {"": "The clerk's language", **languages()},
                stationery.language,
            ),
            controls.text(
                "Columns with traders' own references, between commas",
                "letter-references",
                ", ".join(stationery.references or ()),
                placeholder="Those named like invoice, MRN or reference",
                width=380,
            ),
        ),
        controls.row(
            controls.button("Save the letter", "letter-save", primary=True),
            controls.button("Go back to Vaglio's text", "letter-reset"),
        ),
    )


def _own(code: str) -> dict[str, str]:
    if code not in languages():
        raise InputError("Choose the letter's language.")
    with speaking(code):
        return own_template()


@callback(
    Permission.SUPERVISE,
    Output("letter-subject", "value"),
    Output("letter-body", "value"),
    Input("letter-language", "value"),
    Input("letter-reset", "n_clicks"),
)
def show_template(code: str | None, _clicks: int) -> tuple[str, str]:
    template = _own(code := code or ENGLISH)
    if ctx.triggered_id != "letter-reset":
        template = dict(stationery_of(workspace()).templates.get(code, template))
    return template["subject"], template["body"]


@callback(
    Permission.SUPERVISE,
    Input("letter-save", "n_clicks"),
    *(State(f"letter-{name}", "value") for name in _FIELDS),
    prevent_initial_call=True,
)
def save_letter(_clicks: int, *values: str | None) -> None:
    code, subject, body, first, references = (value or "" for value in values)
    template = {"subject": subject, "body": body}
    columns = [name.strip() for name in references.split(",") if name.strip()]
    settings = {"language": first if first in languages() else None, "references": columns or None}
    change_stationery(
        workspace(), actor(), code, None if template == _own(code) else template, settings
    )
    toast(f"The letter in {languages()[code]} is saved.")
