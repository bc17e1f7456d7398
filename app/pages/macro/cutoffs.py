"""Each level's graph of score against rank, with its cut-off."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from dash import ALL, Input, Output, State, dcc, html, set_props

from app.charts.factory import Figure
from app.charts.macro import rank_chart
from app.components import blocks, controls
from app.components.controls import step
from app.components.cutoff import cutoff_field, cutoff_graph, field_id, with_handles
from app.pages.macro.state import (
    BASIS,
    HELD_SETTINGS,
    SETTINGS,
    edit_of,
    labels,
    term,
)
from app.web.callbacks import callback, in_browser
from app.web.context import formats, workspace
from app.words import macro as words
from core.errors import InputError
from core.methods.macro.cutoffs import score_column
from core.workflow.checks.macro import views
from core.workflow.checks.macro.edit import Edit, run_edit
from core.workflow.checks.macro.sources import labels_of, naming_columns
from core.workflow.office.access import Permission

SIZE, FALLS = "macro-size", "macro-falls"
_NO_LIMIT = 1e12  # a field's way to say that a tail has none
_MOST_EXTREMES = 50
_HEIGHT = "max(260px, 50vh - 170px)"


class Drawn(NamedTuple):
    figure: Figure
    extremes: Any  # the list beside it
    among: str  # which estimates it holds


def _drawn(edit: Edit, level: str, graph_cutoff: float | None, log: bool) -> Drawn:
    estimates, write = edit.estimates, formats()
    graph = views.ranks(edit, level, graph_cutoff or _NO_LIMIT)
    handles = [(SIZE, "y", "Cut-off")]
    if isinstance(edit.settings.cutoffs[level], list):
        handles = [(SIZE, "y", "Rises"), (FALLS, "y", "Falls")]
    ends = [abs(end) for end in edit.limits[level]]
    falls = graph.points[score_column(level)] < 0
    chart = rank_chart(graph.points, labels(estimates, graph.points), falls, ends, log)
    shown = graph.extremes.head(_MOST_EXTREMES)
    names = labels_of(workspace(), estimates, shown, naming_columns(estimates)[::-1], codes=False)
    rows = [
        html.Li([html.Span(label, title=label), write.number(score)])
        for label, score in zip(names, shown[score_column(level)], strict=True)
    ]
    title = f"{write.number(len(graph.extremes))} beyond {write.exact(graph_cutoff)}%"
    title += f", the first {len(shown)}" if len(shown) < len(graph.extremes) else ""
    extremes = html.Details([html.Summary(title), html.Ul(rows, tabIndex=0)]) if rows else None
    among = f"Only the {write.number(graph.count)} beyond the cut-offs above it are drawn."
    return Drawn(with_handles(chart, *handles), extremes, among)


def _card(edit: Edit, number: int, drawn: Drawn) -> html.Div:
    level, name = edit.estimates.scored_levels[number], f"macro-{number}"
    falls, size = (min(abs(end), _NO_LIMIT) for end in edit.limits[level])
    head = controls.row(
        html.H3(words.level_name(level)),
        cutoff_field("Cut-off, %", name, SIZE, size),
        cutoff_field(
            term("For falls"), name, FALLS, None if falls == size else falls, placeholder="same"
        ),
    )
    extremes = html.Div(
        drawn.extremes,
        id={"type": "macro-extremes", "name": number},
        className="macro-extremes",
    )
    plot = cutoff_graph(
        name, f"{words.level_name(level)} score against rank", drawn.figure, _HEIGHT
    )
    is_base = level == edit.estimates.levels[-1]
    among = html.Small(drawn.among, id="macro-passed", className="muted") if is_base else None
    return html.Div([head, plot, among, extremes], className="macro-card inline")


def graphs(edit: Edit) -> html.Div:
    # The paper's 100, unless that would leave a cut-off with no points round it.
    highest = max(
        (abs(e) for ends in edit.limits.values() for e in ends if abs(e) < _NO_LIMIT), default=0
    )
    graph_cutoff = 10 ** max(2, math.ceil(math.log10(1.2 * highest + 1)))
    drawn = [_drawn(edit, level, graph_cutoff, log=True) for level in edit.limits]
    cards = [_card(edit, number, each) for number, each in enumerate(drawn)]
    tools = [
        controls.checkbox("Log axes", "macro-log", True),
        controls.number(
            term("Graph cut-off"), "macro-graph-cutoff", graph_cutoff, min=0, debounce=True
        ),
        controls.number(
            "Select about", "macro-wanted", int(edit.table["selected"].sum()), min=0, step=1
        ),
        controls.button("Suggest", "macro-suggest"),
    ]
    title = step(1, "Drag the cut-offs for ", term("impact"), ", then the ", term("base"))
    return html.Div(
        [
            dcc.Store(id="macro-figures"),
            dcc.Store(id="macro-dragged"),
            blocks.panel(
                title,
                html.Div(cards, className="macro-cards"),
                actions=html.Div(tools, className="controls inline"),
            ),
        ],
        className="stack macro-graphs",
    )


def cutoffs_in(levels: list[str], sizes: list[Any], falls: list[Any]) -> dict[str, Any]:
    def end(size: float, sign: int) -> float | None:
        return None if size >= _NO_LIMIT else sign * size

    return {
        level: size if fall is None else [end(fall, -1), end(size, 1)]
        for level, size, fall in zip(levels, sizes, falls, strict=True)
    }


@callback(
    Permission.ANALYSE,
    Input("macro-suggest", "n_clicks"),
    State("macro-wanted", "value"),
    BASIS,
    HELD_SETTINGS,
    prevent_initial_call=True,
)
def suggest(clicks: int | None, wanted: int | None, basis: dict, held: dict) -> None:
    if not clicks:
        return
    if wanted is None:
        raise InputError("Say about how many estimates to select, as a whole number.")
    edit = edit_of(basis, held)
    suggested = run_edit(edit.estimates, replace(edit.settings, cutoffs={}), wanted)
    for number, (fall, rise) in enumerate(suggested.limits.values()):
        set_props(field_id(f"macro-{number}", SIZE), {"value": rise})
        set_props(field_id(f"macro-{number}", FALLS), {"value": None if fall == -rise else -fall})


@callback(
    Permission.ANALYSE,
    Output("macro-figures", "data"),
    Output({"type": "macro-extremes", "name": ALL}, "children"),
    Output("macro-passed", "children"),
    SETTINGS,
    Input("macro-graph-cutoff", "value"),
    Input("macro-log", "value"),
    BASIS,
    prevent_initial_call=True,
)
def draw(settings: dict, graph_cutoff: float | None, log: bool, basis: dict) -> Any:
    edit = edit_of(basis, settings)
    drawn = [_drawn(edit, level, graph_cutoff, log) for level in edit.limits]
    figures = {f"macro-{number}": each.figure for number, each in enumerate(drawn)}
    return figures, [each.extremes for each in drawn], drawn[-1].among


in_browser("macro.draw", Input("macro-figures", "data"), prevent_initial_call=True)
