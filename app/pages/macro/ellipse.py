"""The tab that combines an estimate's score with its standard error's."""

from typing import Any

from dash import ALL, Input, Output, State, ctx, html, no_update

from app.charts import macro as charts
from app.charts.factory import graph
from app.components import blocks, controls
from app.pages.macro.plots import (
    HEIGHT,
    add_to_selection,
    control_id,
    drawn,
    given_in,
    number_field,
    ranked,
)
from app.pages.macro.state import (
    BASIS,
    HELD_SETTINGS,
    SETTINGS,
    TAB,
    edit_of,
    level_choices,
    term,
)
from app.web.callbacks import callback
from app.web.context import formats, worded
from core.errors import InputError
from core.workflow.checks.macro import other_edits
from core.workflow.checks.macro.edit import Edit
from core.workflow.office.access import Permission


def pane(edit: Edit) -> list[Any]:
    levels = level_choices(edit.estimates.scored_levels[::-1])
    usual = {"placeholder": "from the scores"}
    return [
        controls.row(
            controls.select("Scores at", control_id("ellipse", "level"), levels),
            number_field(
                [term("Radius"), ": estimate rises, %"], "ellipse", "rise", width=160, **usual
            ),
            number_field("Estimate falls, %", "ellipse", "fall", placeholder="as rises"),
            number_field("Standard error, %", "ellipse", "se", width=140, **usual),
            controls.checkbox("Count only errors that grew", control_id("ellipse", "grew"), True),
            controls.button(
                "Add those outside to the selection", control_id("take-ellipse", "all")
            ),
        ),
        blocks.loading(html.Div(id={"type": "macro-optional", "name": "ellipse"})),
    ]


def _combined(edit: Edit, given: dict[str, Any]) -> other_edits.Combined:
    rise, se = given["rise"], given["se"]
    if not (rise and se):
        usual = other_edits.combine(edit, over="errors", level=given["level"]).radii
        rise, se = rise or usual["estimate"][1], se or usual["se"][1]
    radii = {
        "estimate": (-(given["fall"] or rise), rise),
        "se": (None if given["grew"] else -se, se),
    }
    return other_edits.combine(edit, over="errors", level=given["level"], radii=radii)


@callback(
    Permission.ANALYSE,
    Output({"type": "macro-optional", "name": ALL}, "children"),
    Input(control_id("ellipse", ALL), "value"),
    TAB,
    SETTINGS,
    BASIS,
)
def show_ellipse(values: list, tab: str, settings: dict, basis: dict) -> Any:
    if tab != "ellipse" or not values:
        return [no_update] * len(ctx.outputs_list)
    edit, write = edit_of(basis, settings), formats()
    try:
        both = _combined(edit, given_in(ctx.inputs_list[0]))
    except InputError as error:
        return [blocks.notice(worded(error.message), "error")]
    outside = both.score > 1
    x, y, chosen, names, note = drawn(edit, both.parts["estimate"], both.parts["se"], outside)
    note += f" Any beyond {charts.RADII_SHOWN} radii are out of view."
    rows = edit.table.assign(
        combined=both.score, own=both.parts["estimate"], error=both.parts["se"]
    )
    rows = rows[outside].sort_values("combined", ascending=False)
    (fall, rise), se = both.radii["estimate"], both.radii["se"][1]
    radii = (
        f"{write.significant(fall)}% to {write.significant(rise)}% for the estimate, "
        f"and {write.significant(se)}% for its error"
    )
    chart = charts.ellipse_chart(x, y, chosen, names, list(both.radii.values()))
    scores = {"own": "Estimate score, %", "error": "Error score, %", "combined": "Distance"}
    return [
        blocks.stack(
            html.H3(
                f"{write.number(len(rows))} outside the ellipse, whose radii are {radii}. {note}"
            ),
            blocks.columns(
                graph(
                    "macro-ellipse-chart",
                    "Estimate score against standard-error score",
                    chart,
                    height=HEIGHT,
                ),
                ranked(edit, "macro-ellipse-rows", rows, scores),
            ),
        )
    ]


@callback(
    Permission.ANALYSE,
    Output("macro-added", "data", allow_duplicate=True),
    Input(control_id("take-ellipse", ALL), "n_clicks"),
    State(control_id("ellipse", ALL), "value"),
    BASIS,
    HELD_SETTINGS,
    prevent_initial_call=True,
)
def add_flagged(clicks: list, _values: list, basis: dict, settings: dict) -> Any:
    if not any(clicks):
        return no_update
    edit = edit_of(basis, settings)
    return add_to_selection(edit, _combined(edit, given_in(ctx.states_list[0])).score > 1)
