"""From a dropped file to a delivery: preview, mapping, import and its account."""

from dataclasses import asdict
from typing import Any

from dash import ALL, Input, Output, State, ctx, html, no_update

from app.components import blocks, controls
from app.components.job import clear_job_message, job_bar, job_id, job_result
from app.components.upload import (
    drop_zone,
    read_options,
    reading_inputs,
    reading_options,
    refusal,
    upload_id,
)
from app.web.callbacks import callback, reload_page
from app.web.context import View, actor, formats, worded, workspace
from app.words import options, wording
from core.errors import InputError
from core.files.mapping import REQUIRED, ColumnMapping
from core.messages import joined, unpacked
from core.workflow.intake.arrivals import Account
from core.workflow.intake.changes import CaseChanges
from core.workflow.intake.deliveries import Preview, preview_delivery
from core.workflow.intake.uploads import upload_path
from core.workflow.office.access import Permission
from core.workflow.office.jobs import job_status, start_job

_MASS_UNITS = {"kg": "Kilograms", "t": "Tonnes", "100kg": "100 kg", "g": "Grams", "lb": "Pounds"}
_COLUMN, _FIXED = "column:", "fixed:"


def _field(name: Any) -> dict[str, Any]:
    return {"type": "data-form", "field": name}


def panel(view: View) -> Any:
    return blocks.panel(
        "Import a delivery",
        html.Div(_account(view.query.get("imported", "")), id="data-account", className="stack"),
        drop_zone("delivery", "Drop a file of transactions here, or choose one"),
        reading_options("delivery"),
        blocks.loading(html.Div(id="data-preview", className="stack")),
        job_bar("import", "Importing"),
    )


def _account(job: str) -> list[Any]:
    result = job_status(workspace(), actor(), int(job)).result or {} if job.isdecimal() else {}
    if "accounts" not in result:
        return []
    account = Account(**unpacked(result["accounts"][0]))
    decisions = wording.decisions_after_import(CaseChanges(**result.get("cases", {})))
    lines = [wording.account_line(account), *decisions, *account.notices]
    rejects = html.A(
        "Download the rejected rows", href=f"/_download/rejects-{result['upload']}.csv"
    )
    summary = [worded(joined(lines)), *(["\n", rejects] if account.rejected else [])]
    return [
        blocks.notice(summary, "success" if account.kept else "info"),
        *(blocks.notice(worded(w), "warning") for w in account.warnings),
    ]


@callback(
    Permission.MANAGE_DATA,
    Output("data-preview", "children"),
    Output("data-account", "children"),
    inputs={"upload": Input(upload_id("delivery"), "data"), "reading": reading_inputs("delivery")},
    state={"form": State(_field(ALL), "value")},
    prevent_initial_call=True,
)
def show_preview(upload: dict | None, reading: dict, form: list) -> Any:
    if not upload:
        return no_update
    clear_job_message("import")
    try:
        path = upload_path(workspace(), actor(), upload["token"])
        preview = preview_delivery(workspace(), actor(), path, read_options(reading))
    except InputError as error:
        return refusal("delivery", error.message), None
    rows = [[row[header] or "" for header in preview.headers] for row in preview.sample[:4]]
    # A change of reading option must not undo what the person has chosen for this file.
    same_file = upload_id("delivery") not in ctx.triggered_prop_ids.values()
    return [
        html.H3(f"{upload['name']}: {formats().count(preview.rows, 'row')}"),
        *(blocks.notice(worded(text)) for text in preview.notices),
        blocks.scrolling(blocks.table(preview.headers, rows)),
        *_form(preview, _filled(form) if same_file else {}),
    ], None


def _filled(form: list) -> dict[str, Any]:
    """The form's values by field. It is the callback's first state."""
    return {s["id"]["field"]: value for s, value in zip(ctx.states_list[0], form, strict=True)}


def _form(preview: Preview, kept: dict[str, Any]) -> list[Any]:
    def role(name: str) -> Any:
        choices = {"": "Choose..." if name in REQUIRED else "None"}
        if name == "flow":
            choices |= {_FIXED + flow: words for flow, words in options.FIXED_FLOWS.items()}
        choices |= {_COLUMN + header: header for header in preview.headers}
        guess = _COLUMN + preview.mapping.columns.get(name, "")
        chosen = kept[name] if kept.get(name) in choices else guess
        return controls.select(options.ROLES[name], _field(name), choices, chosen)

    def tick(name: str, label: str) -> Any:
        return controls.checkbox(label, _field(name), kept.get(name, False))

    unit, fixed = kept.get("mass_unit", preview.mapping.mass_unit), kept.get("fixed_period", "")
    in_unit = controls.select(options.MASS_UNIT, _field("mass_unit"), _MASS_UNITS, unit)
    month = controls.text(options.EVERY_ROW, _field("fixed_period"), fixed, placeholder="YYYY-MM")
    periods, optional = map(role, ("period", "year", "month")), map(role, ("trader", "units", "id"))
    start = controls.button("Import", "data-import", primary=True)
    ticks = [
        tick("replace", f"{options.REPLACE}: this file is all that they hold, in both flows"),
        tick("skip", f"{options.SKIP}: import the rest, and list those"),
    ]
    return [
        html.H3("Which column is which"),
        html.Div([*map(role, REQUIRED), in_unit], className="roles"),
        html.Div([*periods, month, *optional], className="roles"),
        html.Div([html.Div(ticks), start], className="panel-head"),
    ]


@callback(
    Permission.MANAGE_DATA,
    Output(job_id("import"), "data"),
    inputs={"clicks": Input("data-import", "n_clicks")},
    state={
        "form": State(_field(ALL), "value"),
        "upload": State(upload_id("delivery"), "data"),
        "reading": reading_inputs("delivery", State),
    },
    prevent_initial_call=True,
)
def start_import(clicks: int | None, form: list, upload: dict, reading: dict) -> Any:
    if not clicks:
        return no_update
    filled = _filled(form)
    roles = {role: filled[role] or "" for role in options.ROLES}
    constants = {role: c.removeprefix(_FIXED) for role, c in roles.items() if c.startswith(_FIXED)}
    constants |= {"period": filled["fixed_period"]} if filled["fixed_period"] else {}
    columns = {role: c.removeprefix(_COLUMN) for role, c in roles.items() if role not in constants}
    missing = [options.ROLES[role].lower() for role in REQUIRED if not roles[role]]
    if not (roles["period"] or "period" in constants or (roles["year"] and roles["month"])):
        missing.insert(0, "period")
    if missing:
        raise InputError(f"Choose the column of the {', the '.join(missing)}.")
    unit = filled["mass_unit"] if filled["mass_unit"] != "kg" else None
    request = {
        "mapping": asdict(ColumnMapping(columns, constants, unit)),
        "options": asdict(read_options(reading)),
        "replace": filled["replace"],
        "skip_unreadable": filled["skip"],
    }
    return start_job(
        workspace(), actor(), "prices:import_upload", upload=upload["token"], request=request
    )


@callback(Permission.MANAGE_DATA, Input(job_result("import"), "data"), prevent_initial_call=True)
def finish_import(result: dict | None) -> None:
    if result:
        reload_page(imported=result["job"], period=result["accounts"][0]["latest"])
