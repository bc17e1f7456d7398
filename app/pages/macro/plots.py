"""The tabs that show the scores in other ways: scatters, the ellipse, H-B, and edits compared."""

from typing import Any

import numpy as np
import pandas as pd
from dash import ALL, Input, Output, State, ctx, html, no_update

from app import macro_words as words
from app.charts import macro as charts
from app.charts.factory import graph, plain
from app.components import blocks, controls
from app.components.grid import grid, number_column, text_column
from app.pages.macro.lists import estimate_columns, estimate_rows, with_added
from app.pages.macro.state import (
    BASIS,
    HELD_SETTINGS,
    SETTINGS,
    TAB,
    edit_of,
    labels,
    level_choices,
    term,
)
from app.web.callbacks import callback, toast
from app.web.context import formats
from core.errors import InputError
from core.methods.macro.cutoffs import score_column
from core.workflow.access import Permission
from core.workflow.macro import companions, views
from core.workflow.macro.edit import Edit, figures
from core.workflow.macro.settings import Settings

_HEIGHT = 390
_MOST_ROWS = 300
_FENCES = {"resistant": "Resistant fences", "asymmetric": "Asymmetric fences"}
_HYBRID = "hybrid"


def _control(pane: str, name: Any) -> dict[str, Any]:
    return {"type": f"macro-{pane}", "name": name}


def _given(held: list[dict[str, Any]]) -> dict[str, Any]:
    return {control["id"]["name"]: control.get("value") for control in held}


def _number(label: Any, pane: str, name: str, **props: Any) -> Any:
    return controls.number(label, _control(pane, name), min=0, debounce=True, **props)


def _drawn(edit: Edit, x: Any, y: Any, chosen: Any) -> tuple[Any, Any, Any, list[str], str]:
    """The points of a scatter, thinned if there are many, and a line that says so."""
    x, y, chosen = np.asarray(x, float), np.asarray(y, float), np.asarray(chosen, bool)
    at, write = views.thinned(x, y, chosen), formats()
    note = f"{write.number(len(at))} of {write.count(len(x), 'estimate')} are drawn."
    return x[at], y[at], chosen[at], labels(edit.estimates, edit.table.iloc[at]), note


def _ranked(edit: Edit, id: str, rows: pd.DataFrame, scores: dict[str, str]) -> Any:
    shown = rows.head(_MOST_ROWS)
    data = estimate_rows(edit.estimates, shown, "estimate", **{n: shown[n] for n in scores})
    columns = estimate_columns(edit.estimates, data)
    columns += [number_column(name, header, 2) for name, header in scores.items()]
    if shown["note"].any():
        columns.append(text_column("note", "Note"))
    return grid(id, columns, data, height=_HEIGHT, empty="None")


def scatter_pane(edit: Edit) -> list[Any]:
    uppers = level_choices(edit.estimates.scored_levels[-2::-1])
    against = controls.select("Base score against the impact on", "macro-against", uppers)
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
    x, y, chosen, names, note = _drawn(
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
                height=_HEIGHT,
            ),
        ),
        blocks.stack(
            html.H3(["Cost and benefit, with each score's ", term("Gini index")]),
            graph(
                "macro-benefit-chart",
                "Cost-benefit curves",
                charts.benefit_chart(curves),
                height=_HEIGHT,
            ),
        ),
        widths="3fr 2fr",
    )


def ellipse_pane(edit: Edit) -> list[Any]:
    if "se" not in edit.estimates.measures:
        advice = (
            "Upload a table with observed and expected standard errors to combine the two scores."
        )
        return [blocks.empty("These estimates have no standard errors", advice)]
    levels = level_choices(edit.estimates.scored_levels[::-1])
    return [
        controls.row(
            controls.select("Scores at", _control("ellipse", "level"), levels),
            _number([term("Radius"), ": estimate rises, %"], "ellipse", "rise", width=160),
            _number("Estimate falls, %", "ellipse", "fall"),
            _number("Standard error, %", "ellipse", "se"),
            controls.checkbox("Count only errors that grew", _control("ellipse", "grew"), True),
            controls.button("Add those outside to the selection", _control("take", "ellipse")),
        ),
        blocks.loading(html.Div(id={"type": "macro-optional", "name": "ellipse"})),
    ]


def _combined(edit: Edit, given: dict[str, Any]) -> companions.Combined:
    rise, se = given["rise"], given["se"]
    if not (rise and se):
        usual = companions.combine(edit, over="errors", level=given["level"]).radii
        rise, se = rise or usual["estimate"][1], se or usual["se"][1]
    radii = {
        "estimate": (-(given["fall"] or rise), rise),
        "se": (None if given["grew"] else -se, se),
    }
    return companions.combine(edit, over="errors", level=given["level"], radii=radii)


@callback(
    Permission.ANALYSE,
    Output({"type": "macro-optional", "name": ALL}, "children"),
    Input(_control("ellipse", ALL), "value"),
    TAB,
    SETTINGS,
    BASIS,
)
def show_ellipse(values: list, tab: str, settings: dict, basis: dict) -> Any:
    if tab != "ellipse" or not values:
        return [no_update] * len(ctx.outputs_list)
    edit, write = edit_of(basis, settings), formats()
    try:
        both = _combined(edit, _given(ctx.inputs_list[0]))
    except InputError as error:
        return [blocks.notice(str(error), "error")]
    outside = both.score > 1
    x, y, chosen, names, note = _drawn(edit, both.parts["estimate"], both.parts["se"], outside)
    note += f" Any beyond {charts.RADII_SHOWN} radii are out of view."
    rows = edit.table.assign(
        combined=both.score, own=both.parts["estimate"], error=both.parts["se"]
    )
    rows = rows[outside].sort_values("combined", ascending=False)
    (fall, rise), se = both.radii["estimate"], both.radii["se"][1]
    radii = f"{write.significant(fall)} to {write.significant(rise)}, and {write.significant(se)}"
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
                    height=_HEIGHT,
                ),
                _ranked(edit, "macro-ellipse-rows", rows, scores),
            ),
        )
    ]


def hb_pane(edit: Edit) -> list[Any]:
    uppers = level_choices(edit.estimates.scored_levels[:-1])
    variants = words.VARIANTS | {_HYBRID: "Census Bureau hybrid"} | _FENCES
    ratios = {"": "To its expectation"} if "expected" in edit.estimates.table else {}
    ratios |= {"current": "To its denominator"} if edit.estimates.is_ratio else {}
    return [
        controls.row(
            controls.select("Edit", _control("hb", "variant"), variants),
            controls.select("Ratio", _control("hb", "ratio"), ratios or {"": "None: plain values"}),
            controls.select("Medians within", _control("hb", "median_level"), uppers),
            controls.select(
                "Fences within", _control("hb", "fence_level"), {"": "The same"} | uppers
            ),
            _number(term("u"), "hb", "u", placeholder="default", width=85),
            _number(term("Alpha"), "hb", "alpha", placeholder="default", width=85),
            _number("or flag this many", "hb", "selections", step=1, width=105),
            controls.select(
                "Quartiles",
                _control("hb", "quartiles"),
                {"type7": "As in R", "type6": "As in Banff"},
            ),
            controls.button("Add the flagged to the selection", _control("take", "hb")),
        ),
        blocks.loading(html.Div(id="macro-hb-result", className="stack")),
    ]


def _hb(edit: Edit, given: dict[str, Any]) -> pd.DataFrame:
    options = {name: None if value == "" else value for name, value in given.items()}
    if (variant := options.pop("variant")) in _FENCES:
        fenced = {"fences": variant, "u": None, "fence_level": None}
        return companions.run_hb(edit.estimates, Settings(), **options | fenced)
    kind = {"hybrid": True} if variant == _HYBRID else {"variant": variant}
    return companions.run_hb(edit.estimates, edit.settings, **options | kind)


@callback(
    Permission.ANALYSE,
    Output("macro-hb-result", "children"),
    Input(_control("hb", ALL), "value"),
    TAB,
    SETTINGS,
    BASIS,
)
def show_hb(_values: list, tab: str, settings: dict, basis: dict) -> Any:
    if tab != "hb":
        return no_update
    edit, write = edit_of(basis, settings), formats()
    try:
        result = _hb(edit, _given(ctx.inputs_list[0]))
    except InputError as error:
        return blocks.notice(str(error), "error")
    flagged = result[result["flagged"]].sort_values("quartile_score", ascending=False)
    size = np.fmax(*map(np.abs, figures(result)))
    x, y, chosen, names, note = _drawn(edit, size, views.fence_position(result), result["flagged"])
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
            f"{write.number(len(flagged))} flagged, of which {write.number(shared)} are in the "
            f"selection. The fences are dashed, at alpha {write.significant(alpha)}. {note}"
        ),
        blocks.columns(
            graph("macro-hb-chart", "Scores against size, with the fences", chart, height=_HEIGHT),
            _ranked(edit, "macro-hb-rows", flagged, scores),
            widths="2fr 3fr",
        ),
        blocks.notice(f"Listed apart: {causes}.") if causes else None,
    ]


@callback(
    Permission.ANALYSE,
    Output("macro-added", "data", allow_duplicate=True),
    Input(_control("take", ALL), "n_clicks"),
    State(_control("hb", ALL), "value"),
    State(_control("ellipse", ALL), "value"),
    BASIS,
    HELD_SETTINGS,
    prevent_initial_call=True,
)
def add_flagged(clicks: list, _hb_values: list, _ellipse: list, basis: dict, settings: dict) -> Any:
    if not any(clicks):
        return no_update
    edit = edit_of(basis, settings)
    if ctx.triggered_id["name"] == "hb":
        flagged = _hb(edit, _given(ctx.states_list[0]))["flagged"]
    else:
        flagged = _combined(edit, _given(ctx.states_list[1])).score > 1
    keys = edit.estimates.keys[flagged & ~edit.table["selected"]].tolist()
    added = with_added(edit.settings.added, keys)
    toast(f"{formats().count(len(keys), 'estimate')} added to the selection.")
    return added


def compare_pane() -> list[Any]:
    return [blocks.loading(html.Div(id="macro-compare", className="stack"))]


@callback(Permission.ANALYSE, Output("macro-compare", "children"), TAB, SETTINGS, BASIS)
def show_comparison(tab: str, settings: dict, basis: dict) -> Any:
    if tab != "compare":
        return no_update
    edit = edit_of(basis, settings)
    if not edit.table["selected"].any():
        return blocks.empty("Nothing is selected", "Lower a cut-off, or choose another category.")
    comparison = companions.compare(edit.estimates, edit.table, measure=edit.settings.measure)
    summary, judged = comparison.summary, bool(comparison.pseudo_bias)
    column, title = (
        ("bias_total", "Mean bias left in the totals, %")
        if judged
        else ("in_common", "Also in the hierarchical selection")
    )
    chart = charts.bars({words.edit_name(n): v for n, v in summary[column].items()}, title)
    lead = "Each H-B variant is tuned to select as many estimates as the hierarchical edit. "
    about = (
        ["Bias is the mean size of the relative "]
        if judged
        else ["Totals with final values also give the "]
    )
    return [
        blocks.muted([lead, *about, term("pseudo-bias"), "."]),
        blocks.table(*words.comparison_table(comparison)),
        blocks.columns(
            graph("macro-compare-chart", "The edits at equal workload", chart, height=320),
            blocks.stack(
                html.H3("Selections in common"), blocks.table(*words.overlap_table(comparison))
            ),
        ),
    ]
