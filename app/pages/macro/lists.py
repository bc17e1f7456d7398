"""The estimates of a category or a listing, and single additions."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from dash import ALL, Input, Output, State, ctx, html, no_update
from flask import Blueprint, request

from app.components import controls
from app.components.aggregates import TIPS, explained, grid_rows
from app.components.grid import grid, prose_column, text_column
from app.pages.macro import state
from app.pages.macro.state import BASIS, SETTINGS, edit_of
from app.web.callbacks import callback, remember
from app.web.context import actor, formats, workspace
from app.web.transfers import send_table
from app.words import macro as words
from core.errors import InputError
from core.methods.macro.cutoffs import UNCHECKED, score_column
from core.workflow.checks.macro import views
from core.workflow.checks.macro.combination import whole_edit
from core.workflow.checks.macro.edit import Edit, figures
from core.workflow.checks.macro.estimates import Basis, Estimates
from core.workflow.checks.macro.other_edits import with_basic_scores
from core.workflow.checks.macro.sources import estimates_of
from core.workflow.office.access import Permission

routes = Blueprint("macro", __name__)
_MOST_ROWS = 500
_MOST_ADDED = 1000  # their keys travel in the address


def with_added(added: list[str], keys: Iterable[str]) -> list[str]:
    together = sorted({*added, *keys})
    if len(together) > _MOST_ADDED:
        raise InputError(
            f"That would make {len(together):,} single additions, and {_MOST_ADDED:,} is the most. "
            "Lower a cut-off or choose another category instead."
        )
    return together


def _shows(edit: Edit) -> dict[str, str]:
    counts = edit.counts().set_index("category")["estimates"]
    causes, levels = views.causes(edit.table), edit.estimates.scored_levels
    return {
        views.SELECTION: "The selection",
        **{
            name: f"{name}: beyond for {words.category_text(name, levels)}"
            for name in reversed(counts.index)
            if name != UNCHECKED
        },
        views.INCOMPLETE: "Lacking a score, beyond the other cut-offs",
        views.APART: "All listed apart",
        **{views.CAUSE + cause: f"Listed apart: {cause}" for cause in causes},
        UNCHECKED: "With no score at all",
        views.EVERYTHING: "All estimates",
    }


def pane(edit: Edit, query: Mapping[str, str]) -> list[Any]:
    levels = edit.estimates.scored_levels
    orders = {views.STAKE: "What is at stake"} | {
        level: f"{words.level_name(level)} score" for level in reversed(levels)
    }
    options = {"suppressCellFocus": False} | TIPS
    return [
        controls.row(
            controls.select("Show", "macro-show", _shows(edit), query.get("show"), width=340),
            controls.select("Largest first, by", "macro-order", orders, query.get("order")),
            controls.text(
                "Search", "macro-search", type="search", debounce=300, placeholder="Codes or labels"
            ),
            controls.button("Add ticked to the selection", "macro-add"),
            controls.button("Take back ticked additions", "macro-drop"),
        ),
        grid(
            "macro-rows",
            [],
            height="max(390px, 100vh - 320px)",
            select="multiRow",
            empty="No estimate is in this list",
            options=options,
            getRowId="params.data.key",
        ),
        html.Div(
            [
                html.Small(id="macro-listed", className="muted", role="status"),
                html.Div(id="macro-downloads"),
            ],
            className="panel-head",
        ),
    ]


def figure_column(
    rows: list[dict[str, Any]], field: str, header: str, write: Callable[[float], str]
) -> dict[str, Any]:
    """Writes each figure into its row. The column is wide enough for all, and for its heading."""
    for row in rows:
        row[f"{field} text"] = "" if row[field] is None else write(row[field])
    longest = max((len(row[f"{field} text"]) for row in rows), default=0)
    return {
        "field": field,
        "headerName": header,
        "type": "rightAligned",
        "cellDataType": "number",
        "valueFormatter": {"function": f"params.data['{field} text']"},
        "minWidth": max(8 * longest + 22, 7 * max(map(len, header.split(" "))) + 28),
        "flex": 0.1,
    }


def estimate_columns(estimates: Estimates, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    unit = f", {unit}" if (unit := state.unit_of(estimates)) else ""
    return [
        prose_column("label", "Estimate", flex=4.4, minWidth=160),
        *(
            figure_column(rows, n, n.capitalize() + unit, state.amount)
            for n in ("observed", "expected")
        ),
    ]


def estimate_rows(
    estimates: Estimates, rows: Any, measure: str, **more: Any
) -> list[dict[str, Any]]:
    observed, expected = figures(rows, measure)
    table = rows[["note"]].assign(
        key=estimates.keys.loc[rows.index],
        label=state.labels(estimates, rows),
        observed=observed,
        expected=expected,
        **more,
    )
    return grid_rows(table)


@callback(
    Permission.ANALYSE,
    Output("macro-rows", "rowData"),
    Output("macro-rows", "columnDefs"),
    Output("macro-listed", "children"),
    Output("macro-show", "options"),
    Output("macro-downloads", "children"),
    SETTINGS,
    Input("macro-show", "value"),
    Input("macro-order", "value"),
    Input("macro-search", "value"),
    BASIS,
)
def show_rows(settings: dict, show: str, order: str, search: str | None, basis: dict) -> Any:
    edit, write = edit_of(basis, settings), formats()
    estimates, levels = edit.estimates, edit.estimates.scored_levels
    found = views.listed(edit, show, order, search or "")
    shown = found.head(_MOST_ROWS)
    added = estimates.keys.loc[shown.index].isin(edit.settings.added)
    rows = estimate_rows(
        estimates,
        shown,
        edit.settings.measure,
        category=[
            f"{c}: {words.category_text(c, levels)}" if c else ""
            for c in shown["category"].fillna("")
        ],
        chosen=shown["selected"].map({True: "Yes", False: ""}).mask(added, "Added"),
        **{f"score{n}": shown[score_column(level)] for n, level in enumerate(levels)},
    )
    columns = [
        *estimate_columns(estimates, rows),
        *(
            explained(
                figure_column(
                    rows, f"score{n}", f"{words.level_name(level)} score,\u00a0%", state.score_text
                ),
                words.TERMS["base" if level == levels[-1] else "impact"],
            )
            for n, level in enumerate(levels)
        ),
        explained(
            prose_column("category", "Category: levels exceeded", flex=2.4, minWidth=150),
            words.TERMS["category"],
        ),
        text_column("chosen", "Selected", flex=0.1, minWidth=84),
        *([text_column("note", "Note", flex=1.2)] if shown["note"].any() else []),
    ]
    count = write.count(len(found), "estimate")
    if len(found) > len(shown):
        count = f"The first {len(shown)} of {count}. Search, or download them all."
    query = state.query_of(Basis(**basis)) | {"settings": state.as_text(settings)}
    downloads = controls.downloads("All scores", "macro", **query)
    if ctx.triggered_id in ("macro-show", "macro-order"):
        remember(show=show, order=order)
    shows = _shows(edit)
    shows.setdefault(show, f"Listed apart: {show.removeprefix(views.CAUSE)}")
    # The server orders all of a list; the grid could only reorder the part that it holds.
    columns = [column | {"sortable": len(found) == len(shown)} for column in columns]
    return rows, columns, count, controls.options_of(shows), downloads


@callback(
    Permission.ANALYSE,
    Output("macro-show", "value"),
    Output("macro-tab", "active_tab"),
    Input({"type": "macro-see", "name": ALL, "place": ALL}, "n_clicks"),
    prevent_initial_call=True,
)
def see_listing(clicks: list) -> Any:
    return (ctx.triggered_id["name"], "list") if any(clicks) else no_update


@callback(
    Permission.ANALYSE,
    Output("macro-added", "data"),
    Output("macro-rows", "selectedRows"),
    Input("macro-add", "n_clicks"),
    Input("macro-drop", "n_clicks"),
    State("macro-rows", "selectedRows"),
    State("macro-added", "data"),
    prevent_initial_call=True,
)
def change_additions(add: int | None, drop: int | None, ticked: list | None, added: list) -> Any:
    if not (add or drop):
        return no_update
    keys = {row["key"] for row in ticked or ()}
    if not keys:
        raise InputError("Tick some estimates in the list first.")
    if ctx.triggered_id == "macro-add":
        return with_added(added, keys), []
    if keys.isdisjoint(added):
        raise InputError("None of these was added singly. Change a cut-off or a category instead.")
    return sorted(set(added) - keys), []


@routes.get("/_download/macro.<extension>")
def download(extension: str) -> Any:
    basis = state.basis_in(request.args, request.args.get("period"))
    estimates = estimates_of(workspace(), actor(), basis)
    edit = whole_edit(estimates, state.settings_in(request.args.get("settings", "{}")))
    return send_table(with_basic_scores(edit), f"macro-{estimates.basis.period}", extension)
