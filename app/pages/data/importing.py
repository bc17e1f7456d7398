"""From a dropped file to a delivery: preview, mapping, import and its account."""

from dataclasses import asdict
from typing import Any

from dash import ALL, Input, Output, State, ctx, html, no_update

from app import wording
from app.components import blocks, controls
from app.components.job import job_bar, job_id, job_result
from app.components.upload import (
    drop_zone,
    read_options,
    reading_inputs,
    reading_options,
    upload_id,
)
from app.web.callbacks import callback, reload_page
from app.web.context import View, actor, formats, workspace
from core.errors import InputError
from core.files.mapping import REQUIRED, ColumnMapping
from core.workflow.access import Permission
from core.workflow.deliveries import Preview, preview_delivery
from core.workflow.imports import Account
from core.workflow.jobs import job_status, start_job
from core.workflow.uploads import upload_path

_ROLES = {
    "period": "Period",
    "year": "or year",
    "month": "and month",
    "id": "Record id",
    **wording.FIELDS,
}
_ORDER = ("period", "year", "month", *REQUIRED, "trader", "units", "id")
_MASS_UNITS = {"kg": "Kilograms", "t": "Tonnes", "100kg": "100 kg", "g": "Grams", "lb": "Pounds"}
_COLUMN, _FIXED = "column:", "fixed:"


def panel(view: View) -> Any:
    return blocks.panel(
        "Import a delivery",
        *_account(view.query.get("imported", "")),
        drop_zone("delivery", "Drop a file of transactions here, or choose one"),
        blocks.loading(html.Div(id="data-preview", className="stack")),
        job_bar("import", "Importing"),
        reading_options("delivery"),
    )


def _account(job: str) -> list[Any]:
    result = job_status(workspace(), actor(), int(job)).result or {} if job.isdecimal() else {}
    if "accounts" not in result:
        return []
    account = Account(**result["accounts"][0])
    decisions = wording.decisions_after_import(result["decisions_kept"], result["decisions_lapsed"])
    summary: list[Any] = ["\n".join([wording.account_line(account), *account.notices, *decisions])]
    if account.rejected:
        summary += [
            " ",
            html.A("Download the rejected rows", href=f"/_download/rejects-{result['upload']}.csv"),
        ]
    return [
        blocks.notice(summary, "success"),
        *(blocks.notice(text, "warning") for text in account.warnings),
    ]


@callback(
    Permission.MANAGE_DATA,
    Output("data-preview", "children"),
    Output("delivery-options", "open"),
    inputs={"upload": Input(upload_id("delivery"), "data"), "reading": reading_inputs("delivery")},
    prevent_initial_call=True,
)
def show_preview(upload: dict | None, reading: dict) -> Any:
    if not upload:
        return no_update
    try:
        path = upload_path(workspace(), actor(), upload["token"])
        preview = preview_delivery(workspace(), actor(), path, read_options(reading))
    except InputError as error:
        return blocks.notice(str(error), "error"), "--" in str(error) or no_update
    rows = [[row[header] or "" for header in preview.headers] for row in preview.sample]
    content = [
        html.H3(f"{upload['name']}: {formats().count(preview.rows, 'row')}"),
        *(blocks.notice(text) for text in preview.notices),
        html.Div(blocks.table(preview.headers, rows), className="scrolls", tabIndex=0),
        html.H3("Which column is which"),
        controls.row(
            *(_role_select(role, preview) for role in _ORDER),
            controls.select(
                "Mass is in", "data-mass-unit", _MASS_UNITS, preview.mapping.mass_unit, width=140
            ),
            controls.text(
                "Month, if no column has it", "data-fixed-period", placeholder="2025-06", width=160
            ),
        ),
        controls.checkbox("This file replaces all that its months hold", "data-replace"),
        controls.checkbox(
            "If some rows cannot be read, import the rest and list those", "data-skip"
        ),
        controls.row(controls.button("Import", "data-import", primary=True)),
    ]
    return content, no_update


def _role_select(role: str, preview: Preview) -> Any:
    choices = {"": "Choose..." if role in REQUIRED else "None"}
    if role == "flow":
        choices |= {
            _FIXED + flow: f"All are {name.lower()}" for flow, name in wording.FLOW_NAMES.items()
        }
    choices |= {_COLUMN + header: header for header in preview.headers}
    chosen = _COLUMN + preview.mapping.columns.get(role, "")
    return controls.select(
        _ROLES[role], {"type": "data-role", "role": role}, choices, chosen, width=140
    )


@callback(
    Permission.MANAGE_DATA,
    Output(job_id("import"), "data"),
    inputs={"clicks": Input("data-import", "n_clicks")},
    state={
        "chosen": State({"type": "data-role", "role": ALL}, "value"),
        "upload": State(upload_id("delivery"), "data"),
        "reading": reading_inputs("delivery", State),
        "more": {
            name: State(f"data-{name}", "value")
            for name in ("mass-unit", "fixed-period", "replace", "skip")
        },
    },
    prevent_initial_call=True,
)
def start_import(
    clicks: int | None, chosen: list[str], upload: dict, reading: dict, more: dict
) -> Any:
    if not clicks:
        return no_update
    roles = {
        s["id"]["role"]: choice or "" for s, choice in zip(ctx.states_list[0], chosen, strict=True)
    }
    constants = {role: c.removeprefix(_FIXED) for role, c in roles.items() if c.startswith(_FIXED)}
    constants |= {"period": more["fixed-period"]} if more["fixed-period"] else {}
    columns = {role: c.removeprefix(_COLUMN) for role, c in roles.items() if role not in constants}
    missing = [_ROLES[role].lower() for role in REQUIRED if not roles[role]]
    if not (roles["period"] or "period" in constants or (roles["year"] and roles["month"])):
        missing.insert(0, "period")
    if missing:
        raise InputError(f"Choose the column of the {', the '.join(missing)}.")
    unit = more["mass-unit"] if more["mass-unit"] != "kg" else None
    request = {
        "mapping": asdict(ColumnMapping(columns, constants, unit)),
        "options": asdict(read_options(reading)),
        "replace": more["replace"],
        "skip_unreadable": more["skip"],
    }
    return start_job(
        workspace(), actor(), "prices:import_upload", upload=upload["token"], request=request
    )


@callback(Permission.MANAGE_DATA, Input(job_result("import"), "data"), prevent_initial_call=True)
def finish_import(result: dict | None) -> None:
    if result:
        reload_page(
            imported=result["job"], period=max(result["accounts"][0]["periods"], default=None)
        )
