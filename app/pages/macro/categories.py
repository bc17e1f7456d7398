"""Step 5: the categories to select, with counts that follow a drag."""

from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, ctx, html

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
from core.workflow.checks.macro.edit import Edit, run_edit
from core.workflow.office.access import Permission


def categories_panel(edit: Edit) -> html.Section:
    levels = edit.estimates.scored_levels
    chosen = edit.settings.categories
    head = [term("Category"), html.Span("Estimates"), html.Span("Selected")]
    return blocks.panel(
        step(5, "Choose categories"),
        html.Small(
            f"Digits: {', '.join(map(words.level_name, levels)).lower()}", className="muted"
        ),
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
    )


def _category_options(edit: Edit) -> list[dict[str, Any]]:
    write, options = formats().number, []
    for row in reversed(edit.counts().to_dict("records")):
        name, unchecked = row["category"], row["category"] == UNCHECKED
        if row["estimates"] or not unchecked:
            cells = [
                "No score" if unchecked else name,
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
        edit = run_edit(edit.estimates, replace(edit.settings, cutoffs=cutoffs))
    selected = formats().count(int(edit.table["selected"].sum()), "estimate")
    return _category_options(edit), f"{selected} selected"
