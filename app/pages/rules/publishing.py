"""The one dialog through which any change of the rules is published, and the past versions."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props

from app.components import blocks, controls
from app.components.job import clear_job_message, job_bar, job_id, job_result
from app.web.callbacks import callback, reload_page
from app.web.context import actor, formats, worded, workspace
from app.words.formats import moment
from core.errors import InputError
from core.months import month_name
from core.rules import RuleSet
from core.workflow.checks.rules.publishing import queue_effect, try_rules
from core.workflow.checks.rules.runs import Validated
from core.workflow.checks.rules.versions import TOPIC, Change, change_between, rules_seen
from core.workflow.office.access import Permission
from core.workflow.office.choices import check_choice, versions_of
from core.workflow.office.jobs import start_job
from core.workflow.office.periods import is_closed

_AT_FIRST = 0  # stands for the rules before any version


def dialog() -> dbc.Modal:
    body = blocks.stack(
        dcc.Store(id="rules-candidate"),
        html.Div(id="rules-effect", className="stack"),
        controls.text("Why", "rules-why", maxlength=1000),
        job_bar("rules-publish", "Applying the rules"),
        controls.row(controls.button("Publish", "rules-confirm", primary=True)),
    )
    title = dbc.ModalTitle("Publish the rules", id="rules-dialog-title", tag="h2")
    return dbc.Modal(
        [dbc.ModalHeader(title), dbc.ModalBody(body)],
        id="rules-dialog",
        labelledby="rules-dialog-title",
        fade=False,
    )


def show_effect(seen: dict, wanted: RuleSet, then_open: str | None = None) -> None:
    """Open the dialog on these rules. `then_open` is the one to show once they are published."""
    change = change_between(rules_seen(workspace(), seen["version"]), wanted)
    if not change:
        raise InputError("These rules are in force already, so there is nothing to publish.")
    tried = try_rules(workspace(), actor(), seen["period"], wanted)
    effect = [html.P(html.B(f"{change}."))]
    if seen["period"]:
        effect += [_changed(change, wanted, tried), _queue(tried)]
    clear_job_message("rules-publish")
    set_props("rules-effect", {"children": effect})
    set_props("rules-candidate", {"data": {"rules": wanted.to_json(), "open": then_open}})
    set_props("rules-dialog", {"is_open": True})


def _changed(change: Change, wanted: RuleSet, tried: Validated) -> Any:
    rows = []
    for name in (*change.added, *change.changed):
        if said := tried.counts.get(name):
            unapplied = worded(said.get("unapplied", ""))
            about = [name, html.Br(), html.Code(wanted.by_name[name].condition[:200]), unapplied]
            failed = formats().number(said.get("failed"))
            rows.append([html.Span(about, className="wraps"), said["severity"], failed])
    table = blocks.table(["Rule", "Severity", "Records that fail"], rows, text_columns=2)
    return blocks.scrolling(table, style={"maxHeight": 240}) if rows else None


def _queue(tried: Validated) -> Any:
    write, month = formats(), month_name(tried.period)
    if is_closed(workspace(), tried.period):
        told = f"{month} is closed, so its queue stays as it is. Open months follow this version."
        return blocks.notice(told)
    (raised, cleared), summary = queue_effect(workspace(), tried), tried.summary
    selected = f"{write.count(summary['selected'], 'record')}, {write.number(summary['hard'])} hard"
    return blocks.facts(
        [
            (f"All the rules select in {month}", selected),
            ("Causes to look into", write.number(summary["pieces"])),
            ("Newly flagged", write.count(raised, "record")),
            ("No longer flagged", f"{write.count(cleared, 'record')}. Decisions are kept."),
        ]
    )


def versions() -> Any:
    def roll_back(version: int) -> Any:
        return controls.button("Roll back to this", {"type": "rules-back", "version": version})

    rows = [
        [
            html.B(version.name),
            version.why,
            f"{version.who}, {moment(version.at)}",
            roll_back(version.id) if position else blocks.badge("In force", "success"),
        ]
        for position, version in enumerate(versions_of(workspace(), TOPIC))
    ]
    if not rows:
        return blocks.empty(
            "Nothing has been published yet", "Until then the standard rules apply."
        )
    rows.append([html.B("The standard rules alone"), "As installed", "", roll_back(_AT_FIRST)])
    table = blocks.table(["Change", "Why", "Published", ""], rows)
    return blocks.panel("Published versions", table)


@callback(
    Permission.ANALYSE,
    Input({"type": "rules-back", "version": ALL}, "n_clicks"),
    State("rules-seen", "data"),
    prevent_initial_call=True,
)
def offer_roll_back(_clicks: list, seen: dict) -> None:
    if ctx.triggered and ctx.triggered[0]["value"]:
        stored = {version.id: version.value for version in versions_of(workspace(), TOPIC)}
        earlier = stored.get(ctx.triggered_id["version"])
        show_effect(seen, RuleSet.from_json(earlier) if earlier else RuleSet())


@callback(
    Permission.ANALYSE,
    Output(job_id("rules-publish"), "data"),
    Input("rules-confirm", "n_clicks"),
    State("rules-why", "value"),
    State("rules-candidate", "data"),
    State("rules-seen", "data"),
    prevent_initial_call=True,
)
def start_publishing(clicks: int | None, why: str, candidate: dict, seen: dict) -> Any:
    if not clicks:
        return no_update
    check_choice(TOPIC, why)
    about = {"period": seen["period"], "after": seen["version"], "why": why}
    return start_job(workspace(), actor(), "rules:publish", rules=candidate["rules"], **about)


@callback(
    Permission.ANALYSE,
    Input(job_result("rules-publish"), "data"),
    State("rules-candidate", "data"),
    prevent_initial_call=True,
)
def finish_publishing(result: dict | None, candidate: dict) -> None:
    if result:
        reload_page(f"Published. {result['change']}.", rule=candidate["open"], condition=None)
