"""The controls of all the tabs, gathered into the one store that the page follows."""

from dataclasses import asdict
from typing import Any

from dash import ALL, Input, Output, ctx, dcc, no_update

from app.components.cutoff import field_id
from app.pages.macro.cutoffs import FALLS, SIZE, cutoffs_in
from app.pages.macro.scores import option_id
from app.pages.macro.state import (
    BASIS,
    HELD_SETTINGS,
    as_text,
    edit_of,
    query_of,
)
from app.web.callbacks import callback, remember
from core.errors import InputError
from core.messages import joined
from core.workflow.checks.macro.combination import whole_edit
from core.workflow.checks.macro.edit import Edit
from core.workflow.checks.macro.settings import Settings
from core.workflow.office.access import Permission


def stores(edit: Edit) -> list[dcc.Store]:
    return [
        dcc.Store(id="macro-basis", data=asdict(edit.estimates.basis)),
        dcc.Store(id="macro-settings", data=edit.settings.to_json()),
        dcc.Store(id="macro-added", data=edit.settings.added),
        dcc.Store(id="macro-combined", data=edit.settings.combined),
    ]


@callback(
    Permission.ANALYSE,
    Output("macro-settings", "data"),
    Input(field_id(ALL, SIZE), "value"),
    Input(field_id(ALL, FALLS), "value"),
    Input("macro-categories", "value"),
    Input("macro-added", "data"),
    Input(option_id(ALL, ALL), "value"),
    Input("macro-combined", "data"),
    BASIS,
    HELD_SETTINGS,
    prevent_initial_call=True,
)
def gather(
    sizes: list,
    falls: list,
    categories: list,
    added: list,
    _options: list,
    combined: dict,
    basis: dict,
    held: dict,
) -> Any:
    if None in sizes:  # a field that is being typed in
        return no_update
    before = edit_of(basis, held)
    chosen: dict[str, Any] = vars(Settings.from_json(held)) | {
        "categories": sorted(categories),
        "added": added,
        "combined": combined,
    }
    chosen["cutoffs"] = cutoffs_in(before.estimates.scored_levels, sizes, falls)
    for control in ctx.inputs_list[4]:
        name, within, value = control["id"]["name"], control["id"]["within"], control.get("value")
        if within:
            chosen[within] = {
                k: v for k, v in (chosen[within] | {name: value}).items() if v is not None
            }
        else:
            chosen[name] = getattr(Settings(), name) if value in (None, "") else value
    if chosen["sensitivity"] is None and (
        chosen["relative_to"] or "sensitivity" in chosen["minimums"]
    ):
        chosen["sensitivity"] = 1
    try:
        settings = whole_edit(before.estimates, Settings(**chosen)).settings.to_json()
    except InputError as error:
        lines = [error.message, "Until then the page keeps its last valid settings."]
        raise InputError(joined(lines), field=error.field) from None
    remember(**query_of(before.estimates.basis), settings=as_text(settings))
    return settings
