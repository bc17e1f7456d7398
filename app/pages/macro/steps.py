"""Steps 2 to 5: the scores, their cut-offs and the categories."""

import math
from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props

from app import macro_words as words
from app.charts.macro import rank_chart
from app.components import blocks, controls
from app.components.cutoff import cutoff_field, cutoff_graph, field_id, with_handles
from app.pages.macro.state import (
    BASIS,
    HELD_SETTINGS,
    SETTINGS,
    edit_of,
    labels,
    level_choices,
    settings_text,
    step,
    term,
)
from app.web.callbacks import callback, in_browser, remember
from app.web.context import formats
from core.errors import InputError
from core.methods.macro.cutoffs import UNCHECKED, score_column
from core.workflow.access import Permission
from core.workflow.macro import views
from core.workflow.macro.edit import Edit, run_edit
from core.workflow.macro.estimates import PEERS
from core.workflow.macro.settings import Settings
from core.workflow.macro.sources import naming_columns

_SIZE, _FALLS = "macro-size", "macro-falls"
_NO_LIMIT = 1e12  # a field's way to say that a tail has none
_MOST_EXTREMES = 50


def _option(name: Any, within: Any = "") -> dict[str, Any]:
    """The control of a field of `Settings`, or of a name `within` one that is a mapping."""
    return {"type": "macro-option", "name": name, "within": within}


def scores_panel() -> html.Section:
    return blocks.panel(
        step(2, term("Scores", "score")), html.Div(id="macro-summary", className="stack")
    )


def options_panel(edit: Edit) -> html.Details:
    estimates, held = edit.estimates, edit.settings

    def number(label: Any, id: dict[str, Any], value: Any, **props: Any) -> Any:
        return controls.number(
            label, id, value, **{"min": 0, "debounce": True, "width": 150} | props
        )

    scoring, switches = [], {"exclude_zeros": "Pass over estimates of zero"}
    if "expected_se" in estimates.table or len(estimates.measures) > 1:
        measures = {name: words.MEASURES[name] for name in estimates.measures}
        scales = {"": "Its own expectation", "estimate": "The expected estimate"}
        scales["se"] = "The expected standard error"
        scoring = [
            controls.select("Score the", _option("measure"), measures, held.measure),
            controls.select("Scaled by", _option("scale"), scales, held.scale or ""),
            number("Times that error", _option("se_multiple"), held.se_multiple, width=110),
        ]
        if len(measures) > 1:
            switches["only_increases"] = "Count only errors that grew"
    if estimates.basis.expectation == PEERS:
        uppers = level_choices(estimates.scored_levels[:-1])
        scoring.append(
            controls.select("Median within", _option("median_level"), uppers, held.median_level)
        )
    shares = {
        level: f"Share of its {name.lower()}"
        for level, name in level_choices(estimates.scored_levels).items()
    }
    conditions = [
        controls.select(
            term("Sensitivity measure"),
            _option("relative_to"),
            {"": "Size"} | shares,
            held.relative_to or "",
        ),
        number("To the power", _option("sensitivity"), held.sensitivity, placeholder="1", width=90),
        number("At least", _option("sensitivity", "minimums"), held.minimums.get("sensitivity")),
        number(
            "Least estimates in parent",
            _option("min_contributors"),
            held.min_contributors,
            min=1,
            step=1,
        ),
    ]
    for name in estimates.figures:
        noun = words.level_name(name).lower()
        conditions.append(
            number(f"Least {noun}", _option(name, "minimums"), held.minimums.get(name))
        )
        if len(estimates.figures) > 1 or name in held.small_cell:
            label = f"Small cell: {noun} under"
            conditions.append(number(label, _option(name, "small_cell"), held.small_cell.get(name)))
    boxes = [
        controls.checkbox(text, _option(name), getattr(held, name))
        for name, text in switches.items()
    ]
    changed = set(held.to_json()) - {"cutoffs", "categories", "added", "select_incomplete"}
    return html.Details(
        [
            html.Summary("How estimates are scored, and which are too small to select"),
            controls.row(*scoring, *conditions, html.Div(boxes)),
        ],
        open=bool(changed),
    )


def _card(edit: Edit, number: int, title: str) -> html.Div:
    level, name = edit.estimates.scored_levels[number], f"macro-{number}"
    falls, size = (min(abs(end), _NO_LIMIT) for end in edit.limits[level])
    head = controls.row(
        html.H3(title),
        cutoff_field("Cut-off", name, _SIZE, size),
        cutoff_field(
            "for falls", name, _FALLS, None if falls == size else falls, placeholder="same"
        ),
    )
    extremes = html.Div(
        id={"type": "macro-extremes", "name": number}, className="macro-extremes", tabIndex=0
    )
    plot = cutoff_graph(name, f"{words.level_name(level)} score against rank", height=185)
    return html.Div(
        [head, html.Div([plot, extremes], className="macro-plot")], className="macro-card inline"
    )


def graphs(edit: Edit) -> html.Div:
    *uppers, base = map(words.level_name, edit.estimates.scored_levels)
    cards = [_card(edit, n, name) for n, name in enumerate(uppers)]
    # The paper's 100, unless that would leave a cut-off with no points round it.
    highest = max(
        (abs(e) for ends in edit.limits.values() for e in ends if abs(e) < _NO_LIMIT), default=0
    )
    graph_cutoff = 10 ** max(2, math.ceil(math.log10(1.2 * highest + 1)))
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
    return html.Div(
        [
            dcc.Store(id="macro-figures"),
            dcc.Store(id="macro-dragged"),
            blocks.panel(
                step(3, "Drag the cut-offs for impact on the upper levels"),
                html.Div(cards, className="macro-upper"),
                actions=html.Div(
                    tools, className="controls inline", style={"alignItems": "center"}
                ),
            ),
            blocks.panel(
                step(4, "Then the base cut-off, among ", html.Span(id="macro-passed")),
                _card(edit, len(uppers), base),
            ),
        ],
        className="stack macro-graphs",
    )


def categories_panel(edit: Edit, *more: Any) -> html.Section:
    levels = edit.estimates.scored_levels
    chosen = edit.settings.categories
    head = [term("Category"), html.Span("Estimates"), html.Span("Selected")]
    return blocks.panel(
        step(5, "Choose categories"),
        html.Small(
            f"Digits: {', '.join(map(words.level_name, levels)).lower()}", className="muted"
        ),
        html.Div(
            [
                html.Div(head, className="macro-count muted"),
                dbc.Checklist(
                    id="macro-categories",
                    options=_category_options(edit),
                    value=["1" * len(levels)] if chosen is None else chosen,
                ),
            ]
        ),
        controls.checkbox(
            "Also those that lack a score and pass the rest",
            _option("select_incomplete"),
            edit.settings.select_incomplete,
        ),
        *more,
    )


def _category_options(edit: Edit) -> list[dict[str, Any]]:
    write, options = formats().number, []
    for row in reversed(edit.counts().to_dict("records")):
        name, unchecked = row["category"], row["category"] == UNCHECKED
        if row["estimates"] or not unchecked:
            cells = [
                "No score" if unchecked else name,
                write(row["estimates"]),
                write(row["selected"]),
            ]
            label = html.Span([html.Span(cell) for cell in cells], className="macro-count")
            options.append({"value": name, "label": label, "disabled": unchecked})
    return sorted(options, key=lambda option: option["disabled"])


def _cutoffs(levels: list[str], sizes: list[Any], falls: list[Any]) -> dict[str, Any]:
    def end(size: float, sign: int) -> float | None:
        return None if size >= _NO_LIMIT else sign * size

    return {
        level: size if fall is None else [end(fall, -1), end(size, 1)]
        for level, size, fall in zip(levels, sizes, falls, strict=True)
    }


@callback(
    Permission.ANALYSE,
    Output("macro-settings", "data"),
    Input(field_id(ALL, _SIZE), "value"),
    Input(field_id(ALL, _FALLS), "value"),
    Input("macro-categories", "value"),
    Input("macro-added", "data"),
    Input(_option(ALL, ALL), "value"),
    BASIS,
    HELD_SETTINGS,
    prevent_initial_call=True,
)
def gather(
    sizes: list, falls: list, categories: list, added: list, _options: list, basis: dict, held: dict
) -> Any:
    if None in sizes:  # a field that is being typed in
        return no_update
    before = edit_of(basis, held)
    chosen: dict[str, Any] = vars(Settings.from_json(held)) | {
        "categories": sorted(categories),
        "added": added,
    }
    chosen["cutoffs"] = _cutoffs(before.estimates.scored_levels, sizes, falls)
    for control in ctx.inputs_list[4]:
        name, within, value = control["id"]["name"], control["id"]["within"], control.get("value")
        if within:
            chosen[within] = {
                k: v for k, v in (chosen[within] | {name: value}).items() if v is not None
            }
        else:
            chosen[name] = getattr(Settings(), name) if value in (None, "") else value
    if chosen["sensitivity"] is None and (
        chosen["relative_to"] or "sensitivity" in chosen["minimums"]
    ):
        chosen["sensitivity"] = 1
    try:
        settings = run_edit(before.estimates, Settings(**chosen)).settings.to_json()
    except InputError as error:
        raise InputError(f"{error}\nUntil then the page keeps its last valid settings.") from None
    remember(settings=settings_text(settings))
    return settings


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
    cutoffs = run_edit(edit.estimates, replace(edit.settings, cutoffs={}), wanted).settings.cutoffs
    for number, size in enumerate(cutoffs.values()):
        set_props(field_id(f"macro-{number}", _SIZE), {"value": float(f"{size:.4g}")})
        set_props(field_id(f"macro-{number}", _FALLS), {"value": None})


@callback(
    Permission.ANALYSE,
    Output("macro-categories", "options"),
    Output("macro-selected", "children"),
    SETTINGS,
    Input("macro-dragged", "data"),
    BASIS,
)
def count_categories(settings: dict, dragged: list | None, basis: dict) -> Any:
    edit = edit_of(basis, settings)
    if (
        list(ctx.triggered_prop_ids) == ["macro-dragged.data"]
        and dragged
        and None not in dragged[0]
    ):
        cutoffs = _cutoffs(edit.estimates.scored_levels, *dragged)
        edit = run_edit(edit.estimates, replace(edit.settings, cutoffs=cutoffs))
    selected = formats().count(int(edit.table["selected"].sum()), "estimate")
    return _category_options(edit), f"{selected} selected"


@callback(Permission.ANALYSE, Output("macro-summary", "children"), SETTINGS, BASIS)
def summarise(settings: dict, basis: dict) -> Any:
    edit, write = edit_of(basis, settings), formats()
    table = edit.table
    causes = [f"{cause} ({write.number(n)})" for cause, n in views.causes(table).items()]
    apart = int((table["note"] != "").sum())
    if not apart:
        return blocks.muted(f"All {write.count(len(table), 'estimate')} have every score.")
    missed = int((edit.incomplete() & ~table["selected"]).sum())
    parts = [f"{write.number(apart)} of {write.count(len(table), 'estimate')} are listed apart: "]
    parts += [f"{', '.join(causes)}. "]
    if missed:
        parts.append(html.B(f"{write.number(missed)} not selected only for want of a score. "))
    show = html.A(
        "See them",
        href="#macro-lists",
        id={"type": "macro-see", "name": views.INCOMPLETE if missed else views.APART},
    )
    return blocks.notice([*parts, show], "warning" if missed else "info")


@callback(
    Permission.ANALYSE,
    Output("macro-figures", "data"),
    Output({"type": "macro-extremes", "name": ALL}, "children"),
    Output("macro-passed", "children"),
    SETTINGS,
    Input("macro-graph-cutoff", "value"),
    Input("macro-log", "value"),
    BASIS,
)
def draw(settings: dict, graph_cutoff: float | None, log: bool, basis: dict) -> Any:
    edit, write = edit_of(basis, settings), formats()
    estimates, figures, lists = edit.estimates, {}, []
    for number, (level, ends) in enumerate(edit.limits.items()):
        graph = views.ranks(edit, level, graph_cutoff or _NO_LIMIT)
        handles = [(_SIZE, "y", "Cut-off")]
        if isinstance(edit.settings.cutoffs[level], list):
            handles = [(_SIZE, "y", "Rises"), (_FALLS, "y", "Falls")]
        chart = rank_chart(
            graph.points, labels(estimates, graph.points), [abs(e) for e in ends], log
        )
        figures[f"macro-{number}"] = with_handles(chart, *handles)
        shown = graph.extremes.head(_MOST_EXTREMES)
        names = labels(estimates, shown, naming_columns(estimates)[::-1])
        rows = [
            html.Li([html.Span(label, title=label), write.number(score)])
            for label, score in zip(names, shown[score_column(level)], strict=True)
        ]
        title = f"{write.number(len(graph.extremes))} beyond {write.exact(graph_cutoff)}%"
        title += f", the first {len(shown)}" if len(shown) < len(graph.extremes) else ""
        lists.append([html.H3(title), html.Ul(rows)] if rows else None)
    return figures, lists, f"the {write.number(graph.count)} that passed them"


in_browser("macro.draw", Input("macro-figures", "data"), prevent_initial_call=True)
