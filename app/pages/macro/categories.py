"""The categories to select, with counts that follow a drag."""

from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, Output, ctx, html, no_update

from app.components import blocks, controls
from app.components.controls import step
from app.pages.macro.cutoffs import cutoffs_in
from app.pages.macro.scores import option_id
from app.pages.macro.state import (
    BASIS,
    SETTINGS,
    edit_of,
    term,
)
from app.web.callbacks import callback
from app.web.context import formats
from app.words import macro as words
from core.methods.macro.cutoffs import UNCHECKED
from core.workflow.checks.macro.combination import whole_edit
from core.workflow.checks.macro.edit import Edit
from core.workflow.office.access import Permission


def categories_panel(edit: Edit) -> html.Section:
    levels = edit.estimates.scored_levels
    chosen = edit.settings.categories
    head = [
        term("Digits", "category"),
        *map(html.Span, ("Beyond the cut-off for", "All", "Selected")),
    ]
    return blocks.panel(
        step(2, "Choose categories"),
        html.Div(
            [
                html.Div(head, className="macro-count muted"),
                dbc.Checklist(
                    id="macro-categories",
                    options=_category_options(edit),
                    value=["1" * len(levels)] if chosen is None else chosen,
                ),
            ]
        ),
        controls.checkbox(
            "Also those that lack a score but exceed the other cut-offs",
            option_id("select_incomplete"),
            edit.settings.select_incomplete,
        ),
        controls.checkbox(
            "Also the largest that have collapsed: lost nine tenths or more, or have no figure",
            option_id("select_collapses"),
            bool(edit.settings.select_collapses),
        ),
    )


def _category_options(edit: Edit) -> list[dict[str, Any]]:
    write, options = formats().number, []
    for row in reversed(edit.counts().to_dict("records")):
        name, unchecked = row["category"], row["category"] == UNCHECKED
        if row["estimates"] or not unchecked:
            cells = [
                "" if unchecked else name,
                words.category_text(name, edit.estimates.scored_levels).capitalize(),
                write(row["estimates"]),
                write(row["selected"]),
            ]
            label = html.Span([html.Span(cell) for cell in cells], className="macro-count")
            options.append({"value": name, "label": label, "disabled": unchecked})
    return sorted(options, key=lambda option: option["disabled"])


@callback(
    Permission.ANALYSE,
    Output("macro-categories", "options"),
    Output("macro-selected", "children"),
    Output("macro-by", "children"),
    SETTINGS,
    Input("macro-dragged", "data"),
    BASIS,
)
def count_categories(settings: dict, dragged: list | None, basis: dict) -> Any:
    edit = edit_of(basis, settings)
    if (
        list(ctx.triggered_prop_ids) == ["macro-dragged.data"]
        and dragged
        and None not in dragged[0]
    ):
        cutoffs = cutoffs_in(edit.estimates.scored_levels, *dragged)
        edit = whole_edit(edit.estimates, replace(edit.settings, cutoffs=cutoffs))
    selected = formats().count(int(edit.table["selected"].sum()), "estimate")
    return _category_options(edit), f"{selected} selected", _combination(edit)


def _combination(edit: Edit) -> Any:
    if not edit.selects_by_combination:
        return None
    told = f"Selected by {words.combination_text(edit.settings.combined, formats().exact)}. "
    again = controls.button("Select by category again", {"type": "macro-uncombine", "name": "all"})
    return blocks.notice([told, again])


@callback(
    Permission.ANALYSE,
    Output("macro-combined", "data"),
    Input({"type": "macro-uncombine", "name": ALL}, "n_clicks"),
    prevent_initial_call=True,
)
def select_by_category(clicks: list) -> Any:
    return {} if any(clicks) else no_update
