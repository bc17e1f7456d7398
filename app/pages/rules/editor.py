"""Writing one rule, and seeing as it is typed which records fail it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, ctx, html

from app.components import blocks, controls
from app.pages.rules.publishing import show_effect
from app.web.callbacks import callback, remember
from app.web.context import actor, address, formats, worded, workspace
from app.words.rules import cells_text, failure_sentence
from app.words.units import unit_name
from core.errors import InputError
from core.methods.rules.syntax import LISTS, RECORDS, as_typed
from core.months import month_name
from core.rules import HARD, SOFT, Rule
from core.workflow.checks.rules.month import month_of_rules
from core.workflow.checks.rules.publishing import Trial, try_rule
from core.workflow.checks.rules.versions import published_rules, rules_seen, with_edit
from core.workflow.office.access import Permission
from core.workflow.office.code_lists import units_of

_SEVERITIES = {SOFT: "Soft: queued within the budget", HARD: "Hard: always a case"}
_FIELDS = ("name", "condition", "severity", "message", "active")
_IN_ADDRESS = 500  # characters of a condition


def panel(chosen: Rule | None, query: Mapping[str, str]) -> Any:
    rule, standard = chosen or Rule("", ""), bool(chosen and not chosen.condition)
    condition = dbc.Textarea(
        id="rules-condition",
        value="" if standard else query.get("condition", rule.condition),
        placeholder="net_mass > 0 OR value < 1000",
        rows=2,
        debounce=300,
        spellcheck=False,
        size="sm",
        class_name="font-monospace",
    )
    actions = controls.row(
        controls.button("Drop...", "rules-drop", hidden=standard or not chosen),
        controls.button("Publish...", "rules-publish", primary=True),
    )
    return blocks.panel(
        f"{'Standard rule' if standard else 'Rule'} {rule.name}" if chosen else "A new rule",
        controls.row(
            controls.text("Name", "rules-name", rule.name, maxlength=80, disabled=standard),
            controls.select("Severity", "rules-severity", _SEVERITIES, rule.severity),
            controls.checkbox("On", "rules-active", rule.active, class_name="mb-1"),
        ),
        html.Div(controls.field("Condition, true of a good record", condition), hidden=standard),
        controls.text("Message for the clerk", "rules-message", rule.message, maxlength=500),
        blocks.loading(html.Div(id="rules-trial", className="stack")),
        actions=actions,
    )


@callback(
    Permission.ANALYSE,
    Output("rules-trial", "children"),
    Input("rules-condition", "value"),
    State("rules-seen", "data"),
)
def try_as_typed(condition: str | None, seen: dict) -> Any:
    condition, period = (condition or "").strip(), seen["period"]
    if ctx.triggered_id:
        remember(condition=condition if len(condition) <= _IN_ADDRESS else None)
    if period is None:
        return blocks.notice("There are no records to try it on. Import a month first.")
    chosen = published_rules(workspace())[1].by_name.get(seen["rule"])
    if not condition and (chosen is None or chosen.condition):
        return _help(period)
    rule = replace(chosen or Rule("new", ""), condition=condition)
    try:
        trial = try_rule(workspace(), actor(), period, rule)
    except InputError as error:
        return [blocks.notice(worded(error.message), "error"), _help(period) if condition else None]
    return [_figures(trial, period), _failures(trial, rule, period)]


def _help(period: str) -> Any:
    columns = map(as_typed, month_of_rules(workspace(), period).headers)
    examples = {
        "One chapter": "commodity NOT LIKE '71%' OR value / net_mass > 100",
        "A group's total": "value < 0.9 * sum(value) OVER (PARTITION BY trader) OR value < 1e6",
        "A code list": "trader IN (SELECT code FROM traders)",
    }
    known = {"Columns": ", ".join(columns), "Tables": ", ".join([RECORDS, *LISTS])}
    return blocks.facts((name, html.Code(text)) for name, text in (known | examples).items())


def _figures(trial: Trial, period: str) -> Any:
    write, share = formats(), trial.failed / max(trial.records, 1)
    among = f"{write.percent(share)} of {write.number(trial.records)} in {month_name(period)}"
    figures = blocks.stats(
        blocks.stat("Records that fail", write.number(trial.failed), among, id="rules-failed"),
        blocks.stat("Their value", write.money(trial.stake, compact=True)),
        blocks.stat("Unknown", write.number(trial.unknown), "They raise no case"),
    )
    reversed_ = "Most records fail. A condition says what is true of a good record."
    return blocks.stack(figures, blocks.notice(reversed_, "warning") if share > 0.5 else None)


def _failures(trial: Trial, rule: Rule, period: str) -> Any:
    if not trial.failed:
        return None
    write = formats()
    units = units_of(workspace(), [record["commodity"] for record in trial.largest], period)

    def why(record: Mapping[str, Any]) -> str:
        unit = unit_name(units[record["commodity"]])
        if rule.condition:
            return cells_text(record["facts"]["cells"], write, unit)
        failure = {"rule": rule.name, "condition": "", **record["facts"]}
        return failure_sentence(failure, record, write, unit)

    rows = [
        [
            html.A(
                r["id"], href=address("/review", period=period, record=r["id"]), target="_blank"
            ),
            r["commodity"],
            r["trader"],
            html.Span(why(r), className="wraps"),
            write.number(r["value"]),
        ]
        for r in trial.largest
    ]
    headers = ["Record", "Commodity", "Trader", "Why", f"Value, {write.office.currency}"]
    some = f"The {len(rows)} largest" if len(rows) < trial.failed else "The largest first"
    table = blocks.table(headers, rows, text_columns=4)
    return html.Div([html.H3(some), blocks.scrolling(table, style={"maxHeight": 270})])


@callback(
    Permission.ANALYSE,
    Input("rules-publish", "n_clicks"),
    Input("rules-drop", "n_clicks"),
    State("rules-seen", "data"),
    *(State(f"rules-{name}", "value") for name in _FIELDS),
    prevent_initial_call=True,
)
def offer_edit(published: int | None, dropped: int | None, seen: dict, *typed: Any) -> None:
    if not (published or dropped):
        return
    rules = rules_seen(workspace(), seen["version"])
    if ctx.triggered_id == "rules-drop":
        show_effect(seen, rules.without(seen["rule"]))
        return
    name, condition, severity, message = ((text or "").strip() for text in typed[:4])
    rule = Rule(name, condition, severity, message, bool(typed[4]))
    show_effect(seen, with_edit(rules, seen["rule"], rule), rule.name)
