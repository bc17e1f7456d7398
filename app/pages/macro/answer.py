"""What the page opens on: the largest finding, what it must warn of, and what moved each total."""

import math
from collections.abc import Mapping
from typing import Any

from dash import Output, html, no_update

from app.charts.factory import graph
from app.charts.macro import MOVEMENT_ROW, movement_chart
from app.components import blocks
from app.components.aggregates import relation
from app.pages.macro import state, tree
from app.pages.macro.scores import see
from app.pages.macro.state import BASIS, SETTINGS, TAB, amount, edit_of
from app.web.callbacks import callback
from app.web.context import formats, worded
from app.words import macro as words
from core.workflow.checks.macro import cautions, views
from core.workflow.checks.macro.edit import Edit
from core.workflow.checks.macro.tree import Movement, movements
from core.workflow.office.access import Permission

_NAMED, _TOTALS_DRAWN = 3, 2


def pane(query: Mapping[str, str]) -> list[Any]:
    moved = html.Div(id="macro-moved", className="stack")
    return [
        html.Div(id="macro-answer", className="stack", role="status"),
        blocks.columns(tree.pane(query), moved, widths="minmax(0, 7fr) minmax(0, 3fr)"),
    ]


def _largest(edit: Edit) -> html.P:
    rows = views.listed(edit, views.SELECTION, views.STAKE).head(1)
    if rows.empty:
        return html.P("No estimate is selected. To look further, lower a cut-off.")
    (name,) = state.labels(edit.estimates, rows)
    return html.P(["The largest is ", html.B(name), ". ", state.sentence(edit, rows.index[0])])


def _left_out(edit: Edit, rows: Any, what: str, *advice: Any) -> Any:
    if rows.empty:
        return None
    names = state.labels(edit.estimates, rows.head(_NAMED))
    if len(rows) > _NAMED:
        names.append(formats().count(len(rows) - _NAMED, "other"))
    return blocks.notice([f"Not selected, {what}: {words.in_a_list(names)}. ", *advice], "warning")


def _answer(edit: Edit) -> list[Any]:
    new = views.listed(edit, views.INCOMPLETE, views.STAKE)
    collapsed = cautions.missed_collapses(edit)
    return [
        _largest(edit),
        *(blocks.notice(worded(text), "warning") for text in cautions.unreachable_falls(edit)),
        _left_out(edit, collapsed, "though large and collapsed", "Tick their box under Cut-offs."),
        _left_out(
            edit, new[~new["selected"]], "for want of a score", see(views.INCOMPLETE, "answer")
        ),
    ]


def _movement(edit: Edit, number: int, moved: Movement) -> html.Div:
    estimates, total, write = edit.estimates, moved.total, formats()
    observed, expected = total["observed"], total["expected"]
    title = state.labels(estimates, moved.parts.head(1), estimates.items)[0]
    if not math.isnan(observed - expected):
        title += f": {relation(observed, expected, amount(abs(observed - expected)))} the expected"
    nested = estimates.basis.by == "commodity" or not estimates.crossed
    names = state.labels(estimates, moved.parts, estimates.levels[-1 if nested else -2 :])
    values, chosen = moved.parts["movement"].tolist(), moved.parts["selected"].tolist()
    if moved.others and not estimates.is_ratio and edit.settings.measure == "estimate":
        names, values = [*names, write.count(moved.others, "other")], [*values, moved.rest]
        chosen.append(False)
    chart = movement_chart(names, values, [state.change(value) for value in values], chosen)
    height = 66 + MOVEMENT_ROW * len(names)
    drawn = graph(f"macro-moved-{number}", f"{title}, by part", chart, height=height)
    return html.Div([html.H3(title), drawn])


@callback(
    Permission.ANALYSE,
    Output("macro-answer", "children"),
    Output("macro-moved", "children"),
    TAB,
    SETTINGS,
    BASIS,
)
def show_answer(tab: str, settings: dict, basis: dict) -> Any:
    if tab != "tree":
        return no_update
    edit = edit_of(basis, settings)
    items = edit.estimates.item_groups.count
    moved = movements(edit, _TOTALS_DRAWN, 7 if items == 1 else 4)
    charts = [_movement(edit, n, each) for n, each in enumerate(moved) if len(each.parts)]
    return _answer(edit), [html.H2("What moved the total"), *charts] if charts else None
