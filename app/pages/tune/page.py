"""The bench's layout: the setting along the top, and a tab for each way to look at it."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from app.charts.factory import blank, sketch
from app.components import blocks, controls
from app.components.benches import benches
from app.components.cutoff import cutoff_field, cutoff_graph
from app.components.job import job_bar
from app.components.staff import staff_fields
from app.pages.tune import (
    automatic,
    back_tests,
    domains,
    rules,
    settings,
    versions,
)
from app.pages.tune.address import from_address
from app.pages.tune.draft import GRAPH, Draft
from app.web.callbacks import callback, remember
from app.web.context import Page, View, address, workspace
from app.words import wording
from app.words.language import later
from core.methods.micro.what_if import Scope
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.office.access import Permission
from core.workflow.office.periods import months_of
from core.workflow.records.declared import month_codes

TABS = {
    "cutoffs": "Cut-offs",
    "rules": "Both rules",
    "automatic": "Automatic correction",
    "hindsight": "Back-tests",
    "domains": "Domains",
    "settings": "Settings",
    "versions": "Versions",
}
_RULE_OF = {"c": "hyperbola", "e": "hyperbola", "leave": "risk", "sparse": "risk"}
_CONTENTS = {
    "rules": rules.content,
    "automatic": automatic.content,
    "hindsight": back_tests.content,
    "domains": domains.content,
    "settings": settings.content,
    "versions": versions.content,
}


def layout(view: View) -> Any:
    if view.period not in months_of(workspace()):
        to_data = controls.link_button("Go to the data page", address("/data"), primary=True)
        return blocks.empty(
            "There are no transactions to tune on",
            "Import some, or choose another month." if view.period else "Import a month first.",
            to_data,
            controls.link_button("Set up the rules", address("/rules")),
        )
    chapters = sorted({code[:2] for code in month_codes(workspace(), view.period, "commodity")})
    draft = _from_address(view, chapters)
    actions = controls.row(
        controls.link_button("Back to the published", address("/tune", period=view.period)),
        controls.button("Publish...", "tune-publish", primary=True),
    )
    return blocks.page(
        "Tune the selection",
        dcc.Store(id="tune-draft", data=draft.to_json()),
        dcc.Store(id="tune-query", data=dict(view.query)),
        *(dcc.Store(id=f"tune-{name}") for name in ("load", "bench", "zoom", "effect")),
        _toolbar(draft, chapters),
        job_bar("trial", "Scoring the month for the bench"),
        blocks.tabs("tune-tabs", TABS, view.query.get("tab")),
        html.Div(_cutoffs(), id="tune-cutoffs"),
        blocks.loading(html.Div(id="tune-tab")),
        versions.dialog(),
        actions=actions,
        beside=benches("/tune", view.period),
    )


def _from_address(view: View, chapters: list[str]) -> Draft:
    parameters = from_address(view.query, parameters_of(workspace()))
    flow, chapter = view.query.get("flow"), view.query.get("chapter")
    scope = Scope(
        flow if flow in wording.FLOW_NAMES else None, chapter if chapter in chapters else None
    )
    return Draft(str(view.period), parameters, scope)


def _toolbar(draft: Draft, chapters: list[str]) -> Any:
    now, term = draft.fields(), blocks.term
    meanings = {
        "c": (
            "C, suspicion",
            "A price is suspicious above this. It also sets the acceptance intervals.",
        ),
        "d": (
            "D, error",
            (
                "Smaller errors are never reviewed for their price. The hyperbola holds the "
                "potential error to it, and the risk rule the expected error."
            ),
        ),
        "e": (
            "E, knee",
            "How far beyond both C and D a record must lie: (suspicion − C) × (error − D) > E.",
        ),
    }
    budget = term("Or a budget", "Select exactly this many price cases, the highest in priority.")
    leave = term(
        "Or error to leave",
        "Review until the error expected to remain in each chapter is no more than this.",
    )

    def of_one_rule(name: str, control: Any) -> Any:
        hidden = name in _RULE_OF and _RULE_OF[name] != now["rule"]
        return html.Div(control, id=f"tune-has-{name}", hidden=hidden)

    def cutoff(name: str) -> Any:
        return of_one_rule(
            name, cutoff_field(term(*meanings[name]), GRAPH, name, now[name], width=112)
        )

    return blocks.panel(
        None,
        controls.row(
            controls.select(
                "Rule", "tune-rule", {"hyperbola": "Hyperbola", "risk": "Risk"}, now["rule"]
            ),
            *map(cutoff, "cde"),
            controls.number(
                budget, "tune-budget", now["budget"], min=0, step=1, debounce=400, width=100
            ),
            of_one_rule(
                "leave", controls.number(leave, "tune-leave", now["leave"], min=0, debounce=400)
            ),
            controls.select(
                "Flow", "tune-flow", {"": "Both", **wording.FLOW_NAMES}, draft.scope.flow
            ),
            controls.select(
                "Chapter",
                "tune-chapter",
                {"": "All"} | {c: c for c in chapters},
                draft.scope.chapter,
            ),
            controls.checkbox(
                "Give this flow or chapter its own cut-offs",
                "tune-own",
                now["own"],
                class_name="mb-1",
            ),
            of_one_rule(
                "sparse",
                controls.checkbox(
                    "Rank records without an interval",
                    "tune-sparse",
                    now["sparse"],
                    class_name="mb-1",
                ),
            ),
        ),
    )


def _cutoffs() -> Any:
    calibration = controls.row(
        *staff_fields("tune", debounce=300),
        controls.number("Cases", "tune-cases", min=0, step=1, width=90),
        controls.button("Fit the cut-offs", "tune-calibrate"),
    )
    curves = blocks.columns(
        blocks.panel(
            [blocks.term("Priority"), " against rank"],
            sketch("tune-rank", "Priority against rank", height=200),
        ),
        blocks.panel(
            "Cost and benefit",
            sketch("tune-benefit", "Error covered against cases", height=200),
        ),
    )
    scatter = cutoff_graph(
        GRAPH,
        "The month's records, with the cut-offs to drag",
        blank("Loading..."),
        "max(440px, 52vh)",
    )
    return blocks.columns(
        blocks.stack(
            blocks.panel(None, html.P(id="tune-caption", className="muted"), scatter), curves
        ),
        blocks.stack(
            html.Div(id="tune-figures"),
            blocks.panel("Fit the workload", calibration),
            html.Div(id="tune-tables", className="stack"),
        ),
        widths="minmax(0, 1fr) 580px",
    )


@callback(
    Permission.ANALYSE,
    Output("tune-cutoffs", "hidden"),
    Output("tune-tab", "children"),
    Input("tune-tabs", "active_tab"),
    Input("tune-draft", "data"),
    Input("tune-bench", "data"),
    State("tune-query", "data"),
    State("tune-cutoffs", "hidden"),
)
def show_tab(tab: str, stored: dict, _bench: dict, query: dict, was_hidden: bool | None) -> Any:
    remember(tab=None if tab == "cutoffs" else tab)
    if tab not in _CONTENTS:
        return (False, None) if was_hidden else no_update
    return True, _CONTENTS[tab](Draft.of(stored), query)


@callback(
    Permission.ANALYSE,
    *(Output(f"tune-has-{name}", "hidden") for name in _RULE_OF),
    Input("tune-rule", "value"),
    prevent_initial_call=True,
)
def hide_the_other_rules_controls(rule: str) -> list[bool]:
    return [own != rule for own in _RULE_OF.values()]


PAGE = Page("/tune", later("Tune"), Permission.ANALYSE, layout)
