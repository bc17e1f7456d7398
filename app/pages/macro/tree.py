"""The hierarchy as a table that opens level by level, down to the transactions."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from app.components import blocks
from app.components.records_behind import records_table
from app.pages.macro.state import (
    BASIS,
    SETTINGS,
    TAB,
    amount,
    edit_of,
    labels,
    score_text,
    term,
    unit_of,
)
from app.web.callbacks import callback
from app.web.context import formats
from app.words import macro as words
from core.workflow.checks.macro import trade, views
from core.workflow.checks.macro.edit import Edit
from core.workflow.office.access import Permission

_PAGE = 10
_ROOT = "null"
_COLUMNS = 9
Opened = dict[str, int]  # a path as JSON: how many of its children are shown


def pane() -> list[Any]:
    return [
        dcc.Store(id="macro-opened", data={_ROOT: _PAGE}),
        blocks.loading(html.Div(id="macro-tree", className="macro-tree")),
    ]


def _button(label: str, action: str, path: Any, **props: Any) -> html.Button:
    id = {"type": "macro-node", "action": action, "path": json.dumps(path).encode().hex()}
    return html.Button(label, id=id, type="button", **props)


def _wide(content: Any, depth: int) -> html.Tr:
    return html.Tr(html.Td(content, colSpan=_COLUMNS, style={"paddingLeft": 22 + 18 * depth}))


def _rows(edit: Edit, opened: Opened, path: list[str] | None, depth: int) -> Iterator[html.Tr]:
    estimates, write = edit.estimates, formats()
    level, domains = views.children(edit, path)
    shown = domains.head(opened[json.dumps(path)])
    keys = estimates.items if path is None else estimates.key_columns[: len(path) + 1]
    names = labels(estimates, shown, keys if path is None else [level])
    is_base = level == estimates.levels[-1]
    for name, row in zip(names, shown.to_dict("records"), strict=True):
        own = [row[key] for key in keys]
        is_open = json.dumps(own) in opened
        head: Any = name
        if estimates.is_trade or not is_base:
            head = _button(name, "toggle", own, **{"aria-expanded": str(is_open).lower()})
        figures = [
            *(amount(row[column]) for column in ("observed", "expected", "gap")),
            write.number(row["movement"], 1),
            score_text(row["largest_score"]),
            "" if is_base else write.number(row["gini"], 2),
            write.number(row["estimates"]),
            write.number(row["selected"]),
        ]
        first = html.Td(head, style={"paddingLeft": 8 + 18 * depth})
        yield html.Tr([first, *(html.Td(text, className="number") for text in figures)])
        if is_open and is_base:
            where = trade.where_of(dict(zip(keys, own, strict=True)))
            yield _wide(_records_of(edit, where, row["gap"]), depth)
        elif is_open:
            yield from _rows(edit, opened, own, depth + 1)
    if rest := len(domains) - len(shown):
        yield _wide(
            _button(f"Show more: {write.number(rest)} with smaller gaps", "more", path), depth - 1
        )


def _records_of(edit: Edit, where: Any, gap: float) -> Any:
    """The transactions that best explain a gap. For a price, those whose value is out of line."""
    basis = edit.estimates.basis
    measure = trade.VARIABLES[str(basis.variable)][0]
    return records_table(str(basis.period), where, measure, float(np.nan_to_num(gap)))


@callback(
    Permission.ANALYSE,
    Output("macro-tree", "children"),
    TAB,
    SETTINGS,
    Input("macro-opened", "data"),
    BASIS,
)
def show_tree(tab: str, settings: dict, opened: Opened, basis: dict) -> Any:
    if tab != "tree":
        return no_update
    edit = edit_of(basis, settings)
    unit = f", {unit}" if (unit := unit_of(edit.estimates)) else ""
    figures = [f"Observed{unit}", f"Expected{unit}", f"Gap{unit}", "Gap, %", "Largest score, %"]
    head = [
        html.Th(" › ".join(map(words.level_name, edit.estimates.scored_levels))),
        *(
            html.Th(h, className="number")
            for h in (*figures, term("Gini index"), "Estimates", "Selected")
        ),
    ]
    body = html.Tbody(list(_rows(edit, opened, None, 0)))
    return html.Table([html.Thead(html.Tr(head)), body], className="plain")


@callback(
    Permission.ANALYSE,
    Output("macro-opened", "data"),
    Input({"type": "macro-node", "action": ALL, "path": ALL}, "n_clicks"),
    State("macro-opened", "data"),
    prevent_initial_call=True,
)
def open_node(_clicks: list, opened: Opened) -> Any:
    if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:  # the table was drawn anew
        return no_update
    path = bytes.fromhex(ctx.triggered_id["path"]).decode()
    if ctx.triggered_id["action"] == "more":
        return opened | {path: opened[path] + 3 * _PAGE}
    if path in opened:
        return {other: shown for other, shown in opened.items() if other != path}
    return opened | {path: _PAGE}
