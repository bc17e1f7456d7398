"""The tab of base against hierarchical score, with the cost-benefit curves."""

from typing import Any

from dash import Input, Output, html, no_update

from app.charts import macro as charts
from app.charts.factory import graph, plain
from app.components import blocks, controls
from app.pages.macro.plots import (
    HEIGHT,
    drawn,
)
from app.pages.macro.state import (
    BASIS,
    SETTINGS,
    TAB,
    edit_of,
    level_choices,
    term,
)
from app.web.callbacks import callback
from app.web.context import formats
from app.words import macro as words
from core.methods.macro.cutoffs import score_column
from core.workflow.checks.macro import views
from core.workflow.checks.macro.edit import Edit
from core.workflow.office.access import Permission


def pane(edit: Edit) -> list[Any]:
    uppers = level_choices(edit.estimates.scored_levels[-2::-1])
    against = controls.select(
        [term("Base"), " score against the ", term("impact"), " on"], "macro-against", uppers
    )
    return [controls.row(against), blocks.loading(html.Div(id="macro-scatter"))]


@callback(
    Permission.ANALYSE,
    Output("macro-scatter", "children"),
    TAB,
    SETTINGS,
    Input("macro-against", "value"),
    BASIS,
)
def show_scatter(tab: str, settings: dict, upper: str, basis: dict) -> Any:
    if tab != "scatter":
        return no_update
    edit = edit_of(basis, settings)
    table, base = edit.table, edit.estimates.levels[-1]
    x, y, chosen, names, note = drawn(
        edit, table[score_column(base)], table[score_column(upper)], table["selected"]
    )
    across, up = (plain(f"{words.level_name(level)} score, %") for level in (base, upper))
    chart = charts.scatter(
        x, y, chosen, names, (across, up), across=edit.limits[base], up=edit.limits[upper]
    )
    curves = {}
    for level in edit.estimates.scored_levels:
        curve, gini = views.benefit_curve(table[score_column(level)])
        curves[f"{words.level_name(level)} ({formats().number(gini, 2)})"] = curve
    return blocks.columns(
        blocks.stack(
            html.H3(f"Dashed lines are the cut-offs. {note}"),
            graph(
                "macro-scatter-chart",
                "Base score against hierarchical score",
                chart,
                height=HEIGHT,
            ),
        ),
        blocks.stack(
            html.H3(["Cost and benefit, with each score's ", term("Gini index")]),
            graph(
                "macro-benefit-chart",
                "Cost-benefit curves",
                charts.benefit_chart(curves),
                height=HEIGHT,
            ),
        ),
        widths="3fr 2fr",
    )
