"""The selected estimates in their hierarchy, which opens down to the transactions."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from app.components import blocks
from app.components.records_behind import records_table
from app.pages.macro import state
from app.pages.macro.state import BASIS, HELD_SETTINGS, SETTINGS, TAB, amount, edit_of
from app.web.callbacks import callback, remember
from app.web.context import address, formats
from app.words import macro as words
from core.workflow.checks.macro import trade
from core.workflow.checks.macro.edit import Edit
from core.workflow.checks.macro.estimates import Basis
from core.workflow.checks.macro.tree import PAGE, Branch, Rest, branches
from core.workflow.office.access import Permission

_COLUMNS = 5
_INDENT = 14
Stored = list[list[Any]]  # the pairs of the core's `Opened`, as JSON holds them


def pane(query: Mapping[str, str]) -> html.Div:
    store = dcc.Store(id="macro-opened", data=_stored_in(query.get("open", "[]")))
    return html.Div([store, blocks.loading(html.Div(id="macro-tree", className="macro-tree"))])


def _stored_in(text: str) -> Stored:
    """An address that is cut short opens the tree as usual."""
    try:
        return [
            [path and [str(label) for label in path], more and max(int(more), 0)]
            for path, more in json.loads(text)
        ]
    except (TypeError, ValueError, OverflowError):
        return []


def _query(basis: Basis, settings: dict, stored: Stored) -> dict[str, Any]:
    """With the settings, as cut-offs that were suggested anew would open another tree."""
    texts = {"settings": state.as_text(settings), "open": state.as_text(stored)}
    return state.query_of(basis) | texts | {"tab": "tree"}


def _button(label: Any, action: str, path: Any, **props: Any) -> html.Button:
    id = {"type": "macro-node", "action": action, "path": json.dumps(path).encode().hex()}
    return html.Button(label, id=id, type="button", **props)


def _wide(content: Any, depth: int, **props: Any) -> html.Tr:
    style = {"paddingLeft": 22 + _INDENT * depth}
    return html.Tr(html.Td(content, colSpan=_COLUMNS, style=style), **props)


def _names(edit: Edit, shown: list[Branch]) -> dict[Any, str]:
    estimates, names = edit.estimates, dict[Any, str]()
    for depth, level in enumerate(estimates.scored_levels):
        paths = [branch.path for branch in shown if branch.depth == depth]
        rows = pd.DataFrame(paths, columns=estimates.key_columns[: len(estimates.items) + depth])
        labels = state.labels(estimates, rows, [level] if depth else estimates.items)
        for path, label in zip(paths, labels, strict=True):
            is_bare = estimates.is_trade and label.isdecimal() and level != estimates.levels[-1]
            names[path] = f"{words.level_name(level)} {label}" if is_bare else label
    return names


def _why(edit: Edit, branch: Branch) -> Any:
    if not (selected := branch.figures["selected"]):
        return None
    if branch.estimate is None:
        return html.Span(f"{formats().number(selected)} beneath", className="muted")
    row = edit.table.loc[branch.estimate]
    if row.get("collapsed", False):
        return blocks.badge("Missing" if pd.isna(row["observed"]) else "Collapsed", "error")
    if edit.estimates.keys[branch.estimate] in edit.settings.added:
        return blocks.badge("Added")
    gap = branch.figures["gap"] if edit.settings.measure == "estimate" else 0
    return blocks.badge("High" if gap > 0 else "Low" if gap < 0 else "Selected", "warning")


def _row(edit: Edit, branch: Branch, name: str) -> html.Tr:
    figures = branch.figures
    head: Any = html.Span(name, title=name)
    indent = 8 + _INDENT * (branch.depth + 1)
    if edit.estimates.is_trade or branch.estimate is None:
        expanded = {"aria-expanded": str(branch.is_open).lower()}
        head = _button(head, "close" if branch.is_open else "open", branch.path, **expanded)
        indent -= _INDENT  # its arrow takes that room
    texts = [
        amount(figures["observed"]),
        amount(figures["expected"]),
        state.change(figures["movement"]),
    ]
    cells = [
        html.Td(head, style={"paddingLeft": indent}),
        *(html.Td(text, className="number") for text in texts),
        html.Td(_why(edit, branch)),
    ]
    is_flagged = branch.estimate is not None and figures["selected"]
    return html.Tr(cells, className="flagged" if is_flagged else None)


def _rest(rest: Rest, parent: str | None) -> html.Tr:
    write = formats()
    told = f"{write.number(rest.count)} more" + (f" in {parent}" if parent else "")
    told += f", with {write.number(rest.selected)} selected" if rest.selected else ""
    return _wide(_button(f"Show {told}", "more", rest.path), rest.depth, className="more")


def _records(edit: Edit, branch: Branch, back: str) -> html.Tr:
    """The transactions that best explain a gap. For a price, those whose value is out of line."""
    basis = edit.estimates.basis
    where = trade.where_of(dict(zip(edit.estimates.key_columns, branch.path, strict=True)))
    measure, gap = trade.VARIABLES[str(basis.variable)][0], np.nan_to_num(branch.figures["gap"])
    table = records_table(str(basis.period), where, measure, float(gap), back=back)
    return _wide(table, 0, className="behind")


@callback(
    Permission.ANALYSE,
    Output("macro-tree", "children"),
    TAB,
    SETTINGS,
    Input("macro-opened", "data"),
    BASIS,
)
def show_tree(tab: str, settings: dict, stored: Stored, basis: dict) -> Any:
    if tab != "tree":
        return no_update
    edit = edit_of(basis, settings)
    back = address("/macro", **_query(edit.estimates.basis, settings, stored))
    opened = {path if path is None else tuple(path): more for path, more in stored}
    shown, rows = list(branches(edit, opened)), []
    names = _names(edit, [each for each in shown if isinstance(each, Branch)])
    for each in shown:
        if isinstance(each, Rest):
            rows.append(_rest(each, names.get(each.path)))
            continue
        rows.append(_row(edit, each, names[each.path]))
        if each.is_open and each.estimate is not None and edit.estimates.is_trade:
            rows.append(_records(edit, each, back))
    unit = f", {unit}" if (unit := state.unit_of(edit.estimates)) else ""
    head = [
        html.Th(" › ".join(map(words.level_name, edit.estimates.scored_levels))),
        *(html.Th(h, className="number") for h in (f"Observed{unit}", f"Expected{unit}", "Gap")),
        html.Th("Selected"),
    ]
    return html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className="plain")


@callback(
    Permission.ANALYSE,
    Output("macro-opened", "data"),
    Input({"type": "macro-node", "action": ALL, "path": ALL}, "n_clicks"),
    State("macro-opened", "data"),
    BASIS,
    HELD_SETTINGS,
    prevent_initial_call=True,
)
def open_node(_clicks: list, stored: Stored, basis: dict, settings: dict) -> Any:
    if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:  # the table was drawn anew
        return no_update
    path = json.loads(bytes.fromhex(ctx.triggered_id["path"]))
    shown = next((more for other, more in stored if other == path), None) or 0
    more = {"open": 0, "close": None, "more": shown + PAGE}[ctx.triggered_id["action"]]
    stored = [*(pair for pair in stored if pair[0] != path), [path, more]]
    remember(**_query(Basis(**basis), settings, stored))
    return stored
