"""Publishing a setting, and going back to an earlier one."""

import time
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from app.components import blocks, controls
from app.components.job import job_bar, job_id, job_result
from app.pages.tune.address import CLEARED
from app.pages.tune.draft import STILL_SCORING, Draft
from app.web.callbacks import callback, reload_page
from app.web.context import actor, formats, workspace
from app.words.formats import moment
from app.words.messages import for_page
from app.words.wording import describe_parameters
from core.errors import InputError
from core.methods.micro.parameters import Parameters
from core.months import month_name
from core.store.models import Choice
from core.workflow.checks.prices.setting import TOPIC
from core.workflow.checks.prices.tuning import queue_effect
from core.workflow.office.access import Permission
from core.workflow.office.choices import check_choice, versions_of
from core.workflow.office.jobs import start_job
from core.workflow.office.periods import is_closed


def dialog() -> dbc.Modal:
    body = blocks.stack(
        dcc.Store(id="tune-candidate"),
        html.Div(id="tune-publish-effect", className="stack"),
        controls.text("Name of this version", "tune-name", maxlength=100),
        controls.text("Why", "tune-why", maxlength=1000),
        job_bar("publish", "Scoring the month"),
        controls.row(controls.button("Publish", "tune-confirm", primary=True)),
    )
    header = dbc.ModalHeader(
        dbc.ModalTitle("Publish this setting", id="tune-dialog-title", tag="h2")
    )
    return dbc.Modal(
        [header, dbc.ModalBody(body)], id="tune-dialog", labelledby="tune-dialog-title", fade=False
    )


def _versions() -> list[Choice]:
    """Newest first, and last the setting with which every workspace starts."""
    why, value = "The setting of Nuccitelli (2012).", Parameters().to_json()
    return [*versions_of(workspace(), TOPIC), Choice(id=0, name="the start", why=why, value=value)]


def content(_draft: Draft, _query: dict) -> Any:
    rows = [
        [
            [
                html.B(version.name if version.id else "Initial setting"),
                " ",
                blocks.badge("In force", "success") if not position else None,
            ],
            for_page(describe_parameters(Parameters.from_json(version.value)), formats()),
            version.why,
            f"{version.who}, {moment(version.at)}" if version.id else "",
            controls.button("Roll back to this", {"type": "tune-roll-back", "version": version.id})
            if position
            else None,
        ]
        for position, version in enumerate(_versions())
    ]
    return blocks.panel("Versions", blocks.table(["Name", "Setting", "Why", "Published", ""], rows))


def _effect(period: str, parameters: Parameters) -> list[Any]:
    write, month = formats(), month_name(period)
    setting = html.P(for_page(describe_parameters(parameters), formats()))
    if is_closed(workspace(), period):
        return [
            setting,
            blocks.notice(
                f"{month} is closed, so its queue stays as it is. Later runs use this version."
            ),
        ]
    effect = queue_effect(workspace(), actor(), period, parameters)
    kept = (
        f"all kept, though {write.number(effect.kept_unselected)} would no longer be selected"
        if effect.kept_unselected
        else "all kept"
    )
    facts = [
        (f"Selected in {month}", write.count(effect.selected, "record")),
        ("Join the queue", write.count(effect.entering, "case")),
        ("Leave the queue", f"{write.count(effect.leaving, 'case')} that nobody has acted on"),
        ("Acted on already", f"{write.count(effect.kept, 'case')}, {kept}"),
    ]
    if parameters.automatic:
        facts.append(("Corrected automatically", write.count(effect.corrected, "more record")))
    if effect.withdrawn:
        facts.append(("Withdrawn", write.count(effect.withdrawn, "automatic correction")))
    return [setting, blocks.facts(facts)]


@callback(
    Permission.ANALYSE,
    Output("tune-dialog", "is_open"),
    Output("tune-candidate", "data"),
    Output("tune-publish-effect", "children"),
    Output("tune-name", "value"),
    Output("tune-load", "data", allow_duplicate=True),
    Input("tune-publish", "n_clicks"),
    Input({"type": "tune-roll-back", "version": ALL}, "n_clicks"),
    State("tune-draft", "data"),
    prevent_initial_call=True,
)
def show_effect_first(_clicks: int, _roll_backs: list, stored: dict) -> Any:
    if not ctx.triggered or not ctx.triggered[0]["value"]:
        return no_update
    draft, name, load = Draft.of(stored), "", no_update
    parameters = draft.parameters
    if ctx.triggered_id == "tune-publish" and draft.was:
        raise InputError(STILL_SCORING)
    if ctx.triggered_id != "tune-publish":
        version = next(v for v in _versions() if v.id == ctx.triggered_id["version"])
        parameters, name = Parameters.from_json(version.value), f"Back to {version.name}"
        load = {"parameters": version.value, "at": time.time()}
    return True, parameters.to_json(), _effect(draft.period, parameters), name, load


@callback(
    Permission.ANALYSE,
    Output(job_id("publish"), "data"),
    Input("tune-confirm", "n_clicks"),
    State("tune-name", "value"),
    State("tune-why", "value"),
    State("tune-candidate", "data"),
    State("tune-draft", "data"),
    prevent_initial_call=True,
)
def start_publishing(
    clicks: int | None, name: str, why: str, parameters: dict, stored: dict
) -> Any:
    if not clicks:
        return no_update
    check_choice(name, why)
    return start_job(
        workspace(),
        actor(),
        "prices:publish",
        period=stored["period"],
        parameters=parameters,
        name=name,
        why=why,
    )


@callback(Permission.ANALYSE, Input(job_result("publish"), "data"), prevent_initial_call=True)
def finish_publishing(result: dict | None) -> None:
    if result:
        selected = (
            ""
            if result["selected"] is None
            else f" {formats().count(result['selected'], 'record')} selected."
        )
        if result["corrected"]:
            selected += f" {formats().number(result['corrected'])} corrected automatically."
        reload_page(f"Published {result['name']}.{selected}", **CLEARED)
