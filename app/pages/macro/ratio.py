"""The tab that combines a ratio's score with those of its numerator and denominator."""

from typing import Any

from dash import ALL, Input, Output, State, ctx, html, no_update

from app.charts import macro as charts
from app.charts.factory import graph
from app.components import blocks, controls
from app.pages.macro.plots import HEIGHT, control_id, drawn, given_in, number_field, ranked
from app.pages.macro.state import BASIS, HELD_SETTINGS, SETTINGS, TAB, edit_of, level_choices, term
from app.web.callbacks import callback
from app.web.context import formats, worded
from app.words import macro as words
from core.errors import InputError
from core.workflow.checks.macro.combination import with_combined_score
from core.workflow.checks.macro.edit import Combination, Edit
from core.workflow.checks.macro.other_edits import RATIO, RATIO_PARTS
from core.workflow.office.access import Permission


def _names(edit: Edit) -> dict[str, str]:
    names = ("Price", "Value", "Net mass") if edit.estimates.is_trade else RATIO_PARTS
    return {part: name.capitalize() for part, name in zip(RATIO_PARTS, names, strict=True)}


def pane(edit: Edit) -> list[Any]:
    levels = edit.estimates.scored_levels
    held = edit.settings.combined if edit.settings.combined.get("over") == RATIO else {}
    level = held.get("level", levels[-1]) if held else levels[0]
    radii = [
        number_field(
            [term("Radius", "ratio radius"), f": {name.lower()}, %"],
            RATIO,
            part,
            placeholder="its cut-off",
            width=160,
        )
        for part, name in _names(edit).items()
    ]
    return [
        controls.row(
            controls.select("Scores at", control_id(RATIO, "level"), level_choices(levels), level),
            *radii,
            controls.button(
                "Select those outside, and not by category", control_id("take-ratio", "all")
            ),
        ),
        blocks.loading(html.Div(id=control_id("ratio-result", "all"))),
    ]


def _combined(edit: Edit, given: dict[str, Any]) -> Edit:
    """An empty field keeps the radius in force at this level."""
    held, level = edit.settings.combined, given.pop("level")
    in_force = held.get("over") == RATIO and held.get("level", edit.estimates.levels[-1]) == level
    radii = (held.get("radii", {}) if in_force else {}) | {n: r for n, r in given.items() if r}
    return with_combined_score(edit, Combination("ellipsoid", RATIO, level, radii=radii, above=1))


def _result(edit: Edit) -> Any:
    write, names, table = formats(), _names(edit), edit.table
    outside = table["combined"] > 1
    x, y, chosen, labels, note = drawn(
        edit, table["denominator_score"], table["numerator_score"], outside
    )
    titles = f"{names['denominator']} score, %", f"{names['numerator']} score, %"
    chart = charts.scatter(x, y, chosen, labels, titles, names=("Inside", "Outside"))
    radii = [
        f"{names[part].lower()} {words.cutoff_text(radius, write.exact)}%"
        for part, radius in edit.settings.combined["radii"].items()
    ]
    rows = table[outside].sort_values("combined", ascending=False)
    scores = {f"{part}_score": f"{name} score,\u00a0%" for part, name in names.items()}
    told = f"{write.number(len(rows))} outside the ellipsoid, whose radii are"
    return blocks.stack(
        html.H3(f"{told}: {words.in_a_list(radii)}. {note}"),
        blocks.columns(
            graph("macro-ratio-chart", " against ".join(titles[::-1]), chart, height=HEIGHT),
            ranked(edit, "macro-ratio-rows", rows, scores | {"combined": "Distance"}),
            widths="1fr 2fr",
        ),
    )


@callback(
    Permission.ANALYSE,
    Output(control_id("ratio-result", ALL), "children"),
    Input(control_id(RATIO, ALL), "value"),
    TAB,
    SETTINGS,
    BASIS,
)
def show_ratio(values: list, tab: str, settings: dict, basis: dict) -> Any:
    if tab != RATIO or not values:
        return [no_update] * len(ctx.outputs_list)
    try:
        return [_result(_combined(edit_of(basis, settings), given_in(ctx.inputs_list[0])))]
    except InputError as error:
        return [blocks.notice(worded(error.message), "error")]


@callback(
    Permission.ANALYSE,
    Output("macro-combined", "data", allow_duplicate=True),
    Input(control_id("take-ratio", ALL), "n_clicks"),
    State(control_id(RATIO, ALL), "value"),
    BASIS,
    HELD_SETTINGS,
    prevent_initial_call=True,
)
def select_outside(clicks: list, _values: list, basis: dict, settings: dict) -> Any:
    if not any(clicks):
        return no_update
    return _combined(edit_of(basis, settings), given_in(ctx.states_list[0])).settings.combined
