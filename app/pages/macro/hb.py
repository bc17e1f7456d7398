"""The tab of the Hidiroglou-Berthelot edit and its relatives."""

from typing import Any

import numpy as np
import pandas as pd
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
from app.words import macro as words
from core.errors import InputError
from core.workflow.checks.macro import other_edits, views
from core.workflow.checks.macro.edit import Edit, figures
from core.workflow.checks.macro.settings import Settings
from core.workflow.checks.macro.stakes import as_hb_expects, stakes
from core.workflow.office.access import Permission

_FENCES = {"resistant": "Resistant fences", "asymmetric": "Asymmetric fences"}
_HYBRID = "hybrid"


def pane(edit: Edit) -> list[Any]:
    uppers = level_choices(edit.estimates.scored_levels[:-1])
    variants = words.VARIANTS | {_HYBRID: "Census Bureau hybrid"} | _FENCES
    ratios = {"": "To its expectation"} if "expected" in edit.estimates.table else {}
    ratios |= {"current": "To its denominator"} if edit.estimates.is_ratio else {}
    return [
        controls.row(
            controls.select(term("Edit"), control_id("hb", "variant"), variants),
            controls.select(
                "Ratio", control_id("hb", "ratio"), ratios or {"": "None: plain values"}
            ),
            controls.select("Medians within", control_id("hb", "median_level"), uppers, width=110),
            controls.select(
                [term("Fences"), " within"],
                control_id("hb", "fence_level"),
                {"": "The same"} | uppers,
            ),
            number_field(term("u"), "hb", "u", placeholder="default", width=85),
            number_field(term("Alpha"), "hb", "alpha", placeholder="default", width=85),
            number_field("Or flag this many", "hb", "selections", step=1, width=105),
            controls.select(
                "Quartiles",
                control_id("hb", "quartiles"),
                {"type7": "As in R", "type6": "As in Banff"},
            ),
            controls.button("Add the flagged to the selection", control_id("take-hb", "all")),
        ),
        blocks.loading(html.Div(id="macro-hb-result", className="stack")),
    ]


def _hb(edit: Edit, given: dict[str, Any]) -> pd.DataFrame:
    options = {name: None if value == "" else value for name, value in given.items()}
    if (variant := options.pop("variant")) in _FENCES:
        fenced = {"fences": variant, "u": None, "fence_level": None}
        plain = Settings(select_collapses=edit.settings.select_collapses)
        return other_edits.run_hb(edit.estimates, plain, **options | fenced)
    kind = {"hybrid": True} if variant == _HYBRID else {"variant": variant}
    return other_edits.run_hb(edit.estimates, edit.settings, **options | kind)


@callback(
    Permission.ANALYSE,
    Output("macro-hb-result", "children"),
    Input(control_id("hb", ALL), "value"),
    TAB,
    SETTINGS,
    BASIS,
)
def show_hb(_values: list, tab: str, settings: dict, basis: dict) -> Any:
    if tab != "hb":
        return no_update
    edit, write = edit_of(basis, settings), formats()
    given = given_in(ctx.inputs_list[0])
    try:
        result = _hb(edit, given)
    except InputError as error:
        return blocks.notice(worded(error.message), "error")
    at_stake = stakes(edit.estimates, as_hb_expects(result, result, given.get("ratio")))
    order = at_stake[other_edits.chosen_by_hb(result)].sort_values(ascending=False, kind="stable")
    rows, count = result.loc[order.index], int(result["flagged"].sum())
    also = f" Also listed: {write.number(len(rows) - count)} collapsed." * (len(rows) > count)
    size = np.fmax(*map(np.abs, figures(result)))
    x, y, chosen, names, note = drawn(edit, size, views.fence_position(result), result["flagged"])
    alpha = result["alpha"].max()
    titles = "Size: the greater of observed and expected", "Score, in quartile distances"
    chart = charts.scatter(
        x, y, chosen, names, titles, names=("Others", "Flagged"), up=(-alpha, alpha)
    )
    causes = ", ".join(f"{cause} ({write.number(n)})" for cause, n in views.causes(result).items())
    shared = int((result["flagged"] & edit.table["selected"]).sum())
    scores = {"score": "Score", "lower": "Lower fence", "upper": "Upper fence"}
    return [
        html.H3(
            f"{write.number(count)} flagged, {write.number(shared)} of them in the selection."
            f"{also} The fences are dashed, at alpha {write.significant(alpha)}. {note}"
        ),
        blocks.columns(
            graph("macro-hb-chart", "Scores against size, with the fences", chart, height=HEIGHT),
            ranked(edit, "macro-hb-rows", rows, scores),
            widths="2fr 3fr",
        ),
        blocks.notice(f"Listed apart: {causes}.") if causes else None,
    ]


@callback(
    Permission.ANALYSE,
    Output("macro-added", "data", allow_duplicate=True),
    Input(control_id("take-hb", ALL), "n_clicks"),
    State(control_id("hb", ALL), "value"),
    BASIS,
    HELD_SETTINGS,
    prevent_initial_call=True,
)
def add_flagged(clicks: list, _values: list, basis: dict, settings: dict) -> Any:
    if not any(clicks):
        return no_update
    edit = edit_of(basis, settings)
    return add_to_selection(edit, _hb(edit, given_in(ctx.states_list[0]))["flagged"])
