"""Saved versions of the cut-offs and the settings that go with them."""

from typing import Any

from dash import Input, Output, State, html, no_update

from app.components import blocks, controls
from app.pages.macro.state import BASIS, HELD_SETTINGS, edit_of, query_of, settings_text
from app.web.callbacks import callback, toast
from app.web.context import actor, address, formats, workspace
from app.words import macro as words
from app.words.formats import moment
from core.workflow.checks.macro.estimates import Estimates
from core.workflow.checks.macro.settings import save_version, saved_versions
from core.workflow.office.access import Permission


def pane(estimates: Estimates) -> list[Any]:
    return [
        blocks.muted(
            "The latest version is in force: this page and the command start from it in every "
            "period. To go back, load an earlier one and save it again."
        ),
        controls.row(
            controls.text("Name", "macro-version-name", width=220),
            controls.text("Why", "macro-version-why", width=460),
            controls.button("Save as a version", "macro-save", primary=True),
        ),
        html.Div(_history(estimates), id="macro-versions"),
    ]


def _history(estimates: Estimates) -> Any:
    rows: list[list[Any]] = []
    for version in saved_versions(workspace(), estimates):
        cutoffs = ", ".join(
            f"{words.level_name(level).lower()} {words.cutoff_text(cutoff, formats().exact)}"
            for level, cutoff in version.value["cutoffs"].items()
        )
        link = address("/macro", **query_of(estimates.basis), settings=settings_text(version.value))
        name = [version.name, " ", None if rows else blocks.badge("In force", "success")]
        rows.append(
            [name, cutoffs, version.why, version.who, moment(version.at), html.A("Load", href=link)]
        )
    if not rows:
        return blocks.muted("No version has been saved for these estimates.")
    return blocks.table(["Version", "Cut-offs, %", "Why", "Who", "When", "Settings"], rows)


@callback(
    Permission.ANALYSE,
    Output("macro-versions", "children"),
    Output("macro-version-name", "value"),
    Output("macro-version-why", "value"),
    Input("macro-save", "n_clicks"),
    State("macro-version-name", "value"),
    State("macro-version-why", "value"),
    BASIS,
    HELD_SETTINGS,
    prevent_initial_call=True,
)
def save(clicks: int | None, name: str, why: str, basis: dict, settings: dict) -> Any:
    if not clicks:
        return no_update
    edit = edit_of(basis, settings)
    version = save_version(workspace(), actor(), edit.estimates, edit.settings, name, why)
    toast(f"{version.name} is now the version in force.")
    return _history(edit.estimates), "", ""
