"""Loading code lists, code changes and decisions."""

from pathlib import Path
from typing import Any

from dash import Input, Output, State, html

from app.components import blocks, controls, upload
from app.web.callbacks import callback
from app.web.context import actor, worded, workspace
from app.words import wording
from app.words.options import OVERRULE
from core.errors import InputError
from core.files.options import ReadOptions
from core.messages import joined
from core.workflow.checks.changes import decide_from_file
from core.workflow.intake.uploads import upload_path
from core.workflow.office import code_lists
from core.workflow.office.access import Permission

_KINDS = {
    "commodity": "Commodities (code, text, year, unit)",
    "country": "Country names (code, name)",
    "trader": "Trader names (code, name)",
    "changes": "Yearly code changes (year, old, new)",
    "decisions": "Decisions in bulk (id, action, ...)",
}


def panel() -> Any:
    # A change of option loads nothing by itself: it may be meant for the next file.
    again = controls.button("Load the file again", "data-other-again", disabled=True)
    return blocks.panel(
        "Load another file",
        controls.select("First say what it holds", "data-other-kind", _KINDS),
        html.Div(controls.checkbox(OVERRULE, "data-overrule"), id="data-overrule-row", hidden=True),
        upload.drop_zone("other", "Drop it here, or choose it", "It is loaded at once"),
        blocks.loading(html.Div(id="data-other-result")),
        upload.reading_options("other", again),
    )


@callback(
    Permission.MANAGE_DATA,
    Output("data-overrule-row", "hidden"),
    Input("data-other-kind", "value"),
    prevent_initial_call=True,
)
def offer_overruling(kind: str) -> bool:
    return kind != "decisions"


def _load(kind: str, path: Path, options: ReadOptions, overrule: bool) -> list[str]:
    """Returns a summary, and then the reader's notices."""
    if kind == "decisions":
        report = decide_from_file(workspace(), actor(), path, options, overrule)
        return [*wording.bulk_lines(report), *report.notices]
    if kind == "changes":
        return code_lists.load_correspondence(workspace(), actor(), path, options)
    return code_lists.load_nomenclature(workspace(), actor(), path, options, kind)


@callback(
    Permission.MANAGE_DATA,
    Output("data-other-result", "children"),
    Output("data-other-again", "disabled"),
    Output("data-overrule", "value"),  # it holds for one file
    inputs={
        "file": Input(upload.upload_id("other"), "data"),
        "_again": Input("data-other-again", "n_clicks"),
    },
    state={
        "overrule": State("data-overrule", "value"),
        "kind": State("data-other-kind", "value"),
        "reading": upload.reading_inputs("other", State),
    },
    prevent_initial_call=True,
)
def load_other_file(
    file: dict, _again: int | None, kind: str, reading: dict, overrule: bool
) -> Any:
    try:
        path = upload_path(workspace(), actor(), file["token"])
        lines = _load(kind, path, upload.read_options(reading), bool(overrule))
    except InputError as error:
        return upload.refusal("other", error.message), False, overrule
    return blocks.notice(worded(joined(lines)), "success"), False, False
