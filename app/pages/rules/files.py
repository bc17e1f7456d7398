"""The rules as a table, to download and to publish from, and the settings that they share."""

from dataclasses import replace
from typing import Any

from dash import Input, Output, State, html
from flask import Blueprint

from app.components import blocks, controls, upload
from app.pages.rules.publishing import show_effect
from app.web.callbacks import callback
from app.web.context import actor, worded, workspace
from app.web.transfers import send_table
from core.errors import InputError
from core.files.rules import read_rules
from core.messages import joined
from core.rules import RuleSet
from core.workflow.checks.rules import versions
from core.workflow.intake.uploads import upload_path
from core.workflow.office.access import Permission

routes = Blueprint("rules", __name__)


@routes.get("/_download/rules.<extension>")
def download(extension: str) -> Any:
    return send_table(versions.export_rules(workspace(), actor()), "rules", extension)


def content(rules: RuleSet) -> Any:
    table = blocks.panel(
        "The rules as a table",
        controls.downloads("The rules in force", "rules"),
        upload.drop_zone(
            "rules",
            "Drop a table of rules here, or choose it",
            "Columns: name, condition, severity, message. You see its effect first.",
        ),
        blocks.muted("It replaces all the office's own rules, so start from the download."),
        blocks.loading(html.Div(id="rules-file-result")),
        upload.reading_options("rules"),
    )
    budget = blocks.term("Budget", "Records a month that join the queue for soft failures alone.")
    reporter = blocks.term("Reporter", "The office's own country, which no record may name.")
    settings = controls.row(
        controls.number(budget, "rules-budget", rules.budget, min=0, step=1),
        controls.text(reporter, "rules-reporter", rules.reporter, width=120, maxlength=10),
        controls.button("Publish the settings...", "rules-settings"),
    )
    return blocks.columns(table, blocks.panel("Settings", settings), widths="3fr 2fr")


@callback(
    Permission.ANALYSE,
    Output("rules-file-result", "children"),
    inputs={
        "file": Input(upload.upload_id("rules"), "data"),
        "reading": upload.reading_inputs("rules"),
    },
    state={"seen": State("rules-seen", "data")},
    prevent_initial_call=True,
)
def offer_table(file: dict | None, reading: dict, seen: dict) -> Any:
    if not file:
        return None
    try:
        path = upload_path(workspace(), actor(), file["token"])
        rules, table = read_rules(path, upload.read_options(reading))
        current = versions.rules_seen(workspace(), seen["version"])
        show_effect(seen, versions.from_table(current, rules))
    except InputError as error:
        return upload.refusal("rules", error.message)
    return blocks.notice(worded(joined(table.notices))) if table.notices else None


@callback(
    Permission.ANALYSE,
    Input("rules-settings", "n_clicks"),
    State("rules-budget", "value"),
    State("rules-reporter", "value"),
    State("rules-seen", "data"),
    prevent_initial_call=True,
)
def offer_settings(clicks: int | None, budget: Any, reporter: str | None, seen: dict) -> None:
    if clicks:
        rules = versions.rules_seen(workspace(), seen["version"])
        show_effect(seen, replace(rules, budget=budget, reporter=(reporter or "").strip().upper()))
