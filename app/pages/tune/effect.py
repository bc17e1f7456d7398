"""What the setting on trial would select: the scatter, the figures and the paper's tables."""

from dataclasses import asdict, astuple
from typing import Any

import numpy as np
import pandas as pd
from dash import Input, Output, State, html, no_update, set_props

from app.charts import selection
from app.components import blocks
from app.components.cutoff import graph_id, with_handles
from app.components.job import job_id, job_result
from app.pages.tune.address import to_address
from app.pages.tune.draft import FIELDS, GRAPH, Draft, edit_draft, scope_name
from app.web.callbacks import callback, in_browser, remember
from app.web.context import actor, address, formats, workspace
from app.words import wording
from core.methods.micro.parameters import Override
from core.methods.micro.selection import highest
from core.methods.micro.what_if import WhatIf, scatter_coordinates, what_if
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.checks.prices.tuning import find_bench
from core.workflow.office.access import Permission
from core.workflow.office.jobs import start_job

_LISTED = 5


def start_trial(draft: Draft) -> None:
    """Start scoring. The job gets only what the scores rest on, so other edits reuse it."""
    names = ("window", "min_count", "quantile", "iqr_floor", "sparse")
    settings = {name: getattr(draft.to_score, name) for name in names} | {"rule": "risk"}
    job = start_job(
        workspace(), actor(), "prices:make_trial", period=draft.period, parameters=settings
    )
    set_props(job_id("trial"), {"data": job})


@callback(
    Permission.ANALYSE,
    output={
        **{name: Output(f"tune-{name}", "data") for name in ("effect", "bench", "draft")},
        **{name: Output(component, "value") for name, component in FIELDS.items()},
    },
    inputs={
        "typed": {name: Input(component, "value") for name, component in FIELDS.items()},
        "scope": [Input("tune-flow", "value"), Input("tune-chapter", "value")],
        "loaded": Input("tune-load", "data"),
        "minutes": Input("tune-minutes", "value"),
        "_events": [Input("tune-calibrate", "n_clicks"), Input(job_result("trial"), "data")],
    },
    state={
        "stored": State("tune-draft", "data"),
        "cases": State("tune-cases", "value"),
        "drawn": State("tune-bench", "data"),
    },
)
def try_setting(
    typed: dict,
    scope: list,
    loaded: dict | None,
    minutes: float | None,
    _events: list,
    stored: dict,
    cases: float | None,
    drawn: dict | None,
) -> Any:
    """An edit and its effect in one request, since each costs the page about 100 ms."""
    before = Draft.of(stored)
    draft = edit_draft(before, typed, scope, loaded, cases)
    if draft is None:
        return no_update
    if changed := draft != before:
        setting = to_address(draft.was or draft.parameters, parameters_of(workspace()))
        remember(flow=scope[0], chapter=scope[1], **setting)
    return {
        **{name: no_update if now == typed[name] else now for name, now in draft.fields().items()},
        "draft": draft.to_json() if changed else no_update,
        **_effect(draft, minutes, drawn),
    }


def _effect(draft: Draft, minutes: float | None, drawn: dict | None) -> dict[str, Any]:
    bench = find_bench(workspace(), actor(), draft.period, draft.parameters)
    rule = draft.parameters.rule
    if bench is None or draft.was:
        waiting = blocks.notice("The figures follow once the month is scored.")
        shown = {"words": {"tune-figures": waiting, "tune-tables": None}, "figures": {}}
        start_trial(draft)
        return {"effect": shown, "bench": no_update}
    effect = what_if(bench.month, draft.parameters, draft.scope, bench.queued)
    wanted = {"scores": bench.key, "rule": rule, "scope": list(astuple(draft.scope))}
    words = {
        "tune-figures": _figures(effect, minutes, rule),
        "tune-tables": _tables(effect, bench.month, draft.period),
        "tune-caption": _caption(draft),
    }
    figures = {
        "tune-rank": selection.score_against_rank(effect.curve, effect.price_cases, rule),
        "tune-benefit": selection.cost_benefit(effect.curve, effect.price_cases, _covered(effect)),
    }
    return {
        "effect": {"words": words, "figures": figures},
        "bench": no_update if wanted == drawn else wanted,
    }


def _caption(draft: Draft) -> str:
    p = draft.parameters
    if p.budget is not None or p.leave is not None:
        return (
            f"The {'error to leave' if p.budget is None else 'budget'} sets the cut-off now. Drag "
            "D to return to it."
        )
    entry = p.governing(draft.scope.flow, draft.scope.chapter)
    scope = scope_name(entry.flow, entry.chapter) if isinstance(entry, Override) else "all records"
    exceptions = "" if isinstance(entry, Override) or not p.overrides else " but the exceptions"
    return f"Drag a handle, or use the arrow keys. These cut-offs apply to {scope}{exceptions}."


def _covered(effect: WhatIf) -> str:
    return f"{'Potential' if effect.rival_left is None else 'Expected'} error covered"


def _figures(effect: WhatIf, minutes: float | None, rule: str) -> Any:
    write = formats()
    share = write.percent(effect.cases / (effect.records or 1))
    moves = f"+{write.number(effect.entering.sum())} −{write.number(effect.leaving.sum())}"
    automatic = f", {write.number(effect.automatic)} more corrected" if effect.automatic else ""
    hours = write.number(effect.cases * minutes / 60, 1) if minutes else "–"
    return blocks.stats(
        blocks.stat(
            "Cases",
            write.number(effect.cases),
            f"{share} of {write.number(effect.records)}{automatic}",
            id="tune-count",
        ),
        blocks.stat("Clerk-hours", hours, f"at {write.exact(minutes)} min a case"),
        _error(effect, rule),
        blocks.stat("Enter, leave", moves, "against the last run", id="tune-moves"),
    )


def _error(effect: WhatIf, rule: str) -> Any:
    """Both rules cover nearly all of the error, so they are told apart by what they leave."""
    write = formats()
    if effect.rival_left is None:
        meaning = "The price cases' share of the potential error of all scored records."
        by = f"by {write.count(effect.price_cases, 'price case')}"
        return blocks.stat(blocks.term("Error covered", meaning), write.percent(effect.covered), by)
    meaning = (
        f"The error, in {write.office.currency}, that the risk model expects to remain after the "
        "price cases and any automatic corrections. Beneath it stands what the other rule leaves "
        "with as many cases."
    )
    rival = f"{'hyperbola' if rule == 'risk' else 'risk rule'}: {write.compact(effect.rival_left)}"
    return blocks.stat(blocks.term("Error left", meaning), write.compact(effect.left), rival)


def _tables(effect: WhatIf, month: pd.DataFrame, period: str) -> list[Any]:
    tables = [asdict(table) for table in effect.tables]
    moved = [
        _largest(title, month, rows, period)
        for title, rows in (
            ("Largest to enter", effect.entering),
            ("Largest to leave", effect.leaving),
        )
        if rows.any()
    ]
    return [
        blocks.panel(
            "Cases by reason", blocks.table(*wording.reason_table(tables), text_columns=1)
        ),
        blocks.panel(
            "Selected, by type of acceptance interval",
            blocks.table(*wording.table_two(tables), text_columns=2),
        ),
        blocks.panel(
            ["Records by ", blocks.term("potential error")],
            blocks.table(*wording.table_three(tables, formats().number)),
        ),
        *([blocks.columns(*moved)] if moved else []),
    ]


def _largest(title: str, month: pd.DataFrame, mask: np.ndarray, period: str) -> Any:
    rows = np.flatnonzero(mask)
    errors = np.nan_to_num(month["potential_error"].to_numpy()[rows])
    largest = np.flatnonzero(highest(errors + 1, _LISTED))
    largest = largest[np.argsort(-errors[largest], kind="stable")]
    links = [
        html.A(key, href=address("/review", period=period, record=key), target="_blank")
        for key in (month["id"].iloc[row] for row in rows[largest])
    ]
    listed = zip(links, (round(error) for error in errors[largest]), strict=True)
    return blocks.panel(title, blocks.table(["Record", "Potential error"], listed))


@callback(
    Permission.ANALYSE,
    Output(graph_id(GRAPH), "figure"),
    Input("tune-bench", "data"),
    Input("tune-zoom", "data"),
    State("tune-draft", "data"),
    prevent_initial_call=True,
)
def draw_scatter(drawn: dict | None, zoom: dict | None, stored: dict) -> Any:
    """Drawn again for a new scope or a zoom, never for a new cut-off."""
    if not drawn:
        return no_update
    view = zoom["ranges"] if zoom and zoom["of"] == drawn else None
    draft = Draft.of(stored)
    month, rule = draft.bench().month, draft.parameters.rule
    c, d, _ = draft.parameters.cutoffs_for(draft.scope.flow, draft.scope.chapter)
    x, y = scatter_coordinates(month, rule, draft.scope)
    figure = selection.month_scatter(
        x, y, month["id"], rule, (c if rule == "hyperbola" else 0, d), view
    )
    if not figure["data"]:
        return figure
    handles = [("c", "x", "C"), ("d", "y", "D"), ("e", "knee", "E")]
    return with_handles(figure, *(handles if rule == "hyperbola" else handles[1:2]))


in_browser("shell.openRecord", Input(graph_id(GRAPH), "clickData"), prevent_initial_call=True)
in_browser(
    "cutoff.zoomed",
    Output("tune-zoom", "data"),
    Input(graph_id(GRAPH), "relayoutData"),
    State("tune-bench", "data"),
    prevent_initial_call=True,
)
in_browser("shell.show", Input("tune-effect", "data"), prevent_initial_call=True)
