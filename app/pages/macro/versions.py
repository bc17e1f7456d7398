"""Saved versions of the cut-offs and the settings that go with them."""

from dataclasses import replace
from typing import Any

from dash import Input, Output, State, html, no_update

from app.components import blocks, controls
from app.pages.macro.state import BASIS, HELD_SETTINGS, as_text, edit_of, query_of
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
            "A version holds the expectation, the cut-offs and all other settings. The latest is "
            "in force: this page and the command start from it in every period. "
            "To go back, load an earlier one and save it again."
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
        settings, choice, write = version.settings, version.choice, formats().exact
        cutoffs = ", ".join(
            f"{words.level_name(level).lower()} {words.cutoff_text(cutoff, write)}"
            for level, cutoff in settings.cutoffs.items()
        )
        if settings.combined:
            cutoffs += f"; {words.combination_text(settings.combined, write)}"
        # A version of the first release does not say, and keeps the expectation on the page.
        basis, expected = estimates.basis, "Not recorded"
        if version.expectation:
            basis = replace(basis, expectation=version.expectation, window=version.window)
            expected = words.expectation_text(basis).capitalize()
        link = address("/macro", **query_of(basis), settings=as_text(settings.to_json()))
        name = [version.name, " ", None if rows else blocks.badge("In force", "success")]
        made = [choice.why, choice.who, moment(choice.at)]
        rows.append([name, expected, cutoffs, *made, html.A("Load", href=link)])
    if not rows:
        return blocks.muted("No version has been saved for these estimates.")
    headers = ["Version", "Expected", "Cut-offs, %", "Why", "Who", "When", "Settings"]
    return blocks.table(headers, rows)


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
